"""How a scenario changes the forecast's futures, with nothing counted twice."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from planner.epidemic.calibration import close_loop, with_changes
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak
from planner.papers import two_regions
from planner.scenarios import MODELS, scenario_futures
from planner.scenarios.choices import configure
from planner.scenarios.declaration import Setting
from planner.scenarios.measures import Measure
from tests.helpers import kinds
from tests.scenarios.helpers import AS_OF, scenario_of
from tests.scenarios.printed import AHMAD, quarantine_r0


def measure(name, strategy, **overrides):
    configuration = configure(MODELS[name], Setting.PLAN, overrides)
    return Measure(configuration, MODELS[name].strategy(strategy), 84)


def coming(futures):
    return futures.infections[..., futures.history_days :]


def through_the_loop(futures, beds):
    return close_loop(futures).run(np.array(beds)).infections


def test_vaccination_lowers_transmission_as_coverage_grows():
    days = np.maximum(np.arange(1, 85) - 10, 0)
    low, high = 0.8 * np.exp(-0.005 * days), 0.2 * np.exp(-0.02 * days)
    expected = (low + 1.6 * high + 0.1 * (1 - low - high)) / (0.8 + 1.6 * 0.2)
    found = measure("vaccination", "vaccination").relative_transmission
    assert found == pytest.approx(expected, rel=0.002)


def test_quarantine_lowers_transmission_by_its_share_of_r0():
    share = quarantine_r0(AHMAD, [0.1, 0.1, 0.16]) / quarantine_r0(AHMAD, [0, 0, 0.16])
    found = measure("quarantine", "quarantine", start_days=3).relative_transmission
    assert found == pytest.approx([1] * 3 + [share] * 81)


@pytest.mark.parametrize("name", ["quarantine", "vaccination"])
def test_faster_admission_adds_nothing_to_the_change_in_transmission(name):
    alone, combined = (measure(name, strategy) for strategy in (name, "combined"))
    assert np.array_equal(alone.relative_transmission, combined.relative_transmission)
    assert (alone.seek_delay_days(3), combined.seek_delay_days(3)) == (3, 2)


def test_faster_admission_prevents_cases_only_through_beds():
    scenario, forecast = scenario_of({"model": "hospital"})
    assert coming(scenario.futures) == pytest.approx(coming(forecast))
    assert through_the_loop(scenario.futures, 0) == pytest.approx(through_the_loop(forecast, 0))
    assert through_the_loop(scenario.futures, 1e6).sum() < through_the_loop(forecast, 1e6).sum()
    assert {"scenario_seek_delay", "scenario_mean_delay"} <= kinds(scenario)


def test_treatment_is_left_to_the_beds_and_says_so():
    scenario, forecast = scenario_of({"model": "saturating", "strategy": "treatment"})
    assert coming(scenario.futures) == pytest.approx(coming(forecast))
    assert kinds(scenario) == {"scenario_left_to_beds", "scenario_no_effect"}


def test_a_change_in_transmission_equals_that_change_in_the_closed_loop():
    forecast = scenario_of({"model": "forecast"})[1]
    factor = np.linspace([1, 0.9], [0.4, 1.1], forecast.days).T
    loop = close_loop(forecast)
    scaled = replace(loop, transmission_rate=loop.transmission_rate * factor.T[:, None])
    expected = np.moveaxis(scaled.run(np.array(0)).infections, 0, -1)
    assert coming(with_changes(forecast, factor)) == pytest.approx(expected)


def test_more_transmission_never_infects_more_than_the_population():
    forecast = scenario_of({"model": "forecast"}, population=5000)[1]
    futures = with_changes(forecast, 5.0)
    assert coming(futures).sum(axis=-1).max(axis=0) == pytest.approx(forecast.susceptible)


def test_a_strategy_acts_where_and_when_its_row_says():
    row = {"model": "saturating", "region": "North", "date": AS_OF + timedelta(days=15)}
    scenario, forecast = scenario_of({**row, "parameters": "w1=40%; start_days=2"}, spread_share=0)
    ratio = coming(scenario.futures) / coming(forecast)
    assert np.allclose(ratio[:, 1], 1) and np.allclose(ratio[:, 0, :16], 1)
    assert np.allclose(ratio[:, 0, 16:23], 0.6) and ratio[:, 0, -1].max() < 0.1
    assert "(North, from 7 Oct 2024)" in scenario.description and "60%" in scenario.description


def test_a_path_of_delays_holds_until_the_next_row():
    scenario, _forecast = scenario_of(
        {"isolation_delay_days": 2, "date": AS_OF + timedelta(days=22)},
        {"isolation_delay_days": 5, "date": AS_OF + timedelta(days=8), "region": "South"},
        {"isolation_delay_days": 4, "date": AS_OF + timedelta(days=8)},
    )
    assert scenario.futures.seek_delay_days[0].tolist() == [
        [3] * 7 + [4] * 14 + [2] * 63,
        [3] * 7 + [5] * 14 + [2] * 63,
    ]


def test_a_delay_changes_the_cases_where_there_are_beds_today():
    (sooner, forecast), (later, _) = (
        scenario_of({"isolation_delay_days": days}, beds=500) for days in (2, 5)
    )
    assert coming(sooner.futures).sum() < coming(forecast).sum() < coming(later.futures).sum()


def test_granted_isolation_is_the_closed_loop_with_ample_beds():
    scenario, forecast = scenario_of({"isolation_delay_days": 3}, objective="occupancy")
    ample, none = (through_the_loop(forecast, beds).sum() for beds in (np.inf, 0))
    assert coming(scenario.futures).sum() == pytest.approx(ample, rel=0.25)
    assert through_the_loop(scenario.futures, 0).sum() == pytest.approx(none, rel=0.25)
    assert ample < 0.3 * none


def test_a_delay_in_the_papers_setting_gives_the_papers_future():
    given = two_regions.outbreak((3, 4))
    fit = fit_outbreak(given.situation)
    (scenario,) = scenario_futures(
        given.situation,
        fit,
        forecast_outbreak(given.situation, fit, given.referral_rules, 2),
        given.scenarios,
        given.settings.beds_change_transmission,
    )
    expected = coming(two_regions.futures((3, 4)))[0, :, : scenario.futures.days]
    assert coming(scenario.futures)[0].sum(axis=-1) == pytest.approx(expected.sum(-1), rel=0.03)
    assert not any(note.warning for note in scenario.notes)


@pytest.mark.parametrize(
    ("row", "options", "kind"),
    [
        ({"model": "vaccination", "date": AS_OF + timedelta(days=200)}, {}, "scenario_too_late"),
        ({"model": "vaccination", "date": AS_OF}, {}, "scenario_in_past"),
        ({"isolation_delay_days": 7}, {}, "scenario_beds_too_late"),
        (
            {"isolation_delay_days": 3},
            {"objective": "occupancy", "method": "least-squares"},
            "scenario_isolation_granted",
        ),
    ],
)
def test_a_scenario_that_may_mislead_carries_a_warning(row, options, kind):
    scenario, _forecast = scenario_of(row, **options)
    assert kind in {note.kind for note in scenario.notes if note.warning}
