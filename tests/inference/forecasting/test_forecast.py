from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.forecast_outbreaks import flaring_outbreak, outbreak_of
from planner.domain import Geography
from planner.domain.records import SpreadLink
from planner.domain.series import Series
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak
from planner.inference.mixing import mixing_matrix
from planner.support.errors import InputError
from tests.helpers import kinds

STEADY = [70] * 16


def weekly(*cases, places=(), **settings):
    outbreak = outbreak_of(np.array(cases), span_days=7, places=places)
    return outbreak.with_settings(**{"weeks": 4, **settings})


def forecast(outbreak):
    return forecast_outbreak(
        outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules, draws=400
    )


def test_the_seed_alone_decides_the_draws():
    first, again, other = (forecast(weekly(STEADY, seed=seed)).futures for seed in (1, 1, 2))
    assert np.array_equal(first.infections, again.infections)
    assert not np.array_equal(first.infections, other.infections)


@pytest.mark.parametrize(
    ("growth", "low", "high"), [(1, 0.8, 1.1), (1.25, 1.4, 2.5), (0.8, 0.35, 0.7)]
)
def test_a_trend_carries_on_and_ranges_widen(growth, low, high):
    cases = forecast(weekly((100 * growth ** np.arange(-11, 1.0)).round())).regions[0].cases
    assert low < cases.median[-1] / 100 < high
    spread = cases.at(0.95) / cases.at(0.05)
    assert 1 < spread[0] < spread[-1]


def test_distant_weeks_stay_plausible_and_no_few_draws_set_the_mean():
    doubling = (400 * 2 ** (np.arange(-11, 1) / 2)).round()
    cases = forecast(weekly(doubling, weeks=12)).futures.cases().sum(axis=(1, 2))
    assert np.median(cases) < 10 * 12 * 400  # Unchecked, it would be 18 times.
    assert cases.mean() < 2 * np.median(cases)


def test_the_population_caps_the_cases():
    result = forecast(weekly(STEADY, places=[{"population": 1500}], weeks=20))
    assert result.regions[0].total_cases[-1] <= 1500 - sum(STEADY)


def test_regions_share_shocks():
    cases = forecast(weekly(STEADY, STEADY, weeks=8, spread_share=0)).futures.cases().sum(axis=-1)
    assert 0.2 < np.corrcoef(np.log(cases.T))[0, 1] < 0.95


def test_a_district_with_no_cases_is_at_risk_and_more_so_next_door():
    places = [{"latitude": 8 + north, "longitude": -12} for north in (0, 0.3, 9)]
    cases = forecast(weekly(STEADY, [0] * 16, [0] * 16, places=places)).futures.cases()
    _source, near, far = cases.sum(axis=-1).mean(axis=0)
    assert near > far > 0


def test_the_users_matrix_is_used_as_given():
    links = (SpreadLink(source="Zone 1", target="Zone 2", share=0.7),)
    outbreak = replace(weekly(STEADY, STEADY), spread=links)
    assert mixing_matrix(outbreak.situation) == pytest.approx(np.array([[0.3, 0.7], [0, 1]]))
    with pytest.raises(InputError, match="add up"):
        mixing_matrix(replace(outbreak, spread=links * 2).situation)


def test_unreported_and_negative_cases_need_beds_too():
    def needed(**settings):
        return forecast(weekly([700] * 16, **settings)).futures.beds_needed()[..., 0].mean()

    plain = needed(fatality=0.01)
    assert plain == pytest.approx(100 * 11.2, rel=0.06)  # Little's law, with the survivors' stay.
    assert needed(fatality=0.01, reported_share=0.5) == pytest.approx(2 * plain)
    assert needed(fatality=0.01, negative_share=0.5) == pytest.approx(plain * (1 + 3 / 11.2), 0.01)


def test_the_need_starts_from_todays_patients_who_leave_gradually():
    outbreak = weekly([70] * 16, places=[{"beds": 100, "patients": 20}])
    needed = np.median(forecast(outbreak).futures.beds_needed()[:, 0], axis=0)
    assert 20 < needed[0] < 35 < needed[3] < needed[14] == pytest.approx(70, rel=0.2)


def test_beds_run_out_sooner_the_fewer_they_are():
    rising = (100 * 1.3 ** np.arange(-11, 1.0)).round()
    few, some, ample = (
        forecast(weekly(rising, places=[{"beds": beds}])).regions[0] for beds in (20, 130, 5000)
    )
    assert few.beds_run_out < some.beds_run_out
    assert ample.beds_run_out is None
    enough = forecast(weekly(rising, places=[{"beds": few.beds_sufficient_throughout}])).regions[0]
    assert enough.chance_beds_run_out == pytest.approx(0.1, abs=0.015)


def test_three_weeks_give_a_wide_forecast_and_a_warning():
    result = forecast(weekly([8, 13, 12]))
    assert 6 < result.regions[0].cases.median[0] < 24
    assert "short_history" in kinds(result)


def test_all_zeros_give_zeros_and_a_warning():
    result = forecast(weekly([0] * 9, [0] * 9))
    assert not result.total.cases.values.any()
    assert kinds(result) == {"no_cases"}


def test_a_backlog_on_the_last_day_is_no_explosion():
    outbreak = outbreak_of(np.array([[3] * 69 + [250]])).with_settings(weeks=4)
    assert forecast(outbreak).regions[0].cases.median.max() < 60
    assert any("backlog" in note.text for note in fit_outbreak(outbreak.situation).notes)


