from datetime import date, timedelta

import numpy as np
import pytest

import planner
from benchmarks.forecast_outbreaks import START, outbreak_of
from planner.domain.settings import Settings
from planner.epidemic import renewal
from planner.inference.fitting import fit_outbreak

# Evans and Mammadov (2015), Table I: the start, the changes, alpha, beta and the last three taus.
TABLE_I = {
    "Guinea": ("2014-03-22", "2014-05-23,2014-07-20,2014-12-04", 0.66, 0.265, [5, 4, 3]),
    "Sierra Leone": ("2014-05-27", "2014-06-20,2014-08-20,2014-12-04", 0.32, 0.274, [5, 4, 3]),
    "Liberia": ("2014-06-16", "2014-07-20,2014-09-07,2014-12-04", 0.46, 0.294, [5, 3, 3]),
}


@pytest.mark.parametrize("country", TABLE_I)
def test_the_papers_table(real_data, country):
    start, periods, alpha, beta, taus = TABLE_I[country]
    outbreak = planner.read(
        real_data / "previous-case-counts.csv",
        regions=[country],
        start=start,
        as_of=date(2015, 3, 1),
        method="least-squares",
        periods=periods,
    )
    (found,) = fit_outbreak(outbreak.situation).regions
    assert found.alpha == pytest.approx(alpha, abs=0.04)
    assert found.beta == pytest.approx(beta, abs=0.015)
    assert [period.tau for period in found.periods[1:]] == taus


def simulated(with_deaths=True):
    """Synthetic daily counts with alpha 0.55 and beta 0.3, and tau 5, 3 and 4 for 70 days each."""
    disease, delays = Settings().disease, np.repeat([5, 3, 4], 70)
    infections = renewal.renew(np.full((1, 60), 8.0), 210, disease, np.array([0.55]), 0.3, delays)
    random = np.random.default_rng(0)
    cases = random.poisson(renewal.onsets(infections, disease)[:, 60:])
    deaths = random.poisson(renewal.deaths(infections, disease, np.array([0.55]))[:, 60:])
    return outbreak_of(cases, deaths if with_deaths else None).with_settings(method="least-squares")


@pytest.mark.parametrize("dates_given", [True, False])
def test_known_parameters_are_recovered(dates_given):
    changes = tuple(START + timedelta(days) for days in (70, 140))
    (found,) = fit_outbreak(
        simulated().with_settings(periods=changes * dates_given).situation
    ).regions
    assert (found.alpha, found.beta) == pytest.approx((0.55, 0.3), abs=0.015)
    assert [period.tau for period in found.periods] == [5, 3, 4]
    for period, change in zip(found.periods[1:], changes, strict=True):
        assert abs((period.start - change).days) <= 7
    assert not found.poor_fit


def test_without_deaths_alpha_is_the_presets_and_the_fit_says_so():
    outbreak = simulated(with_deaths=False).with_settings(pathogen="marburg")
    fit = fit_outbreak(outbreak.situation)
    assert fit.regions[0].alpha_from_preset
    assert fit.regions[0].alpha == outbreak.settings.fatality == pytest.approx(0.619)
    assert any("pathogen" in note.text for note in fit.notes)
