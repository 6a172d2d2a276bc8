"""The filter against a particle filter, which is exact in the limit, and its properties."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import gamma, nbinom

from planner.inference.filtering import follow
from planner.inference.mixing import Spread
from planner.inference.observation import ExposedCounts
from planner.inference.priors import PRIORS
from planner.inference.sampler import Sampler
from planner.inference.state_space import Regime, State, advance, draw_shocks, unit_gamma

GRID = Regime.grid(PRIORS)


def posteriors(counts, regimes=GRID, known_growth=0.0):
    counts = np.atleast_2d(counts).astype(float)
    ones, regions = np.ones(counts.shape), len(counts)
    reports = ExposedCounts(counts, 7 * ones, 0 * ones, ones, np.zeros(regions), ones < 0)
    spread = Spread(0.04 * (1 - np.eye(regions)), 1, np.full(regions, np.nan))
    return list(follow(reports, spread, known_growth * ones, regimes))


def likelihood(counts, level, regime, week):
    variance = regime.report_variance(level) + PRIORS.first_variance / 2**week
    kinds = (1 - PRIORS.odd_chance, variance), (PRIORS.odd_chance, variance + PRIORS.odd_variance)
    return sum(chance * nbinom.pmf(counts, 1 / v, 1 / (1 + v * level)) for chance, v in kinds)


@pytest.mark.parametrize("regime", [7, 22, 37])  # Each trend, with middling noise and clustering.
@pytest.mark.parametrize(
    "counts",
    [
        [[20, 25, 41, 38, 60, 75, 70, 52, 40]],
        [[2, 0, 1, 0, 0, 3, 6, 2, 9]],
        [[30, 36, 50, 48, 71, 80, 77, 95, 90], [0, 0, 2, 0, 5, 4, 9, 15, 12]],
    ],
)
def test_the_filter_agrees_with_particles_that_the_forecasts_own_step_moves(counts, regime):
    counts, particles = np.array(counts), 20_000
    weekly = posteriors(counts, GRID.take(np.array([[regime]])))
    sampler = Sampler(np.random.default_rng(0), particles, np.arange(len(counts)))
    state, equations = weekly[0].draw(sampler)
    for week, shocks in enumerate(draw_shocks(sampler, len(weekly) - 1), 1):
        state = advance(state, equations, weekly[week].leaving, shocks)
        weights = likelihood(counts[:, week], state.level, equations, week).prod(axis=1)
        kept = sampler.random.choice(particles, particles, p=weights / weights.sum())
        state = State(*(values[kept] for values in vars(state).values()))
    found, _ = weekly[-1].draw(sampler)
    for exact, ours in (
        (state.level, found.level),
        (state.own + state.shared, found.own + found.shared),
    ):
        assert (abs(ours.mean(axis=0) - exact.mean(axis=0)) < 0.35 * exact.std(axis=0)).all()
        assert ours.std(axis=0) == pytest.approx(exact.std(axis=0), rel=0.25)


@pytest.mark.parametrize("variance", [0.01, 0.5, 8])
def test_the_smooth_gamma_has_the_gammas_quantiles(variance):
    random, levels = np.random.default_rng(0), [0.5, 0.75, 0.95, 0.99]
    drawn = unit_gamma(np.array(variance), random.standard_normal(10**5), random.random(10**5))
    assert drawn.mean() == pytest.approx(1, abs=0.03)
    exact = gamma.ppf(levels, 1 / variance, scale=variance)
    assert np.quantile(drawn, levels) == pytest.approx(exact, rel=0.05, abs=0.005)


def test_a_fall_that_wards_explain_is_not_carried_on():
    growth = np.r_[[0] * 12, [-0.2] * 4]
    counts = (200 * np.exp(growth.cumsum())).round()
    explained, steady, unexplained = (
        posteriors(*arguments)[-1].growth()[0][0]
        for arguments in ((counts, GRID, growth), ([200] * 16,), (counts,))
    )
    assert explained == pytest.approx(steady, abs=0.05)
    assert unexplained < steady - 0.08


@settings(max_examples=25, deadline=None)
@given(
    st.lists(
        st.one_of(st.just(0), st.integers(0, 30), st.integers(0, 10**6)), min_size=1, max_size=30
    )
)
def test_any_counts_leave_a_proper_posterior(counts):
    today = posteriors([counts, counts[::-1]])[-1]
    belief = today.belief
    assert all(np.isfinite(values).all() for values in vars(belief).values())
    assert min(belief.level.min(), belief.level_variance.min(), belief.own_variance.min()) > 0
    assert belief.level.max() < 100 * (max(counts) + 1)
    assert today.weights.sum(axis=0) == pytest.approx(1)
