"""What `planner fit` says. The plan's report borrows its table and its chart."""

from typing import Literal

import numpy as np

from planner.domain import Outbreak
from planner.domain.settings import Settings
from planner.inference.fitting.estimates import (
    INTERVAL_LEVEL,
    Fit,
    FittedCounts,
    Interval,
    Period,
    RegionFit,
)
from planner.reporting.charts import Bar, BarChart, Chart, Panel, Rule, Tone, Trace
from planner.reporting.content import assumption_tables, framing
from planner.reporting.document import KeyFigure, KeyFigures, Paragraph, Report, Section
from planner.reporting.formats import format_names
from planner.reporting.tables import Cell, Column, Range, Table, Term
from planner.support.i18n import _, format_number, ngettext, sentences

Measure = Literal["cases", "deaths"]
_QUIET_DAYS = 42  # Twice the longest incubation of Ebola.
_SETTINGS_USED = {
    *("method", "periods", "shortest_delay_days", "longest_delay_days", "pathogen", "latent_days"),
    *("death_delay_mean_days", "death_delay_sd_days", "fatality"),
}


def fit_report(outbreak: Outbreak, fit: Fit) -> Report:
    of_counts = [note for note in outbreak.notes if note.kind != "no_beds_given"]
    notes = framing.distinct(of_counts, fit.notes)
    lead, figures = _verdict(fit)
    estimates = estimates_table(fit)
    charts = (fit_chart(fit, "cases"), fit_chart(fit, "deaths"), counts_table(fit))
    sections = (
        Section("", (lead, figures, _reproduction_chart(fit), *_how_to_read(fit)), own_page=True),
        Section(_("Estimates"), (estimates, _periods_table(fit))),
        Section(_("The model against the data"), charts),
        framing.notes_section(notes, outbreak.source.reading),
        assumption_tables.assumptions_section(
            outbreak.settings, set(Settings.model_fields) - _SETTINGS_USED
        ),
    )
    document = framing.outbreak_document(outbreak, _("Model fit"), sections)
    terminal = (
        framing.headline(document),
        lead,
        framing.for_terminal(estimates, "region", "reproduction_number", "tau", "alpha", "beta"),
        framing.terminal_warnings(notes),
        framing.terminal_footer(outbreak),
    )
    data = {
        "as_of": fit.as_of,
        **fit_data(fit),
        **framing.notes_data(notes),
        **assumption_tables.assumptions_data(outbreak.settings),
    }
    return Report("fit", document, terminal, data)


def fit_data(fit: Fit) -> dict[str, object]:
    return {
        "method": fit.method,
        "interval_level": INTERVAL_LEVEL,
        "shortest_delay_days": fit.shortest_delay_days,
        "longest_delay_days": fit.longest_delay_days,
        "regions": [
            framing.record(region, leave=("cases", "deaths", "infections"))
            for region in fit.regions
        ],
    }


def _with_cases(fit: Fit) -> list[RegionFit]:
    """Most cases first. A region with none has only borrowed values, which would mislead."""
    cases = {region: np.nansum(region.cases.observed) for region in fit.regions}
    return sorted(filter(cases.get, cases), key=lambda region: -cases[region])


def _trend(region: RegionFit) -> Literal["growing", "shrinking", "unclear", "quiet"]:
    """The side of 1 on which today's R lies, if its interval or its period's bears that out."""
    days = region.cases.last_days
    if (days[-1] - days[region.cases.observed > 0][-1]).astype(int) >= _QUIET_DAYS:
        return "quiet"
    number, interval = region.latest_reproduction
    bounds = list(filter(None, (interval, region.periods[-1].reproduction_interval)))
    bounds = bounds or [Interval(number, number)]
    if number > 1 and any(each.low > 1 for each in bounds):
        return "growing"
    return "shrinking" if number < 1 and any(each.high < 1 for each in bounds) else "unclear"