@pytest.mark.parametrize(("totals", "low", "high"), [((2, 11), 4, 14), ((400, 409), 35, 90)])
def test_a_newcomers_first_day_is_no_daily_rate(totals, low, high):
    outbreak = outbreak_of(np.full((3, 70), 4.0))
    *others, last = outbreak.regions
    joined = Series(last.cases.dates[-2:], np.array(totals, dtype=float), cumulative=True)
    outbreak = replace(outbreak, regions=(*others, replace(last, cases=joined)))
    assert low < forecast(outbreak).regions[-1].cases.median[0] < high


def test_later_counts_change_nothing():
    outbreak = flaring_outbreak(0, zones=3, weeks=20).with_settings(weeks=2)
    day = outbreak.as_of - timedelta(weeks=4)
    altered = tuple(
        replace(each, cases=replace(each.cases, values=np.r_[each.cases.values[:-28], [-9] * 28]))
        for each in outbreak.regions
    )
    one, other = (forecast(o.until(day)) for o in (outbreak, replace(outbreak, regions=altered)))
    assert np.array_equal(one.futures.infections, other.futures.infections)


def test_the_forecast_starts_from_the_r_that_the_fit_reports():
    rising, falling = ((300 * rate ** np.arange(-11, 1.0)).round() for rate in (1.2, 0.85))
    outbreak = weekly(rising, falling, spread_share=0)
    fit, futures = fit_outbreak(outbreak.situation), forecast(outbreak).futures
    onsets = np.median(futures.cases().reshape(-1, 2, 4, 7).sum(axis=-1), axis=0)
    for region, (first, second, *_) in zip(fit.regions, onsets, strict=True):
        generation_weeks = (7 + (region.periods[-1].tau - 1) / 2) / 7
        implied = (second / first) ** generation_weeks
        assert region.today.reproduction_number == pytest.approx(implied, rel=0.07)


def test_the_chance_of_a_flare_follows_travel_times_and_is_of_eight_weeks():
    hours = np.array([[0, 1, 12], [1, 0, 12], [12, 12, 0.0]])
    outbreak = replace(
        weekly([0] * 3 + [20, 60, 150], [0] * 6, [0] * 6), geography=Geography(hours)
    )
    brief, long = (forecast(outbreak.with_settings(weeks=weeks)) for weeks in (2, 12))
    busy, near, far = (region.chance_of_flare for region in long.regions)
    assert busy is None and near > 0.3 and near > 2 * far
    assert [region.name for region in long.quiet_regions] == ["Zone 2", "Zone 3"]
    assert brief.regions[1].chance_of_flare == pytest.approx(near, abs=0.1)


LUMPS = np.array(
    [
        [8, 0, 0, 5, 0, 12, 0, 0, 3, 0, 0, 9, 0, 0, 31],
        [0, 3, 0, 0, 0, 6, 0, 0, 0, 4, 0, 0, 2, 0, 9],
        [0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 3, 0, 0, 0, 5],
    ]
)


def test_the_first_days_allow_sustained_growth_and_one_more_lump_does_not_triple_them():
    today, tomorrow = (forecast(outbreak_of(LUMPS[:, :n]).with_settings(weeks=4)) for n in (14, 15))
    doubling_every_two_weeks = LUMPS[:, :14].sum() / 2 * (2 ** (np.arange(1.5, 5) / 2)).sum()
    assert today.total.total_cases[-2] > doubling_every_two_weeks
    assert tomorrow.total.total_cases[4] < 2.5 * today.total.total_cases[4]
    assert any("too early to tell" in note.text and note.warning for note in today.notes)


@pytest.mark.parametrize("held_back", [True, False])
@pytest.mark.parametrize("week", [10, 11])
def test_a_backlog_in_several_regions_is_spread_back_in_all(held_back, week):
    steady = np.repeat([[60], [30], [20], [12]], 12, axis=1)
    counts = steady.copy()
    counts[:, week - 3 : week] -= held_back * steady[:, :3] // 2
    counts[:, week] += 3 * steady[:, 0] // 2
    expected = forecast(weekly(*steady)).total.total_cases[4]
    assert forecast(weekly(*counts)).total.total_cases[4] == pytest.approx(expected, rel=0.12)
    (note,) = (n for n in fit_outbreak(weekly(*counts).situation).notes if n.kind == "backlog")
    assert all(f"Zone {number}" in note.text for number in range(1, 5))


def test_fast_growth_in_every_region_is_no_backlog():
    counts = np.outer([3, 2, 1], 1.8 ** np.arange(9)).round()
    assert "backlog" not in kinds(fit_outbreak(weekly(*counts).situation))


@pytest.mark.parametrize("last", [0.23, 0.48])
def test_deaths_follow_a_fatality_that_drifts(last):
    cases, shares = (
        np.repeat([[100], [50]], 20, axis=1),
        np.r_[[0.23] * 10, np.linspace(0.23, last, 10)],
    )
    deaths = np.random.default_rng(0).poisson(cases * shares)
    outbreak = outbreak_of(cases, deaths, span_days=7).with_settings(weeks=4)
    total = forecast(outbreak).total
    assert total.total_deaths[4] / total.total_cases[4] == pytest.approx(last, rel=0.15)
    assert ("fatality_drift" in kinds(fit_outbreak(outbreak.situation))) == (last > 0.23)
