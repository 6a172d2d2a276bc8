"""What `planner backtest` says. The plan's report borrows its short form."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from planner.analysis.results import Replay
from planner.domain import Outbreak
from planner.domain.settings import CostSettings
from planner.inference.forecasting.forecasts import (
    QUANTILES,
    Backtest,
    Bands,
    Score,
    ScoredForecast,
)
from planner.reporting.charts import Band, Bar, BarChart, Chart, Panel, Trace
from planner.reporting.content import assumption_tables, framing
from planner.reporting.document import Block, KeyFigure, KeyFigures, Paragraph, Report, Section
from planner.reporting.tables import Cell, Column, Range, Table, Term
from planner.support.i18n import _, format_percent, ngettext, sentences

_CHARTED_WEEKS_AHEAD = 2
_SAME_SHARE = 0.005  # Shares closer than this are written alike.
_IDLE_SETTINGS = {*CostSettings.model_fields, "sufficiency"}


def backtest_report(outbreak: Outbreak, backtest: Backtest, replay: Replay | None) -> Report:
    notes = framing.distinct(outbreak.notes, backtest.notes, replay.notes if replay else ())
    lead, horizons = Paragraph(backtest.sentence, "lead"), horizons_table(backtest)
    plans = _replay_verdict(replay)
    summary = (lead, _key_figures(backtest), method_paragraph(backtest), horizons, plans)
    details = (_past_forecasts_chart(backtest), _regions_table(backtest), _scored_table(backtest))
    sections = (
        Section("", (*summary, *_replay_chart(replay)), own_page=True),
        Section(_("Past forecasts"), details),
        Section(_("Past plans"), _replay_tables(replay)),
        framing.notes_section(notes, outbreak.source.reading),
        assumption_tables.assumptions_section(outbreak.settings, _IDLE_SETTINGS),
    )
    document = framing.outbreak_document(outbreak, _("Back-test"), sections)
    terminal: tuple[Block, ...] = (
        framing.headline(document),
        lead,
        framing.for_terminal(
            horizons, "weeks_ahead", "forecasts", "relative_wis", "coverage_50", "coverage_90"
        ),
        plans,
        *_replay_tables(replay)[:1],
        framing.terminal_warnings(notes),
        framing.terminal_footer(outbreak),
    )
    data = {
        "as_of": outbreak.as_of,
        **backtest_data(backtest),
        "regions": [{"name": name, **_score_data(s)} for name, s in backtest.by_region.items()],
        "replay": replay and framing.record(replay, leave=("notes",)),
        **framing.notes_data(notes),
        **assumption_tables.assumptions_data(outbreak.settings),
    }
    return Report("backtest", document, terminal, data)


def backtest_data(backtest: Backtest) -> dict[str, object]:
    return {
        "verdict": backtest.verdict,
        "sentence": backtest.sentence,
        "origins": backtest.origins,
        "overall": backtest.overall and _score_data(backtest.overall),
        "horizons": [
            {"weeks_ahead": weeks, **_score_data(score)}
            for weeks, score in backtest.by_horizon.items()
        ],
    }


def _score_data(score: Score) -> dict[str, object]:
    return {**framing.record(score), "relative_wis": score.relative_wis}


def method_paragraph(backtest: Backtest) -> Paragraph:
    if not backtest.overall:
        return Paragraph("")
    done = ngettext(
        "A forecast was made as on {first}, from the counts known then, and scored against what "
        "was reported later.",
        "Forecasts were made as on {n} past dates, from {first} to {last}, each from the counts "
        "known then, and scored against what was reported later.",
        len(backtest.origins),
        first=min(backtest.origins),
        last=max(backtest.origins),
    )
    baseline = _("The baseline assumes that each week will be like the last.")
    return Paragraph(sentences(done, baseline), heading=_("What was tested."))


def _key_figures(backtest: Backtest) -> KeyFigures:
    if not (score := backtest.overall):
        return KeyFigures(())
    figures = [
        KeyFigure(
            format_percent(covered),
            _("of reports fell in the {level:.0%} range", level=level),
            _("{level:.0%} is ideal", level=level),
        )
        for level, covered in ((0.9, score.coverage_90), (0.5, score.coverage_50))
    ]
    if (relative := score.relative_wis) is not None:
        error = _("of the baseline's error"), _("lower is better")
        figures.insert(0, KeyFigure(format_percent(relative), *error))
    return KeyFigures(tuple(figures))


def _score_columns() -> tuple[Column, ...]:
    return (
        Column("forecasts", _("Forecasts scored"), "count"),
        Column("wis", _("Error, in cases"), "number", 1),
        Column("baseline_wis", _("Baseline's error"), "number", 1),
        Column("relative_wis", _("Error against baseline"), "percent"),
        Column("coverage_50", _("Within the 50% range"), "percent"),
        Column("coverage_90", _("Within the 90% range"), "percent"),
    )


def _score_cells(score: Score) -> tuple[Cell, ...]:
    return tuple(getattr(score, column.key) for column in _score_columns())


def horizons_table(backtest: Backtest) -> Table:
    return Table(
        "backtest",
        _("Accuracy, by how far ahead the forecast looked"),
        (Column("weeks_ahead", _("Weeks ahead"), "count"), *_score_columns()),
        tuple((weeks, *_score_cells(score)) for weeks, score in backtest.by_horizon.items()),
        total=(_("Overall"), *_score_cells(backtest.overall)) if backtest.overall else None,
        note=_(
            "The error is the mean weighted interval score (WIS), which punishes both a miss and "
            "a needlessly wide range. Below 100% of the baseline's, the forecast did better."
        ),
        sheet=_("Back-test"),
    )


def _regions_table(backtest: Backtest) -> Table:
    return Table(
        "backtest_regions",
        _("Accuracy in each region"),
        (framing.region_column(), *_score_columns()),
        tuple((name, *_score_cells(score)) for name, score in backtest.by_region.items()),
        note=_("A region with few forecasts can do well or badly by chance."),
        sheet=_("Regions"),
    )


def _scored_table(backtest: Backtest) -> Table:
    shown = [QUANTILES.index(quantile) for quantile in (0.5, 0.05, 0.95)]
    return Table(
        "past_forecasts",
        _("Every forecast that was scored"),
        (
            framing.region_column(),
            Column("origin", _("Made as on"), "date"),
            Column("weeks_ahead", _("Weeks ahead"), "count"),
            Column("forecast", _("Forecast"), "estimate"),
            Column("reported", _("Reported"), "count"),
            *_score_columns()[1:3],
        ),
        tuple(
            (
                *(past.region, past.origin, past.weeks_ahead),
                Range(*past.quantiles[shown].tolist()),
                *(past.observed, past.wis, past.baseline_wis),
            )
            for past in backtest.scored
        ),
        note=framing.range_note(),
        sheet=_("Past forecasts"),
        only="workbook",
    )


def _past_forecasts_chart(backtest: Backtest) -> Chart:
    ahead = min(_CHARTED_WEEKS_AHEAD, max(backtest.by_horizon, default=1))
    by_region: dict[str, list[ScoredForecast]] = {}
    for past in backtest.scored:
        if past.weeks_ahead == ahead:
            by_region.setdefault(past.region, []).append(past)
    ranked = sorted(by_region.values(), key=lambda pasts: -sum(past.observed for past in pasts))
    panels = tuple(_panel(pasts, backtest) for pasts in ranked[: framing.MOST_PANELS])
    return Chart(
        ngettext(
            "Forecasts made {n} week ahead, against what was reported",
            "Forecasts made {n} weeks ahead, against what was reported",
            ahead,
        ),
        panels,
        y_label=_("Cases per week"),
        note=sentences(framing.selection_note(len(panels), len(ranked)), framing.cut_note(panels)),
    )


def _panel(pasts: list[ScoredForecast], backtest: Backtest) -> Panel:
    """Dates at which the region was not scored are left as gaps."""
    origins = sorted(backtest.origins)
    quantiles = np.full((len(QUANTILES), len(origins)), np.nan)
    observed = np.full(len(origins), np.nan)
    for past in pasts:
        index = origins.index(past.origin)
        quantiles[:, index], observed[index] = past.quantiles, past.observed
    bands = Bands(quantiles)
    days = [origin + timedelta(weeks=pasts[0].weeks_ahead) for origin in origins]
    layers = (
        Trace(_("Reported"), days, observed, "points", "accent"),
        Trace(_("Median"), days, bands.median, tone="main"),
        Band(_("90% range"), days, bands.at(0.05), bands.at(0.95)),
    )
    top = framing.readable_top([*bands.median, *observed], bands.at(0.95))
    return Panel(layers, pasts[0].region, top)


def _replay_verdict(replay: Replay | None) -> Paragraph:
    if not replay or not replay.plans:
        return Paragraph("")
    ours = replay.served_share["optimised"]
    done = ngettext(
        "A plan made at one past date would have had a bed for {share:.0%} of the patients "
        "reported in the {weeks} weeks that followed.",
        "Plans made at {n} past dates would have had a bed for {share:.0%} of the patients "
        "reported in the {weeks} weeks that followed.",
        len(replay.plans),
        share=ours,
        weeks=replay.weeks,
    )
    best = max(share for key, share in replay.served_share.items() if key.startswith("by_"))
    if abs(best - ours) < _SAME_SHARE:
        rule = _("The best rule of thumb would have done as well.")
    elif best > ours:
        rule = _("The best rule of thumb would have done better, at {share:.0%}.", share=best)
    else:
        rule = _("The best rule of thumb would have reached {share:.0%}.", share=best)
    caveat = _("This takes the later cases as they came, so it gives no credit for preventing any.")
    return Paragraph(sentences(done, rule, caveat), heading=_("Past plans."))


def _best_first(shares: Mapping[str, float]) -> list[str]:
    return sorted(shares, key=lambda key: -shares[key])


def _replay_chart(replay: Replay | None) -> tuple[Block, ...]:
    if not replay or not replay.plans:
        return ()
    shares = replay.served_share
    bars = tuple(
        Bar(replay.labels[key], shares[key], tone="main" if key == "optimised" else "muted")
        for key in _best_first(shares)
    )
    return (BarChart(_("Patients who would have found a bed"), bars, percent=True),)


def _replay_tables(replay: Replay | None) -> tuple[Table, ...]:
    if not replay or not replay.plans:
        return ()
    keys = _best_first(replay.served_share)
    pooled = Table(
        "replay",
        _("Patients who would have found a bed"),
        (Column("policy", _("Policy")), Column("served_share", _("Share"), "percent")),
        tuple((Term(key, replay.labels[key]), replay.served_share[key]) for key in keys),
        sheet=_("Past plans"),
        only="workbook",
    )
    by_date = Table(
        "replay_dates",
        _("Patients who would have found a bed, by the date of the plan"),
        (
            Column("as_of", _("Made as on"), "date"),
            Column("new_beds", _("New beds"), "count"),
            Column("patients", _("Patients"), "count"),
            *(Column(key, replay.labels[key], "percent") for key in replay.served_share),
        ),
        tuple(
            (p.as_of, p.new_beds, p.patients, *map(p.served_share.get, replay.served_share))
            for p in replay.plans
        ),
        sheet=_("Past plans by date"),
    )
    return pooled, by_date
