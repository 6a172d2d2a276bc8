"""The census against synthetic wards, whose patients come and leave one by one."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

from planner.domain import Outbreak, Region
from planner.domain.records import DatedWard, Occupancy, Place
from planner.domain.series import Series
from planner.inference import census
from planner.inference.census import estimate_intake
from planner.inference.forecasting import as_futures
from tests.analysis.helpers import STEADY, outbreak_of
from tests.optimisation.problems import AS_OF, day

PAST, AHEAD, FATALITY = 112, 28, 0.6
# Cases a day today, their growth a day, k, the background a day, and the days to a result.
REGIONS = np.array([
    (12, 0.02, 1.0, 2, 2), (6, -0.02, 0.5, 12, 4), (0.4, 0, 0, 9, 5), (9, 0, 0, 0, 3),
    (4, -0.03, 2.0, 6, 3), (8, 0.01, 3.0, 0, 4),
])  # fmt: skip


def wards_in_use(rows, random):
    """(region, day): the cases, the patients and the confirmed, by the preset's published stays."""
    days = np.arange(PAST + AHEAD)
    cases, patients, confirmed = np.zeros((3, len(rows), len(days)), dtype=int)

    def stays(mean, sd, count):
        return np.ceil(random.gamma((mean / sd) ** 2, sd**2 / mean, count) - 0.5).clip(1)

    for at, (level, growth, k, background, result) in enumerate(rows):
        expected = level * np.exp(growth * (days - PAST))
        cases[at] = random.poisson(expected)
        came = np.repeat(days + 3, cases[at])
        dies = random.random(len(came)) < FATALITY
        leaves = came + np.where(dies, stays(4.3, 4, len(came)), stays(11.2, 7.2, len(came)))
        tested = came + stays(result, result / 2, len(came))
        others = np.repeat(days, random.poisson(background + k * np.roll(expected, 3)))
        cleared = others + stays(result, result / 2, len(others))
        on = days[:, None]
        patients[at] = ((came <= on) & (on < leaves)).sum(1)
        patients[at] += ((others <= on) & (on < cleared)).sum(1)
        confirmed[at] = ((tested <= on) & (on < leaves)).sum(1)
    return cases, patients, confirmed


def observed(seed, *, split=True, by_group=False):
    cases, patients, confirmed = wards_in_use(REGIONS, np.random.default_rng(seed))
    dates = np.datetime64(AS_OF) - np.arange(PAST)[::-1]
    regions = tuple(
        Region(
            Place(region=f"R{at}", beds=500, result_days=row[-1], group=f"G{at // 3}"),
            Series(dates, cases[at, :PAST].astype(float), cumulative=False),
        )
        for at, row in enumerate(REGIONS)
    )
    if by_group:
        patients, confirmed = (one.reshape(2, 3, -1).sum(axis=1) for one in (patients, confirmed))
    rows = tuple(
        Occupancy(
            date=dates[past].item(),
            region=f"{'G' if by_group else 'R'}{at}",
            patients=patients[at, past],
            confirmed=confirmed[at, past] if split else None,
        )
        for at in range(len(patients))
        for past in range(PAST - 56, PAST)
    )
    return Outbreak(AS_OF, regions, occupancy=rows).situation


def coming_need(situation):
    """The estimate's need and its share for suspects, in the next weeks, given the true cases."""
    pathway = estimate_intake(situation, FATALITY).pathway
    onsets = REGIONS[:, :1] * np.exp(REGIONS[:, 1:2] * (np.arange(PAST + AHEAD) - PAST))
    return tuple(
        beds(onsets, 3, PAST).mean(axis=1)
        for beds in (pathway.beds_needed, pathway.beds_for_suspects)
    )


@pytest.fixture(scope="module")
def truth():
    runs = [wards_in_use(REGIONS, np.random.default_rng(100 + seed)) for seed in range(20)]
    _cases, patients, confirmed = np.mean(runs, axis=0)[..., PAST:].mean(axis=-1)
    return patients, patients - confirmed


@pytest.mark.parametrize("split", [True, False])
def test_each_regions_need_comes_back_within_15_per_cent(truth, split):
    """One census is a sample, so a region may miss by chance. None may do so on average."""
    needed, suspects = np.moveaxis([coming_need(observed(s, split=split)) for s in range(4)], 1, 0)
    errors = np.abs(needed / truth[0] - 1)
    assert errors.mean(axis=0).max() < 0.15
    assert (errors < 0.15).mean() > 0.9
    if split:
        assert (suspects / needed).mean(axis=0) == pytest.approx(truth[1] / truth[0], abs=0.06)


def test_a_census_by_group_gives_each_groups_need(truth):
    needed, _suspects = coming_need(observed(0, by_group=True))
    assert needed.reshape(2, 3).sum(1) == pytest.approx(truth[0].reshape(2, 3).sum(1), rel=0.15)


