"""The weighted interval score, and the flat baseline that a forecast has to beat."""

from collections.abc import Sequence

import numpy as np

from planner.epidemic.arrays import Floats
from planner.forecasting.forecasts import QUANTILES, Score, ScoredForecast

BASELINE_CHANGES = 8
_BASELINE_DRAWS = 4000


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
