"""The cheapest plan for a share of patients, against trying every plan."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.analysis.target import meet_target
from planner.domain.records import DatedWard
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.plans import Decisions
from planner.support.errors import RequirementError
from tests.analysis.helpers import halves
from tests.optimisation.helpers import opening
from tests.optimisation.problems import day, funds, staff, synthetic, tranches

COSTS = {"build_cost_per_bed": 100, "running_cost_per_bed_day": 5}
NEIGHBOURS = {at: {"latitude": 8.0, "longitude": 0.1 * at} for at in range(2)}


def posed(share, settings=(), **problem):
    chosen = {"beds_per_unit": 10, "lead_days": 3, "target_served": share, **dict(settings)}
    outbreak, futures = synthetic([4, 2], days=21, draws=24, settings=chosen, **problem)
    return outbreak, *map(Ensemble.of, halves(futures))


def served(judge, openings):
    """From its definition, counted from the fourth day."""
    ((_loop, course),) = judge.courses(Decisions(tuple(openings)))
    return np.mean(course.admitted[3:].sum(axis=(0, 2)) / course.seeking[3:].sum(axis=(0, 2)))


@pytest.mark.parametrize("network", [{}, {"referral_km": 50}])
@pytest.mark.parametrize("share", [0.5, 0.9])
def test_without_costs_no_plan_with_fewer_beds_meets_the_target(share, network):
    outbreak, planning, fresh = posed(share, network, places=NEIGHBOURS)
    met = meet_target(outbreak, planning, fresh)
    plan, target = met.allocation, met.target
    judge = Evaluator(outbreak, fresh)
    fewest = min(
        first + second
        for first, second in product(range(0, 70, 10), repeat=2)
        if served(judge, [opening("R0", 3, first), opening("R1", 3, second)]) >= share
    )
    assert target.beds == plan.beds == fewest
    assert target.served == pytest.approx(served(judge, plan.openings))
    assert target.served >= share > target.served_for_less
    assert (target.first_day, target.cost, target.funding_gap) == (day(3), None, None)
    assert sum(row.beds for row in met.granted.resources.tranches) == fewest


def test_no_plan_that_costs_five_percent_less_meets_the_target():
    outbreak, planning, fresh = posed(0.7, COSTS, funds=funds((0, 1000), (14, 2000)))
    met = meet_target(outbreak, planning, fresh)
    plan, target = met.allocation, met.target
    judge, cells = Evaluator(outbreak, fresh), list(product(("R0", "R1"), (3, 10)))

    def cost(openings):
        return sum(one.beds * (100 + 5 * ((day(20) - one.date).days + 1)) for one in openings)

    assert target.cost == cost(plan.openings) == target.weeks[-1].cost
    assert served(judge, plan.openings) >= 0.7
    assert (target.funding_gap, target.first_short) == (target.cost - 3000, day(0))
    assert [week.funds for week in target.weeks] == [1000, 1000, 3000]
    for counts in product(range(0, 50, 10), repeat=4):
        other = [opening(*cell, beds) for cell, beds in zip(cells, counts, strict=True)]
        if 0.8 * target.cost < cost(other) <= 0.95 * target.cost:
            assert served(judge, other) < 0.7
    shares = [point.served.mean for point in met.charted().points]
    assert len(shares) > 2
    assert shares == sorted(shares)


def test_the_cost_as_a_budget_covers_the_plan_and_its_patients():
    outbreak, planning, fresh = posed(0.8, {**COSTS, "care_cost_per_patient_day": 20})
    met = meet_target(outbreak, planning, fresh)
    plan, target = met.allocation, met.target
    patients = Evaluator(outbreak, planning).costs_to_cover(plan.decisions)[:, -1]
    fixed = sum(one.cost for one in plan.openings)
    assert target.cost == np.ceil(fixed + patients.max()) == target.funding_gap
    assert met.granted.resources.funds == funds((0, target.cost))


def test_a_target_that_is_met_already_takes_nothing():
    met = meet_target(*posed(0.5, COSTS, places={at: {"beds": 80} for at in range(2)}))
    plan, target = met.allocation, met.target
    assert (plan.openings, target.cost, target.funding_gap) == ((), 0, 0)


@pytest.mark.parametrize(
    ("name", "rows", "settings"),
    [("tranches", tranches, {}), ("staff", staff, COSTS)],
)
def test_a_target_out_of_reach_says_what_can_be_had_and_what_would_do(name, rows, settings):
    settings = {**settings, "staff_per_bed": 1}
    outbreak, *futures = posed(0.9, settings, **{name: rows((0, 20))})
    with pytest.raises(RequirementError, match=f"held back by the {name}") as error:
        meet_target(outbreak, *futures)
    mend = error.value.problems[0].mend
    most, more = float(re.search(r"to ([\d.]+)%", mend)[1]), int(re.search(r"Add (\d+)", mend)[1])
    assert (
        meet_target(outbreak.with_settings(target_served=most / 100), *futures).allocation.beds
        == 20
    )
    eased = replace(outbreak, resources=replace(outbreak.resources, **{name: rows((0, 20 + more))}))
    assert meet_target(eased, *futures).target.served >= 0.9


def test_a_target_is_refused_where_nothing_can_open_in_time():
    with pytest.raises(RequirementError, match="No new bed can open"):
        meet_target(*posed(0.9, {"lead_days": 30}))


def test_idle_beds_move_where_that_is_cheaper_than_building():
    wards = (DatedWard(region="R1", beds=70, movable="yes"),)
    built, moved = (
        meet_target(*posed(0.8, {**COSTS, **more}, wards=wards))
        for more in ({}, {"move_days": 3, "move_cost_per_bed": 10})
    )
    assert moved.allocation.moves
    assert moved.target.served >= 0.8
    assert moved.target.cost < built.target.cost / 2
