"""What plans need of the draws."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.forecast_outbreaks import flaring_outbreak, outbreak_of
from planner.epidemic.calibration import close_loop, usual_course
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak
from planner.inference.forecasting.paths import draw_paths
from planner.inference.sampler import Sampler


def infections(outbreak, fit=None):
    batches = draw_paths(outbreak.situation, fit or fit_outbreak(outbreak.situation), 200)
    return np.concatenate([paths.infections for paths in batches])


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


def test_flares_reach_the_closed_loop_and_beds_cut_them_short():
    outbreak = outbreak_of(np.array([[80] * 10, [0] * 9 + [1]]), span_days=7)
    situation = outbreak.situation
    futures = forecast_outbreak(
        situation, fit_outbreak(situation), outbreak.referral_rules, 200
    ).futures
    loop, paths = close_loop(futures), futures.infections[..., futures.history_days :]
    usual = usual_course(loop, futures).infections
    np.testing.assert_allclose(np.moveaxis(usual, 0, -1), paths, rtol=1e-6, atol=1e-9)
    flared = paths[:, 1].sum(axis=-1) > 50
    with_beds = loop.run(np.array([0.0, 50.0])).infections
    assert flared.sum() >= 10
    assert with_beds[:, flared, 1].sum() < 0.6 * usual[:, flared, 1].sum()