def _verdict(fit: Fit) -> tuple[Paragraph, KeyFigures]:
    trends: list[str] = [_trend(region) for region in _with_cases(fit)]
    if growing := [region.name for region in _with_cases(fit) if _trend(region) == "growing"]:
        text = _(
            "On the latest counts, the outbreak is growing in {names}.", names=format_names(growing)
        )
    elif not trends:
        text = _("There are no new cases to fit.")
    elif set(trends) == {"quiet"}:
        text = _("No region has reported a case in its last six weeks of counts.")
    elif set(trends) <= {"shrinking", "quiet"}:
        text = _("On the latest counts, the outbreak is shrinking wherever there are cases.")
    else:
        text = _("On the latest counts, the outbreak is not clearly growing in any region.")
    up, down, unclear = map(trends.count, ("growing", "shrinking", "unclear"))
    idle = len(fit.regions) - len(trends)
    labels = [
        (up, ngettext("region growing", "regions growing", up)),
        (unclear, ngettext("region with no clear trend", "regions with no clear trend", unclear)),
        (down, ngettext("region shrinking", "regions shrinking", down)),
    ]
    if quiet := trends.count("quiet") + idle * ("quiet" in trends):
        label = ngettext(
            "region with no case in six weeks", "regions with no case in six weeks", quiet
        )
        labels.append((quiet, label))
    elif idle:
        labels.append((idle, ngettext("region with no cases", "regions with no cases", idle)))
    figures = tuple(KeyFigure(format_number(count), label) for count, label in labels)
    return Paragraph(text, "lead"), KeyFigures(figures)


def _how_to_read(fit: Fit) -> tuple[Paragraph, ...]:
    reading = _(
        "The reproduction number is how many people each case infects. Above 1 the outbreak "
        "grows, and below 1 it shrinks. The latest one is where the forecast starts, but "
        "transmission seldom stays the same for long."
    )
    limits = _(
        "Counts settle the reproduction number and little else. How it splits into a rate of "
        "transmission and a delay to isolation rests on the range allowed for that delay, "
        "{shortest} to {longest} days.",
        shortest=fit.shortest_delay_days,
        longest=fit.longest_delay_days,
    )
    no_ranges = _("Least squares gives no ranges, so it does not show how uncertain it is.")
    poor = [region.name for region in _with_cases(fit) if region.poor_fit]
    doubt = _("The model follows the counts poorly in {names}.", names=format_names(poor))
    return (
        Paragraph(reading, heading=_("How to read it.")),
        Paragraph(
            sentences(limits, no_ranges if fit.method == "least-squares" else ""),
            heading=_("How far to trust it."),
        ),
        Paragraph(doubt if poor else "", "warning"),
    )


def _reproduction_chart(fit: Fit) -> BarChart:
    with_cases = _with_cases(fit)
    shown = with_cases[: framing.MOST_PANELS]
    bars = []
    for region in sorted(shown, key=lambda region: -region.latest_reproduction[0]):
        number, interval = region.latest_reproduction
        low, high = (interval.low, interval.high) if interval else (None, None)
        tone: Tone = "accent" if _trend(region) == "growing" else "muted"
        bars.append(Bar(region.name, number, low, high, tone))
    partial = _("Only the {shown} regions with the most cases are shown.", shown=len(shown))
    return BarChart(
        _("The latest reproduction number"),
        tuple(bars),
        _("People infected by each case"),
        note=sentences(_range_note(fit), partial if len(shown) < len(with_cases) else ""),
        threshold=1,
    )


def _range_note(fit: Fit) -> str:
    ranged = any(region.periods[-1].reproduction_interval for region in fit.regions)
    text = _("Ranges hold the true value with a chance of {level:.0%}.", level=INTERVAL_LEVEL)
    return text if ranged else ""


def _ranged(value: float, interval: Interval | None) -> float | Range:
    return Range(value, interval.low, interval.high) if interval else value


def _period_columns() -> tuple[Column, ...]:
    return (
        Column("start", _("Since"), "date"),
        Column("reproduction_number", _("Reproduction number"), "number", 2),
        Column("tau", _("Days to isolation (tau)"), "count"),
    )


def _period_cells(period: Period) -> tuple[Cell, ...]:
    reproduction = _ranged(period.reproduction_number, period.reproduction_interval)
    return period.start, reproduction, _ranged(period.tau, period.tau_interval)


