"""What plans need of the draws, and what pooling does to them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.forecast_outbreaks import flaring_outbreak, outbreak_of
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting.model_averaging import pool_models
from planner.inference.forecasting.observation import ExposedCounts
from planner.inference.forecasting.paths import draw_paths
from planner.inference.forecasting.sampler import Sampler


def infections(outbreak, fit=None):
    batches = draw_paths(outbreak.situation, fit or fit_outbreak(outbreak.situation), 200)
    return np.concatenate([paths.infections() for paths in batches])


def pooled(counts, known_growth=0.0):
    counts = np.atleast_2d(counts).astype(float)
    ones = np.ones(counts.shape)
    reports = ExposedCounts(counts, 7 * ones, 0 * ones, ones)
    return pool_models(reports, None, known_growth * ones, 4, np.arange(len(counts)))


def median_ahead(pool):
    levels, _regime = pool.draw(Sampler(np.random.default_rng(1), 1000, np.arange(1)))
    return np.exp(np.median(levels[:, 0, -1]))


@settings(max_examples=4, deadline=None)
@given(st.permutations(range(4)))
def test_names_and_order_change_no_draw(order):
    outbreak = flaring_outbreak(1, zones=3, weeks=16).with_settings(weeks=3)
    twin = replace(
        outbreak.regions[0], place=outbreak.regions[0].place.model_copy(update={"beds": 9})
    )

    def arranged(positions):
        regions = [(*outbreak.regions, twin)[at] for at in positions]
        named = (
            replace(each, place=each.place.model_copy(update={"region": name}))
            for each, name in zip(regions, "ABCD", strict=True)
        )
        return replace(outbreak, regions=tuple(named))

    expected = infections(arranged(range(4)))[:, order]
    np.testing.assert_allclose(infections(arranged(order)), expected, rtol=1e-4)


def test_means_move_far_less_with_the_seed_than_those_of_independent_draws():
    outbreak = outbreak_of(np.array([[30] * 12, [10] * 12]), span_days=7)
    fit = fit_outbreak(outbreak.situation)
    totals = np.array([infections(outbreak.with_settings(seed=s), fit).sum(-1) for s in range(12)])
    independent = totals.std(axis=(0, 1)) / np.sqrt(200)
    assert (totals.mean(axis=1).std(axis=0) < 0.7 * independent).all()


def test_stratified_shocks_are_still_independent_and_normal():
    shocks = Sampler(np.random.default_rng(0), 4000, np.arange(1)).shocks(6)[..., 0]
    assert np.cov(shocks) == pytest.approx(np.eye(6), abs=0.06)


@pytest.mark.parametrize("level", [30, 300])
def test_a_steady_series_is_forecast_about_steady(level):
    assert median_ahead(pooled([level] * 16)) == pytest.approx(level, rel=0.06)


def test_smoothing_gains_weight_where_trends_misled_and_loses_it_where_they_held():
    swings = 15 * np.exp(0.7 * np.sin(np.arange(40) + np.arange(4)[:, None] * 2))
    rising = np.outer([1, 2, 3, 4], 1.15 ** np.arange(40))
    assert pooled(swings.round()).shares.sum(axis=0).min() > 0.35
    assert pooled(rising.round()).shares.sum(axis=0).max() < 0.15


def test_a_fall_that_wards_explain_is_not_carried_on():
    growth = np.r_[[0] * 12, [-0.2] * 4]
    counts = (200 * np.exp(growth.cumsum())).round()
    assert median_ahead(pooled(counts, growth)) == pytest.approx(counts[-1], rel=0.08)
    assert median_ahead(pooled(counts)) < 0.9 * counts[-1]
