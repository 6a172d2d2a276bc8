"""What a plan spends week by week, and what it leaves unused."""

import numpy as np

from planner.allocation.judging.verdicts import Spending, SpendingWeek
from planner.allocation.plans import Allocation, Estimate
from planner.allocation.rules.facilities import Build, PatientReserve, capacity, first_funded_day
from planner.allocation.rules.limits import Limits, weeks_of
from planner.allocation.simulation import Openings, Simulator
from planner.epidemic.arrays import Floats
from planner.outbreak import Outbreak


def facility_costs(outbreak: Outbreak, openings: Openings, days: int) -> Floats:
    """Two rows, building and running: what is paid from tomorrow to the end of each day."""
    calendar, costs = np.arange(-1.0, days), np.zeros((2, days + 1))
    for build in (Build.of(opening, outbreak) for opening in openings):
        costs += build.building_cost(calendar), build.running_cost(calendar)
    return costs[:, 1:] - costs[:, :1]


def spending(limits: Limits, allocation: Allocation, judge: Simulator) -> Spending:
    outbreak, days, openings = judge.outbreak, limits.days, allocation.openings
    building, running = facility_costs(outbreak, openings + allocation.already_open, days)
    patients = judge.outcome(openings).patient_costs
    charged = np.arange(days) >= first_funded_day(outbreak)
    beds = capacity(outbreak, openings, days).sum(axis=1) * charged
    reserved = building + running + PatientReserve.of(outbreak, judge.futures).cost(beds)
    total = building + running + patients

    funds, units = limits.supplies.get("funds"), limits.units(openings)
    weeks = tuple(
        SpendingWeek(
            end=limits.date_of(day),
            building=float(building[day]),
            running=float(running[day]),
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
    )
