"""The algebra of the growth model against plain dense formulas, and its properties."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from benchmarks.forecast_outbreaks import START, outbreak_of
from planner.domain.settings import Settings
from planner.epidemic import renewal
from planner.inference.fitting import fit_outbreak
from planner.inference.fitting.change_points import (
    SHORTEST_PERIOD_WEEKS,
    products_at_every_step,
    scan,
)
from planner.inference.fitting.generations import Generation, pools_per_case
from planner.inference.fitting.growth_model import CHANGE_SD, NOISES, regress, take_steps
from planner.inference.weekly import gather, span

COUNTS = [4, 9, 7, 20, 31, 0, 95, 60, 41, 30, 9, 4, 1, 0, 0, 0, 0, 2, 5, 3, 11]
weekly_counts = st.lists(
    st.one_of(st.just(0), st.integers(0, 30), st.integers(0, 10**6)), min_size=1, max_size=40
)


def steps_of(counts):
    series = [outbreak_of(np.array([counts]), span_days=7).regions[0].cases.intervals]
    return take_steps(gather(series, *span(series)), Generation(8, 4))[0]


def test_the_evidence_is_the_normal_density_of_the_rises():
    steps = steps_of(COUNTS)
    days = steps.first_day[[4, 9]]
    effects = np.column_stack([steps.weeks, steps.effects(days)])
    expected = []
    for variance, next_one in np.tensordot(NOISES, steps.covariances, 1).swapaxes(1, 2):
        noise = np.diag(variance) + np.diag(next_one[:-1], 1) + np.diag(next_one[:-1], -1)
        law = multivariate_normal(cov=noise + CHANGE_SD**2 * effects @ effects.T)
        expected.append(law.logpdf(steps.rises) + len(steps) / 2 * np.log(2 * np.pi))
    assert regress(steps, days, NOISES).log_evidence([0, 1]) == pytest.approx(expected)


def test_a_scan_gives_the_bayes_factor_of_each_addition_and_move():
    steps = steps_of(COUNTS)
    evidence = regress(steps, steps.first_day, NOISES[[10]]).log_evidence
    gains = scan(products_at_every_step(steps, NOISES[10]), [4, 9]).log_gain
    for row, kept in enumerate(([4, 9], [9], [4])):
        expected = [(evidence([*kept, step]) - evidence(kept))[0] for step in range(len(steps))]
        assert gains[row] == pytest.approx(expected)


@pytest.mark.parametrize("tau", [2, 5, 9])
def test_growth_gives_back_the_beta_of_the_renewal_equation(tau):
    disease = Settings().disease
    infections = renewal.renew(np.ones((1, 60)), 2000, disease, np.array([0.6]), 0.3, tau)[0]
    growth = np.log(infections[-200:].sum() / infections[-900:-700].sum()) / 100
    pools = pools_per_case(disease, 0.6, np.array([growth]), np.array([tau]))
    assert 1 / pools[0, 0] == pytest.approx(0.3, rel=0.005)


def test_a_stall_is_joined_to_its_batch_but_a_lull_is_not():
    assert steps_of([50, 50, 0, 0, 0, 0, 0, 300, 50]).reports.days.tolist() == [7, 7, 42, 7]
    assert set(steps_of([60, 30, 9, 2, 0, 0, 0, 3, 12, 40, 90]).reports.days) == {7}


@given(weekly_counts)
def test_joining_batches_keeps_every_case(counts):
    reports = steps_of(counts).reports
    assert reports.counts.sum() == pytest.approx(sum(counts))
    assert (reports.first_day[1:] == reports.last_day[:-1] + 1).all()


@given(weekly_counts, st.lists(st.integers(-20, 300), max_size=3))
def test_any_counts_give_finite_estimates_within_their_intervals(counts, given_days):
    dates = tuple(START + timedelta(days) for days in sorted(set(given_days)))
    outbreak = outbreak_of(np.array([counts, counts[::-1]]), span_days=7)
    for region in fit_outbreak(outbreak.with_settings(periods=dates).situation).regions:
        assert np.isfinite(region.cases.fitted).all()
        for period in region.periods:
            bounds = period.reproduction_interval
            assert 0 <= bounds.low <= period.reproduction_number <= bounds.high < np.inf
        if not dates:
            lengths = np.diff([period.start.toordinal() for period in region.periods])
            assert (lengths >= 7 * SHORTEST_PERIOD_WEEKS).all()
