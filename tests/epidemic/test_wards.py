from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.epidemic import wards
from planner.epidemic.disease import Disease
from planner.epidemic.futures import Futures, blend
from planner.epidemic.wards import Pathway, Stay, Ward

DISEASE = Disease(6, 7.5, 2.37)
WARD = Ward(Stay(4.3, 4.0), Stay(11.2, 7.2), Stay(3, 1.5))


@given(st.floats(1, 60), st.floats(0.1, 30))
def test_a_stay_only_falls_and_sums_to_its_mean(mean, sd):
    staying = Stay(mean, sd).still_in_bed()
    assert staying[0] == 1
    assert np.all(np.diff(staying) <= 1e-12)
    assert staying.sum() == pytest.approx(mean, rel=0.01)


def test_a_stay_has_the_spread_that_was_asked_for():
    leaving = -np.diff(Stay(11.2, 7.2).still_in_bed(), append=0)
    days = np.arange(1, len(leaving) + 1)
    assert np.sqrt(leaving @ (days - 11.2) ** 2) == pytest.approx(7.2, rel=0.04)


def test_steady_demand_follows_littles_law():
    ward = replace(WARD, negative_share=0.25)
    needed = Pathway.assumed(ward, DISEASE, 0.7).beds_needed(np.full(100, 10.0), 1)
    assert needed[-1] == pytest.approx(10 * (0.7 * 4.3 + 0.3 * 11.2 + 3 / 3), rel=1e-3)


def test_each_region_has_its_own_suspects_and_they_outlast_its_cases():
    days, k, background = np.array([[2.0, 6.0], [1.0, 0.5], [0.0, 4.0]])
    ward = replace(WARD, seek_share=0.8)
    pathway = Pathway(ward, DISEASE, np.zeros(2), days, k, background, np.ones(2))
    onsets = np.tile(np.r_[np.full(100, 10.0), np.zeros(80)], (2, 1))
    needed, suspects = pathway.beds_needed(onsets, 3), pathway.beds_for_suspects(onsets, 3)
    negatives = (8 * k + background) * days
    assert needed[:, 99] == pytest.approx(8 * 11.2 + negatives, rel=1e-3)
    assert suspects[:, 99] == pytest.approx(8 * days + negatives, rel=0.07)  # Some leave untested.
    assert needed[:, -1] == pytest.approx([0, 24]) == suspects[:, -1]


def test_the_fixed_stay_is_the_papers_sum():
    onsets = np.random.default_rng(0).uniform(0, 9, 40)
    tau = np.r_[np.full(25, 5), np.full(15, 3)]
    needed = Pathway.assumed(replace(WARD, discharge_day=11), DISEASE, 0.6).beds_needed(onsets, tau)
    alive = DISEASE.survival(0.6)
    for t in range(11, 40):
        assert needed[t] == pytest.approx(sum(alive[i] * onsets[t - i] for i in range(tau[t], 12)))


def test_todays_patients_leave_as_they_would_if_admissions_stopped():
    onsets = np.r_[np.full(80, 4.0), np.zeros(63)]
    needed = Pathway.assumed(WARD, DISEASE, 0.6).beds_needed(onsets, 3)
    profile = wards.bed_profile(WARD, DISEASE, 0.6, 3)
    np.testing.assert_allclose(wards.remaining_patients(needed[82], profile, 60), needed[83:])


def level_futures(level):
    return Futures(
        date(2014, 9, 21),
        ("A",),
        DISEASE,
        WARD,
        60,
        np.full((100, 1, 74), level),
        np.array(0.6),
        np.array(3),
        7,
        np.array(0.0),
        np.zeros(1),
        np.array(0.0),
        np.array(0.0),
        None,
        np.array([np.inf]),
    )


def test_the_calendar_of_futures():
    futures = level_futures(1.0)
    assert futures.date_of(6) == date(2014, 9, 28)
    assert futures.day_of(date(2014, 9, 22)) == 0
    assert futures.cases().shape == futures.beds_needed().shape == (100, 1, 14)


def test_every_run_of_a_blend_holds_the_weights():
    mixed = blend([level_futures(0.0), level_futures(1.0)], [3, 1])
    for draws in (slice(0, 20), slice(20, 100)):
        assert mixed.take(draws).infections.mean() == pytest.approx(0.25)
