"""The optimiser against trying every plan, with each objective and each kind of limit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.allocation_milp import solve_in_one_piece
from planner.domain.records import Facility, Opening
from tests.optimisation.helpers import (
    best_plan,
    brute_force,
    evaluator,
    objective,
    problem_of,
)
from tests.optimisation.problems import day, funds, staff, synthetic, tranches

TENS = [(0, 10), (7, 10)]
TRANCHES = {"tranches": tranches((0, 20), (7, 20))}
COSTS = {"build_cost_per_bed": 10, "running_cost_per_bed_day": 1}
WEEKLY = [(when, 10) for when in (0, 7, 14, 21)]
TYPES = (
    Facility(name="unit", beds=20, lead_days=7, build_cost=100, staff_per_bed=1),
    Facility(name="centre", beds=8, lead_days=2, build_cost=60, staff_per_bed=2),
)
TYPED = [(7, 20, "unit"), (2, 8, "centre")]


def capped(**caps):
    """The types, with caps on the centres, and beds for one unit and two centres or for four."""
    centre = TYPES[1].model_copy(update=caps)
    return {"facilities": (TYPES[0], centre), "tranches": tranches((0, 36))}


SOME_BEDS = {index: {"beds": beds} for index, beds in enumerate((12, 5, 8))}

# Each case: the settings, the rest of the problem, the choices and the most units that can open.
CASES = {
    "cases": ({}, TRANCHES, TENS, 4),
    "a day later is never better": ({}, {"tranches": tranches((0, 30))}, [(0, 10), (1, 10)], 3),
    "deaths": ({"objective": "deaths"}, TRANCHES, TENS, 4),
    "unmet": ({"objective": "unmet"}, TRANCHES, TENS, 4),
    "risk": ({"risk_weight": 0.7, "risk_tail": 0.25}, TRANCHES, TENS, 4),
    "spread": ({}, {**TRANCHES, "spread": 0.3}, TENS, 4),
    "spread and risk": (
        {"risk_weight": 1, "risk_tail": 0.25},
        {**TRANCHES, "spread": 0.2, "places": SOME_BEDS},
        TENS,
        4,
    ),
    "problem 1": ({"objective": "occupancy"}, {**TRANCHES, "places": SOME_BEDS}, TENS, 4),
    "problem 1 with no beds": ({"objective": "occupancy"}, TRANCHES, TENS, 4),
    "problem 2": (
        {"objective": "occupancy", **COSTS},
        {"funds": funds((0, 500), (14, 300)), "places": SOME_BEDS},
        WEEKLY,
        4,
    ),
    "funds": (COSTS, {"funds": funds((0, 300), (14, 500))}, WEEKLY, 4),
    "staff": ({"staff_per_bed": 2}, {"staff": staff((0, 30), (7, 35))}, TENS, 3),
    "lead time": ({"lead_days": 4}, TRANCHES, [(4, 10), (7, 10), (0, 10)], 4),
    "types": (
        {},
        {"facilities": TYPES, "funds": funds((0, 240)), "staff": staff((0, 56))},
        [(7, 20, "unit"), (2, 8, "centre")],
        4,
    ),
    "cap in all": ({}, capped(most_in_all=1), TYPED, 4),
    "cap in a region": ({}, capped(most_per_region=1), TYPED, 4),
    "caps and a commitment": (
        {},
        {
            **capped(most_in_all=3, most_per_region=1),
            "committed": (Opening(region="R0", date=day(3), beds=8, facility="centre"),),
        },
        TYPED,
        3,
    ),
    "minimum and maximum": (
        {},
        {**TRANCHES, "places": {0: {"max_new_beds": 10}, 2: {"min_new_beds": 20}}},
        TENS,
        4,
    ),
    "committed": (
        {},
        {**TRANCHES, "committed": (Opening(region="R2", date=day(3), beds=10),)},
        TENS,
        3,
    ),
    "fairness": ({"fairness_floor": 0.3}, TRANCHES, TENS, 4),
}


@pytest.mark.parametrize("case", CASES)
def test_the_plan_is_the_best_of_all(case):
    changes, problem, choices, most = CASES[case]
    chosen = {"beds_per_unit": 10, "gap": 0, "least_return": 0, **changes}
    outbreak, futures = synthetic([5, 3, 1], days=28, settings=chosen, **problem)
    best, found = brute_force(outbreak, futures, choices, most), best_plan(outbreak, futures)
    assert objective(evaluator(outbreak, futures), found.openings) == pytest.approx(found.value)
    assert found.value == pytest.approx(best, rel=1e-7)
    assert found.bound <= best * (1 + 1e-7)
    assert found.gap < 0.005


@settings(max_examples=12)
@given(
    levels=st.lists(st.sampled_from([0, 0.3, 1, 3, 8]), min_size=2, max_size=3),
    seed=st.integers(0, 999),
    spread=st.sampled_from([0, 0.05, 0.4]),
    risk=st.sampled_from([0, 0.5]),
    gap=st.sampled_from([0.005, 0.2]),
)
def test_the_true_optimum_lies_between_the_bound_and_the_plan(levels, seed, spread, risk, gap):
    chosen = {"beds_per_unit": 10, "risk_weight": risk, "risk_tail": 0.25, "gap": gap}
    problem = {"seed": seed, "spread": spread, "tranches": tranches((0, 10), (7, 20))}
    outbreak, futures = synthetic(levels, days=35, draws=4, settings=chosen, **problem)
    best, found = brute_force(outbreak, futures, TENS, 3), best_plan(outbreak, futures)
    assert found.bound <= best * (1 + 1e-7) + 1e-9
    assert best <= found.value * (1 + 1e-7) + 1e-9


@pytest.mark.parametrize("aim", ["cases", "deaths", "unmet"])
@pytest.mark.parametrize("seed", range(2))
def test_the_bound_holds_with_suspects_and_beds_of_doubtful_effect(aim, seed):
    care = {"seek_share": 0.8, "fatality_ratio_in_care": 0.6, "least_return": 0, "gap": 0}
    chosen = {"beds_per_unit": 10, "objective": aim, **care}
    problem = {"seed": seed, "spread": 0.2, "places": SOME_BEDS, **TRANCHES}
    outbreak, futures = synthetic([5, 3, 0.4], days=35, draws=4, settings=chosen, **problem)
    futures = replace(
        futures,
        result_days=np.array([6.0, 2.0, 4.0]),
        negatives_per_case=np.array([1.0, 0.5, 0.0]),
        background=np.array([2.0, 0.0, 4.0]),
        bed_effect=np.array([[0.3], [0.5], [0.8], [1.0]]),
    )
    best, found = brute_force(outbreak, futures, TENS, 4), best_plan(outbreak, futures)
    assert found.bound <= best * (1 + 1e-7)
    assert found.value == pytest.approx(best, rel=1e-4)
    assert found.gap < 0.01


def test_the_global_search_agrees_and_claims_no_bound():
    chosen = {"beds_per_unit": 10, "solver": "global", "gap": 0}
    outbreak, futures = synthetic([5, 3, 1], days=28, spread=0.1, settings=chosen, **TRANCHES)
    found = best_plan(outbreak, futures)
    assert found.value == pytest.approx(brute_force(outbreak, futures, TENS, 4))
    assert found.gap is None


def test_one_programme_over_every_day_and_draw_has_the_same_optimum():
    problem = {"spread": 0.1, "places": SOME_BEDS, "settings": {"gap": 0}, **TRANCHES}
    outbreak, futures = synthetic([5, 3, 1], days=28, draws=2, **problem)
    _units, least = solve_in_one_piece(problem_of(outbreak, futures), gap=0, seconds=600)
    assert best_plan(outbreak, futures).value == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("case", ["spread", "types", "fairness"])
def test_the_thorough_search_finds_the_best_too(case):
    changes, problem, choices, most = CASES[case]
    chosen = {"beds_per_unit": 10, "gap": 0, "solver": "thorough", **changes}
    outbreak, futures = synthetic([5, 3, 1], days=28, settings=chosen, **problem)
    best = brute_force(outbreak, futures, choices, most)
    assert best_plan(outbreak, futures).value == pytest.approx(best, rel=1e-7)
