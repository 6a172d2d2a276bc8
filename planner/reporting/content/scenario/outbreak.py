"""What `planner scenario NAME INPUT` says: a model calibrated to each region's counts."""

from datetime import timedelta

from planner.outbreak.settings import CareSettings, PathogenSettings, Settings
from planner.reporting.content import assumption_tables, framing, note_blocks
from planner.reporting.content.scenario import parts
from planner.reporting.content.scenario.outbreak_charts import (
    fit_chart,
    overview_chart,
    region_charts,
)
from planner.reporting.content.scenario.outbreak_tables import (
    calibration_table,
    region_tables,
    totals_table,
)
from planner.reporting.document import Bullets, Paragraph, Report, Section
from planner.reporting.formats import format_estimate, sentences
from planner.scenarios.choices import SLOWING
from planner.scenarios.declaration import Channel, Parameter
from planner.scenarios.measures import Measure
from planner.scenarios.outbreak_study import OutbreakStudy, RegionStudy, weekly_beds, weekly_cases
from planner.support.i18n import _

_USED_SETTINGS = {"weeks", *CareSettings.model_fields, *PathogenSettings.model_fields}
_IDLE_SETTINGS = (set(Settings.model_fields) - _USED_SETTINGS) | {"latent_days", "unisolated_days"}


def outbreak_study_report(study: OutbreakStudy) -> Report:
    outbreak, model, parameters = study.outbreak, study.model, _parameters(study)
    notes = note_blocks.distinct(outbreak.notes, study.notes)
    lead, totals, fits = _lead(study), totals_table(study), calibration_table(study)
    caution = Paragraph(note_blocks.warnings_pointer(notes), "warning")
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
        note_blocks.notes_section(notes, outbreak.source.reading),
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
        note_blocks.terminal_warnings(notes),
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
        **note_blocks.notes_data(notes),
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
