"""Why each region gets what it gets: in a sentence, and in a few words, of computed figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from planner.analysis.results import Assessment, Reason, RegionOutlook
from planner.optimisation.facilities import Build
from planner.optimisation.margins import Margins, is_clearly_more, least_gains
from planner.optimisation.problem import Candidate, Problem
from planner.optimisation.solve import full_options
from planner.support.i18n import N_, _, format_number, joined, ngettext

_LEAST_REFERRED = 0.5
_LEAST_AVERTED = 0.05  # Less would be printed as 0.0.
_MOST_MEASURED = 70  # Regions whose new beds are simulated away: the rows that a PDF can show.
_AMPLE_SHARE = 0.95  # A region that admits this share of its patients has enough beds.
# By objective: an amount of what it counts, and next to none of it.
_AMOUNTS = {
    "cases": (N_("about {amount} cases"), N_("next to no cases")),
    "deaths": (N_("about {amount} deaths"), N_("next to no deaths")),
    "unmet": (N_("about {amount} days without a bed"), N_("next to no days without a bed")),
}


@dataclass(frozen=True)
class NextOpening:
    """The smallest opening that would fit a region, and what it would avert there, in sample.

    Attributes:
        measure: The objective in whose units the effects are.
        chosen_avert: What would be lost without the openings chosen there, where it was measured.
        rival: The beds and the effect of the weakest opening chosen that could pay for it.
        is_close: Neither is clearly better than the other.
        is_waste: It averts too little for its cost.
        is_barred: The region's own limits allow no opening of any type.
    """

    build: Build
    measure: str
    averts: float
    chosen_avert: float | None
    rival: tuple[int, float] | None
    is_close: bool
    is_waste: bool
    is_barred: bool


def next_openings(ours: Candidate) -> list[NextOpening]:
    """By region, as the search's last pass measured them. Empty if nothing can open.

    A plan for a target or for the paper's objective is not chosen by what it averts. Its openings
    are priced in cases, and set against nothing.
    """
    problem, search = ours.problem, full_options(ours.problem)
    if not problem.options:
        return []
    comparable = problem.settings.beds_change_transmission and not problem.settings.target_served
    if not comparable:
        problem = problem.with_outbreak(problem.outbreak.with_settings(objective="cases"))
    plan = Candidate(problem, ours.units)
    margins, bare = Margins(plan, search.margin_runs), plan.with_units(0 * plan.units).value()
    worth = least_gains(plan, bare - margins.value, search.least_return)
    firsts = margins.first_options
    chosen = [firsts[at] for at in margins.fits[:, firsts].argmax(axis=1)]
    gains = {option: margins.gains(option) for option in set(chosen)}
    rivals = {one: next(margins.replaceable_by(one), None) for one in gains if comparable}
    losses = dict(_losses(plan, margins.value))

    def priced(region: int, option: int) -> NextOpening:
        averts, rival = float(gains[option][region]), rivals.get(option)
        unit = problem.options.builds[option]
        bar = worth.for_next(margins.sensitivity, problem.options, option)[region]
        return NextOpening(
            build=Build(unit.facility, unit.day, int(margins.beds[option])),
            measure=problem.settings.objective,
            averts=averts,
            chosen_avert=losses.get(region),
            rival=rival and (int(margins.beds[rival.option]), rival.effect),
            is_close=rival is not None
            and averts >= _LEAST_AVERTED
            and not is_clearly_more(problem, *sorted((averts, rival.effect), reverse=True)),
            is_waste=averts < margins.units[option] * bar,
            is_barred=not margins.fits[region, option],
        )

    return [priced(region, option) for region, option in enumerate(chosen)]


def _losses(plan: Candidate, value: float) -> Iterator[tuple[int, float]]:
    """By region, what its own openings bring. Its fall in cases also owes to beds elsewhere."""
    problem, beds = plan.problem, plan.new_beds.sum(axis=1)
    closing = {move.source for move in problem.moves if move.built}  # They need those openings.
    for region in np.argsort(-beds, kind="stable")[:_MOST_MEASURED].tolist():
        if beds[region] and problem.outbreak.names[region] not in closing:
            units = plan.units.copy()
            units[region] = 0
            yield region, max(plan.with_units(units).value() - value, 0.0)


def give_reasons(
    plan: Candidate, assessment: Assessment, nexts: list[NextOpening]
) -> dict[str, Reason]:
    problem, reasons = plan.problem, {}
    by_others = np.diff(problem.outbreak.beds(0, problem.futures.days)[[0, -1]], axis=0)[0]
    for at, region in enumerate(assessment.regions):
        routes = [route for route in assessment.referrals if route.source == region.region]
        sent = sum(route.patients for route in routes)
        facts = _Facts(
            region,
            by_others=int(by_others[at]),
            arriving=sum(m.beds for m in problem.moves if m.target == region.region),
            leaving=sum(m.beds for m in problem.moves if m.source == region.region),
            referred=(sent, routes[0].target) if sent >= _LEAST_REFERRED else None,
            next=nexts[at] if nexts else None,
        )
        sentence = joined("", [reduce(_then, _clauses(facts, problem)), "."])
        reasons[region.region] = Reason(sentence, _in_brief(facts, plan, at))
    return reasons


@dataclass(frozen=True)
class _Facts:
    """Beds that others open or close, that are moved in or out, and patients sent, with where."""

    region: RegionOutlook
    by_others: int
    arriving: int
    leaving: int
    referred: tuple[float, str] | None
    next: NextOpening | None


def _clauses(facts: _Facts, problem: Problem) -> Iterator[str]:
    region = facts.region
    values = {"region": region.region, "today": region.beds_today, "new": region.new_beds}
    if need := _rounded(region.peak_demand.median):
        yield ngettext(
            "{region} is likely to need {n} bed at most, has {today} and gets {new}",
            "{region} is likely to need {n} beds at most, has {today} and gets {new}",
            need,
            **values,
        )
    else:
        yield _("{region} is likely to need no bed, has {today} and gets {new}", **values)
    if facts.by_others > 0:
        yield _("{beds} more are on their way from outside this plan", beds=facts.by_others)
    elif facts.by_others < 0:
        yield _("{beds} are due to close", beds=-facts.by_others)
    if facts.arriving:
        yield _("{beds} more are moved there", beds=facts.arriving)
    if facts.leaving:
        yield _("{beds} that would stand idle move away or close", beds=facts.leaving)
    if facts.referred:
        yield _(
            "about {patients} of its patients get a bed elsewhere, most often in {target}",
            patients=_rounded(max(facts.referred[0], 1)),
            target=facts.referred[1],
        )
    if facts.next:
        yield _next_in_full(facts.next, problem)


def _next_in_full(one: NextOpening, problem: Problem) -> str:
    text = _(
        "{beds} more beds there from {day} would avert {effect}",
        beds=one.build.beds,
        day=problem.futures.date_of(one.build.day),
        effect=_amount(one.averts, one.measure),
    )
    if problem.outbreak.settled:
        return _("{next}, but this week's plan is adopted", next=text)
    if problem.outbreak.funds_run_out:
        return _("{next}, but no funds are left for it", next=text)
    if one.is_barred:
        return _("{next}, but its maximum is reached", next=text)
    if one.is_waste:
        return _("{next}, which is too little for the cost", next=text)
    if one.is_close:
        return _("{next}, much like the weakest opening chosen", next=text)
    if one.rival is None:
        return text
    return _(
        "{next}, against {effect} for the weakest {beds} beds chosen that could pay for them",
        next=text,
        effect=_amount(one.rival[1], one.measure),
        beds=one.rival[0],
    )


def _in_brief(facts: _Facts, plan: Candidate, at: int) -> str:
    """The one or two facts that most explain the region's row in a table."""
    region, problem, parts = facts.region, plan.problem, []
    if plan.units[at].any():
        parts.append(_why_chosen(facts, plan, at))
    elif region.new_beds:
        parts.append(_("already committed"))
    if facts.arriving:
        parts.append(_("{beds} beds move in", beds=facts.arriving))
    if facts.leaving:
        parts.append(_("{beds} idle beds move or close", beds=facts.leaving))
    if facts.by_others > 0:
        parts.append(_("others are adding {beds} beds", beds=facts.by_others))
    if not (region.new_beds or facts.leaving):
        if facts.referred:
            parts.append(_("refers to {target}", target=facts.referred[1]))
        if region.beds_today and region.admitted_share >= _AMPLE_SHARE and not facts.referred:
            parts.append(_("its beds suffice"))
        else:
            parts[1:] = [_why_not(facts.next, problem)]
    return reduce(_then, parts[:2])


