"""Plans made on past dates, scored on the patients who came."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.forecast_outbreaks import outbreak_of
from planner.analysis.replay import replay_plans, served_share
from planner.domain.records import Occupancy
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


def test_a_replay_offers_no_beds_for_suspects_whom_it_does_not_score():
    outbreak = outbreak_of(np.full((2, 10), 20.0), span_days=7).with_settings(draws=10)
    census = tuple(
        Occupancy(
            date=outbreak.as_of - timedelta(weeks=week), region=name, patients=200, confirmed=10
        )
        for week in range(10)
        for name in outbreak.names
    )
    plans = replay_plans(replace(outbreak, occupancy=census)).plans
    assert plans
    assert all(plan.new_beds < 60 for plan in plans)  # 40 cases a week, who stay about a week.
