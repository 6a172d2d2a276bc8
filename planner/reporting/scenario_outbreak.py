"""What `planner scenario NAME INPUT` says: a model calibrated to each region's counts."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from planner.epidemic.arrays import Floats
from planner.forecasting import week_ends, weekly_counts
from planner.i18n import N_, _
from planner.inputs.settings import CareSettings, PathogenSettings, Settings
from planner.reporting import common, scenario_models
from planner.reporting.charts import Chart, Layer, Panel, Rule, Trace
from planner.reporting.document import Bullets, Paragraph, Report, Section
from planner.reporting.formats import format_estimate, sentences
from planner.reporting.scenario_models import strategy_column, strategy_term
from planner.reporting.tables import Column, Table, Term
from planner.scenarios.calibration import WINDOW_DAYS
from planner.scenarios.declaration import Channel, Parameter
from planner.scenarios.measures import Measure
from planner.scenarios.outbreak_study import OutbreakStudy, RegionStudy, by_week

_VERDICTS = {
    "follows": N_("Follows the counts"),
    "poor": N_("Cannot follow them"),
    "too_few": N_("Too few counts"),
    "no_cases": N_("No recent cases"),
    "no_reports": N_("No recent reports"),
}
_USED_SETTINGS = {"weeks", *CareSettings.model_fields, *PathogenSettings.model_fields}
_IDLE_SETTINGS = (set(Settings.model_fields) - _USED_SETTINGS) | {"latent_days", "unisolated_days"}


def outbreak_study_report(study: OutbreakStudy) -> Report:
    outbreak, model, parameters = study.outbreak, study.model, _parameters(study)
    notes = common.distinct(outbreak.notes, study.notes)
    lead, totals, fits = _lead(study), _totals_table(study), _calibration_table(study)
    caution = Paragraph(common.warnings_pointer(notes), "warning")
    summary = (lead, _overview(study), totals, _trust(study), caution)
    note = _(
        "Transmission is fitted to each region, and births balance deaths in its population. "
        "Change any other value with --parameter SYMBOL=VALUE."
    )
    sections = (
        Section("", summary, own_page=True),
        Section(_("The strategies"), (_measures(study),)),
        Section(_("The model against the data"), (_fit_chart(study), fits)),
        Section(_("Cases and beds in each region"), (*_charts(study), *_region_tables(study))),
        common.notes_section(notes, outbreak.source.reading),
        Section(
            _("Parameters"),
            (scenario_models.parameters_table(study.configuration, parameters, note),),
        ),
        common.assumptions_section(outbreak.settings, _IDLE_SETTINGS),
    )
    period = common.horizon(outbreak.as_of, outbreak.settings.weeks)
    document = common.outbreak_document(outbreak, _(model.title), sections, period)
    terminal = (
        common.headline(document),
        lead,
        common.for_terminal(totals, "strategy", "cases", "change", "peak_beds"),
        common.for_terminal(fits, "region", "reported", "reproduction_number", "verdict"),
        _trust(study),
        common.terminal_warnings(notes),
        common.terminal_footer(outbreak),
    )
    data = {
        "model": scenario_models.model_data(model),
        "as_of": outbreak.as_of,
        "today_strategy": model.today,
        "strategies": [_strategy_data(study, index) for index in range(len(study.measures))],
        "regions": [_region_data(study, region) for region in study.regions],
        "parameters": scenario_models.parameters_data(study.configuration, parameters),
        **common.notes_data(notes),
        **common.assumptions_data(outbreak.settings),
    }
    return Report(scenario_models.REPORT_NAME, document, terminal, data)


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
        **scenario_models.strategy_data(measure.strategy),
        "levels": dict(zip(names, measure.levels, strict=True)),
        "cases": _cases(study.regions)[index].sum(),
        "peak_beds_needed": _beds(study.regions)[index].max(),
    }


def _region_data(study: OutbreakStudy, region: RegionStudy) -> dict[str, object]:
    found, start = region.calibration, study.window_start
    reports = zip(found.weeks.first, found.weeks.end, found.weeks.counts, strict=True)
    runs = zip(study.measures, _cases([region]), _beds([region]), strict=True)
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


def _cases(regions: Sequence[RegionStudy]) -> Floats:
    """Reported cases in the regions together, by (strategy, week)."""
    return by_week(np.sum([region.cases for region in regions], axis=0)).sum(axis=-1)


def _beds(regions: Sequence[RegionStudy]) -> Floats:
    """Beds needed in the regions together on each week's busiest day, by (strategy, week)."""
    return by_week(np.sum([region.beds_needed for region in regions], axis=0)).max(axis=-1)


def _largest_first(study: OutbreakStudy) -> list[RegionStudy]:
    return sorted(study.regions, key=lambda region: -region.cases[study.today].sum())


def _charted(study: OutbreakStudy) -> list[RegionStudy]:
    active = [region for region in _largest_first(study) if region.calibration.weeks.counts.any()]
    return active[: common.MOST_PANELS]


def _title(study: OutbreakStudy, measure: Measure) -> str:
    title = _(measure.strategy.title)
    return _("{title} (as today)", title=title) if measure is study.measures[study.today] else title


def _lead(study: OutbreakStudy) -> Paragraph:
    if not _charted(study):
        return Paragraph(_("There are no recent cases for the model to start from."), "lead")
    model, cases, beds = study.model, _cases(study.regions), _beds(study.regions)
    main = model.strategies.index(model.strategy(model.main))
    text = _(
        "With the response as it is, the model gives about {before} more reported cases by {day}, "
        "and a need for up to {beds_before} beds. Under “{strategy}” it gives about {after} cases "
        "and {beds_after} beds.",
        before=format_estimate(cases[study.today].sum()),
        day=study.week_ends[-1],
        beds_before=format_estimate(beds[study.today].max()),
        strategy=_(model.strategies[main].title),
        after=format_estimate(cases[main].sum()),
        beds_after=format_estimate(beds[main].max()),
    )
    doubt = _("The model does not follow most of these counts, so its figures are not reliable.")
    return Paragraph(sentences(doubt if study.share_followed < 0.5 else "", text), "lead")


