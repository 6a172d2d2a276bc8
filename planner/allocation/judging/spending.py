"""What a plan spends week by week, and what it leaves unused."""

import numpy as np

from planner.allocation.problem import BedProblem
from planner.allocation.rules.facilities import Build
from planner.allocation.rules.limits import capacity, weeks_of
from planner.allocation.rules.moves import moving_cost, running_saved
from planner.allocation.rules.reserve import FullBeds, first_funded_day, reserve_for
from planner.allocation.simulation import Simulator
from planner.analysis.results import Spending, SpendingWeek
from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.optimisation.plans import Allocation, Decisions, Estimate


def facility_costs(outbreak: Outbreak, decisions: Decisions, days: int) -> Floats:
    """Rows for building, running and moving: what is paid from tomorrow to each day's end."""
    calendar, costs = np.arange(-1.0, days), np.zeros((3, days + 1))
    for build in (Build.of(opening, outbreak) for opening in decisions.openings):
        costs[:2] += build.building_cost(calendar), build.running_cost(calendar)
    for move in decisions.moves:
        costs[1:] += -running_saved(outbreak, move, calendar), moving_cost(outbreak, move, calendar)
    return costs[:, 1:] - costs[:, :1]


def spending(problem: BedProblem, allocation: Allocation, judge: Simulator) -> Spending:
    outbreak, decisions = judge.outbreak, allocation.decisions
    limits = problem.limits.with_moves(outbreak, allocation.moves)
    days, units = limits.days, limits.units(allocation.openings)
    building, running, moving = facility_costs(outbreak, allocation.with_the_past(decisions), days)
    fixed, patients = building + running + moving, judge.outcome(decisions).patient_costs
    total = fixed + patients

    if "funds" in limits.supplies:
        limits = problem.purse.exact_at(limits, units)
        reserved = fixed + limits.supplies["funds"].set_aside(units)
    elif chance := outbreak.settings.overrun_chance:
        reserved = fixed + reserve_for(patients, np.zeros(days), chance)
    else:
        charged = np.arange(days) >= first_funded_day(outbreak)
        beds = capacity(outbreak, decisions, days).sum(axis=1) * charged
        reserved = fixed + FullBeds.of(outbreak, judge.futures).cost(beds)
    funds = limits.supplies.get("funds")
    weeks = tuple(
        SpendingWeek(
            end=limits.date_of(day),
            building=float(building[day]),
            running=float(running[day]),
            moving=float(moving[day]),
            patients=Estimate.of(patients[:, day]),
            total=Estimate.of(total[:, day]),
            reserved=float(reserved[day]),
            funds=float(funds.arrived[day]) if funds else None,
        )
        for day in (week.stop - 1 for week in weeks_of(days))
    )
    left = {
        kind: max(float(supply.arrived[-1] - supply.used(units)[-1]), 0.0)
        for kind, supply in limits.supplies.items()
    }
    return Spending(
        weeks=weeks if funds or reserved.any() else (),
        unspent=Estimate.of(funds.arrived[-1] - total[:, -1]) if funds else None,
        unreserved=left.get("funds"),
        unopened_beds=round(left["beds"]) if "beds" in left else None,
        unused_staff=left.get("staff"),
        overrun_chance=float((total > funds.arrived * (1 + 1e-9)).any(1).mean()) if funds else None,
    )
