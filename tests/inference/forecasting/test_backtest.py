from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from benchmarks.forecast_outbreaks import flaring_outbreak, outbreak_of
from planner.inference.forecasting import QUANTILES, backtest_forecasts
from planner.inference.forecasting.backtest import flat_baseline, score, weighted_interval_score


@given(st.lists(st.integers(0, 99), min_size=9, max_size=9), st.integers(0, 120))
def test_the_score_is_the_weighted_sum_of_interval_scores(values, observed):
    """Bracher et al. (2021), equation 1."""
    quantiles = sorted(values)
    total = abs(observed - quantiles[4]) / 2
    for level, low, high in zip(QUANTILES[:4], quantiles, quantiles[::-1], strict=False):
        outside = max(low - observed, 0) + max(observed - high, 0)
        total += level * (high - low + outside / level)
    found = weighted_interval_score(np.array(quantiles, float), np.array(float(observed)))
    assert found == pytest.approx(total / 4.5)


def test_the_baseline_walks_from_the_last_count_and_stops_at_zero():
    quantiles = flat_baseline(np.array([500, 10, 4] + [10, 4] * 4, float), weeks=2)
    assert quantiles[[0, 4, -1], 0].tolist() == [0, 4, 10]
    assert quantiles[[0, 4, -1], 1].tolist() == [0, 4, 16]


def test_it_beats_the_baseline_on_small_outbreaks_that_flare_up():
    tests = [
        backtest_forecasts(flaring_outbreak(seed, 10, 40).situation, brief=True)
        for seed in range(300, 305)
    ]
    overall = score([each for test in tests for each in test.scored])
    assert overall.relative_wis < 0.95
    assert 0.85 <= overall.coverage_90 <= 0.98


def test_it_beats_the_baseline_on_guineas_districts(real_data):
    outbreak = planner.read(real_data / "EBOV_maxCases.csv", only={"country": "GIN"})
    origins = [date(2014, 8, 4) + timedelta(weeks=week) for week in range(0, 44, 4)]
    result = backtest_forecasts(outbreak.situation, origins=origins, brief=True)
    assert result.verdict == "better"
    assert 0.85 <= result.overall.coverage_90 <= 0.98


@pytest.mark.parametrize(("weeks", "verdict"), [(5, "too_short"), (20, "no_better")])
def test_the_verdict_is_plain(weeks, verdict):
    unchanging = outbreak_of(np.full((2, weeks), 40), span_days=7)
    assert backtest_forecasts(unchanging.situation, brief=True).verdict == verdict
