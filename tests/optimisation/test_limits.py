"""What each limit does to a plan, and what a plan says of its own search."""

from dataclasses import replace

import numpy as np
import pytest

from planner.optimisation import allocate
from planner.optimisation.facilities import facility_costs
from planner.support.errors import InputError
from tests.helpers import kinds
from tests.optimisation.helpers import best_plan, evaluator
from tests.optimisation.problems import (
    NEIGHBOURS,
    UNIT_AND_CENTRE,
    funds,
    staff,
    synthetic,
    tranches,
)

LEVELS = [5, 3, 1]
COSTS = {
    "build_cost_per_bed": 100,
    "running_cost_per_bed_day": 5,
    "care_cost_per_patient_day": 8,
    "cost_per_admission": 40,
}


@pytest.mark.parametrize("objective", ["cases", "occupancy"])
def test_a_binding_budget_changes_the_plan_and_is_never_exceeded(objective):
    plans = []
    for amount in (8_000, 16_000):
        outbreak, futures = synthetic(
            LEVELS,
            settings={**COSTS, "objective": objective},
            places={0: {"beds": 5}},
            tranches=tranches((0, 200)),
            funds=funds((0, amount), (21, amount)),
        )
        plans.append(plan := best_plan(outbreak, futures))
        spent = facility_costs(outbreak, plan.decisions, futures.days).sum(axis=0)
        spent = spent + evaluator(outbreak, futures).outcome(plan.decisions).patient_costs
        assert spent[:, 20].max() <= amount
        assert 1.4 * amount < spent[:, -1].max() <= 2 * amount
    assert plans[0].beds < plans[1].beds < 200
    assert plans[0].value > plans[1].value


def test_no_bed_opens_that_buys_nothing():
    outbreak, futures = synthetic([2, 0], tranches=tranches((0, 5000)))
    plan = best_plan(outbreak, futures)
    assert {one.region for one in plan.openings} == {"R0"}
    assert 10 < plan.beds <= np.ceil(futures.beds_needed().max())


def test_with_no_cases_nothing_opens():
    plan = best_plan(*synthetic([0, 0], tranches=tranches((0, 50))))
    assert (plan.openings, plan.value, plan.gap) == ((), 0, 0)


def test_with_no_resources_nothing_opens_and_the_plan_says_so():
    plan = best_plan(*synthetic(LEVELS))
    assert plan.openings == ()
    assert "no_resources" in kinds(plan)


def test_a_time_limit_gives_the_best_plan_so_far_with_its_gap():
    outbreak, futures = synthetic(LEVELS, tranches=tranches((0, 30), (7, 30)))
    best = best_plan(outbreak, futures)
    rushed = best_plan(outbreak.with_settings(time_limit_seconds=0), futures)
    assert rushed.timed_out
    assert "time_limit" in kinds(rushed)
    assert rushed.beds > 0
    assert rushed.value * (1 - rushed.gap) <= best.value <= rushed.value


def test_the_note_on_a_wide_gap_claims_no_more_than_was_proven(monkeypatch):
    def loosely_bounded(*arguments, solve=allocate.solve):
        found = solve(*arguments)
        return replace(found, bound=found.value * (1 - 0.0211))

    monkeypatch.setattr(allocate, "solve", loosely_bounded)
    plan = best_plan(*synthetic(LEVELS, tranches=tranches((0, 20))))
    (note,) = (note for note in plan.notes if note.kind == "gap_not_reached")
    assert "2.2%" in note.text


def test_a_plan_carries_no_bound_where_the_epidemic_runs_out_of_people():
    outbreak, futures = synthetic(LEVELS, tranches=tranches((0, 10)))
    plan = best_plan(outbreak, replace(futures, susceptible=np.array([40, np.inf, np.inf])))
    assert plan.gap is None
    assert "population_reached" in kinds(plan)


@pytest.mark.parametrize("limit", [{"funds": funds((0, 9))}, {"staff": staff((0, 9))}])
def test_a_limit_that_would_limit_nothing_is_refused(limit):
    with pytest.raises(InputError):
        best_plan(*synthetic(LEVELS, **limit))


@pytest.mark.parametrize("search", [{}, {"referral_km": 50}])
def test_caps_hold_in_a_plan_that_would_pass_them(search):
    def centres(**caps):
        kinds = UNIT_AND_CENTRE[0], UNIT_AND_CENTRE[1].model_copy(update=caps)
        problem = {"facilities": kinds, "funds": funds((0, 3000)), "places": NEIGHBOURS}
        outbreak, futures = synthetic([5, 3, 1], days=21, draws=4, settings=search, **problem)
        chosen = [one for one in best_plan(outbreak, futures).openings if one.facility == "centre"]
        return [sum(one.units for one in chosen if one.region == n) for n in outbreak.names]

    assert max(centres()) > 4
    capped = centres(most_in_all=4, most_per_region=2)
    assert (sum(capped), max(capped)) == (4, 2)


@pytest.mark.parametrize("network", [{}, {"referral_km": 12}])
def test_a_time_limit_that_is_not_reached_changes_nothing(network):
    problem = {"facilities": UNIT_AND_CENTRE, "funds": funds((0, 2500)), "places": NEIGHBOURS}
    outbreak, futures = synthetic([5, 3, 2, 1], days=28, spread=0.1, settings=network, **problem)
    plan = best_plan(outbreak, futures)
    for seconds in (outbreak.settings.time_limit_seconds, 86_400):
        assert best_plan(outbreak.with_settings(time_limit_seconds=seconds), futures) == plan
