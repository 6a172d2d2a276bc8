"""The vectorised engine against the equations written out day by day."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from planner.epidemic import renewal
from planner.epidemic.arrays import convolve
from planner.epidemic.disease import Disease

PAPER = Disease(latent_days=6, death_delay_mean_days=7.5002, death_delay_sd_days=2.3718)
DENSITY = stats.gamma(10, scale=1 / 1.3333).pdf(np.arange(36))


def by_hand(history, latent, alpha, beta, tau, mixing):
    x = [list(region) for region in history]
    for day in range(tau.shape[1]):
        t = len(x[0])
        sent = [
            beta[q, day]
            * sum(
                (1 - alpha[q] * DENSITY[: i + 1].sum()) * x[q][t - 1 - latent - i]
                for i in range(tau[q, day])
                if t - 1 - latent - i >= 0
            )
            for q in range(len(x))
        ]
        for r, series in enumerate(x):
            series.append(sum(mixing[q, r] * sent[q] for q in range(len(x))))
    return np.array(x)


@given(st.integers(0, 10_000), st.integers(1, 9), st.integers(1, 20))
def test_engine_equals_the_equation(seed, latent, history_days):
    random = np.random.default_rng(seed)
    disease = Disease(latent, 7.5002, 2.3718)
    history = random.uniform(0, 5, (2, 3, history_days))
    alpha, beta = random.uniform(0, 1, (2, 3)), random.uniform(0, 0.5, (2, 3, 30))
    tau, mixing = random.integers(1, 9, (2, 3, 30)), random.dirichlet(np.ones(3), 3)
    result = renewal.renew(history, 30, disease, alpha, beta, tau, mixing=mixing)
    for k in range(2):
        expected = by_hand(history[k], latent, alpha[k], beta[k], tau[k], mixing)
        np.testing.assert_allclose(result[k], expected, rtol=1e-3)


def test_death_kernel_is_the_papers_gamma_density():
    np.testing.assert_allclose(PAPER.death_kernel, DENSITY, atol=1e-5)


@pytest.mark.parametrize("tau", [2, 5, 7])
def test_one_case_causes_r_infections_and_alpha_deaths(tau):
    only_first_generation = np.r_[np.full(2 * PAPER.onset_lag_days - 1, 0.3), np.zeros(60)]
    x = renewal.renew(np.ones(1), 73, PAPER, 0.6, only_first_generation, tau)
    assert x[1:].sum() == pytest.approx(renewal.reproduction_number(PAPER, 0.6, 0.3, tau))
    assert renewal.onsets(x, PAPER).sum() == pytest.approx(x.sum())
    assert renewal.deaths(x, PAPER, 0.6).sum() == pytest.approx(0.6 * x.sum())


def test_r_of_one_keeps_a_level_series_level():
    beta = 1 / renewal.infectious_days(PAPER, 0.6, 5)
    np.testing.assert_allclose(renewal.renew(np.full(20, 3.0), 90, PAPER, 0.6, beta, 5), 3.0)


def test_depletion_gives_the_final_size_of_kermack_and_mckendrick():
    beta = 2 / renewal.infectious_days(PAPER, 0.0, 4)
    people = np.array([1e6, np.inf])
    x = renewal.renew(np.ones((2, 5)), 400, PAPER, 0.0, beta, 4, susceptible=people)
    attacked = optimize.brentq(lambda z: 1 - np.exp(-2 * z) - z, 0.1, 1)
    assert x[0].sum() / 1e6 == pytest.approx(attacked, rel=0.01)
    np.testing.assert_allclose(x[1], renewal.renew(np.ones(5), 400, PAPER, 0.0, beta, 4))


def test_imports_seed_an_empty_region():
    x = renewal.renew(np.zeros(3), 10, PAPER, 0.6, 0.3, 4, imported=np.r_[1.0, np.zeros(9)])
    assert x[3] == 1
    assert x[3 + PAPER.onset_lag_days] == pytest.approx(0.3)


@given(st.sampled_from([1, 40]), st.integers(1, 15), st.integers(1, 20), st.data())
def test_a_convolution_from_any_day_is_numpys(series, days, lags, data):
    random, first = np.random.default_rng(days), data.draw(st.integers(0, days - 1))
    values, kernel = random.random((series, days)), random.random(lags)
    expected = np.array([np.convolve(row, kernel)[first:days] for row in values])
    assert convolve(values, kernel, first) == pytest.approx(expected)
