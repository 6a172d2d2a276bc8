"""What `planner scenario NAME INPUT` says: a model calibrated to each region's counts."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from planner.domain.settings import CareSettings, PathogenSettings, Settings
from planner.epidemic.arrays import Floats
from planner.inference.forecasting import week_ends, weekly_counts
from planner.reporting.charts import Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import assumption_tables, framing
from planner.reporting.content.scenario import parts
from planner.reporting.content.scenario.parts import strategy_column, strategy_term
from planner.reporting.document import Bullets, Paragraph, Report, Section
from planner.reporting.formats import format_estimate
from planner.reporting.tables import Column, Table, Term
from planner.scenarios.calibration import WINDOW_DAYS
from planner.scenarios.choices import SLOWING
from planner.scenarios.declaration import Channel, Parameter
from planner.scenarios.measures import Measure
from planner.scenarios.outbreak_study import (
    OutbreakStudy,
    RegionStudy,
    by_week,
    weekly_beds,
    weekly_cases,
)
from planner.support.i18n import N_, _, sentences

_USED_SETTINGS = {"weeks", *CareSettings.model_fields, *PathogenSettings.model_fields}
_IDLE_SETTINGS = (set(Settings.model_fields) - _USED_SETTINGS) | {"latent_days", "unisolated_days"}

_VERDICTS = {
    "follows": N_("Follows the counts"),
    "poor": N_("Cannot follow them"),
    "too_few": N_("Too few counts"),
    "no_cases": N_("No recent cases"),
    "no_reports": N_("No recent reports"),
}


def outbreak_study_report(study: OutbreakStudy) -> Report:
    outbreak, model, parameters = study.outbreak, study.model, _parameters(study)
    notes = framing.distinct(outbreak.notes, study.notes)
    lead, totals, fits = _lead(study), totals_table(study), calibration_table(study)
    caution = Paragraph(framing.warnings_pointer(notes), "warning")
    summary = (lead, overview_chart(study), totals, _basis(study), _trust(study), caution)
    note = _(
        "Transmission is fitted to each region, and births balance deaths in its population. "
        "Change any other value with --parameter SYMBOL=VALUE."
    )
    sections = (
        Section("", summary, own_page=True),
        Section(_("The strategies"), (_measures(study),)),
        Section(_("The model against the data"), (fit_chart(study), fits)),
        Section(_("Cases and beds in each region"), (*region_charts(study), *region_tables(study))),
        framing.notes_section(notes, outbreak.source.reading),
        Section(
            _("Parameters"),
            (parts.parameters_table(study.configuration, parameters, note),),
        ),
        assumption_tables.assumptions_section(outbreak.settings, _IDLE_SETTINGS),
    )
    period = framing.horizon(outbreak.as_of, outbreak.settings.weeks)
    document = framing.outbreak_document(outbreak, _(model.title), sections, period)
    terminal = (
        framing.headline(document),
        lead,
        framing.for_terminal(totals, "strategy", "cases", "share_of_today", "peak_beds"),
        framing.for_terminal(fits, "region", "reported", "reproduction_number", "verdict"),
        _trust(study),
        framing.terminal_warnings(notes),
        framing.terminal_footer(outbreak),
    )
    data = {
        "model": parts.model_data(model),
        "as_of": outbreak.as_of,
        "share_followed": study.share_followed,
        "today_strategy": model.today,
        "strategies": [_strategy_data(study, index) for index in range(len(study.measures))],
        "regions": [_region_data(study, region) for region in study.regions],
        "parameters": parts.parameters_data(study.configuration, parameters),
        **framing.notes_data(notes),
        **assumption_tables.assumptions_data(outbreak.settings),
    }
    return Report(parts.REPORT_NAME, document, terminal, data)


def _parameters(study: OutbreakStudy) -> list[Parameter]:
    """Those that are the same in every region, and any others that the user set."""
    return [
        parameter
        for parameter in study.configuration.parameters()
        if parameter.name in study.configuration.overrides
        or not (callable(parameter.planning) or parameter.name in study.model.transmission)
    ]


def _strategy_data(study: OutbreakStudy, index: int) -> dict[str, object]:
    measure = study.measures[index]
    names = (control.name for control in study.model.controls)
    return {
        **parts.strategy_data(measure.strategy),
        "levels": dict(zip(names, measure.levels, strict=True)),
        "cases": weekly_cases(study.regions)[index].sum(),
        "peak_beds_needed": weekly_beds(study.regions)[index].max(),
    }


def _region_data(study: OutbreakStudy, region: RegionStudy) -> dict[str, object]:
    found, start = region.calibration, study.window_start
    reports = zip(found.weeks.first, found.weeks.end, found.weeks.counts, strict=True)
    runs = zip(study.measures, weekly_cases([region]), weekly_beds([region]), strict=True)
    return {
        "name": region.name,
        "population": region.population,
        "population_assumed": region.population_assumed,
        "reproduction_number": found.reproduction_number,
        "misplaced_share": found.misplaced,
        "verdict": found.verdict,
        "reports": [
            {
                "start": start + timedelta(days=int(first)),
                "end": start + timedelta(days=int(end) - 1),
                "reported": count,
                "fitted": region.fitted_cases[first:end].sum(),
            }
            for first, end, count in reports
        ],
        "strategies": [
            {
                "name": measure.strategy.name,
                "weeks": [
                    {"end": end, "cases": cases[week], "beds_needed": beds[week]}
                    for week, end in enumerate(study.week_ends)
                ],
            }
            for measure, cases, beds in runs
        ],
    }


def _lead(study: OutbreakStudy) -> Paragraph:
    if not study.active:
        return Paragraph(_("There are no recent cases for the model to start from."), "lead")
    cases, beds, main = weekly_cases(study.regions), weekly_beds(study.regions), study.main
    text = _(
        "With the response as it is, the model gives about {before} more reported cases by {day}, "
        "and a need for up to {beds_before} beds. Under “{strategy}” it gives about {after} cases "
        "and {beds_after} beds.",
        before=format_estimate(cases[study.today].sum()),
        day=study.week_ends[-1],
        beds_before=format_estimate(beds[study.today].max()),
        strategy=_(study.measures[main].strategy.title),
        after=format_estimate(cases[main].sum()),
        beds_after=format_estimate(beds[main].max()),
    )
    doubt = _("The model does not follow most of these counts, so its figures are not reliable.")
    return Paragraph(sentences(doubt if study.share_followed < 0.5 else "", text), "lead")


def _basis(study: OutbreakStudy) -> Paragraph:
    main = study.measures[study.main]
    begins = _(
        "“{strategy}” takes effect on {day}.",
        strategy=_(main.strategy.title),
        day=study.first_day_of_change,
    )
    fading = _(
        "Under every strategy, today's growth or decline fades by {share:.0%} each week. Unless "
        "you set them, these values are assumptions.",
        share=study.configuration.values()[SLOWING.name],
    )
    text = sentences(begins, *main.describe(*Channel), fading)
    return Paragraph(text, heading=_("What it rests on."))


def _trust(study: OutbreakStudy) -> Paragraph:
    fit = _(
        "Regions whose counts the model follows: {follows} of {regions}, with {share:.0%} of the "
        "recent cases.",
        follows=sum(region.calibration.verdict == "follows" for region in study.regions),
        regions=len(study.regions),
        share=study.share_followed,
    )
    limits = _(
        "Its curves compare strategies: they carry no uncertainty and are not a forecast. To plan "
        "beds under a strategy, run planner plan with --scenario {name}:STRATEGY.",
        name=study.model.name,
    )
    return Paragraph(sentences(fit, limits), heading=_("How far to trust it."))


def _measures(study: OutbreakStudy) -> Bullets:
    def said(measure: Measure) -> list[str]:
        if measure is study.measures[study.today]:
            return [_("This is taken to be the response that produced the counts.")]
        return measure.describe(*Channel) or [_("With these values, it changes nothing.")]

    items = (
        sentences(f"{_(each.strategy.title)} ({each.strategy.name}).", *said(each))
        for each in study.measures
    )
    timing = _(
        "Changes take effect on {day}, and then stay at these levels. Beds needed count every "
        "case who would seek one, with the stays in the settings.",
        day=study.first_day_of_change,
    )
    return Bullets((*items, timing))


def measure_title(study: OutbreakStudy, measure: Measure) -> str:
    title = _(measure.strategy.title)
    return _("{title} (as today)", title=title) if measure is study.measures[study.today] else title


def totals_table(study: OutbreakStudy) -> Table:
    cases, beds = weekly_cases(study.regions).sum(axis=-1), weekly_beds(study.regions).max(axis=-1)
    today = cases[study.today]
    return Table(
        "strategies",
        _("What each strategy achieves"),
        (
            strategy_column(),
            Column("name", _("Name")),
            Column("cases", _("Reported cases"), "estimate"),
            Column("share_of_today", _("Against today's response"), "percent"),
            Column("peak_beds", _("Most beds needed at once"), "estimate"),
        ),
        tuple(
            (
                Term(measure.strategy.name, measure_title(study, measure)),
                measure.strategy.name,
                float(cases[index]),
                float(cases[index] / today) if today else None,
                float(beds[index]),
            )
            for index, measure in enumerate(study.measures)
        ),
        sheet=_("Strategies"),
    )


def calibration_table(study: OutbreakStudy) -> Table:
    return Table(
        "calibration",
        _("How well the model follows each region"),
        (
            framing.region_column(),
            Column("reported", _("Recent cases"), "count"),
            Column("reproduction_number", _("Reproduction number"), "number", 2),
            Column("misplaced", _("Misfit"), "percent"),
            Column("verdict", _("Verdict")),
            Column("population", _("Population"), "count"),
            Column("population_assumed", _("Population assumed")),
        ),
        tuple(
            (
                region.name,
                float(region.calibration.weeks.counts.sum()),
                region.calibration.reproduction_number,
                region.calibration.misplaced,
                Term(region.calibration.verdict, _(_VERDICTS[region.calibration.verdict])),
                region.population,
                region.population_assumed,
            )
            for region in study.largest_first
        ),
        note=_(
            "The model is fitted to the last {days} days. The misfit is the sum of the gaps "
            "between reported and fitted cases, averaged over pairs of weeks, as a share of the "
            "reported ones.",
            days=WINDOW_DAYS,
        ),
        sheet=_("Calibration"),
    )


def region_tables(study: OutbreakStudy) -> tuple[Table, Table, Table]:
    regions = study.largest_first
    weekly = {region.name: (weekly_cases([region]), weekly_beds([region])) for region in regions}
    columns = (
        framing.region_column(),
        *(Column(m.strategy.name, measure_title(study, m), "estimate") for m in study.measures),
    )
    cases = tuple((name, *pair[0].sum(axis=-1).tolist()) for name, pair in weekly.items())
    beds = tuple((name, *pair[1].max(axis=-1).tolist()) for name, pair in weekly.items())
    return (
        Table("cases", _("Reported cases in the whole period"), columns, cases, sheet=_("Cases")),
        Table("beds", _("Most beds needed at once"), columns, beds, sheet=_("Beds needed")),
        Table(
            "weekly",
            _("Each region and strategy, week by week"),
            (
                framing.region_column(),
                strategy_column(),
                Column("week_end", _("Week ending"), "date"),
                Column("cases", _("Reported cases"), "estimate"),
                Column("beds_needed", _("Beds needed"), "estimate"),
            ),
            tuple(
                (name, strategy_term(measure.strategy), end, *(float(a[index, week]) for a in pair))
                for name, pair in weekly.items()
                for index, measure in enumerate(study.measures)
                for week, end in enumerate(study.week_ends)
            ),
            sheet=_("Weeks"),
            only="workbook",
        ),
    )


def overview_chart(study: OutbreakStudy) -> Chart:
    regions, fitted = study.regions, _fitted(study, study.regions)
    ends = _past_week_ends(study)
    counted = weekly_counts(study.outbreak, ends)[
        [r.calibration.weeks.counts.any() for r in regions]
    ]
    reported = Trace(_("Reported"), ends, counted.sum(axis=0), "points", "data")
    panels = (
        _panel(study, _("Cases per week"), weekly_cases(regions), reported, fitted),
        _panel(study, _("Beds needed"), weekly_beds(regions)),
    )
    shown = panels if _charted(study) else ()
    return Chart(_("All regions together"), shown, note=_uncharted_note(study))


def fit_chart(study: OutbreakStudy) -> Chart:
    panels = tuple(
        Panel((_reported(study, region), _fitted(study, [region])), region.name)
        for region in _charted(study)
    )
    note = framing.selection_note(len(panels), len(study.regions))
    return Chart(
        _("Recent cases, reported and fitted"), panels, y_label=_("Cases per week"), note=note
    )


def region_charts(study: OutbreakStudy) -> tuple[Chart, Chart]:
    shown = _charted(study)
    selection = sentences(
        framing.selection_note(len(shown), len(study.regions)), _uncharted_note(study)
    )
    beds_today = {region.name: region.place.beds for region in study.outbreak.regions}
    cases, beds = [], []
    for region in shown:
        past = _reported(study, region), _fitted(study, [region])
        cases.append(_panel(study, region.name, weekly_cases([region]), *past))
        rule = [Rule(_("Beds today"), y=beds_today[region.name])] if beds_today[region.name] else []
        beds.append(_panel(study, region.name, weekly_beds([region]), *rule))
    return (
        Chart(
            _("Reported cases in each region"),
            tuple(cases),
            y_label=_("Cases per week"),
            note=selection,
        ),
        Chart(
            _("Beds needed on each week's busiest day"),
            tuple(beds),
            y_label=_("Beds"),
            note=selection,
        ),
    )


def _charted(study: OutbreakStudy) -> tuple[RegionStudy, ...]:
    return study.active[: framing.MOST_PANELS]


def _reported(study: OutbreakStudy, region: RegionStudy) -> Trace:
    """Each report as cases per week, placed as a week with the same middle would be."""
    weeks = region.calibration.weeks
    days = [study.window_start + timedelta(days=int(d)) for d in (weeks.first + weeks.end + 5) // 2]
    rates = 7 * weeks.counts / (weeks.end - weeks.first)
    return Trace(_("Reported"), days, rates, "points", "data")


def _fitted(study: OutbreakStudy, regions: Sequence[RegionStudy]) -> Trace:
    weekly = by_week(np.sum([region.fitted_cases for region in regions], axis=0)).sum(axis=-1)
    return Trace(_("Fitted"), _past_week_ends(study), weekly, tone="muted")


def _past_week_ends(study: OutbreakStudy) -> tuple[date, ...]:
    return week_ends(study.outbreak.as_of, 1 - WINDOW_DAYS // 7, 0)


def _panel(study: OutbreakStudy, title: str, weekly: Floats, *others: Layer) -> Panel:
    lone = len(study.week_ends) == 1
    traces = (
        Trace(measure_title(study, measure), study.week_ends, values, "points" if lone else "line")
        for measure, values in zip(study.measures, weekly, strict=True)
        if not measure.gives_up_a_control
    )
    return Panel((*others, *traces), title)


def _uncharted_note(study: OutbreakStudy) -> str:
    """Their growth would flatten the strategies that anybody would choose between."""
    if any(measure.gives_up_a_control for measure in study.measures):
        return _("Strategies that give up part of today's response are in the tables only.")
    return ""
