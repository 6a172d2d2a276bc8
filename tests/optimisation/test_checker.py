"""The independent check finds each broken limit, and no plan that fails it is given."""

from dataclasses import replace

import numpy as np
import pytest

from planner.domain.records import Move, Opening
from planner.optimisation import solve
from planner.optimisation.checker import broken_limits
from planner.optimisation.plans import Decisions
from planner.support.errors import PlannerError
from tests.optimisation.helpers import best_plan, broken, opening
from tests.optimisation.problems import (
    day,
    funds,
    movable,
    staff,
    synthetic,
    tranches,
)

LEVELS = [5, 3, 1]


@pytest.mark.parametrize(
    ("problem", "said"),
    [
        ({"tranches": tranches((0, 15), (9, 50))}, "exceed the tranches by 5"),
        ({"staff": staff((0, 30)), "settings": {"staff_per_bed": 2}}, "staff available by 10"),
        ({"funds": funds((0, 150)), "settings": {"build_cost_per_bed": 10}}, "the funds by 50"),
        ({"settings": {"lead_days": 4}}, "before they can be built in R0"),
        ({"settings": {"beds_per_unit": 8}}, "whole facilities in R0"),
        ({"places": {1: {"min_new_beds": 1}}}, "under the minimum in R1"),
        ({"places": {0: {"max_new_beds": 19}}}, "over the maximum in R0"),
        ({"settings": {"fairness_floor": 0.1}}, "not reached in R1 and R2"),
        ({"committed": (Opening(region="R1", date=day(1), beds=5),)}, "committed openings"),
    ],
)
def test_the_checker_finds_each_broken_limit(problem, said):
    outbreak, futures = synthetic(LEVELS, **problem)
    (found,) = broken_limits(
        outbreak, futures, Decisions((opening("R0", 3, 20),)), np.zeros((1, futures.days))
    )
    assert said in found


@pytest.mark.parametrize(
    ("move", "said"),
    [
        (Move("R0", "R1", day(0), day(3), 41), "that cannot"),
        (Move("R0", "R1", day(0), day(2), 10), "too soon"),
        (Move("R0", "R1", day(-1), day(2), 10), "too soon"),
        (Move("R1", None, day(9), None, 10, built=True), "that cannot"),
        (Move("R0", "R1", day(0), day(3), 39), "likely to be in use"),
    ],
)
def test_the_checker_finds_each_wrong_move(move, said):
    outbreak, futures = synthetic([1, 5], wards=movable("R0", 40), settings={"move_days": 3})
    assert not broken(outbreak, futures, Decisions((), (Move("R0", "R1", day(0), day(3), 20),)))
    in_use = np.full((futures.draws, 1), 7.0 * (said == "likely to be in use"))
    found = broken_limits(outbreak, futures, Decisions((), (move,)), np.zeros((1, 42)), in_use)
    assert said in found[0]


def test_a_plan_that_fails_the_check_is_never_given(monkeypatch):
    def doubled(found, _options):
        return replace(found, plan=found.plan.with_units(2 * found.plan.units))

    monkeypatch.setattr(solve, "repair", doubled)
    with pytest.raises(PlannerError, match="exceed the tranches"):
        best_plan(*synthetic(LEVELS, tranches=tranches((0, 20))))
