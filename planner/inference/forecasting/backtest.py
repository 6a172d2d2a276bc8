"""Forecasts from past dates, with only the counts then known, and their interval scores."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from planner.domain import Observations, Situation
from planner.domain.series import WEEK
from planner.domain.situation import TravelTimes
from planner.epidemic.arrays import Floats
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting.forecast import (
    FEWEST_DEFAULT_DRAWS,
    count_quantiles,
    reported_cases,
)
from planner.inference.forecasting.forecasts import (
    QUANTILES,
    Backtest,
    Score,
    ScoredForecast,
    Verdict,
)
from planner.inference.forecasting.paths import draw_paths, model_paths
from planner.inference.observation import settled, week_ends, weekly_counts
from planner.inference.track import track_outbreak
from planner.support.errors import Note
from planner.support.i18n import _
from planner.support.progress import tracked, watched_by

FEWEST_ORIGINS, FEWEST_FORECASTS = 3, 9  # Less than this is no ground for a verdict.
CLEARLY_BETTER = 0.98  # The seed alone moves the relative score by about 0.01.
LOW_COVERAGE = 0.75  # Of the 90% ranges.
MOST_ORIGINS, PLENTY_OF_ORIGINS = 52, 8
BRIEF_DRAWS, BRIEF_REGION_ORIGINS = 300, 600
BRIEF_CURVES = 4  # Least squares takes far longer for each region.

FEWEST_HISTORY_WEEKS = 4
# A region is scored while it has this many cases in so many weeks: zeros are too easy to forecast.
ACTIVE_CASES, ACTIVE_WEEKS = 10, 4

BASELINE_CHANGES = 8
_BASELINE_DRAWS = 4000


def backtest_forecasts(
    situation: Situation,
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
        origins = _default_origins(situation, brief)
    scored: list[ScoredForecast] = []
    for origin in tracked(origins, _("Testing past forecasts")):
        with watched_by(None):
            scored += _score_origin(situation, origin, weeks, brief)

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
        by_region={name: score(by_region[name]) for name in situation.names if name in by_region},
        verdict=verdict,
        sentence=sentence,
        scored=tuple(scored),
        notes=tuple(_notes(overall)) if overall and verdict != "too_short" else (),
    )


def _default_origins(situation: Situation, brief: bool) -> tuple[date, ...]:
    most = MOST_ORIGINS
    if brief:
        affordable = BRIEF_REGION_ORIGINS // len(situation.regions)
        if situation.settings.method == "least-squares":
            affordable = 0
        most = min(max(affordable, FEWEST_ORIGINS + 1), PLENTY_OF_ORIGINS)
    origins = choose_origins(situation, most=most)
    if len(origins) < min(most, PLENTY_OF_ORIGINS):
        return choose_origins(situation, most=most, every_weeks=1)
    return origins


def _score_origin(
    situation: Situation, origin: date, weeks: int, brief: bool
) -> Iterator[ScoredForecast]:
    known = replace(situation.until(origin), settings=replace(situation.settings, weeks=weeks))
    past = weekly_counts(known, week_ends(origin, -BASELINE_CHANGES, 0), provisional=True)
    followed = weekly_counts(situation, week_ends(origin, 1, weeks))
    scorable = np.flatnonzero(is_active(past) & ~np.isnan(followed).all(axis=1))
    if not len(scorable):
        return
    draws = BRIEF_DRAWS if brief else FEWEST_DEFAULT_DRAWS
    if known.settings.method == "least-squares":  # Each region stands alone, so fit no others.
        busiest = scorable[np.argsort(-past[scorable, -1], kind="stable")]
        scorable = np.sort(busiest[: BRIEF_CURVES if brief else None])
        regions = tuple(known.regions[row] for row in scorable)
        known = replace(known, regions=regions, spread=(), travel=TravelTimes())
        paths = draw_paths(known, fit_outbreak(known), draws)
    else:
        paths = model_paths(known, track_outbreak(known), draws)
    forecasts = count_quantiles(reported_cases(paths))
    quantiles_of = dict(zip(known.names, np.moveaxis(forecasts, 1, 0), strict=True))
    for row in scorable:
        name, observed = situation.regions[row].name, followed[row]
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


def choose_origins(
    observed: Observations, weeks_after: int = 1, most: int | None = None, every_weeks: int = 2
) -> tuple[date, ...]:
    """The latest `most` dates, in order and about `every_weeks` apart, on which to stand.

    Each is a day on which a report came, with four weeks of counts before it, `weeks_after` weeks
    of settled counts after it, and at least one active region.
    """
    cases = [settled(region.cases) for region in observed.regions]
    reported = np.unique(np.concatenate([each.last_days for each in cases]))
    if not len(reported):
        return ()
    first = min(each.first_days[0] for each in cases if len(each.counts))
    earliest, latest = first + FEWEST_HISTORY_WEEKS * WEEK - 1, reported[-1] - weeks_after * WEEK
    candidates = reported[(reported >= earliest) & (reported <= latest)]
    if not len(candidates):
        return ()
    ends = candidates[:, None] - WEEK * np.arange(ACTIVE_WEEKS)[::-1]
    counts = weekly_counts(observed, ends.ravel().tolist()).reshape(-1, *ends.shape)
    origins: list[date] = []
    for day in candidates[is_active(counts).any(axis=0)][::-1].tolist():
        if not origins or (origins[-1] - day).days >= every_weeks * WEEK:
            origins.append(day)
    return tuple(origins[:most][::-1])


def is_active(counts: Floats) -> np.ndarray:
    """Whether weekly counts, (..., week), end in a known week and in enough cases to score."""
    recent = np.nansum(counts[..., -ACTIVE_WEEKS:], axis=-1)
    return (recent >= ACTIVE_CASES) & ~np.isnan(counts[..., -1])


def weighted_interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """WIS, in cases, of forecasts shaped (quantile, ...): twice the mean quantile loss."""
    levels = np.reshape(QUANTILES, (-1, *[1] * np.ndim(observed)))
    return 2 * (((observed < quantiles) - levels) * (quantiles - observed)).mean(axis=0)


def flat_baseline(counts: Floats, weeks: int) -> Floats:
    """Quantiles, (quantile, week), of the last of the weekly `counts` plus a random walk.

    The steps are the last eight weekly changes and their negatives, and the result is floored at 0.
    """
    changes = np.diff(counts)[-BASELINE_CHANGES:]
    changes = changes[~np.isnan(changes)]
    # The draws only stand in for a sum over all walks, so they do not follow the user's seed.
    steps = np.random.default_rng(0).choice([*changes, *-changes] or [0], (weeks, _BASELINE_DRAWS))
    walks = np.cumsum(steps, axis=0)
    return np.maximum(counts[-1] + np.quantile(np.hstack([walks, -walks]), QUANTILES, axis=1), 0)


def score(forecasts: Sequence[ScoredForecast]) -> Score:
    """Sums up one or more scored forecasts."""
    observed = np.array([each.observed for each in forecasts])
    quantiles = dict(
        zip(QUANTILES, np.array([each.quantiles for each in forecasts]).T, strict=True)
    )

    def coverage(low: float, high: float) -> float:
        return float(((quantiles[low] <= observed) & (observed <= quantiles[high])).mean())

    return Score(
        forecasts=len(forecasts),
        wis=float(np.mean([each.wis for each in forecasts])),
        baseline_wis=float(np.mean([each.baseline_wis for each in forecasts])),
        coverage_50=coverage(0.25, 0.75),
        coverage_90=coverage(0.05, 0.95),
    )
