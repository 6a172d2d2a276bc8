import numpy as np
import pytest

from benchmarks.fit_outbreaks import known_outbreak
from benchmarks.forecast_outbreaks import outbreak_of
from planner.inference.fitting import fit_outbreak
from planner.support.errors import InputError


def weekly(cases, deaths=None, places=()):
    deaths = None if deaths is None else np.array(deaths)
    return outbreak_of(np.array(cases), deaths, span_days=7, places=places)


def warnings(fit):
    return " ".join(note.text for note in fit.notes if note.warning)


@pytest.mark.parametrize("dates_given", [True, False])
def test_intervals_hold_the_truth_at_about_their_rate(dates_given):
    held = []
    for known in (known_outbreak(seed, regions=5, noise="both") for seed in range(200, 216)):
        outbreak = known.outbreak.with_settings(periods=known.changes * dates_given)
        held.append(known.held_by(fit_outbreak(outbreak.situation)))
    shares = {name: np.mean([each[name] for each in held]) for name in held[0]}
    assert min(shares.values()) >= 0.8
    assert max(shares["alpha"], shares["R"]) <= 0.98


def test_known_parameters_are_recovered():
    known = known_outbreak(3, regions=8, noise="reporting")
    fit = fit_outbreak(known.outbreak.with_settings(periods=known.changes).situation)
    numbers = [[period.reproduction_number for period in each.periods] for each in fit.regions]
    assert np.median(np.abs(np.log(numbers / known.reproduction_numbers))) < 0.08
    assert np.median(np.abs([each.alpha for each in fit.regions] - known.alpha)) < 0.06


def test_a_turn_is_found_near_its_date():
    cases = np.concatenate([np.geomspace(20, 400, 15), np.geomspace(340, 30, 15)]).round()
    outbreak = weekly([cases])
    rising, falling = fit_outbreak(outbreak.situation).regions[0].periods
    assert rising.reproduction_number > 1.2 > 0.85 > falling.reproduction_number
    turn = outbreak.regions[0].cases.dates[14].item()
    assert -17 <= (falling.start - turn).days <= 0


def test_a_small_district_borrows_its_fatality_from_the_rest():
    small, large = [1, 0, 1, 1, 0, 1] * 2, [100] * 12
    fit = fit_outbreak(weekly([large] * 4 + [small], [[30] * 12] * 4 + [small]).situation)
    assert fit.regions[0].alpha == pytest.approx(0.3, abs=0.02)
    assert 0.3 < fit.regions[-1].alpha < 0.7


@pytest.mark.parametrize("days", [3, 8])
def test_a_measured_delay_sets_tau_and_leaves_r(days):
    outbreak = weekly([[80] * 20], places=[{"measured_delay_days": days}])
    (period,) = fit_outbreak(outbreak.situation).regions[0].periods
    assert period.tau == days
    assert period.reproduction_number == pytest.approx(1, abs=0.03)


def test_an_implausible_alpha_is_flagged():
    assert "implausible" in warnings(fit_outbreak(weekly([[60] * 12], [[1] * 12]).situation))
    assert not warnings(fit_outbreak(weekly([[60] * 12], [[30] * 12]).situation))


def test_a_poor_fit_is_flagged():
    fit = fit_outbreak(weekly([[300, 10, 10, 300, 300, 10] * 4]).situation)
    assert fit.regions[0].poor_fit
    assert "poorly" in warnings(fit)


def test_less_than_a_week_is_refused():
    with pytest.raises(InputError, match="full week"):
        fit_outbreak(outbreak_of(np.ones((2, 5))).situation)
