"""Experiments on the resources: more or less, which limit binds, delay, and the fairness floor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planner.analysis.experiments import Experiment, Finding, Reference, kept, run
from planner.analysis.results import Curve, CurvePoint, DelayCost, FairnessPrice, LimitEffect
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.plans import Decisions, Estimate, LimitKind
from planner.optimisation.problem import Problem
from planner.support.errors import Note
from planner.support.i18n import N_, _
from planner.support.progress import report_progress

DELAY_DAYS = 14
EASED_BY = 0.25
_LESS, _MORE = (0.75, 0.5), (1 + EASED_BY, 1.5, 2.0)  # Each in order of distance from the plan.
_NOTICEABLE = 0.002  # The share of the objective that easing a limit must buy, for it to bind.
_NEARLY_NONE = 0.02  # Of a supply.
_LABELS: dict[LimitKind, str] = {
    "funds": N_("Funds"),
    "beds": N_("Beds on offer"),
    "staff": N_("Staff"),
}


def scaled(kind: LimitKind, scale: float) -> Experiment:
    def change(problem: Problem) -> Problem:
        return problem.with_arrivals(kind, scale * problem.given[kind].arrived)

    return Experiment(kind, _(_LABELS[kind]), change)


def more_or_less(reference: Reference) -> tuple[Curve, tuple[LimitEffect, ...]]:
    """The curve of the first supply that is given, and what easing each limit would buy."""
    given = reference.problem.given
    kind = next(one for one in _LABELS if one in given)
    findings = {1.0: kept(reference)}
    for scales in (_LESS, _MORE):
        last = findings[1.0]
        for scale in scales:
            report_progress(_("Working out what more or less would buy"))
            if (found := run(scaled(kind, scale), reference)) is None:
                break
            # With more, the plan made for less is still open.
            worse = scale > 1 and last.solution.value < found.solution.value
            findings[scale] = last = last if worse else found
    points = tuple(
        CurvePoint(
            scale=scale,
            amount=scale * float(given[kind].arrived[-1]),
            beds=found.decisions.beds,
            cases=Estimate.of(found.outcome.cases),
            cases_averted=Estimate.of(reference.as_usual.cases - found.outcome.cases),
        )
        for scale, found in sorted(findings.items())
    )
    effects = _limit_effects(reference, {kind: findings.get(1 + EASED_BY)})
    return Curve(kind, points), tuple(sorted(effects, key=lambda one: -one.cases_averted.mean))


def notes_on(curve: Curve | None) -> Iterator[Note]:
    if curve and (least := curve.points[0].scale) > min(_LESS):
        text = _(
            "The curve starts at {share:.0%} of what is available, since its next step down could "
            "not meet the requirements.",
            share=least,
        )
        yield Note("curve_cut_short", text)


def cost_of_delay(reference: Reference) -> DelayCost | None:
    futures, delay = reference.problem.futures, timedelta(days=DELAY_DAYS)

    def later(plan: Decisions) -> Decisions:
        openings = (o if o.committed else replace(o, date=o.date + delay) for o in plan.openings)
        moves = (replace(m, closes=m.closes + delay) if m.built else m for m in plan.moves)
        in_horizon = (move for move in moves if futures.day_of(move.closes) < futures.days)
        return Decisions(tuple(openings), tuple(in_horizon))

    if not reference.plan.units.any():
        return None
    found = run(Experiment("delay", options=None, decisions=later), reference)
    assert found is not None
    return DelayCost(DELAY_DAYS, found.cases_averted(-1), found.deaths_averted(-1))


def price_of_fairness(reference: Reference) -> FairnessPrice | None:
    ours, floor = reference.plan, reference.problem.floor
    if ours.problem.fairness is None:
        return None
    found = run(Experiment("no_floor", problem=lambda one: replace(one, floor=0.0)), reference)
    share_without = floor
    if found:
        free = found.solution.plan
        share_without = replace(free, problem=replace(free.problem, floor=floor)).lowest_share()
    # A floor that the freely made plan meets anyway has no price.
    if found is None or share_without >= floor:
        found, share_without = kept(reference), ours.lowest_share()
    averted = found.cases_averted(), found.deaths_averted()
    return FairnessPrice(floor, *averted, ours.lowest_share(), share_without)


def _limit_effects(
    reference: Reference, known: Mapping[LimitKind, Finding | None]
) -> Iterator[LimitEffect]:
    problem = reference.plan.problem
    for kind, supply in problem.supplies.items():
        eased = scaled(kind, 1 + EASED_BY)
        gain = _gain(reference, known.get(kind) or run(eased, reference))
        totals = float(supply.arrived[-1]), float(supply.used(reference.plan.units)[-1])
        yield LimitEffect(kind, eased.label, *totals, EASED_BY, *gain, _used_up(reference, kind))
    if np.isfinite(problem.most).any():
        extra = np.ceil([EASED_BY * (r.place.max_new_beds or 0) for r in problem.outbreak.regions])
        label = _("The regions' maximums")
        eased = Experiment("maximums", label, lambda one: replace(one, most=one.most + extra))
        gain = _gain(reference, run(eased, reference))
        yield LimitEffect("maximums", label, None, None, EASED_BY, *gain)


def _gain(reference: Reference, found: Finding | None) -> tuple[Estimate, bool]:
    """The cases that eased limits avert, and whether the objective gains noticeably."""
    value = reference.allocation.value
    if found is None or found.solution.value >= value:
        found = kept(reference)
    elif linearised(reference.problem.candidate(found.decisions)).within_limits():
        found = kept(reference)  # A gain within the old limits is the search's, and not theirs.
    return found.cases_averted(), found.solution.value < (1 - _NOTICEABLE) * value


def _used_up(reference: Reference, kind: LimitKind) -> date | None:
    """The first eve of an arrival, or the last day, with too little left for more beds."""
    supply = reference.plan.problem.supplies[kind]
    least = np.where(supply.use > 0, supply.use, np.inf).min(axis=0)
    left = supply.arrived - supply.used(reference.plan.units)
    spent = np.isfinite(least) & (left < np.maximum(least, _NEARLY_NONE * supply.arrived))
    days = supply.checkpoints[spent[supply.checkpoints]]
    return reference.problem.futures.date_of(int(days[0])) if days.size else None
