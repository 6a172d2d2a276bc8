"""Page one, for a minister: the decision, two pictures, three things to know and one warning."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.analysis.planning import Plan
from planner.analysis.summary import Summary
from planner.reporting.charts import Band, Chart, Layer, Panel, Trace
from planner.reporting.content import framing
from planner.reporting.content.fit import assumed_fatality
from planner.reporting.content.plan import (
    alternatives,
    decision,
    facts,
    questions,
    regions,
    resources,
)
from planner.reporting.document import Block, Document, Paragraph
from planner.reporting.formats import format_share, shorten
from planner.support.i18n import _, format_list, sentences

_THINGS_TO_KNOW = 3
_WEEKS_OF_HISTORY = 16
_LONGEST_STORY = 240  # Characters. A longer description of a scenario waits for its own page.


def page_one(plan: Plan) -> tuple[Block, ...]:
    the_map = regions.need_map(plan, narrow=True)
    return (
        *decision.lead(plan),
        decision.key_figures(plan),
        replace(_curve(plan), narrow=bool(the_map.sites)),
        the_map,
        *_findings(plan),
        framing.first_warning(plan.notes),
        Paragraph(sentences(_basis(plan), _("Plan again each week.")), "small"),
    )


def terminal_summary(plan: Plan, document: Document) -> tuple[Block, ...]:
    """Page one, with the decisions in place of its pictures, and a few more warnings."""
    doubt = "" if plan.backtest.verdict == "better" else plan.backtest.sentence
    return (
        framing.headline(document),
        *decision_in_brief(plan, facts.firm(plan)),
        *_findings(plan),
        Paragraph(sentences(_basis(plan), doubt), "small"),
        framing.terminal_warnings(plan.notes),
        framing.terminal_footer(plan.outbreak),
    )


def decision_in_brief(plan: Summary, firm: decision.Firm) -> tuple[Block, ...]:
    tables = map(framing.cut_for_terminal, decision.decision_tables(plan, firm))
    return *decision.lead(plan), decision.key_figures(plan), *tables


def _findings(plan: Plan) -> Iterator[Paragraph]:
    """The answers to what the user asked, and the first three of the rest that apply."""
    yield Paragraph(sentences(*_aim(plan)), heading=_("The aim."))
    yield questions.price_of_required(plan)
    yield alternatives.proposal(plan)
    yield questions.changes_summary(plan)
    rest = (
        alternatives.firmness(plan),
        resources.money_summary(plan),
        Paragraph(regions.shortfall(plan), heading=_("Where beds still fall short.")),
        resources.best_levers(plan),
        Paragraph(alternatives.against_the_rule(plan), heading=_("Against a rule of thumb.")),
        Paragraph(regions.if_growth_goes_on(plan), heading=_("If growth does not fade.")),
    )
    yield from [one for one in rest if one.text][:_THINGS_TO_KNOW]


def _aim(plan: Plan) -> Iterator[str]:
    """What the plan was made for, where that is not the fewest cases under the forecast."""
    settings, mix = plan.outbreak.settings, facts.scenario_mix(plan)
    aims = {
        "deaths": _("The plan aims at the fewest deaths."),
        "unmet": _("The plan aims at the fewest days that patients spend without a bed."),
        "occupancy": _(
            "The plan aims at the fewest patients per bed, summed over regions. It was not made "
            "to prevent cases."
        ),
    }
    yield aims.get(plan.allocation.objective, "")
    if settings.risk_weight and not plan.target:
        yield _("The plan gives extra weight to the worst futures.")
    if floor := settings.fairness_floor:
        yield _(
            "Every region is to have at least {floor:.0%} of its forecast need met.", floor=floor
        )
    if len(mix) == 1:
        only = mix[0][0]
        yield _("All figures take the scenario “{name}” as given.", name=shorten(only.name, 40))
        yield only.description if len(only.description) <= _LONGEST_STORY else ""
    elif mix:
        names = (f"{shorten(one.name, 40)} ({format_share(share)})" for one, share in mix)
        yield _("All figures are for a mix of scenarios: {names}.", names=format_list(names))
        efficacies = dict.fromkeys(one.assumed_efficacy for one, _share in mix)
        for share in filter(None, efficacies):
            yield _("The vaccine is taken to be {share:.0%} effective.", share=share)


def _basis(plan: Plan) -> str:
    """What the figures count, and what they all rest on."""
    spread = _("Figures are medians unless called averages. Ranges hold nine futures in ten.")
    if facts.single_future(plan):
        spread = _("They follow one fitted curve, so they do not show how uncertain they are.")
    _middle, low, high = (round(20 * share) / 20 for share in facts.bed_effect(plan))
    bed = _(
        "The effects are modelled, not measured. They assume that a bed prevents {share} of a "
        "patient's transmission, which the counts cannot confirm.",
        share=_("{low:.0%} to {high:.0%}", low=low, high=high)
        if low < high
        else _("about {share:.0%}", share=high),
    )
    return sentences(
        facts.baseline(plan),
        _("Cases include those not reported."),
        *(bed, spread, assumed_fatality(plan.outbreak)),
        "" if facts.has_costs(plan) else _("No costs were given, so the plan is not costed."),
    )


def _curve(plan: Plan) -> Chart:
    forecast, cases = plan.forecast, plan.forecast.total.cases
    known, ends = forecast.total.observed_cases[-_WEEKS_OF_HISTORY:], forecast.week_ends
    days = forecast.observed_week_ends[-_WEEKS_OF_HISTORY:]
    layers: list[Layer] = [Trace(_("Reported"), days, known, "bars", "muted")]
    layers += [Trace(_("Forecast, with no new beds"), ends, cases.median, tone="main")]
    if not facts.single_future(plan):
        layers += [Band(_("90% range"), ends, cases.at(0.05), cases.at(0.95))]
    top = framing.readable_top([*cases.median, *np.nan_to_num(known)], cases.at(0.95))
    panels = (Panel(tuple(layers), top=top),)
    no_scenario = _("The forecast is without any scenario.") if facts.scenario_mix(plan) else ""
    return Chart(_("Cases per week"), panels, note=sentences(framing.cut_note(panels), no_scenario))
