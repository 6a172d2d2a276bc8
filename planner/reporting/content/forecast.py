"""What `planner forecast` says."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Literal

import numpy as np

from planner.domain import Outbreak
from planner.domain.settings import CostSettings
from planner.epidemic.arrays import Floats
from planner.inference.fitting.estimates import Fit
from planner.inference.forecasting.forecasts import (
    FLARE_CASES,
    FLARE_WEEKS,
    QUANTILES,
    QUIET_WEEKS,
    Bands,
    Forecast,
    RegionForecast,
)
from planner.reporting.charts import Band, Chart, Layer, Panel, Trace
from planner.reporting.content import assumption_tables, framing
from planner.reporting.content.fit import assumed_fatality, estimates_table, fit_chart
from planner.reporting.document import Block, KeyFigure, KeyFigures, Paragraph, Report, Section
from planner.reporting.formats import format_estimate, format_names, format_range, shorten
from planner.reporting.tables import Cell, Column, Range, Table
from planner.support.i18n import _, format_list, ngettext, sentences

Measure = Literal["cases", "deaths", "beds_needed"]
_SHOWN = [QUANTILES.index(quantile) for quantile in (0.5, 0.05, 0.95)]  # In the order of a Range.
_WEEKS_OF_HISTORY = 12
_MOST_BRIEF_ROWS = 10
_MOST_NAMED_FLARES, _NOTABLE_CHANCE = 3, 0.1
_IDLE_SETTINGS = {
    *CostSettings.model_fields,
    *("objective", "fatality_ratio_in_care", "risk_weight", "fairness_floor", "target_served"),
    *("move_days", "move_cost_per_bed", "transfer_cost"),
    *("solver", "gap", "time_limit_seconds", "draws"),
}


def forecast_report(outbreak: Outbreak, fit: Fit, forecast: Forecast) -> Report:
    notes = framing.distinct(outbreak.notes, fit.notes, forecast.notes)
    lead, figures, beds = _lead(forecast), _key_figures(forecast), _beds_paragraph(forecast)
    cases, needs = _cases_table(forecast, forecast.regions), _beds_table(forecast, forecast.regions)
    group_cases = framing.by_group(
        _cases_table(forecast, forecast.groups), _("Cases and deaths by group"), _("Cases by group")
    )
    group_needs = framing.by_group(
        _beds_table(forecast, forecast.groups), _("Beds needed by group"), _("Beds by group")
    )
    caution = Paragraph(
        sentences(assumed_fatality(outbreak), framing.warnings_pointer(notes)), "warning"
    )
    brief, flares = _brief_table(forecast), flare_paragraph(forecast)
    estimated = forecast.intake.measured and not outbreak.settings.negative_share
    idle = _IDLE_SETTINGS | ({"negative_share"} if estimated else set())
    summary = (
        lead,
        figures,
        _overview(forecast),
        brief,
        beds,
        flares,
        _trust(fit, forecast),
        caution,
    )
    sections = (
        Section("", summary, own_page=True),
        Section(
            _("Beds needed"),
            (_chart(forecast, "beds_needed"), needs, group_needs, intake_table(forecast)),
        ),
        Section(
            _("Cases and deaths"),
            (
                _chart(forecast, "cases"),
                cases,
                group_cases,
                flare_table(forecast),
                _chart(forecast, "deaths"),
                *weekly_tables(forecast),
            ),
        ),
        Section(_("The model against the data"), (fit_chart(fit, "cases"), estimates_table(fit))),
        framing.notes_section(notes, outbreak.source.reading),
        assumption_tables.assumptions_section(outbreak.settings, idle),
    )
    period = framing.horizon(forecast.as_of, len(forecast.week_ends))
    document = framing.outbreak_document(outbreak, _("Forecast"), sections, period)
    terminal: tuple[Block, ...] = (
        framing.headline(document),
        lead,
        figures,
        framing.for_terminal(brief, "region", "cases", "beds_today", "peak"),
        beds,
        flares,
        Paragraph(sentences(framing.range_note(), assumed_fatality(outbreak)), "small"),
        framing.terminal_warnings(notes),
        framing.terminal_footer(outbreak),
    )
    data = {
        "as_of": forecast.as_of,
        "sufficiency": forecast.sufficiency,
        "regions": [
            {**_region_data(region, forecast), "intake": intake}
            for region, intake in zip(forecast.regions, intake_data(forecast), strict=True)
        ],
        "groups": [_region_data(group, forecast) for group in forecast.groups],
        "total": _region_data(replace(forecast.total, name="total"), forecast),
        **framing.notes_data(notes),
        **assumption_tables.assumptions_data(outbreak.settings),
    }
    return Report("forecast", document, terminal, data)


def _region_data(region: RegionForecast, forecast: Forecast) -> dict[str, object]:
    def by_quantile(values: Floats) -> dict[float, float]:
        return dict(zip(QUANTILES, values.tolist(), strict=True))

    return {
        "name": region.name,
        "group": region.group,
        "weeks": [
            {
                "end": end,
                "cases": by_quantile(region.cases.values[:, week]),
                "deaths": by_quantile(region.deaths.values[:, week]),
                "beds_needed": by_quantile(region.beds_needed.values[:, week]),
                "beds_for_suspects": by_quantile(region.beds_for_suspects.values[:, week]),
                "beds_for_confirmed": by_quantile(region.beds_for_confirmed.values[:, week]),
                "beds_sufficient": region.beds_sufficient[week],
            }
            for week, end in enumerate(forecast.week_ends)
        ],
        "total_cases": by_quantile(region.total_cases),
        "total_deaths": by_quantile(region.total_deaths),
        "beds_today": region.beds_today,
        "patients_today": region.patients_today,
        "beds_sufficient_throughout": region.beds_sufficient_throughout,
        "beds_run_out": region.beds_run_out,
        "chance_beds_run_out": region.chance_beds_run_out,
        "chance_of_flare": region.chance_of_flare,
    }


def _range(quantiles: Floats) -> Range:
    return Range(*quantiles[_SHOWN].tolist())


def _busiest_week(region: RegionForecast, part: Bands | None = None) -> Range:
    return _range((part or region.beds_needed).values[:, np.argmax(region.beds_needed.median)])


def _largest_first(regions: Sequence[RegionForecast]) -> list[RegionForecast]:
    return sorted(regions, key=lambda region: [-v for v in _range(region.total_cases)])


def _lead(forecast: Forecast) -> Paragraph:
    text = _(
        "If the response goes on as usual, expect about {cases} more reported cases by {day}, and "
        "a need for about {beds} beds in the busiest week.",
        cases=format_estimate(_range(forecast.total.total_cases).middle),
        day=forecast.week_ends[-1],
        beds=format_estimate(_busiest_week(forecast.total).middle),
    )
    return Paragraph(text, "lead")


def _key_figures(forecast: Forecast) -> KeyFigures:
    total = forecast.total
    weeks = len(forecast.week_ends)
    labelled = (
        (_range(total.cases.values[:, 0]), _("cases next week")),
        (_range(total.total_cases), ngettext("cases in {n} week", "cases in {n} weeks", weeks)),
        (_range(total.total_deaths), ngettext("deaths in {n} week", "deaths in {n} weeks", weeks)),
        (_busiest_week(total), _("beds in the busiest week")),
    )
    return KeyFigures(
        tuple(
            KeyFigure(format_estimate(value.middle), label, format_range(value.low, value.high))
            for value, label in labelled[weeks == 1 :]
        )
    )


def _beds_paragraph(forecast: Forecast) -> Paragraph:
    short = sorted(
        (region for region in _largest_first(forecast.regions) if region.beds_run_out),
        key=lambda region: region.beds_run_out or forecast.as_of,
    )
    if not forecast.total.beds_today:
        today = _("No beds were given for today, so every patient counts as lacking one.")
    elif len(short) > 1 and short[-1].beds_run_out == forecast.as_of + timedelta(days=1):
        names = format_names(region.name for region in short)
        today = _("Need is already likely to be above today's beds in {names}.", names=names)
    elif short:
        today = ngettext(
            "Today's beds are likely to run out in {names}, on {day}.",
            "Today's beds are likely to run out in {n} regions, the first on {day}: {names}.",
            len(short),
            names=format_names(region.name for region in short),
            day=short[0].beds_run_out,
        )
    else:
        today = _("Today's beds are more likely than not to suffice in each region.")
    enough = _(
        "For each region to have enough throughout, with a chance of {chance:.0%}, would take "
        "about {beds} beds in all.",
        chance=forecast.sufficiency,
        beds=format_estimate(sum(r.beds_sufficient_throughout for r in forecast.regions)),
    )
    beds = forecast.futures.beds[0]
    changing = _("Wards that open or close later are in the charts, but not among today's beds.")
    referred = framing.own_need_note()
    text = sentences(
        today,
        changing if (beds != forecast.futures.beds_today[:, None]).any() else "",
        enough,
        referred if forecast.futures.referral else "",
    )
    return Paragraph(text, heading=_("Beds."))


def flare_paragraph(forecast: Forecast) -> Paragraph:
    """Names the quiet regions that are most at risk. It is empty if none is."""
    named = [
        _("{region} ({share:.0%})", region=region.name, share=region.chance_of_flare)
        for region in forecast.quiet_regions[:_MOST_NAMED_FLARES]
        if (region.chance_of_flare or 0) >= _NOTABLE_CHANCE
    ]
    if not named:
        return Paragraph("")
    text = _(
        "The chance of {cases} or more cases within {weeks} weeks is highest in {names}.",
        cases=FLARE_CASES,
        weeks=FLARE_WEEKS,
        names=format_list(named),
    )
    return Paragraph(text, heading=_("Quiet today, but at risk."))


def flare_table(forecast: Forecast) -> Table:
    return Table(
        "flares",
        _("Quiet places, by their chance of a flare"),
        (
            framing.region_column(),
            Column(
                "recent_cases", _("Cases in the last {weeks} weeks", weeks=QUIET_WEEKS), "count"
            ),
            Column("chance_of_flare", _("Chance of a flare"), "percent"),
        ),
        tuple(
            (region.name, _known_sum(region.observed_cases[-QUIET_WEEKS:]), region.chance_of_flare)
            for region in forecast.quiet_regions
        ),
        note=_(
            "A flare is {cases} or more reported cases in the next {weeks} weeks.",
            cases=FLARE_CASES,
            weeks=FLARE_WEEKS,
        ),
        sheet=_("Flares"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def _known_sum(counts: Floats) -> float | None:
    return float(np.nansum(counts)) if np.isfinite(counts).any() else None


def _trust(fit: Fit, forecast: Forecast) -> Paragraph:
    if fit.method == "least-squares":
        basis = _(
            "The figures carry one fitted curve on unchanged, so their ranges are far too narrow."
        )
    else:
        basis = _(
            "The figures are modelled: medians, with ranges that hold nine futures in ten. They "
            "assume the wards as they are, with no new beds from a plan, and that growth and "
            "decline both fade with time."
        )
    advice = _(
        "The first two weeks are the most reliable, so forecast again each week. To see how such "
        "forecasts would have fared on your own counts, run “planner backtest”."
    )
    early = [note.text for note in forecast.notes if note.kind == "short_history"]
    return Paragraph(sentences(basis, *(early or [advice])), heading=_("How far to trust it."))


def _overview(forecast: Forecast) -> Chart:
    panels = (
        replace(_panel(forecast.total, forecast, "cases"), title=_("Cases per week")),
        replace(_panel(forecast.total, forecast, "beds_needed"), title=_("Beds needed")),
    )
    return Chart(_("All regions together"), panels, note=framing.cut_note(panels))


def _chart(forecast: Forecast, measure: Measure) -> Chart:
    shown = _largest_first(forecast.regions)[: framing.MOST_PANELS]
    title, unit = {
        "cases": (_("Reported cases in each region"), _("Cases per week")),
        "deaths": (_("Reported deaths in each region"), _("Deaths per week")),
        "beds_needed": (_("Beds needed on each week's busiest day"), _("Beds")),
    }[measure]
    panels = tuple(_panel(region, forecast, measure) for region in shown)
    selection = framing.selection_note(len(shown), len(forecast.regions))
    return Chart(title, panels, y_label=unit, note=sentences(selection, framing.cut_note(panels)))


def _panel(region: RegionForecast, forecast: Forecast, measure: Measure) -> Panel:
    bands: Bands = getattr(region, measure)
    ends = forecast.week_ends
    layers: list[Layer] = [
        Trace(_("Median"), ends, bands.median, tone="main"),
        Band(_("50% range"), ends, bands.at(0.25), bands.at(0.75), inner=True),
        Band(_("90% range"), ends, bands.at(0.05), bands.at(0.95)),
    ]
    if measure == "beds_needed":
        beds, names = forecast.futures.beds[0], forecast.futures.regions
        known = beds.sum(axis=0) if region is forecast.total else beds[names.index(region.name)]
        if beds.any():
            layers.append(framing.beds_trace(forecast.as_of, known))
    else:
        known = getattr(region, f"observed_{measure}")[-_WEEKS_OF_HISTORY:]
        if np.isfinite(known).any():
            days = forecast.observed_week_ends[-_WEEKS_OF_HISTORY:]
            layers.insert(0, Trace(_("Reported"), days, known, "points", "data"))
    top = framing.readable_top([*bands.median, *known], bands.at(0.95))
    return Panel(tuple(layers), region.name, top)


def _brief_table(forecast: Forecast) -> Table:
    """The regions that page one has room for."""
    beds = _beds_table(forecast, forecast.regions).keeping("beds_today", "peak")
    cases = _cases_table(forecast, forecast.regions).keeping("region", "cases_next_week", "cases")
    rows = tuple(
        (shorten(str(name), framing.LONGEST_FRONT_NAME), *more, *needs)
        for (name, *more), needs in zip(cases.rows, beds.rows, strict=True)
    )
    return Table(
        "brief",
        _("Where most cases are likely to be reported"),
        (*cases.columns, *beds.columns),
        rows if len(rows) > 1 else (),
        most_rows=_MOST_BRIEF_ROWS,
        only="pdf",
    )


def _cases_table(forecast: Forecast, regions: Sequence[RegionForecast]) -> Table:
    def row(region: RegionForecast, name: str) -> tuple[Cell, ...]:
        last_week = float(region.observed_cases[-1]) if len(region.observed_cases) else None
        next_week = _range(region.cases.values[:, 0])
        totals = map(_range, (region.total_cases, region.total_deaths))
        return name, last_week, next_week, *totals, region.group

    return Table(
        "totals",
        _("Reported cases and deaths to expect"),
        (
            framing.region_column(),
            Column("cases_last_week", _("Cases last week"), "count"),
            Column("cases_next_week", _("Cases next week"), "estimate"),
            Column("cases", _("Cases in the whole period"), "estimate"),
            Column("deaths", _("Deaths in the whole period"), "estimate"),
            framing.group_column(),
        ),
        tuple(row(region, region.name) for region in _largest_first(regions)),
        total=row(forecast.total, _("All regions")),
        note=sentences(framing.range_note(), framing.medians_note()),
        sheet=_("Cases and deaths"),
    )


def _beds_table(forecast: Forecast, regions: Sequence[RegionForecast]) -> Table:
    has_beds = bool(forecast.total.beds_today)
    enough = _("Enough, with a chance of {chance:.0%}", chance=forecast.sufficiency)
    return Table(
        "beds",
        _("Beds needed in each region"),
        (
            framing.region_column(),
            Column("beds_today", _("Beds today"), "count"),
            Column("peak", _("Beds needed in the busiest week"), "estimate"),
            Column("sufficient", enough, "estimate"),
            Column("chance_run_out", _("Chance that today's beds run out"), "percent"),
            Column("run_out", _("Likely to run out on"), "date"),
            *framing.split_columns(),
            replace(framing.group_column(), only="workbook"),
        ),
        tuple(
            (
                region.name,
                region.beds_today,
                _busiest_week(region),
                region.beds_sufficient_throughout,
                region.chance_beds_run_out if has_beds else None,
                region.beds_run_out if has_beds else None,
                _busiest_week(region, region.beds_for_suspects).middle,
                _busiest_week(region, region.beds_for_confirmed).middle,
                region.group,
            )
            for region in _largest_first(regions)
        ),
        note=framing.range_note(),
        sheet=_("Beds needed"),
    )


def intake_data(forecast: Forecast) -> list[dict[str, float | None]]:
    """By region, who comes to its wards."""
    intake, pathway = forecast.intake, forecast.intake.pathway
    columns = {
        "patients_counted": intake.patients,
        "result_days": pathway.result_days,
        "negative_share": intake.negative_share,
        "background_per_day": pathway.background,
        "negatives_per_case": pathway.negatives_per_case,
        "load": pathway.load,
    }
    return [
        {key: None if np.isnan(each[at]) else float(each[at]) for key, each in columns.items()}
        for at in range(len(forecast.regions))
    ]


def intake_table(forecast: Forecast) -> Table:
    """It is empty where nobody is known to test negative, and no patient was counted."""
    rows = zip(forecast.regions, intake_data(forecast), strict=True)
    known = forecast.intake.measured or forecast.intake.pathway.negatives_per_case.any()
    return Table(
        "intake",
        _("Who comes to the wards"),
        (
            framing.region_column(),
            Column("patients_counted", _("Patients today"), "count"),
            Column("result_days", _("Days to a test result"), "number", 1),
            Column("negative_share", _("Share who test negative"), "percent"),
            Column("background_per_day", _("Non-cases a day, whatever the cases"), "number", 1),
            Column("negatives_per_case", _("More non-cases for each case"), "number", 1),
            Column("load", _("Cases in beds, for each one expected"), "number", 2),
        ),
        tuple((region.name, *values.values()) for region, values in rows) if known else (),
        note=_(
            "What you did not give is estimated from the patients in beds. A region with no count "
            "of its own is taken to be like the others."
        )
        if forecast.intake.measured
        else "",
        sheet=_("Suspects"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def weekly_tables(forecast: Forecast) -> tuple[Table, Table]:
    groups = _weekly_table(forecast, forecast.groups)
    return _weekly_table(forecast, forecast.regions), framing.by_group(
        groups, groups.title, _("Forecast by group")
    )


def _weekly_table(forecast: Forecast, regions: Sequence[RegionForecast]) -> Table:
    enough = _("Enough, with a chance of {chance:.0%}", chance=forecast.sufficiency)
    return Table(
        "forecast",
        _("The weekly forecast, if care stays as it is"),
        (
            framing.region_column(),
            Column("week_end", _("Week ending"), "date"),
            Column("cases", _("Reported cases"), "estimate"),
            Column("deaths", _("Reported deaths"), "estimate"),
            Column("beds_needed", _("Beds needed"), "estimate"),
            Column("beds_sufficient", enough, "estimate"),
            *framing.split_columns(),
        ),
        tuple(
            (
                region.name,
                end,
                *(
                    _range(b.values[:, week])
                    for b in (region.cases, region.deaths, region.beds_needed)
                ),
                float(region.beds_sufficient[week]),
                _range(region.beds_for_suspects.values[:, week]),
                _range(region.beds_for_confirmed.values[:, week]),
            )
            for region in regions
            for week, end in enumerate(forecast.week_ends)
        ),
        note=framing.range_note(),
        sheet=_("Forecast"),
        only="workbook",
    )
