"""A what-if reuses the stages that it does not change, and no others."""

from copy import deepcopy
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

import planner
from planner.analysis import forecast_cache
from planner.domain import Geography, Resources
from planner.domain.records import DatedWard, ScenarioRow
from planner.inference.forecasting import forecast_outbreak
from tests.analysis.helpers import RISING, STEADY, outbreak_of
from tests.optimisation.problems import day, tranches

PLACES = [{"latitude": 0, "longitude": at / 2} for at in range(2)]
SMALL = outbreak_of([RISING, STEADY], PLACES, {"draws": 20, "weeks": 4}, tranches=tranches((0, 40)))


def test_a_what_if_on_resources_costs_or_the_search_reuses_the_futures():
    limited = [place | {"min_new_beds": 1, "max_new_beds": 9} for place in PLACES]
    chosen = {"draws": 20, "weeks": 4, "build_cost_per_bed": 9, "objective": "deaths", "gap": 0.1}
    cache = planner.ForecastCache()
    assert cache.projections(SMALL) is cache.projections(
        outbreak_of([RISING, STEADY], limited, chosen)
    )


def test_counts_with_a_blank_equal_their_copy():
    blank = outbreak_of([np.append(np.nan, RISING[1:]), STEADY], PLACES).situation
    assert blank == deepcopy(blank) != outbreak_of([RISING, STEADY], PLACES).situation


@pytest.mark.parametrize(("shared", "runs"), [(True, 1), (False, 2)])
def test_only_a_cache_spares_a_what_if_on_referral_the_fit_and_backtest(monkeypatch, shared, runs):
    stages = {}
    for name in ("fit_outbreak", "backtest_forecasts"):
        stages[name] = Mock(wraps=getattr(forecast_cache, name))
        monkeypatch.setattr(forecast_cache, name, stages[name])
    cache = planner.ForecastCache() if shared else None
    for outbreak in (SMALL, SMALL.with_settings(referral_km=100)):
        planner.plan(replace(outbreak, resources=Resources(tranches((0, 2)))), cache=cache)
    assert [stage.call_count for stage in stages.values()] == [runs, runs]


BASE = replace(
    SMALL.with_settings(referral_hours=2).with_wards((DatedWard(region="R1", beds=500),)),
    scenarios=(ScenarioRow(name="sooner", weight=1, isolation_delay_days=2),),
)


@pytest.mark.parametrize(
    "other",
    [
        BASE.with_settings(seed=1),
        BASE.with_settings(referral_km=100),
        BASE.with_settings(reported_share=0.5),
        BASE.with_settings(objective="occupancy"),
        BASE.with_wards((DatedWard(region="R0", beds=30, opened=day(-4)),)),
        replace(BASE, geography=Geography(hours=1 - np.eye(2))),
        replace(BASE, scenarios=()),
        replace(BASE, regions=(SMALL.until(day(-8)).regions[0], BASE.regions[1])),
    ],
)
def test_whatever_changes_the_futures_draws_them_anew(other):
    cache = planner.ForecastCache()
    first, second = (cache.projections(each).in_sample.futures.infections for each in (BASE, other))
    assert (second == planner.ForecastCache().projections(other).in_sample.futures.infections).all()
    assert (first != second).any()


def test_the_scale_of_the_fitted_beta_does_not_drive_the_default_futures():
    situation, usual = SMALL.situation, planner.ForecastCache().projections(SMALL)
    tenfold = tuple(replace(region, beta=10 * region.beta) for region in usual.fit.regions)
    fit, expected = replace(usual.fit, regions=tenfold), usual.forecast.futures
    found = forecast_outbreak(situation, fit, SMALL.referral_rules, expected.draws).futures
    assert (found.infections == expected.infections).all()
