"""Studies that several tests share, and synthetic outbreaks."""

from datetime import date
from functools import cache

import numpy as np

from planner.domain import Outbreak, Region
from planner.domain.records import Place, ScenarioRow
from planner.domain.series import Series
from planner.domain.settings import Settings
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak
from planner.scenarios import MODELS, scenario_futures, study_model
from planner.scenarios.analysis.system import compiled
from planner.scenarios.choices import configure
from planner.scenarios.declaration import Setting

AS_OF = date(2024, 9, 22)
GROWING = (20, 23, 26, 30, 35, 40, 46, 53, 61, 70)
FADING = (60, 54, 49, 44, 39, 35, 32, 29, 26, 23)

study = cache(study_model)


def in_paper(name, **overrides):
    """A model's system, and its values in the paper's setting."""
    return compiled(MODELS[name]), configure(MODELS[name], Setting.PAPER, overrides).values()


def weekly(counts, span_days=7):
    dates = np.datetime64(AS_OF) - span_days * np.arange(len(counts))[::-1]
    return Series(dates, np.array(counts, dtype=float), False, span_days)


def outbreak(counts=None, *, beds=0, population=None, **settings):
    regions = tuple(
        Region(Place(region=name, beds=beds, population=population), weekly(series))
        for name, series in (counts or {"North": GROWING, "South": FADING}).items()
    )
    return Outbreak(AS_OF, regions, Settings(**settings))


@cache
def forecast_of(**options):
    given = outbreak(**options)
    fit = fit_outbreak(given.situation)
    return given, fit, forecast_outbreak(given.situation, fit, given.referral_rules, 20)


def scenario_of(*rows, **options):
    """The scenario that the rows make, and the forecast's futures."""
    given, fit, forecast = forecast_of(**options)
    listed = tuple(ScenarioRow(name="A", **row) for row in rows)
    (scenario,) = scenario_futures(
        given.situation, fit, forecast, listed, given.settings.beds_change_transmission
    )
    return scenario, forecast.futures
