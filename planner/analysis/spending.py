"""What a plan takes week by week: money, staff and consumables, and what it leaves unused."""

from collections.abc import Callable, Iterator

import numpy as np

from planner.analysis.experiments import Reference
from planner.analysis.results import Spending, SpendingWeek, SupplyAmounts, SupplyKind, SupplyNeed
from planner.domain import Outbreak
from planner.domain.wards import groups_of
from planner.epidemic.arrays import Floats
from planner.optimisation.chance_constraint import reserve_for
from planner.optimisation.evaluate import Evaluator, Outcome
from planner.optimisation.facilities import facility_type, weeks_of
from planner.optimisation.plans import Decisions, Estimate
from planner.optimisation.pose import full_bed_costs
from planner.optimisation.problem import Candidate


def set_aside(plan: Candidate, outcome: Outcome, judge: Evaluator) -> Floats:
    """By day, what must be at hand for building, running, moves and the patients' reserve."""
    problem, fixed = plan.problem, outcome.facility_costs.sum(axis=0)
    if "funds" in problem.given:
        return fixed + problem.reserve.of(plan.units)
    if chance := problem.settings.overrun_chance:
        return fixed + reserve_for(judge.costs_to_cover(plan.decisions, outcome), 0 * fixed, chance)
    return fixed + full_bed_costs(problem.outbreak, problem.futures, plan.capacity.beds.sum(axis=1))


def spending(reference: Reference) -> Spending:
    plan, outcome, futures = reference.plan, reference.outcome, reference.problem.futures
    building, running, moving = outcome.facility_costs
    patients, total = outcome.patient_costs, outcome.spent
    reserved = set_aside(plan, outcome, reference.judge)
    funds = plan.problem.given.get("funds")
    weeks = tuple(
        SpendingWeek(
            end=futures.date_of(day),
            building=float(building[day]),
            running=float(running[day]),
            moving=float(moving[day]),
            patients=Estimate.of(patients[:, day]),
            total=Estimate.of(total[:, day]),
            reserved=float(reserved[day]),
            funds=float(funds.arrived[day]) if funds else None,
        )
        for day in (week.stop - 1 for week in weeks_of(futures.days))
    )
    left = {
        kind: max(float(supply.arrived[-1] - supply.used(plan.units)[-1]), 0.0)
        for kind, supply in plan.problem.supplies.items()
    }
    return Spending(
        weeks=weeks if funds or reserved.any() else (),
        unspent=Estimate.of(funds.arrived[-1] - total[:, -1]) if funds else None,
        unreserved=left.get("funds"),
        unopened_beds=round(left["beds"]) if "beds" in left else None,
        unused_staff=left.get("staff"),
        overrun_chance=float((total > funds.arrived * (1 + 1e-9)).any(1).mean()) if funds else None,
    )


def supplies_needed(judge: Evaluator, decisions: Decisions) -> Iterator[SupplyNeed]:
    """The staff of the new beds, and then each row of the sheet Supplies, for all open beds."""
    outbreak, days = judge.outbreak, judge.ensemble.futures.days
    starts = [week.start for week in weeks_of(days)]
    if (staff := _new_staff(outbreak, decisions, days)).any():
        yield _held(outbreak, "", None, "staff", staff, starts)
    items, beds = outbreak.resources.supplies, judge.capacity(decisions).beds
    for item in items:
        if item.per_bed:
            yield _held(outbreak, item.item, item.unit, "stock", item.per_bed * beds, starts)
    if used := [item for item in items if item.per_patient_day or item.per_admission]:
        patient_days, admissions = _care(judge, decisions, starts)
        for item in used:
            weekly = item.per_patient_day * patient_days + item.per_admission * admissions
            yield _by_place(outbreak, item.item, item.unit, "flow", weekly, _summed)


def _new_staff(outbreak: Outbreak, decisions: Decisions, days: int) -> Floats:
    """(day, region): the people whom the beds still to open need, until they close."""
    staff = np.zeros((days, len(outbreak.regions)))
    changes = [(one.region, one.date, one.beds, one.facility) for one in decisions.openings]
    for move in (move for move in decisions.moves if move.built):
        changes.append((move.source, move.closes, -move.beds, move.facility))
        if move.target and move.opens:
            changes.append((move.target, move.opens, move.beds, move.facility))
    for region, day, beds, facility in changes:
        if day > outbreak.as_of:
            people = beds * facility_type(outbreak, facility).staff_per_bed
            staff[(day - outbreak.as_of).days - 1 :, outbreak.names.index(region)] += people
    return staff.clip(min=0)


def _care(judge: Evaluator, decisions: Decisions, starts: list[int]) -> tuple[Floats, Floats]:
    """Patient-days and admissions by (draw, week, region), where the patients are cared for.

    Both count those who test negative. A bed has its least effect, so that supplies suffice then.
    """
    parts = [
        np.add.reduceat(np.stack([course.occupied, loop.admissions(course)]), starts, axis=1)
        for loop, course in judge.courses(decisions, weakest=True)
    ]
    patient_days, admissions = np.concatenate(parts, axis=2).swapaxes(1, 2)
    return patient_days, admissions


def _summed(weekly: Floats) -> SupplyAmounts:
    return SupplyAmounts(Estimate.of(weekly.sum(axis=1)), tuple(Estimate.of_each(weekly)))


def _held(
    outbreak: Outbreak,
    item: str,
    unit: str | None,
    kind: SupplyKind,
    daily: Floats,
    starts: list[int],
) -> SupplyNeed:
    """A region cannot hold part of a nurse, so each one's amount is rounded up."""
    whole = np.ceil(daily.round(6))

    def most(amounts: Floats) -> SupplyAmounts:
        weekly = np.maximum.reduceat(amounts, starts).tolist()
        overall, *weeks = (Estimate(one, one, one, one) for one in (max(weekly), *weekly))
        return SupplyAmounts(overall, tuple(weeks))

    return _by_place(outbreak, item, unit, kind, whole, most)


def _by_place(
    outbreak: Outbreak,
    item: str,
    unit: str | None,
    kind: SupplyKind,
    amounts: Floats,
    summary: Callable[[Floats], SupplyAmounts],
) -> SupplyNeed:
    """`amounts` is (..., region)."""
    alone = {name: (at,) for at, name in enumerate(outbreak.names)}
    regions, groups = (
        {
            name: summary(total)
            for name, members in places.items()
            if (total := amounts[..., members].sum(axis=-1)).any()
        }
        for places in (alone, groups_of(outbreak))
    )
    return SupplyNeed(item, unit, kind, summary(amounts.sum(axis=-1)), regions, groups)
