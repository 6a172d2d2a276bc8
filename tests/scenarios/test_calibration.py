from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from planner.domain.series import Series
from planner.scenarios import MODELS, study_outbreak
from planner.scenarios.analysis.system import compiled
from planner.scenarios.calibration import calibrate, recent_weeks
from planner.scenarios.choices import configure
from planner.scenarios.declaration import LIFE_DAYS, Setting
from planner.scenarios.outbreak_study import weekly_beds, weekly_cases
from tests.helpers import kinds
from tests.scenarios.helpers import AS_OF, FADING, GROWING, outbreak, weekly
from tests.scenarios.printed import PAPERS

PEOPLE = 1e8
# Today's controls, the state that falls ill, and the rate at which it does.
TODAY = {
    "isolation": ([0, 0.2], 2, 1 / 3),
    "saturating": ([0, 0], 1, 0.106383),
    "hospital": ([0.16], 2, 0.1),
    "quarantine": ([0, 0, 0.16], 2, 0.1),
    "vaccination": ([0, 0, 0.16], 2, 0.1),
}


def known_epidemic(name, r0):
    """Eight weeks of cases from the printed equations, and the transmission rate behind them."""
    (printed, rates, closed_form), (levels, latent, onset_rate) = PAPERS[name], TODAY[name]
    births = dict.fromkeys(("Lambda", "Q", "Pi"), PEOPLE / LIFE_DAYS)
    p = SimpleNamespace(
        **{**vars(printed), **births, "mu": 1 / LIFE_DAYS, "N": PEOPLE, "a": PEOPLE}
    )
    scale = r0 / closed_form(p, levels)
    vars(p).update({key: scale * value for key, value in vars(p).items() if "beta" in key})
    start = np.zeros(len(MODELS[name].states) + 1)
    start[:2] = [0.8 * PEOPLE, 0.2 * PEOPLE] if hasattr(p, "psi_H") else [PEOPLE, 0]
    start[latent] = 5000 / r0**6
    total = solve_ivp(
        lambda _t, x: [*rates(p, x[:-1], levels)[:-1], onset_rate * x[latent]],
        (0, 84),
        start,
        t_eval=np.arange(28, 85, 7),
        rtol=1e-8,
    ).y[-1]
    return np.diff(total), getattr(p, "beta", None) or p.beta1


def calibrated(name, counts, share=1.0):
    values = configure(MODELS[name], Setting.CALIBRATED, {}).values(PEOPLE)
    weeks = recent_weeks(weekly(counts), AS_OF)
    return calibrate(compiled(MODELS[name]), values, PEOPLE, weeks, share)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("r0", [0.7, 1.5])
def test_known_parameters_are_recovered_from_noisy_counts(name, r0):
    cases, rate = known_epidemic(name, r0)
    found = calibrated(name, np.random.default_rng(0).poisson(0.4 * cases), share=0.4)
    assert found.verdict == "follows"
    assert found.reproduction_number == pytest.approx(r0, rel=0.03)
    assert found.values[MODELS[name].transmission[0]] == pytest.approx(rate, rel=0.03)
    assert found.run.cases[-1] == pytest.approx(cases.sum(), rel=0.03)


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [
        ((10, 30, 60, 90, 90, 60, 30, 10), "poor"),
        ((0, 0, 0, 200, 0, 0, 0, 0), "poor"),
        ((40, 0, 40, 0, 40, 0, 40, 0), "follows"),
        ((0, 1, 0, 0, 2, 0, 1, 0), "too_few"),
        ((30, 40), "too_few"),
        ((0,) * 8, "no_cases"),
        ((5, 9, *[np.nan] * 8), "no_reports"),
    ],
)
def test_a_model_says_whether_it_follows_the_counts(counts, verdict):
    study = study_outbreak("hospital", outbreak({"North": counts}))
    assert study.regions[0].calibration.verdict == verdict
    assert kinds(study) & {f"calibration_{verdict}"} or verdict == "follows"
    assert study.share_followed == (verdict == "follows")


def test_daily_and_cumulative_counts_give_the_same_weeks():
    daily = np.arange(70.0)
    dates = np.datetime64(AS_OF) - np.arange(70)[::-1]
    expected = daily[-56:].reshape(8, 7).sum(axis=1)
    for series in (weekly(daily, span_days=1), Series(dates, daily.cumsum(), cumulative=True)):
        assert recent_weeks(series, AS_OF).counts == pytest.approx(expected)


def test_nothing_after_the_as_of_date_is_used():
    weeks = recent_weeks(weekly([*GROWING, 9999]), AS_OF - timedelta(days=7))
    assert tuple(weeks.counts) == GROWING[-8:]


@pytest.mark.parametrize("name", MODELS)
def test_strategies_part_only_once_they_take_effect(name):
    study = study_outbreak(name, outbreak(), {"start_days": 14})
    cases, beds = weekly_cases(study.regions), weekly_beds(study.regions)
    assert np.allclose(cases[:, :2], cases[study.today, :2], rtol=1e-4)
    assert cases[study.today, 0] == pytest.approx(1.15 * GROWING[-1] + 0.9 * FADING[-1], rel=0.05)
    assert cases[study.main, -1] < 0.9 * cases[study.today, -1]
    assert beds[study.main, -1] < 0.9 * beds[study.today, -1]
    assert "population_assumed" in kinds(study)


def test_steady_counts_need_a_bed_for_each_case_for_its_stay():
    steady = outbreak({"North": [70] * 8}, population=10**8, reported_share=0.5, fatality=0.5)
    study = study_outbreak("hospital", steady)
    assert weekly_cases(study.regions)[study.today] == pytest.approx([70] * 12, rel=0.01)
    stay = (4.3 + 11.2) / 2
    assert weekly_beds(study.regions)[study.today] == pytest.approx([20 * stay] * 12, rel=0.03)


def test_growth_that_never_slows_is_flagged():
    doubling = outbreak({"North": 2 ** np.arange(8)}, population=10**7)
    assert "explosive_growth" in kinds(study_outbreak("hospital", doubling, {"slowing": 0}))
    assert "explosive_growth" not in kinds(study_outbreak("hospital", outbreak()))


@settings(max_examples=12)
@given(
    st.sampled_from(list(MODELS)),
    st.lists(st.sampled_from([0, 0, 1, 7, 300, 50_000]), min_size=1, max_size=9),
    st.sampled_from([None, 50, 10**9]),
)
def test_any_counts_give_finite_cases_within_the_population(name, counts, population):
    (region,) = study_outbreak(name, outbreak({"A": counts}, population=population)).regions
    assert region.cases.min() >= -1e-6 and region.beds_needed.min() >= -1e-6
    assert region.cases.sum(axis=-1).max() <= 1.1 * region.population
