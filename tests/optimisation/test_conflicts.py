"""Requirements that clash are named, and each way out that is offered works."""

import re
from dataclasses import replace

import numpy as np
import pytest

from planner.optimisation.checker import broken_limits
from planner.optimisation.plans import Decisions
from planner.support.errors import RequirementError
from tests.optimisation.helpers import best_plan, opening
from tests.optimisation.problems import (
    NEIGHBOURS,
    UNIT_AND_CENTRE,
    funds,
    synthetic,
    tranches,
)

LEVELS = [5, 3, 1]


def test_conflicts_are_named_with_the_smallest_change():
    places = {0: {"min_new_beds": 30}, 1: {"min_new_beds": 25}}
    with pytest.raises(RequirementError) as error:
        best_plan(*synthetic(LEVELS, places=places, tranches=tranches((0, 40))))
    (problem,) = error.value.problems
    assert "the tranches of beds and the regions' minimums" in problem.cause
    assert "Add 15 to the beds" in problem.mend
    assert best_plan(*synthetic(LEVELS, places=places, tranches=tranches((0, 55)))).beds == 55


def test_the_fairness_floor_that_is_suggested_is_the_highest_that_works():
    outbreak, futures = synthetic(LEVELS, tranches=tranches((0, 40)))
    with pytest.raises(RequirementError) as error:
        best_plan(outbreak.with_settings(fairness_floor=0.95), futures)
    floor = float(re.search(r"floor to ([\d.]+)%", error.value.problems[0].mend)[1]) / 100
    assert best_plan(outbreak.with_settings(fairness_floor=floor), futures).beds == 40
    with pytest.raises(RequirementError):
        best_plan(outbreak.with_settings(fairness_floor=floor + 0.005), futures)


@pytest.mark.parametrize(
    ("cap", "said"), [("most_in_all", "in all"), ("most_per_region", "in one region")]
)
def test_a_cap_is_checked_and_is_named_in_a_conflict(cap, said):
    problem = {
        "facilities": (UNIT_AND_CENTRE[1].model_copy(update={cap: 2}),),
        "tranches": tranches((0, 90)),
    }
    outbreak, futures = synthetic([5, 3], days=14, places={0: {"min_new_beds": 15}}, **problem)
    with pytest.raises(RequirementError, match=f"Allow 1 more of “centre” {said}"):
        best_plan(outbreak, futures)
    three = Decisions((opening("R0", 0, 15, "centre"),))
    (broken,) = broken_limits(outbreak, futures, three, np.zeros((1, 14)))
    assert "cap" in broken


@pytest.mark.parametrize("network", [{}, {"referral_km": 12}])
def test_each_way_out_of_a_floor_that_cannot_be_met_works(network):
    settings = {"fairness_floor": 0.9, "care_cost_per_patient_day": 1, "gap": 0.05, **network}
    problem = {
        "facilities": UNIT_AND_CENTRE,
        "tranches": tranches((0, 80)),
        "funds": funds((0, 4000)),
    }
    outbreak, futures = synthetic(
        [5, 3, 2, 2, 1, 1], days=28, draws=4, settings=settings, places=NEIGHBOURS, **problem
    )
    with pytest.raises(RequirementError, match="No plan was found") as error:
        best_plan(outbreak, futures)
    mend = error.value.problems[0].mend.replace(",", "")
    floor = float(re.search(r"floor to ([\d.]+)%", mend)[1]) / 100
    beds, money = (int(re.search(rf"Add (\d+) to the {x}", mend)[1]) for x in ("beds", "funds"))
    assert floor > 0.2
    assert best_plan(outbreak.with_settings(fairness_floor=floor), futures).beds <= 80
    more = replace(
        outbreak.resources, tranches=tranches((0, 80 + beds)), funds=funds((0, 4000 + money))
    )
    assert best_plan(replace(outbreak, resources=more), futures).beds > 80
