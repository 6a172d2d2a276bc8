"""Referral and removals in the closed loop: what is conserved, and the backward pass."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.epidemic.bed_prices import Harm, price_beds
from planner.epidemic.calibration import close_loop, open_loop
from planner.epidemic.closed_loop import Removal
from planner.epidemic.referral import Referral
from tests.optimisation.problems import synthetic

DAYS, REGIONS = 35, 5
SEEDS = st.integers(0, 999)
FAR = np.inf


def networked(seed, share=0.8, delay=1.5, most=np.inf):
    """A loop with random one-way routes, and beds by (day, 1, region)."""
    random = np.random.default_rng(seed)
    futures = synthetic([6, 2, 0.5, 3, 0.1], days=DAYS, draws=3, seed=seed, spread=0.1)[1]
    distance = np.where(random.random((REGIONS, REGIONS)) < 0.6, random.random((REGIONS,) * 2), FAR)
    np.fill_diagonal(distance, FAR)
    beds = random.uniform(0, 30, REGIONS) * (random.random(REGIONS) < 0.8)
    beds = beds + (np.arange(DAYS)[:, None] >= 10) * random.uniform(0, 9, REGIONS)
    loop = replace(close_loop(futures), referral=Referral(distance, share, delay, most))
    return loop, beds[:, None]


def test_the_nearest_free_bed_is_taken_first_and_offers_share_a_short_ward():
    distance = np.full((4, 4), FAR)
    distance[0, 2], distance[0, 3], distance[1, 2] = 1, 2, 5
    loop = open_loop(synthetic([6, 2, 0, 0], days=1, draws=1)[1])
    loop = replace(
        loop,
        referral=Referral(distance, 1.0, 0),
        in_bed=np.ones((1, 1, 4)),
        infected_before=0 * loop.infected_before + [6, 2, 0, 0],
    )
    sent = loop.referrals(loop.run(np.array([0, 0, 4.0, 9])))
    assert sent[:2].tolist() == [[0, 0, 3, 3], [0, 0, 1, 0]]


@given(SEEDS, st.sampled_from([np.inf, 1.5]))
def test_patients_are_conserved_within_reach_and_no_ward_is_overfull(seed, most):
    loop, beds = networked(seed, most=most)
    course, each = loop.run(beds), loop.in_bed[0]
    assert (course.admitted * each).sum(-1) == pytest.approx((course.housed * each).sum(-1))
    assert (course.occupied <= beds + 1e-9).all()
    turned_away = course.seeking - course.admitted + course.referred
    assert (course.referred <= 0.8 * turned_away + 1e-9).all()
    assert (course.referred * each).sum(axis=-1).max() <= most + 1e-9
    sent = loop.referrals(course)
    assert sent.sum(axis=1) == pytest.approx((course.referred * each).sum(axis=(0, 1)))
    assert not sent[np.isinf(loop.referral.distance)].any()


@given(SEEDS)
def test_nobody_willing_is_turned_away_while_a_bed_within_reach_is_free(seed):
    loop, beds = networked(seed, share=1.0)
    course = loop.run(beds)
    left, free = course.seeking - course.admitted > 1e-9, beds - course.occupied > 1e-9
    assert not (left & (free @ np.isfinite(loop.referral.distance).T)).any()


def test_referral_with_no_delay_is_a_bed_at_home_and_a_long_one_prevents_nothing():
    loop, _beds = networked(0)
    everywhere = np.where(np.eye(REGIONS), FAR, 1.0)
    one_ward, alone = np.array([0, 0, 1e6, 0, 0]), replace(loop, referral=None)
    at_once, late = (replace(loop, referral=Referral(everywhere, 1.0, days)) for days in (0, 9))
    assert at_once.run(one_ward).infections == pytest.approx(alone.run(np.array(1e6)).infections)
    assert late.run(one_ward).infections == pytest.approx(alone.run(one_ward).infections)


@pytest.mark.parametrize("seed", range(4))
def test_the_prices_are_the_slopes_of_the_cases(seed):
    loop, beds = networked(seed)
    harm = Harm(np.ones((3, REGIONS)), np.zeros((3, REGIONS)))
    course = loop.run(beds)
    prices = price_beds(loop, course, harm).bed.sum(axis=(0, 1))
    for region, more in enumerate(1e-5 * np.eye(REGIONS)):
        gain = (harm.of(course).sum() - harm.of(loop.run(beds + more)).sum()) / 1e-5
        assert prices[region] == pytest.approx(gain, rel=1e-4, abs=1e-4)


@given(SEEDS, st.integers(0, 20), st.integers(0, 10))
def test_a_bed_in_use_leaves_late_and_is_never_in_two_places(seed, closes, journey):
    loop, days = networked(seed)[0], np.arange(DAYS)[:, None, None]
    beds = np.array([40.0, 0, 0, 0, 0]) + 30 * (days >= closes + journey) * np.eye(REGIONS)[3]
    beds = beds - 30 * (days >= closes) * np.eye(REGIONS)[0]
    course = loop.run(beds, removals=[Removal(0, 3, closes, closes + journey, 30)])
    standing = np.maximum(course.beds, course.occupied)
    assert standing.sum(axis=-1).max() <= 40 + 1e-9
    assert (course.occupied[..., 3] <= course.beds[..., 3] + 1e-9).all()
    stays = np.pad(loop.in_bed, ((0, DAYS), (0, 0), (0, 0))).cumsum(axis=0)[:DAYS][::-1]
    assert course.occupied.sum(axis=0) == pytest.approx((course.housed * stays).sum(axis=0))
