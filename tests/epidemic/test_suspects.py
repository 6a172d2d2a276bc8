"""The closed loop with a background of non-cases, a bed of doubtful effect, and lives saved."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.epidemic.bed_prices import Harm, price_beds
from planner.epidemic.calibration import close_loop, open_loop
from planner.epidemic.closed_loop import by_day
from planner.epidemic.wards import remaining_patients
from tests.optimisation.problems import NEIGHBOURS, synthetic

DAYS = 42
SEEDS = st.integers(0, 999)
TODAY = np.array([20, 0, 12])
CARE = {"seek_share": 0.8, "fatality_ratio_in_care": 0.6}


def with_suspects(seed=0, days=DAYS, **settings):
    places = {at: {"beds": int(beds), **NEIGHBOURS[at]} for at, beds in enumerate(TODAY)}
    _outbreak, futures = synthetic(
        [6, 2, 0.3], days=days, draws=3, seed=seed, spread=0.1, places=places, settings=settings
    )
    return replace(
        futures,
        result_days=np.array([2.0, 3.0, 5.5]),
        negatives_per_case=np.array([1.0, 0.0, 2.0]),
        background=np.array([3.0, 0.0, 4.0]),
        bed_effect=np.array([[0.3], [0.7], [1.0]]),
    )


def new_beds(seed):
    random = np.random.default_rng(seed)
    return (random.uniform(0, 25, (DAYS, 1, 3)) * (random.random((DAYS, 1, 3)) < 0.1)).cumsum(0)


def harms(loop):
    return Harm(np.ones((3, 3)), np.zeros((3, 3))), Harm.deaths(loop), Harm.days_without_a_bed(loop)


@given(SEEDS)
def test_with_todays_beds_it_is_still_the_forecast(seed):
    futures = with_suspects(seed, **CARE)
    infections = close_loop(futures).run(TODAY).infections
    assert infections == pytest.approx(by_day(futures.infections)[-DAYS:])


@given(SEEDS, st.sampled_from([None, 100]))
def test_patients_are_conserved_and_fit_their_beds(seed, reach):
    loop = open_loop(with_suspects(seed, referral_km=reach))
    beds, background = TODAY + new_beds(seed), loop.background
    course = loop.run(beds)
    assert (course.occupied <= beds + 1e-9).all()
    assert (course.background_admitted <= background.daily + 1e-9).all()
    refusing = course.admitted - course.referred < course.seeking - 1e-9
    assert course.occupied[refusing] == pytest.approx(course.beds[refusing])
    bed_days = 0
    for admitted, in_bed, today in (
        (course.housed, loop.in_bed, loop.patients),
        (
            course.background_admitted,
            background.in_bed,
            background.admitted_before * background.in_bed.sum(axis=0),
        ),
    ):
        stays = np.pad(in_bed, ((0, DAYS), (0, 0), (0, 0))).cumsum(axis=0)[:DAYS][::-1]
        left = remaining_patients(today, np.moveaxis(in_bed, 0, -1), DAYS)
        bed_days += (admitted * stays).sum(axis=0) + left.sum(axis=-1)
    assert course.occupied.sum(axis=0) == pytest.approx(bed_days)


def test_a_full_ward_turns_away_the_same_share_of_cases_and_non_cases():
    loop = close_loop(with_suspects())
    course = loop.run(TODAY)
    share = (course.admitted / course.seeking)[..., [0, 2]]
    assert 0 < share[-1].max() < 0.9
    assert course.background_admitted[..., [0, 2]] == pytest.approx(share * [3, 4])


@pytest.mark.parametrize("added", [3, 8, 15])
def test_the_linear_loop_is_close_to_a_ward_that_shares_its_beds_exactly(added):
    """The exact rule admits the background with each day's own cases, and not the forecast's."""
    loop = close_loop(with_suspects(days=84))
    beds, usual, exact = TODAY + added, loop.run(TODAY).infections.sum(), loop
    for _generation in range(12):
        per_case = loop.background.daily / exact.run(beds).seeking
        exact = replace(loop, background=replace(loop.background, per_case=per_case))
    averted, truly = (usual - one.run(beds).infections.sum() for one in (loop, exact))
    assert truly <= averted < 1.1 * truly


def test_suspects_do_not_vanish_with_the_cases():
    futures = with_suspects(days=140)
    loop = close_loop(futures)
    ended = replace(loop, transmission_rate=0 * loop.transmission_rate, imported=0 * loop.imported)
    assert ended.run(np.array(500.0)).occupied[-1] == pytest.approx(np.tile([6, 0, 22], (3, 1)))
    assert ended.run(TODAY).occupied[-1] == pytest.approx(np.tile([6, 0, 12], (3, 1)))


@given(SEEDS, SEEDS)
def test_the_prices_of_beds_still_bound_every_other_plan(seed, other):
    loop = close_loop(with_suspects(seed, **CARE))
    beds, others = TODAY + new_beds(seed), TODAY + new_beds(other)
    course = loop.run(beds)
    for harm in harms(loop):
        prices = price_beds(loop, course, harm)
        bound = harm.of(course) - prices.regret - (prices.bed * (others - beds)).sum(axis=0)
        assert (bound.sum(axis=1) <= harm.of(loop.run(others)).sum(axis=1) * (1 + 1e-9)).all()
        assert (loop.worst_course(TODAY).infections >= course.infections * (1 - 1e-9)).all()


@pytest.mark.parametrize("region", range(3))
def test_with_referral_the_prices_are_the_slopes(region):
    loop = close_loop(with_suspects(referral_km=100, **CARE))
    beds, step = np.array([30.3, 7.7, 70.1]), 1e-6 * np.eye(3)[region]
    course = loop.run(beds)
    assert course.referred.sum() > 20
    for harm in harms(loop):
        gain = (harm.of(course) - harm.of(loop.run(beds + step))).sum() / 1e-6
        assert price_beds(loop, course, harm).bed[..., region].sum() == pytest.approx(gain, 1e-3)


def test_beds_avert_less_the_less_they_do_and_the_fewer_come():
    def averted(effect=1.0, **settings):
        futures = replace(with_suspects(**settings), bed_effect=np.array(effect))
        loop = close_loop(futures)
        return loop.run(TODAY).infections.sum() - loop.run(np.array(np.inf)).infections.sum()

    assert averted() > averted(0.5) > averted(0.0) == pytest.approx(0, abs=1e-6)
    assert averted(seek_share=0.5) < 0.7 * averted()


def test_care_saves_the_lives_of_those_who_are_admitted():
    futures = with_suspects(days=700, fatality_ratio_in_care=0.5, seek_delay_days=1)
    steady = {"infections": np.ones(futures.infections.shape), "admitted_share": np.zeros(1)}
    loop = open_loop(replace(futures, **steady))
    none, ample = (Harm.deaths(loop).of(loop.run(np.array(beds))) for beds in (0, np.inf))
    assert none == pytest.approx(700 * futures.fatality)
    assert ample == pytest.approx(none / 2, rel=0.02)
