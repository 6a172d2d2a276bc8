from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.epidemic import renewal, wards
from planner.epidemic.bed_prices import Harm, price_beds
from planner.epidemic.calibration import close_loop
from planner.epidemic.closed_loop import by_day
from tests.optimisation.problems import synthetic

DAYS = 42
SEEDS = st.integers(0, 999)


def looped(seed=0, beds=(0, 0, 0), **problem):
    places = {index: {"beds": count} for index, count in enumerate(beds)}
    _outbreak, futures = synthetic(
        [6, 2, 0.5], days=DAYS, draws=3, seed=seed, spread=0.1, places=places, **problem
    )
    return futures, close_loop(futures)


def random_beds(seed):
    """Beds that open in a few steps, shaped (day, 1, region)."""
    random = np.random.default_rng(seed)
    return (random.uniform(0, 25, (DAYS, 1, 3)) * (random.random((DAYS, 1, 3)) < 0.1)).cumsum(0)


@given(SEEDS, st.lists(st.sampled_from([0, 5, 20, 500]), min_size=3, max_size=3))
def test_with_todays_beds_it_is_the_forecast_in_every_draw(seed, beds):
    futures, loop = looped(seed, beds)
    assert loop.run(np.array(beds)).infections == pytest.approx(by_day(futures.infections)[-DAYS:])


def test_with_ample_beds_it_is_the_papers_model():
    futures = replace(looped()[0], admitted_share=np.array(1.0))
    loop = close_loop(futures)
    loop = replace(loop, transmission_rate=np.full(loop.transmission_rate.shape, 0.3))
    history = futures.infections[..., :-DAYS]
    paper = renewal.renew(
        history, DAYS, futures.disease, futures.fatality, 0.3, 3, mixing=futures.mixing
    )
    assert loop.run(np.array(np.inf)).infections == pytest.approx(by_day(paper)[-DAYS:])


@given(SEEDS)
def test_patients_are_conserved_and_fit_their_beds(seed):
    today = (20, 0, 5)
    _futures, loop = looped(seed, today)
    beds = today + random_beds(seed)
    course = loop.run(beds)
    assert (course.admitted >= 0).all()
    assert (course.admitted <= course.seeking).all()
    assert (course.occupied <= beds + 1e-9).all()
    full = np.isclose(course.occupied, beds)
    assert (full | np.isclose(course.admitted, course.seeking)).all()
    stays = np.pad(loop.in_bed, ((0, DAYS), (0, 0), (0, 0))).cumsum(axis=0)[:DAYS][::-1]
    remaining = wards.remaining_patients(loop.patients, np.moveaxis(loop.in_bed, 0, -1), DAYS)
    bed_days = (course.admitted * stays).sum(axis=0) + remaining.sum(axis=-1)
    assert course.occupied.sum(axis=0) == pytest.approx(bed_days)


@pytest.mark.parametrize("stay", range(1, 13))
def test_beds_in_use_are_the_admissions_that_have_not_left(stay):
    loop, random = looped()[1], np.random.default_rng(stay)
    in_bed = np.sort(random.uniform(0.1, 1, (stay, 3, 3)), axis=0)[::-1].copy()
    course = replace(loop, in_bed=in_bed, patients=np.zeros((3, 3))).run(random_beds(stay))
    assert course.admitted.any()
    for day in range(DAYS):
        staying = [course.admitted[day - k] * in_bed[k] for k in range(min(stay, day + 1))]
        assert course.occupied[day] == pytest.approx(sum(staying))


@given(SEEDS, SEEDS)
def test_more_beds_never_mean_more_cases(seed, other):
    loop, beds = looped(seed)[1], random_beds(seed)
    fewer, more = (
        loop.run(each).infections.sum((0, 2)) for each in (beds, beds + random_beds(other))
    )
    assert (more <= fewer * (1 + 1e-9)).all()


@given(SEEDS, SEEDS)
def test_the_prices_of_beds_bound_the_cases_of_any_other_plan(seed, other):
    loop, beds, others = looped(seed)[1], random_beds(seed), random_beds(other)
    harm, course = Harm(np.ones((3, 3)), np.zeros((3, 3))), loop.run(beds)
    prices = price_beds(loop, course, harm)
    bound = harm.of(course) - prices.regret - (prices.bed * (others - beds)).sum(axis=0)
    assert (bound.sum(axis=1) <= harm.of(loop.run(others)).sum(axis=1) * (1 + 1e-9)).all()


def test_no_region_has_more_cases_than_people():
    loop = replace(looped()[1], susceptible=np.array([30, np.inf, np.inf]))
    assert loop.run(np.zeros(1)).infections.sum(axis=0)[:, 0] == pytest.approx(30)