def _why_chosen(facts: _Facts, plan: Candidate, at: int) -> str:
    if plan.problem.fewest[at] and not plan.problem.limits.removable(plan.units)[at].max() >= 1:
        return _("required")
    if facts.next is None or facts.next.chosen_avert is None:
        effect = _amount(facts.region.cases_averted.mean, "cases")
        return _("the whole plan averts {effect} there", effect=effect)
    effect = _amount(facts.next.chosen_avert, facts.next.measure)
    if facts.region.peak_demand.median < 1:  # In most futures its beds stay empty.
        return _("for a flare; they avert {effect}", effect=effect)
    return _("they avert {effect}", effect=effect)


def _why_not(one: NextOpening | None, problem: Problem) -> str:
    if one is None or not problem.given or problem.outbreak.opens_no_more:
        return _("no bed can be opened")
    if one.is_barred:
        return _("its maximum is reached")
    text = _(
        "{beds} beds would avert {effect}",
        beds=one.build.beds,
        effect=_amount(one.averts, one.measure),
    )
    if one.is_waste or not one.rival:
        return text
    if one.is_close:
        return _("a close call")
    if one.rival[0] != one.build.beds:
        return text
    return _("{next}, against {other} elsewhere", next=text, other=_figure(one.rival[1]))


def _rounded(count: float) -> int:
    """To two figures, as the reports' tables have it."""
    return round(float(f"{count:.2g}") if count >= 100 else count)


def _figure(amount: float) -> str:
    return format_number(amount, decimals=1) if amount < 9.95 else format_number(_rounded(amount))


def _amount(amount: float, measure: str) -> str:
    some, none = _AMOUNTS[measure]
    return _(none) if amount < _LEAST_AVERTED else _(some, amount=_figure(amount))


def _then(first: str, second: str) -> str:
    return _("{first}; {second}", first=first, second=second)
