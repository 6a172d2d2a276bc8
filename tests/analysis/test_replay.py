"""Plans made on past dates, scored on the patients who came."""

import numpy as np
import pytest

from benchmarks.forecast_outbreaks import outbreak_of
from planner.analysis.replay import replay_plans, served_share
from tests.optimisation.problems import synthetic


def test_the_share_served_is_that_of_the_patients_who_find_a_bed():
    futures = synthetic([1, 1], days=28)[1]
    patients = np.tile([3.0, 1.0], (28, 1))
    assert served_share(futures, patients, np.tile([999.0, 0.0], (28, 1))) == pytest.approx(0.75)


def test_a_replay_scores_each_policy_on_what_came_later():
    fading, rising = np.geomspace(90, 4, 14), np.geomspace(3, 60, 14)
    outbreak = outbreak_of(np.array([fading, rising]).round(), span_days=7).with_settings(draws=20)
    served = replay_plans(outbreak).served_share
    assert 0 < served["by_total_cases"] < served["optimised"] <= 1