def _trust(study: OutbreakStudy) -> Paragraph:
    fit = _(
        "Regions whose counts the model follows: {follows} of {regions}, with {share:.0%} of the "
        "recent cases.",
        follows=sum(region.calibration.verdict == "follows" for region in study.regions),
        regions=len(study.regions),
        share=study.share_followed,
    )
    limits = _(
        "Its curves compare strategies, at assumed levels; they carry no uncertainty and are not "
        "a forecast. To plan beds under a strategy, run planner plan with --scenario {name}.",
        name=f"{study.model.name}:{study.model.main}",
    )
    return Paragraph(sentences(fit, limits), heading=_("How far to trust it."))


def _measures(study: OutbreakStudy) -> Bullets:
    today = _("This is taken to be the response that produced the counts.")
    items = (
        sentences(
            f"{_(each.strategy.title)} ({each.strategy.name}).",
            *(each.describe(*Channel) or [today]),
        )
        for each in study.measures
    )
    timing = _(
        "Changes take effect on {day}, and then stay at these levels. Beds needed count every "
        "case who would seek one, with the stays in the settings.",
        day=study.outbreak.as_of + timedelta(days=study.measures[0].start_days + 1),
    )
    return Bullets((*items, timing))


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
        Trace(_title(study, measure), study.week_ends, values, "points" if lone else "line")
        for measure, values in zip(study.measures, weekly, strict=True)
        if not measure.gives_up_a_control
    )
    return Panel((*others, *traces), title)


def _uncharted_note(study: OutbreakStudy) -> str:
    """Their growth would flatten the strategies that anybody would choose between."""
    if any(measure.gives_up_a_control for measure in study.measures):
        return _("Strategies that give up part of today's response are in the tables only.")
    return ""


def _overview(study: OutbreakStudy) -> Chart:
    regions, fitted = study.regions, _fitted(study, study.regions)
    ends = _past_week_ends(study)
    counted = weekly_counts(study.outbreak, ends)[
        [r.calibration.weeks.counts.any() for r in regions]
    ]
    reported = Trace(_("Reported"), ends, counted.sum(axis=0), "points", "data")
    panels = (
        _panel(study, _("Cases per week"), _cases(regions), reported, fitted),
        _panel(study, _("Beds needed"), _beds(regions)),
    )
    shown = panels if _charted(study) else ()
    return Chart(_("All regions together"), shown, note=_uncharted_note(study))


def _fit_chart(study: OutbreakStudy) -> Chart:
    panels = tuple(
        Panel((_reported(study, region), _fitted(study, [region])), region.name)
        for region in _charted(study)
    )
    note = common.selection_note(len(panels), len(study.regions))
    return Chart(
        _("Recent cases, reported and fitted"), panels, y_label=_("Cases per week"), note=note
    )


def _charts(study: OutbreakStudy) -> tuple[Chart, Chart]:
    shown = _charted(study)
    selection = sentences(
        common.selection_note(len(shown), len(study.regions)), _uncharted_note(study)
    )
    beds_today = {region.name: region.place.beds for region in study.outbreak.regions}
    cases, beds = [], []
    for region in shown:
        past = _reported(study, region), _fitted(study, [region])
        cases.append(_panel(study, region.name, _cases([region]), *past))
        rule = [Rule(_("Beds today"), y=beds_today[region.name])] if beds_today[region.name] else []
        beds.append(_panel(study, region.name, _beds([region]), *rule))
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


def _totals_table(study: OutbreakStudy) -> Table:
    cases, beds = _cases(study.regions).sum(axis=-1), _beds(study.regions).max(axis=-1)
    today = cases[study.today]
    return Table(
        "strategies",
        _("What each strategy achieves"),
        (
            strategy_column(),
            Column("name", _("Name")),
            Column("cases", _("Reported cases"), "estimate"),
            Column("change", _("As a share of today's course"), "percent"),
            Column("peak_beds", _("Most beds needed at once"), "estimate"),
        ),
        tuple(
            (
                Term(measure.strategy.name, _title(study, measure)),
                measure.strategy.name,
                float(cases[index]),
                float(cases[index] / today) if today else None,
                float(beds[index]),
            )
            for index, measure in enumerate(study.measures)
        ),
        sheet=_("Strategies"),
    )


def _calibration_table(study: OutbreakStudy) -> Table:
    return Table(
        "calibration",
        _("How well the model follows each region"),
        (
            common.region_column(),
            Column("reported", _("Recent cases"), "count"),
            Column("reproduction_number", _("Reproduction number"), "number", 2),
            Column("misplaced", _("Weekly error"), "percent"),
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
            for region in _largest_first(study)
        ),
        note=_(
            "The model is fitted to the last {days} days. The weekly error is the sum of the gaps "
            "between reported and fitted cases, as a share of the reported ones.",
            days=WINDOW_DAYS,
        ),
        sheet=_("Calibration"),
    )


def _region_tables(study: OutbreakStudy) -> tuple[Table, Table, Table]:
    regions = _largest_first(study)
    weekly = {region.name: (_cases([region]), _beds([region])) for region in regions}
    columns = (
        common.region_column(),
        *(Column(m.strategy.name, _title(study, m), "estimate") for m in study.measures),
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
                common.region_column(),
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
