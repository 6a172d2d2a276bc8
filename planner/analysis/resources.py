"""Experiments on the resources: more or less, which limit binds, delay, and the fairness floor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from planner.analysis.experiments import Experiment, Finding, Reference, kept, run, spending_all
from planner.analysis.results import Curve, CurvePoint, DelayCost, FairnessPrice, LimitEffect
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.margins import case_equivalent, least_gains
from planner.optimisation.plans import Decisions, Estimate, LimitKind
from planner.optimisation.problem import Candidate, Problem
from planner.optimisation.solve import quick_options
from planner.support.errors import Note
from planner.support.i18n import N_, _
from planner.support.progress import report_progress

DELAY_DAYS = 14
EASED_BY = 0.25
THREE_QUARTERS = 0.75
_LESS, _MORE = (THREE_QUARTERS, 0.5), (1 + EASED_BY, 1.5, 2.0)  # By distance from the plan.
_NOTICEABLE = 0.002  # The share of the objective that easing a limit must buy, for it to bind.
_NEARLY_NONE, _NEARLY_ALL = 0.02, 0.9  # Of a supply.
_LABELS: dict[LimitKind, str] = {
    "funds": N_("Funds"),
    "beds": N_("Beds on offer"),
    "staff": N_("Staff"),
}


def capped(problem: Problem, kind: LimitKind, amount: float) -> Problem:
    return problem.with_arrivals(kind, np.minimum(problem.given[kind].arrived, amount))


def as_spent(reference: Reference) -> Reference:
    """Where the plan leaves out waste, with only what it takes: its rivals get the same."""
    plan = reference.plan
    if not (reference.allocation.forgone and plan.problem.has_choice):
        return reference
    kind, whole = _main_supply(plan.problem), replace(plan, problem=reference.problem)
    problem = replace(capped(plan.problem, kind, _taken(whole, kind)), known_feasible=plan.units)
    return replace(reference, plan=replace(plan, problem=problem))


def more_or_less(reference: Reference) -> tuple[Curve, tuple[LimitEffect, ...], CurvePoint | None]:
    """The curve of the main supply, what easing each limit would buy, and three quarters."""
    given, kind = reference.problem.given, _main_supply(reference.problem)
    whole, findings = float(given[kind].arrived[-1]), {1.0: kept(reference)}

    def point(amount: float, found: Finding) -> CurvePoint:
        cases = found.outcome.cases
        averted = Estimate.of(reference.as_usual.cases - cases)
        scale = amount / whole if whole else 1.0
        return CurvePoint(scale, amount, found.decisions.beds, Estimate.of(cases), averted)

    for scales in (_LESS, _MORE):
        last = findings[1.0]
        for scale in scales:
            report_progress(_("Working out what more or less would buy"))
            if (found := _with_scaled(reference, kind, scale)) is None:
                break
            # With more, the plan made for less is still open.
            worse = scale > 1 and last.solution.value < found.solution.value
            findings[scale] = last = last if worse else found
    points = {
        scale: replace(point(scale * whole, found), scale=scale)
        for scale, found in sorted(findings.items())
    }
    three_quarters, taken = points.get(THREE_QUARTERS), _taken(reference.plan, kind)
    if not reference.plan.units.any():
        three_quarters = None
    elif taken < _NEARLY_ALL * whole:
        less = partial(capped, kind=kind, amount=THREE_QUARTERS * taken)
        found = run(Experiment("three_quarters", problem=less), reference)
        three_quarters = point(THREE_QUARTERS * taken, found) if found else None
    effects = _limit_effects(reference, {kind: findings.get(1 + EASED_BY)})
    ranked = tuple(sorted(effects, key=lambda one: -one.cases_averted.mean))
    return Curve(kind, tuple(points.values())), ranked, three_quarters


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
    found = run(Experiment("no_floor", "", partial(replace, floor=0.0), spending_all), reference)
    share_without = floor
    if found:
        free = found.solution.plan
        share_without = replace(free, problem=replace(free.problem, floor=floor)).lowest_share()
    # A floor that the freely made plan meets anyway has no price.
    if found is None or share_without >= floor:
        found, share_without = kept(reference), ours.lowest_share()
    averted = found.cases_averted(), found.deaths_averted()
    return FairnessPrice(floor, *averted, ours.lowest_share(), share_without)


def _main_supply(problem: Problem) -> LimitKind:
    return next(kind for kind in _LABELS if kind in problem.given)


def _taken(plan: Candidate, kind: LimitKind) -> float:
    return float(plan.problem.supplies[kind].used(plan.units).max())


def _with_scaled(reference: Reference, kind: LimitKind, scale: float) -> Finding | None:
    """The plan stands if it fits in less, or if it has not used up what it is given more of."""

    def change(problem: Problem) -> Problem:
        return problem.with_arrivals(kind, scale * problem.given[kind].arrived)

    plan = reference.plan
    fits = scale < 1 and replace(plan, problem=change(plan.problem)).within_limits()
    if fits or (scale > 1 and _used_up(reference, kind) is None):
        return kept(reference)
    return run(Experiment(kind, problem=change), reference)


def _limit_effects(
    reference: Reference, known: Mapping[LimitKind, Finding | None]
) -> Iterator[LimitEffect]:
    problem = reference.plan.problem
    for kind, supply in problem.supplies.items():
        gain = _gain(reference, known.get(kind) or _with_scaled(reference, kind, 1 + EASED_BY))
        totals = float(supply.arrived[-1]), float(supply.used(reference.plan.units)[-1])
        yield LimitEffect(
            kind, _(_LABELS[kind]), *totals, EASED_BY, *gain, _used_up(reference, kind)
        )
    if np.isfinite(problem.most).any():
        extra = np.ceil([EASED_BY * (r.place.max_new_beds or 0) for r in problem.outbreak.regions])
        label = _("The regions' maximums")
        eased = Experiment("maximums", label, lambda one: replace(one, most=one.most + extra))
        gain = _gain(reference, run(eased, reference))
        yield LimitEffect("maximums", label, None, None, EASED_BY, *gain)


def _gain(reference: Reference, found: Finding | None) -> tuple[Estimate, bool]:
    """The cases that eased limits avert, and whether what they bring is worth having."""
    ours, value = reference.plan, reference.allocation.value
    if found is None or found.solution.value >= value:
        return kept(reference).cases_averted(), False
    theirs = found.solution.plan
    if linearised(reference.problem.candidate(found.decisions)).within_limits():
        return kept(reference).cases_averted(), False  # The gain is the search's, not the limits'.
    gain = ours.with_units(0 * ours.units).value() - value
    worth = least_gains(ours, gain, quick_options(ours.problem).least_return).usual
    least = max(_NOTICEABLE * value, float((theirs.units - ours.units).sum(axis=0) @ worth))
    if ours.problem.settings.beds_change_transmission:
        least = max(least, case_equivalent(ours.problem))
    return found.cases_averted(), value - found.solution.value > least


def _used_up(reference: Reference, kind: LimitKind) -> date | None:
    """The first eve of an arrival, or the last day, with too little left for some facility."""
    supply = reference.plan.problem.supplies[kind]
    dearest, left = supply.use.max(axis=0), supply.arrived - supply.used(reference.plan.units)
    spent = (dearest > 0) & (left < np.maximum(dearest, _NEARLY_NONE * supply.arrived))
    days = supply.checkpoints[spent[supply.checkpoints]]
    return reference.problem.futures.date_of(int(days[0])) if days.size else None