def test_the_gradient_is_that_of_the_posterior():
    outbreak = outbreak_of([STEADY] * 3, [{"beds": 20}, {"beds": 90, "negative_share": 0.5}, {}])
    rows = [("R0", 20, 5), ("R1", 60, None)]
    rows = tuple(Occupancy(date=AS_OF, region=n, patients=p, confirmed=c) for n, p, c in rows)
    situation = replace(outbreak, occupancy=rows).situation
    assumed = census._assumed_pathway(situation, FATALITY)
    reports, beds = list(census._reports(situation)), census._beds_by_age(situation, assumed)
    model = census._Model(situation, assumed, reports, beds)
    point = np.random.default_rng(0).uniform(0.1, 0.6, 12)
    slopes = approx_fprime(point, lambda each: model._cost(each)[0])
    assert model._cost(point)[1] == pytest.approx(slopes, abs=1e-4)


def raised(places, counts=(), wards=(), **chosen):
    """Over the 30 beds that steady cases fill. `counts` are R0's patients, a week apart."""
    rows = tuple(
        Occupancy(date=AS_OF - timedelta(weeks=age), region="R0", patients=patients)
        for age, patients in enumerate(counts)
    )
    outbreak = replace(outbreak_of([STEADY] * len(places), places, chosen, wards), occupancy=rows)
    intake = estimate_intake(outbreak.situation, FATALITY)
    return intake.needed / intake.assumed


def test_patients_today_are_a_census_with_one_date():
    assert raised([{"beds": 99, "patients": 70}]) == raised([{"beds": 99}], [70]) > 2


def test_no_patient_in_no_bed_is_the_same_as_no_count():
    busy = {"beds": 99, "patients": 70}
    assert raised([busy, {"patients": 0}]) == pytest.approx(raised([busy, {}]))


def test_only_a_ward_that_has_had_room_for_a_while_lowers_the_need():
    assert raised([{"beds": 99}], [15] * 4) == pytest.approx(0.55, abs=0.07)
    assert raised([{"beds": 99}], [15]) == pytest.approx(1, abs=0.01)
    assert 1 <= raised([{"beds": 15}], [15] * 4) < 1.1  # Full.
    assert 1 <= raised([{"beds": 10}], [15] * 4) < 1.1  # Overfull, and still turning some away.
    assert 1 <= raised([{}], [15] * 4) < 1.1  # Its beds are not known.
    just_opened = (DatedWard(region="R0", beds=99, opened=day(-10)),)
    assert 1 <= raised([{}], [15, 5, 0], just_opened) < 1.1


@settings(max_examples=25)
@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 30, 5000])] * 3), min_size=1, max_size=3))
def test_any_census_gives_a_need_that_is_finite_and_no_less_than_most_of_it(rows):
    places = [{"beds": beds, "patients": patients} for _cases, beds, patients in rows]
    outbreak = outbreak_of([np.full(16, cases) for cases, *_ward in rows], places)
    needed = estimate_intake(outbreak.situation, FATALITY).needed
    assert np.isfinite(needed).all()
    assert (needed >= 0.7 * np.array(rows)[:, 2] - 1).all()


def test_a_full_ward_needs_at_least_its_beds():
    assert raised([{"beds": 60}], [60] * 4) > raised([{"beds": 99}], [60] * 4) > 1.9


def test_a_province_with_room_is_measured_though_a_district_has_no_ward():
    outbreak = outbreak_of([STEADY] * 2, [{"beds": 200, "group": "G"}, {"group": "G"}])
    for patients, expected in ((120, 120), (20, 60)):
        rows = tuple(Occupancy(date=day(-d), region="G", patients=patients) for d in range(1, 29))
        needed = estimate_intake(replace(outbreak, occupancy=rows).situation, FATALITY).needed
        assert needed.sum() == pytest.approx(expected, rel=0.05)


def test_the_guests_of_a_ward_are_not_its_regions_need():
    places = [{"beds": 99, "patients": 60}, {}]
    assert raised(places, referral_in_use="yes") == pytest.approx(1, abs=0.03)


def test_a_regions_share_of_negatives_and_its_laboratory_set_its_need():
    places = [{"negative_share": 0.75}, {"negative_share": 0.75, "result_days": 6}, {}]
    situation = outbreak_of([STEADY] * 3, places).situation
    futures = as_futures(situation, np.full((1, 3, 99), 10.0), 92, FATALITY)
    quick, slow, none = futures.beds_needed()[0, :, -1]
    assert (quick - none, slow - none) == pytest.approx((30 * 3, 30 * 6), rel=0.02)


def test_every_run_of_futures_spans_the_range_of_a_beds_effect():
    situation = outbreak_of([STEADY], [{}], {"least_bed_effect": 0.4}).situation
    effects = as_futures(situation, np.ones((300, 1, 99)), 92, FATALITY).bed_effect
    for run in (effects[:30], effects[200:]):
        assert np.quantile(run, [0, 0.5, 1]) == pytest.approx([0.4, 0.7, 1], abs=0.02)
