"""No opening is a waste, and none could be exchanged for a better one. Both by trying them all."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.optimisation.helpers import best_plan, evaluator, objective, opening
from tests.optimisation.problems import AS_OF, funds, in_a_row, synthetic, tranches

UNITS = {"beds_per_unit": 10, "build_cost_per_bed": 30, "running_cost_per_bed_day": 1}


def units_of(plan):
    return [
        opening(one.region, (one.date - AS_OF).days - 1, 10)
        for one in plan.openings
        for _unit in range(one.units)
    ]


@settings(max_examples=6)
@given(seed=st.integers(0, 999), referral=st.sampled_from([None, 60]))
def test_with_ample_funds_every_unit_is_worth_its_cost(seed, referral):
    problem = {"settings": {**UNITS, "referral_km": referral}, "places": in_a_row(4)}
    outbreak, futures = synthetic([6, 2, 0.3, 0.01], seed=seed, funds=funds((0, 1e6)), **problem)
    plan, judge = best_plan(outbreak, futures), evaluator(outbreak, futures)
    units, costs = units_of(plan), [o.cost / o.units for o in plan.openings for _ in range(o.units)]
    average = (objective(judge, []) - plan.value) / sum(costs)
    for at, cost in enumerate(costs):
        averted = objective(judge, units[:at] + units[at + 1 :]) - plan.value
        assert averted / cost >= 0.9 * 0.05 * average
    assert "R3" not in {one.region for one in plan.openings} or referral


def test_a_unit_that_would_stand_nearly_empty_is_left_out_unless_it_does_much():
    """R1's unit would be 1% full, and averts over 5% of what the other does."""
    outbreak, futures = synthetic([0.5, 0.02], settings=UNITS, funds=funds((0, 1e6)))
    judge, plan = evaluator(outbreak, futures), best_plan(outbreak, futures)
    units = units_of(plan)
    average = (objective(judge, []) - plan.value) / len(units)
    averted = plan.value - objective(judge, [*units, opening("R1", 0, 10)])
    assert {one.region for one in units} == {"R0"}
    assert 0.05 * average < averted < 0.5 * average
    assert best_plan(*synthetic([0.02], settings=UNITS, funds=funds((0, 1e6)), days=70)).beds == 10


def test_what_is_left_out_counts_in_the_gap_and_zero_spends_all():
    outbreak, futures = synthetic([6, 2, 0.3], settings=UNITS, funds=funds((0, 1e6)))
    whole, lean = (best_plan(outbreak.with_settings(least_return=r), futures) for r in (0, 0.3))
    assert lean.beds < whole.beds
    assert whole.forgone == 0
    assert lean.value * (1 - lean.gap) <= whole.value < lean.value
    assert lean.forgone == pytest.approx(lean.value - whole.value, abs=0.01 * whole.value)
    assert "gap_not_reached" not in {note.kind for note in lean.notes}


@pytest.mark.parametrize("seconds", [300, 0])
@pytest.mark.parametrize("supply", [{"funds": funds((0, 1e6))}, {"tranches": tranches((0, 150))}])
def test_nothing_is_built_to_avert_next_to_nothing(supply, seconds):
    chosen = (
        {**UNITS, "time_limit_seconds": seconds} if "funds" in supply else {"beds_per_unit": 50}
    )
    assert best_plan(*synthetic([0.001] * 3, settings=chosen, **supply)).openings == ()


@pytest.mark.parametrize(
    ("floor", "places"), [(0.5, {}), (0, {1: {"min_new_beds": 10}})], ids=["floor", "minimum"]
)
def test_requirements_stand_however_little_they_bring(floor, places):
    chosen = {**UNITS, "fairness_floor": floor}
    problem = {"places": places, "funds": funds((0, 1e6))}
    plan = best_plan(*synthetic([20, 0.05], settings=chosen, **problem))
    assert plan.decisions.beds_in("R1") == 10


@settings(max_examples=6)
@given(seed=st.integers(0, 999))
def test_on_a_network_no_unit_would_do_clearly_better_in_another_region(seed):
    problem = {"places": in_a_row(6), "funds": funds((0, 4000)), "spread": 0.05}
    chosen = {**UNITS, "referral_km": 60}
    outbreak, futures = synthetic([4, 0.5, 2, 1, 0.2, 3], seed=seed, settings=chosen, **problem)
    plan, judge = best_plan(outbreak, futures), evaluator(outbreak, futures)
    units = units_of(plan)
    for unit, region in product(set(units), outbreak.names):
        rest = list(units)
        rest.remove(unit)
        moved = opening(region, (unit.date - AS_OF).days - 1, 10)
        averts = objective(judge, rest) - plan.value
        assert plan.value - objective(judge, [*units, moved]) <= 1.1 * averts + 0.2
