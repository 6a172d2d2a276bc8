"""A rival that anyone could run in a spreadsheet: smoothed counts, with negative binomial noise."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
from scipy.stats import nbinom

from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.inference.forecasting import QUANTILES, ScoredForecast, week_ends, weekly_counts
from planner.inference.forecasting.backtest import weighted_interval_score

KEPT, WEEKS, SIZE = 0.5, 8, 3.0


def by_plain_smoothing(
    outbreak: Outbreak, scored: Iterable[ScoredForecast]
) -> list[ScoredForecast]:
    """The same forecasts, made and scored again by the rival."""

    @cache
    def quantiles_on(origin: date) -> dict[str, Floats]:
        ends = week_ends(origin, 1 - WEEKS, 0)
        past = weekly_counts(outbreak.until(origin), ends, provisional=True)
        weights = KEPT ** np.arange(WEEKS)[::-1] * ~np.isnan(past)
        means = np.nansum(weights * past, axis=1) / np.maximum(weights.sum(axis=1), 1e-9)
        values = nbinom.ppf(QUANTILES, SIZE, SIZE / (SIZE + means[:, None]))
        return dict(zip(outbreak.names, values, strict=True))

    def again(forecast: ScoredForecast) -> ScoredForecast:
        quantiles = quantiles_on(forecast.origin)[forecast.region]
        wis = weighted_interval_score(quantiles, np.array(forecast.observed))
        return replace(forecast, quantiles=quantiles, wis=float(wis))

    return [again(each) for each in scored]
