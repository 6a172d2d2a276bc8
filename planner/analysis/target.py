"""What it takes to admit a given share of patients: the figures of an appeal to donors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from planner.allocation.judging.spending import spending
from planner.allocation.optimise import checked, effort_for
from planner.allocation.problem import BedProblem
from planner.allocation.questions.out_of_reach import why_out_of_reach
from planner.allocation.rules.facilities import facility_types
from planner.allocation.rules.limits import limits_of
from planner.allocation.search.cheapest import LESS, Attempt, Cheapest
from planner.allocation.simulation import Simulator
from planner.analysis.results import Assessment
from planner.domain import Outbreak
from planner.domain.records import MOST_BEDS, Funding, Tranche
from planner.domain.settings import MOST_MONEY
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation, Estimate, LimitKind
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import _

_CHARTED_UP_TO = 2.5  # Times the plan's amount. Beyond it the curve is flat.


@dataclass(frozen=True)
class TargetWeek:
    """Running totals to the end of a week. `gap` is the most that has been lacking on any day."""

    end: date
    cost: float
    spent: Estimate
    funds: float
    gap: float


@dataclass(frozen=True)
class TargetPoint:
    """A plan that no cheaper one outdoes. `cost` is None where plans are compared by their beds."""

    cost: float | None
    beds: int
    served: Estimate
    chosen: bool


@dataclass(frozen=True)
class Target:
    """The cheapest plan that admits the share `wanted`, from `first_day` on, on fresh futures.

    Attributes:
        served: The mean of `shares`, and `chance` is how often a future reaches `wanted`.
        beds: All that are still to open, committed ones included.
        cost: What must be set aside from tomorrow: building, running, moves and the patients'
            reserve. It is None where nothing has a cost, and so are the next three.
        funds: What is in hand, or comes within the horizon.
        funding_gap: By how much `cost` exceeds them.
        first_short: The first day on which the funds received fall short, if any.
        served_for_less: The most that any plan found for 5% less serves, if there is one.
    """

    wanted: float
    served: float
    shares: Estimate
    chance: float
    first_day: date
    beds: int
    cost: float | None
    funds: float | None
    funding_gap: float | None
    first_short: date | None
    served_for_less: float | None
    weeks: tuple[TargetWeek, ...]
    points: tuple[TargetPoint, ...]


def meet_target(
    outbreak: Outbreak, planning: Futures, fresh: Futures, share_of_time: float = 1.0
) -> tuple[Outbreak, Allocation, Target]:
    """The outbreak with just the funds or the beds that the plan takes, the plan, and its figures.

    Funds are lifted, and every other limit holds. Raises `RequirementError` if no plan will do.
    """
    effort = replace(effort_for(outbreak.settings, share_of_time), persistent=False)
    priced = any(one.build_cost or one.running_cost_per_bed_day for one in facility_types(outbreak))
    kind: LimitKind = "funds" if priced else "beds"
    in_hand = _funds_in_hand(outbreak, planning)
    lifted = _lifted(outbreak, kind)
    searched = lifted.with_settings(objective="unmet", risk_weight=0, solver="cuts")
    problem, judge = BedProblem(searched, planning), Simulator(outbreak, fresh)
    if not problem.limits.options:
        cause = _("No new bed can open by {day}.", day=planning.date_of(planning.days - 1))
        mend = _("Raise --weeks, or bring the beds, the staff or the building forward.")
        raise RequirementError(Problem(_("Target"), cause, mend))

    search = Cheapest(problem, problem.limits, kind, judge, effort)
    if not search.attempts:
        raise problem.refusal(effort.deadline, search.limits_for(search.ample), search.unfair)
    if not search.reach():
        raise why_out_of_reach(problem, search, kind, judge, effort)
    search.refine()
    timed_out = search.out_of_time
    search.chart()
    best = search.answer

    granted = _granted(lifted, kind, best)
    final = BedProblem(replace(granted, settings=searched.settings), planning)
    found = replace(best.found, value=best.amount, bound=None, timed_out=timed_out)
    allocation = replace(checked(final, found, effort), objective="target_served")
    weeks, first_short = _weeks(final, allocation, judge, best, in_hand)
    cost = float(math.ceil(weeks[-1].cost)) if weeks else None
    cheaper = [one.served for one in search.attempts if one.amount <= (1 - LESS) * best.amount]
    wanted = outbreak.settings.target_served or 1.0
    target = Target(
        wanted=wanted,
        served=best.served,
        shares=Estimate.of(best.shares),
        chance=float((best.shares >= wanted).mean()),
        first_day=planning.date_of(int(problem.limits.slot_days[0])),
        beds=allocation.beds,
        cost=cost,
        funds=weeks[-1].funds if weeks else None,
        funding_gap=None if cost is None else max(cost - weeks[-1].funds, 0.0),
        first_short=first_short,
        served_for_less=max(cheaper, default=None) if best.amount else None,
        weeks=weeks,
        points=tuple(_points(search.attempts, best, kind)),
    )
    return granted, allocation, target


def beside_funds_in_hand(assessment: Assessment, target: Target, given: Outbreak) -> Assessment:
    """The plan was judged as if it had been paid for. Nothing is left over from a sum not raised.

    The floor has no price here either: the plan without it would be made for another aim.
    """
    weeks = tuple(
        replace(week, funds=ours.funds if given.resources.funds else None)
        for week, ours in zip(assessment.spending.weeks, target.weeks, strict=True)
    )
    money = replace(assessment.spending, weeks=weeks, unspent=None, unreserved=None)
    return replace(assessment, spending=money, fairness=None)


def _funds_in_hand(outbreak: Outbreak, futures: Futures) -> Floats:
    """By day, less what committed openings have already used."""
    if not outbreak.resources.funds:
        return np.zeros(futures.days)
    return limits_of(outbreak, futures).supplies["funds"].arrived


def _lifted(outbreak: Outbreak, kind: LimitKind) -> Outbreak:
    """With funds that limit nothing, and beds that limit nothing unless tranches were given."""
    tomorrow, resources = outbreak.as_of + timedelta(days=1), outbreak.resources
    if kind == "funds":
        resources = replace(resources, funds=(Funding(date=tomorrow, amount=MOST_MONEY),))
    else:
        tranches = resources.tranches or (Tranche(date=tomorrow, beds=MOST_BEDS),)
        resources = replace(resources, funds=(), tranches=tranches)
    return replace(outbreak, resources=resources)


def _granted(lifted: Outbreak, kind: LimitKind, best: Attempt) -> Outbreak:
    """With what the plan takes and no more, so that its rivals get the same."""
    resources = lifted.resources
    if kind == "funds":
        funds = (resources.funds[0].model_copy(update={"amount": float(best.amount)}),)
        return replace(lifted, resources=replace(resources, funds=funds))
    opened = sum(one.beds for one in resources.committed if one.date <= lifted.as_of)
    offered = sum(one.beds for one in resources.tranches if one.date <= lifted.as_of)
    left, tranches = best.amount + min(opened, offered), []
    for row in sorted(resources.tranches, key=lambda row: row.date):
        tranches.append(row.model_copy(update={"beds": min(row.beds, left)}))
        left -= tranches[-1].beds
    return replace(lifted, resources=replace(resources, tranches=tuple(tranches)))


def _weeks(
    problem: BedProblem, allocation: Allocation, judge: Simulator, best: Attempt, in_hand: Floats
) -> tuple[tuple[TargetWeek, ...], date | None]:
    weeks = spending(problem, allocation, judge).weeks
    ends = [problem.futures.day_of(week.end) for week in weeks]
    needed = np.zeros(len(in_hand))
    if funds := best.found.limits.supplies.get("funds"):
        needed = funds.used(best.found.units)
    else:
        needed[ends] = [week.reserved for week in weeks]
    needed = np.ceil(needed)
    gaps = np.maximum.accumulate(np.maximum(needed - in_hand, 0))
    rows = (
        TargetWeek(week.end, float(needed[day]), week.total, float(in_hand[day]), float(gaps[day]))
        for week, day in zip(weeks, ends, strict=True)
    )
    return tuple(rows), problem.futures.date_of(int((gaps > 0).argmax())) if gaps.any() else None


def _points(attempts: Sequence[Attempt], best: Attempt, kind: LimitKind) -> Iterator[TargetPoint]:
    """In order of amount. Of several that take nearly the same, one stands for all."""
    last: Attempt | None = None
    for one in sorted(attempts, key=lambda one: (one.amount, -one.served)):
        apart = all(
            abs(one.amount - other.amount) > 0.04 * best.amount for other in (last, best) if other
        )
        better = last is None or one.served > last.served
        if one is best or (apart and better and one.amount <= _CHARTED_UP_TO * best.amount):
            cost = float(one.amount) if kind == "funds" else None
            yield TargetPoint(cost, one.found.decisions.beds, Estimate.of(one.shares), one is best)
            last = one
