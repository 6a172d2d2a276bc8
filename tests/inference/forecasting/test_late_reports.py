"""Reports that are late, or that stop, must not be read as a fall."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import poisson

import planner
from benchmarks.forecast import LINE_LIST
from benchmarks.forecast_outbreaks import START, outbreak_of
from planner.domain.series import Arrivals, Completeness, estimate_completeness
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import backtest_forecasts, forecast_outbreak
from tests.helpers import kinds
from tests.io.helpers import read

needs_the_list = pytest.mark.skipif(not LINE_LIST.exists(), reason="needs the public line list")


def forecast(outbreak):
    outbreak = outbreak.with_settings(weeks=4)
    return forecast_outbreak(
        outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules, draws=400
    )


def next_four_weeks(outbreak):
    return forecast(outbreak).total.cases.median.sum()


def with_cases(outbreak, **changes):
    (region,) = outbreak.regions
    return replace(outbreak, regions=(replace(region, cases=replace(region.cases, **changes)),))


def listed(daily, mean_delay):
    """A synthetic line list, with Poisson delays."""
    days = np.datetime64(START) + np.repeat(np.arange(len(daily)), daily)
    delays = np.random.default_rng(0).poisson(mean_delay, len(days))
    return with_cases(outbreak_of(np.array([daily])), arrivals=Arrivals(days, days + delays))


def weekly_table(folder, counts, cumulative=False):
    values = np.cumsum(counts) if cumulative else counts
    rows = (f"{START + timedelta(weeks=at)},Alvara,{value}\n" for at, value in enumerate(values))
    header = f"Date,Region,{'Cumulative' if cumulative else 'New'} cases\n"
    return read(folder, header + "".join(rows))


def test_the_delay_is_recovered_although_fast_growth_hides_the_long_ones():
    outbreak = listed((2 * 1.12 ** np.arange(60)).astype(int), mean_delay=7)
    seen = outbreak.regions[0].cases.arrivals.until(outbreak.as_of)
    found = estimate_completeness([seen], outbreak.as_of)
    ages = np.arange(15)
    truth = poisson.cdf(ages, 7)
    assert found.on(np.datetime64(outbreak.as_of) - ages) == pytest.approx(truth, abs=0.04)
    assert ((seen.known - seen.days).astype(int) <= 6).mean() > truth[6] + 0.08


def test_a_steady_list_stays_steady_for_the_fit_and_the_forecast():
    outbreak = listed([20] * 120, mean_delay=6)
    known = outbreak.until(outbreak.as_of - timedelta(days=30))
    assert known.regions[0].cases.values[-7:].sum() < 50
    assert known.regions[0].cases.intervals.counts[-7:].mean() == pytest.approx(20, rel=0.15)
    result = forecast(known)
    assert result.total.cases.median.sum() == pytest.approx(560, rel=0.2)
    assert "late_reports" in kinds(result)


def test_the_back_test_is_scored_on_completed_counts():
    outbreak = listed([20] * 120, mean_delay=6)
    known = outbreak.until(outbreak.as_of - timedelta(days=30))
    observed = [each.observed for each in backtest_forecasts(known.situation, brief=True).scored]
    assert len(observed) > 9 and observed == pytest.approx([140] * len(observed), rel=0.06)


def test_an_incomplete_week_widens_the_range():
    whole = outbreak_of(np.array([[100] * 12]), span_days=7)
    dates = whole.regions[0].cases.dates[-2:]
    partial = with_cases(
        whole,
        values=np.array([100.0] * 10 + [50, 10]),
        completeness=Completeness(dates, np.array([0.5, 0.1])),
    )
    sure, unsure = (forecast(each).futures.cases()[:, 0, :7].sum(-1) for each in (whole, partial))
    assert np.median(unsure) == pytest.approx(100, rel=0.12)
    assert unsure.std() > 1.15 * sure.std()


@pytest.mark.parametrize("cumulative", [False, True])
def test_sudden_zeros_or_a_frozen_total_are_not_the_end(tmp_path, cumulative):
    outbreak = weekly_table(tmp_path, [21, 18, 22, 19, 20] * 2 + [0] * 3, cumulative)
    assert "sudden_zeros" in kinds(outbreak)
    assert next_four_weeks(outbreak) == pytest.approx(80, rel=0.3)


@pytest.mark.parametrize(
    "counts",
    [
        [40, 42, 38, 30, 22, 15, 9, 5, 3, 1, 0, 0, 0],
        [64, 64, 64, 64, 32, 16, 8, 4, 0, 0, 0],
        [2, 1, 3, 2, 1, 2, 2, 0, 0, 0],
        [20] * 8 + [0] * 12,
    ],
)
def test_an_outbreak_that_has_ended_is_not_kept_alive(tmp_path, counts):
    outbreak = weekly_table(tmp_path, counts)
    assert "sudden_zeros" not in kinds(outbreak)
    assert next_four_weeks(outbreak) <= 2


def test_a_region_that_reports_every_other_week_is_not_silent(tmp_path):
    assert "sudden_zeros" not in kinds(weekly_table(tmp_path, [40, 0] * 6))


@needs_the_list
def test_sierra_leone_as_it_stood_on_21_september_2014(tmp_path):
    whole = planner.read(LINE_LIST, columns={"region": "District"}, as_of="2014-09-21")
    header, *rows = LINE_LIST.read_text().splitlines(keepends=True)
    by_then = [f"{day:02d}-Sep-14" for day in range(1, 22)]
    by_then += [f"-{month}-14" for month in ("May", "Jun", "Jul", "Aug")]
    sampled = [row for row in rows if row.split(",")[5].zfill(9).endswith(tuple(by_then))]
    stood = read(tmp_path, header + "".join(sampled), columns={"region": "District"})
    for outbreak in (whole, stood):
        assert sum(region.cases.total for region in outbreak.regions) == 1517
    assert next_four_weeks(stood) == next_four_weeks(whole) == pytest.approx(1553, rel=0.25)
