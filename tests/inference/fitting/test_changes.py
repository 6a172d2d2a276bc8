"""Whether the default fit finds the changes that are there, and no others."""

from datetime import date, timedelta

import numpy as np
import pytest

import planner
from benchmarks.fit_batches import REPORTS, Course, daily_reports
from benchmarks.forecast_outbreaks import START, outbreak_of
from planner.inference.fitting import fit_outbreak

STEADY = (Course([1.15], 36, 20), Course([1.0], 44, 400), Course([0.88], 30, 600))


def reproduction_on(region, day):
    return [each for each in region.periods if each.start <= day][-1].reproduction_number


def fitted(counts):
    return fit_outbreak(outbreak_of(np.atleast_2d(counts)).situation).regions


def changed(regions):
    return np.mean([len(each.periods) > 1 for each in regions])


def test_the_who_series_grow_in_august_and_shrink_in_january(real_data):
    outbreak = planner.read(real_data / "previous-case-counts.csv", as_of=date(2015, 3, 1))
    regions = fit_outbreak(outbreak.situation).regions
    assert len(regions) == 3
    for region in regions:
        assert len(region.periods) <= 6
        for day in range(1, 32):
            assert reproduction_on(region, date(2014, 8, day)) > 1
            assert reproduction_on(region, date(2015, 1, day)) < 1


def test_districts_turn_without_tau_jumping_between_its_limits(real_data):
    fit = fit_outbreak(planner.read(real_data / "EBOV_maxCases.csv").situation)
    large = [each for each in fit.regions if each.cases.observed.sum() > 500]
    assert changed(large) > 0.8
    moves = np.concatenate([np.diff([period.tau for period in each.periods]) for each in large])
    assert np.mean(abs(moves) == fit.longest_delay_days - fit.shortest_delay_days) < 0.1
    assert np.mean(moves < 0) > 0.8


@pytest.mark.parametrize("reports", REPORTS[1:])
def test_a_constant_tau_is_seldom_given_a_change(reports):
    random = np.random.default_rng(1000)
    series = [daily_reports(random, course, 0.2, reports) for course in STEADY * 14]
    assert changed([fitted(each)[0] for each in series]) <= 0.1


def test_steady_regions_do_not_talk_each_other_into_a_change():
    random = np.random.default_rng(1001)
    counts = [daily_reports(random, STEADY[1], 0.2, reports) for reports in REPORTS[1:] * 10]
    assert changed(fitted(counts)) <= 0.1


@pytest.mark.parametrize("reports", REPORTS)
def test_a_turn_is_found_near_its_date_however_reports_come(reports):
    random, course = np.random.default_rng(1002), Course([1.3, 0.75], 30, 100)
    regions = [fitted(daily_reports(random, course, 0.1, reports))[0] for _ in range(12)]
    assert changed(regions) > 0.8
    turn = START + timedelta(weeks=15)
    assert np.median([abs((each.periods[-1].start - turn).days) for each in regions]) <= 14
    for weeks, truth in zip((6, 24), course.reproduction_numbers, strict=True):
        numbers = [reproduction_on(each, START + timedelta(weeks=weeks)) for each in regions]
        assert np.median(numbers) == pytest.approx(truth, rel=0.1)


def test_a_second_wave_is_not_explained_away_as_noise():
    random, course = np.random.default_rng(1003), Course([1.5, 0.7, 1.3], 36, 30)
    regions = fitted([daily_reports(random, course, 0.1, "waiting") for _ in range(10)])
    days = [START + timedelta(weeks=weeks) for weeks in (5, 17, 30)]
    growing = [[reproduction_on(each, day) > 1 for day in days] for each in regions]
    assert growing.count([True, False, True]) >= 8


def test_batches_do_not_drag_r_down():
    random = np.random.default_rng(1004)
    regions = fitted([daily_reports(random, STEADY[1], 0.1, "stalling") for _ in range(12)])
    numbers = [each.periods[-1].reproduction_number for each in regions]
    assert np.mean(numbers) == pytest.approx(1, abs=0.04)


def test_reports_that_suddenly_stop_are_not_a_fall_in_transmission():
    (region,) = fitted(np.repeat([30] * 20 + [0] * 4, 7))
    (period,) = region.periods
    assert period.reproduction_number == pytest.approx(1, abs=0.03)


def test_the_order_of_regions_changes_nothing():
    random, course = np.random.default_rng(1005), Course([1.3, 0.75], 30, 20)
    counts = np.array([daily_reports(random, course, 0.2, reports) for reports in REPORTS])
    for one, other in zip(fitted(counts), fitted(counts[::-1])[::-1], strict=True):
        assert [(p.start, p.tau) for p in one.periods] == [(p.start, p.tau) for p in other.periods]
        assert one.beta == pytest.approx(other.beta)
