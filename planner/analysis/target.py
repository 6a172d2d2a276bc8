"""What it takes to admit a given share of patients: the figures of an appeal to donors."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from planner.analysis.cheapest import LESS, Attempt, Cheapest, ample_beds
from planner.analysis.results import Spending
from planner.analysis.spending import set_aside
from planner.domain import Outbreak
from planner.domain.records import MOST_BEDS, Funding, Tranche
from planner.domain.settings import MOST_MONEY
from planner.epidemic.arrays import Floats
from planner.optimisation.allocate import checked
from planner.optimisation.conflicts import conflict, remedies, time_ran_out
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.facilities import facility_types, weeks_of
from planner.optimisation.model import LIMITS
from planner.optimisation.plans import Allocation, Estimate, LimitKind
from planner.optimisation.pose import pose
from planner.optimisation.problem import Candidate, Solution
from planner.optimisation.solve import full_options
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import Setting, _, format_list, format_number, joined, sentences

_ROUGHLY = 0.03  # The share of the amount to which a plan under lifted limits is narrowed.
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
    """The cheapest plan that admits the share `wanted`, from `first_day` on, out of sample.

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


@dataclass(frozen=True, eq=False)
class TargetPlan:
    """`granted` is the outbreak with just the funds or the beds that the plan takes.

    `charted` gives `target` again with plans for much more and much less, which take time.
    """

    granted: Outbreak
    allocation: Allocation
    target: Target
    charted: Callable[[], Target]


def meet_target(
    outbreak: Outbreak, in_sample: Ensemble, out_of_sample: Ensemble, share_of_time: float = 1.0
) -> TargetPlan:
    """Funds are lifted, and the other limits hold. Raises `RequirementError` if none will do."""
    priced = any(one.build_cost or one.running_cost_per_bed_day for one in facility_types(outbreak))
    kind: LimitKind = "funds" if priced else "beds"
    lifted, futures = _lifted(outbreak, kind), in_sample.futures
    searched = lifted.with_settings(objective="unmet", risk_weight=0, solver="cuts")
    problem, judge = pose(searched, in_sample), Evaluator(outbreak, out_of_sample)
    if not problem.options:
        cause = _("No new bed can open by {day}.", day=futures.date_of(futures.days - 1))
        mend = _(
            "Raise {weeks}, or bring the beds, the staff or the building forward.",
            weeks=Setting("weeks"),
        )
        raise RequirementError(Problem(_("Target"), cause, mend))

    options = full_options(problem, share_of_time)
    search = Cheapest(problem, kind, judge, options)
    if not search.reach():
        if not search.attempts:
            raise conflict(search.problem_for(search.ample), search.unfair)
        raise _out_of_reach(search)
    best = search.refine()

    granted = _granted(lifted, kind, best)
    final = best.plan.problem.with_outbreak(replace(granted, settings=searched.settings))
    found = Solution(Candidate(final, best.plan.units), best.amount, None, search.out_of_time)
    allocation = replace(checked(found, options), objective="target_served")
    in_hand = np.zeros(futures.days)
    if outbreak.resources.funds:  # Less what committed openings have already used.
        in_hand = pose(outbreak, in_sample).given["funds"].arrived
    target = _figures(search, best, in_hand)

    def charted() -> Target:
        search.chart()
        return replace(target, points=tuple(_points(search.attempts, best, kind)))

    return TargetPlan(granted, allocation, target, charted)


def beside_funds_in_hand(spending: Spending, target: Target, given: Outbreak) -> Spending:
    """The plan was judged as if paid for, but nothing is left over from a sum not raised."""
    weeks = tuple(
        replace(week, funds=ours.funds if given.resources.funds else None)
        for week, ours in zip(spending.weeks, target.weeks, strict=True)
    )
    return replace(spending, weeks=weeks, unspent=None, unreserved=None)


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


def _figures(search: Cheapest, best: Attempt, in_hand: Floats) -> Target:
    futures, spent = best.plan.problem.futures, best.outcome.spent
    needed = np.ceil(set_aside(best.plan, best.outcome, search.judge))
    gaps = np.maximum.accumulate(np.maximum(needed - in_hand, 0))
    weeks = tuple(
        TargetWeek(
            futures.date_of(day),
            float(needed[day]),
            Estimate.of(spent[:, day]),
            float(in_hand[day]),
            float(gaps[day]),
        )
        for day in (week.stop - 1 for week in weeks_of(futures.days))
        if search.kind == "funds" or needed.any()
    )
    cheaper = [one.served for one in search.attempts if one.amount <= (1 - LESS) * best.amount]
    return Target(
        wanted=search.wanted,
        served=best.served,
        shares=Estimate.of(best.shares),
        chance=float((best.shares >= search.wanted).mean()),
        first_day=futures.date_of(search.first_day),
        beds=best.plan.decisions.beds,
        cost=weeks[-1].cost if weeks else None,
        funds=weeks[-1].funds if weeks else None,
        funding_gap=max(weeks[-1].cost - weeks[-1].funds, 0.0) if weeks else None,
        first_short=futures.date_of(int((gaps > 0).argmax())) if gaps.any() else None,
        served_for_less=max(cheaper, default=None) if best.amount else None,
        weeks=weeks,
        points=tuple(_points(search.attempts, best, search.kind)),
    )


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
            yield TargetPoint(cost, one.plan.decisions.beds, Estimate.of(one.shares), one is best)
            last = one


def _out_of_reach(failed: Cheapest) -> RequirementError:
    """Lifts each limit alone, then all together, until a plan meets the target."""
    problem = failed.problem
    most = math.floor(1000 * max(one.served for one in failed.attempts)) / 1000
    cause = _(
        "Whatever the funds, the best plan found admits {most:.1%} of patients from {day}, short "
        "of {wanted:.1%}.",
        most=most,
        wanted=failed.wanted,
        day=problem.futures.date_of(failed.first_day),
    )
    lower = _("Lower {target} to {most:.1%}.", target=Setting("target_served"), most=most)
    present = [name for name in problem.limits.names if name not in ("funds", "minimums")]
    if "beds" in present and problem.given["beds"].arrived.min() >= ample_beds(problem):
        present.remove("beds")
    for names in [[name] for name in present] + [present] * (len(present) > 1):
        if failed.out_of_time:
            break
        search = failed.without(names)
        if search.best is None:
            continue
        best = search.narrow(_ROUGHLY)
        held = replace(best.plan.problem, given=problem.given, lifted=problem.lifted)
        if changes := remedies(Candidate(held, best.plan.units), names):
            labels = format_list(_(LIMITS[name].label) for name in changes)
            mend = [lower, _("Or else, this would do:"), *changes.values()]
            if failed.kind == "funds":
                amount = format_number(float(f"{best.amount:.2g}"))
                cost = joined(" ", [amount, problem.settings.currency])
                mend.append(_("The plan would then cost about {cost}.", cost=cost))
            cause = sentences(cause, _("It is held back by {limits}.", limits=labels))
            return RequirementError(Problem(_("Target"), cause, sentences(*mend)))
    why = _(
        "Lifting the limits does not help: the patients left over come in rare futures, or "
        "before their facilities can be built."
    )
    cause = sentences(cause, time_ran_out() if failed.out_of_time else why)
    return RequirementError(Problem(_("Target"), cause, lower))
