"""Forecasts from past dates, with only the counts then known, and scores them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from planner.fitting import fit_outbreak
from planner.forecasting.backtesting.origins import (
    ACTIVE_CASES,
    ACTIVE_WEEKS,
    choose_origins,
    is_active,
)
from planner.forecasting.backtesting.scoring import (
    BASELINE_CHANGES,
    flat_baseline,
    score,
    weighted_interval_score,
)
from planner.forecasting.forecast import FEWEST_DEFAULT_DRAWS, forecast_cases
from planner.forecasting.forecasts import Backtest, Score, ScoredForecast, Verdict
from planner.forecasting.observed import week_ends, weekly_counts
from planner.outbreak import Outbreak
from planner.support.errors import Note
from planner.support.i18n import _
from planner.support.progress import tracked, watched_by

FEWEST_ORIGINS, FEWEST_FORECASTS = 3, 9  # Less than this is no ground for a verdict.
CLEARLY_BETTER = 0.98  # The seed alone moves the relative score by about 0.01.
LOW_COVERAGE = 0.75  # Of the 90% ranges.
MOST_ORIGINS, PLENTY_OF_ORIGINS = 52, 8
BRIEF_DRAWS, BRIEF_REGION_ORIGINS = 300, 600
BRIEF_CURVES = 4  # Least squares takes far longer for each region.


def backtest_forecasts(
    outbreak: Outbreak,
    *,
    weeks: int = 4,
    brief: bool = False,
    origins: Sequence[date] | None = None,
) -> Backtest:
    """Scores forecasts of 1 to `weeks` weeks ahead against the flat baseline.

    Unless they are given, the `origins` are every second week, or every week of a short history.
    The `brief` form, which every plan carries, keeps to the latest few and to fewer draws.
    """
    if origins is None:
        origins = _default_origins(outbreak, brief)
    scored: list[ScoredForecast] = []
    for origin in tracked(origins, _("Testing past forecasts")):
        with watched_by(None):
            scored += _score_origin(outbreak, origin, weeks, brief)

    by_horizon, by_region = defaultdict(list), defaultdict(list)
    for each in scored:
        by_horizon[each.weeks_ahead].append(each)
        by_region[each.region].append(each)
    used = tuple(sorted({each.origin for each in scored}))
    overall = score(scored) if scored else None
    verdict, sentence = _judge(overall, len(used))
    return Backtest(
        origins=used,
        overall=overall,
        by_horizon={ahead: score(by_horizon[ahead]) for ahead in sorted(by_horizon)},
        by_region={name: score(by_region[name]) for name in outbreak.names if name in by_region},
        verdict=verdict,
        sentence=sentence,
        scored=tuple(scored),
        notes=tuple(_notes(overall)) if overall and verdict != "too_short" else (),
    )


def _default_origins(outbreak: Outbreak, brief: bool) -> tuple[date, ...]:
    most = MOST_ORIGINS
    if brief:
        affordable = BRIEF_REGION_ORIGINS // len(outbreak.regions)
        if outbreak.settings.method == "least-squares":
            affordable = 0
        most = min(max(affordable, FEWEST_ORIGINS + 1), PLENTY_OF_ORIGINS)
    origins = choose_origins(outbreak, most=most)
    if len(origins) < min(most, PLENTY_OF_ORIGINS):
        return choose_origins(outbreak, most=most, every_weeks=1)
    return origins


def _score_origin(
    outbreak: Outbreak, origin: date, weeks: int, brief: bool
) -> Iterator[ScoredForecast]:
    known = outbreak.until(origin).with_settings(weeks=weeks)
    past = weekly_counts(known, week_ends(origin, -BASELINE_CHANGES, 0), provisional=True)
    followed = weekly_counts(outbreak, week_ends(origin, 1, weeks))
    scorable = np.flatnonzero(is_active(past) & ~np.isnan(followed).all(axis=1))
    if not len(scorable):
        return
    if known.settings.method == "least-squares":  # Each region stands alone, so fit no others.
        busiest = scorable[np.argsort(-past[scorable, -1], kind="stable")]
        scorable = np.sort(busiest[: BRIEF_CURVES if brief else None])
        known = replace(known, regions=tuple(known.regions[row] for row in scorable), spread=())
    draws = BRIEF_DRAWS if brief else FEWEST_DEFAULT_DRAWS
    forecasts = forecast_cases(known, fit_outbreak(known), draws)
    quantiles_of = dict(zip(known.names, np.moveaxis(forecasts, 1, 0), strict=True))
    for row in scorable:
        name, observed = outbreak.regions[row].name, followed[row]
        wis = weighted_interval_score(quantiles_of[name], observed)
        baseline_wis = weighted_interval_score(flat_baseline(past[row], weeks), observed)
        for week in np.flatnonzero(~np.isnan(observed)).tolist():
            yield ScoredForecast(
                origin=origin,
                region=name,
                weeks_ahead=week + 1,
                observed=float(observed[week]),
                quantiles=quantiles_of[name][:, week].copy(),
                wis=float(wis[week]),
                baseline_wis=float(baseline_wis[week]),
            )


def _judge(overall: Score | None, origins: int) -> tuple[Verdict, str]:
    if overall is None or origins < FEWEST_ORIGINS or overall.forecasts < FEWEST_FORECASTS:
        return "too_short", _(
            "The history is too short, or has too few cases, to tell whether the forecast does "
            "better than assuming no change."
        )
    relative = overall.relative_wis
    if relative is not None and relative < CLEARLY_BETTER:
        return "better", _(
            "Tried on {origins} past dates of these counts, the forecast erred {gain:.0%} less "
            "than assuming no change, and its 90% ranges held {coverage:.0%} of what followed.",
            origins=origins,
            gain=1 - relative,
            coverage=overall.coverage_90,
        )
    return "no_better", _(
        "Tried on {origins} past dates of these counts, the forecast did no better than assuming "
        "no change. Its 90% ranges held {coverage:.0%} of what followed.",
        origins=origins,
        coverage=overall.coverage_90,
    )


def _notes(overall: Score) -> Iterator[Note]:
    text = _(
        "Past forecasts are scored where a region had at least {cases} cases in the {weeks} weeks "
        "before.",
        cases=ACTIVE_CASES,
        weeks=ACTIVE_WEEKS,
    )
    yield Note("backtest_scope", text)
    if overall.coverage_90 < LOW_COVERAGE:
        text = _("The ranges of past forecasts were too narrow. Allow for more than they show.")
        yield Note("narrow_ranges", text, warning=True)