def estimates_table(fit: Fit) -> Table:
    fitted = _with_cases(fit)
    idle = [region.name for region in fit.regions if region not in fitted]
    left_out = _("There are no new cases to fit in {names}.", names=format_names(idle))
    assumed = [region.name for region in fitted if region.alpha_from_preset]
    if len(assumed) == len(fitted):
        preset = _("The share who die is assumed, since the counts cannot give it.")
    else:
        preset = _("The share who die is assumed in {names}.", names=format_names(assumed))
    today = _("The reproduction number is today's. Tau is that of the period since the date shown.")
    return Table(
        "fit",
        _("The latest estimates for each region"),
        (
            framing.region_column(),
            *_period_columns(),
            Column("alpha", _("Share who die (alpha)"), "percent"),
            Column("beta", _("Infections per day (beta)"), "number", 2),
            Column("alpha_from_preset", _("Share who die is assumed"), only="workbook"),
            Column("poor_fit", _("Poor fit"), only="workbook"),
        ),
        tuple(
            (
                region.name,
                region.periods[-1].start,
                _ranged(*region.latest_reproduction),
                _ranged(region.periods[-1].tau, region.periods[-1].tau_interval),
                _ranged(region.alpha, region.alpha_interval),
                _ranged(region.beta, region.beta_interval),
                bool(region.alpha_from_preset),
                bool(region.poor_fit),
            )
            for region in fitted
        )
        + tuple((name, *[None] * 7) for name in idle),
        note=sentences(
            _range_note(fit),
            today if fit.track else "",
            preset if assumed else "",
            left_out if idle else "",
        ),
        sheet=_("Fit"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def assumed_fatality(outbreak: Outbreak) -> str:
    """For page one, where figures of deaths rest on no count of deaths."""
    if any(region.deaths for region in outbreak.regions):
        return ""
    share = outbreak.settings.fatality
    return _("No deaths were given, so it is assumed that {share:.0%} of cases die.", share=share)


def _periods_table(fit: Fit) -> Table:
    changed = any(len(region.periods) > 1 for region in fit.regions)
    return Table(
        "periods",
        _("Every period of transmission"),
        (framing.region_column(), *_period_columns()),
        tuple(
            (region.name, *_period_cells(period))
            for region in _with_cases(fit)
            for period in region.periods
        ),
        sheet=_("Periods"),
        most_rows=framing.MOST_DETAIL_ROWS,
        only=None if changed else "workbook",
    )


def fit_chart(fit: Fit, measure: Measure) -> Chart:
    """Reported and fitted counts in the regions that have the most cases."""
    counts = [(region, getattr(region, measure)) for region in _with_cases(fit)]
    known = [(region, series) for region, series in counts if series and np.nansum(series.observed)]
    panels = tuple(_panel(*pair) for pair in known[: framing.MOST_PANELS])
    titles = {"cases": _("Cases, reported and fitted"), "deaths": _("Deaths, reported and fitted")}
    return Chart(
        titles[measure],
        panels,
        y_label=_("Cases per week") if measure == "cases" else _("Deaths per week"),
        note=framing.selection_note(len(panels), len(known)),
    )


def _panel(region: RegionFit, counts: FittedCounts) -> Panel:
    """Counts become weekly rates, or a long gap between reports would look like a surge."""
    weeks = ((counts.last_days - counts.first_days).astype(int) + 1) / 7
    days = counts.last_days.tolist()
    fitted = Trace(_("Fitted"), days, counts.fitted / weeks, tone="main")
    reported = Trace(_("Reported"), days, counts.observed / weeks, "points", "accent")
    changes = (Rule(_("Change in transmission"), period.start) for period in region.periods[1:])
    return Panel((reported, fitted, *changes), region.name)


def counts_table(fit: Fit) -> Table:
    measures = (Term("cases", _("Cases")), Term("deaths", _("Deaths")))
    return Table(
        "fitted_counts",
        _("New counts, as reported and as fitted"),
        (
            framing.region_column(),
            Column("measure", _("Measure")),
            Column("first_day", _("First day"), "date"),
            Column("last_day", _("Last day"), "date"),
            Column("reported", _("Reported"), "count"),
            Column("fitted", _("Fitted"), "number", 1),
        ),
        tuple(
            (region.name, measure, *row)
            for region in fit.regions
            for measure, counts in zip(measures, (region.cases, region.deaths), strict=True)
            if counts
            for row in zip(
                counts.first_days.tolist(),
                counts.last_days.tolist(),
                counts.observed.tolist(),
                counts.fitted.tolist(),
                strict=True,
            )
        ),
        sheet=_("Fitted counts"),
        only="workbook",
    )
