"""The decision comes first, a what-if reuses what it may, and a plan that cannot fit is refused."""

import re
from dataclasses import replace

import pytest

import planner
from planner.allocation.optimise import effort_for
from planner.analysis import forecast_cache as groundwork
from planner.analysis import memory
from planner.analysis.forecast_cache import lay_groundwork
from planner.domain import Resources
from planner.domain.records import DatedWard
from planner.domain.settings import Settings
from tests.allocation.problems import day, tranches
from tests.allocation.test_common_sense import RISING, STEADY, outbreak_of

PLACES = [{"latitude": 0, "longitude": at / 2} for at in range(2)]
SMALL = outbreak_of([RISING, STEADY], PLACES, {"draws": 20, "weeks": 4}, tranches=tranches((0, 40)))


def test_the_first_look_is_the_plans_own_decision_and_figures():
    early = []
    plan = planner.plan(SMALL, on_decision=early.append).data
    groundwork._kept.clear()
    for look in (early[0].data, planner.plan(SMALL, first_look=True).data):
        assert look["openings"] == plan["openings"] != []
        for key, figures in look["policies"].items():
            assert figures.items() <= plan["policies"][key].items()


def test_the_first_look_answers_the_question_that_was_asked():
    targeted = planner.plan(SMALL.with_settings(target_served=0.2), first_look=True).data
    assert targeted["target"]["served"] >= 0.2
    required = planner.plan(SMALL, require={"R1": 40}, first_look=True).data["required"]
    assert required["extra_cases"]["mean"] > 0


def test_a_what_if_on_the_resources_reuses_the_futures():
    other = replace(SMALL.with_settings(build_cost_per_bed=9), resources=Resources())
    assert lay_groundwork(SMALL) is lay_groundwork(other)


@pytest.mark.parametrize(
    "other",
    [
        SMALL.with_settings(seed=1),
        SMALL.with_settings(referral_km=100),
        SMALL.with_settings(reported_share=0.5),
        SMALL.with_wards((DatedWard(region="R0", beds=30, opened=day(-4)),)),
        replace(SMALL, regions=outbreak_of([RISING, STEADY + 1], PLACES).regions),
    ],
)
def test_whatever_changes_the_futures_draws_them_anew(other):
    first = lay_groundwork(SMALL).planning.infections
    second = lay_groundwork(other).planning.infections
    groundwork._kept.clear()
    assert (second == lay_groundwork(other).planning.infections).all()
    assert (first != second).any() or other.settings.referral_km  # No bed is within its reach.


def test_a_plan_that_cannot_fit_is_refused_at_once_with_draws_that_would(monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: 6e8)
    monkeypatch.setattr(groundwork, "fit_outbreak", None)
    large = SMALL.with_settings(draws=5000, weeks=52)
    with pytest.raises(planner.RequirementError, match="--draws") as error:
        planner.plan(large)
    draws = int(re.search(r"--draws to (\d+)", str(error.value))[1])
    assert 500 < draws < 5000
    assert memory.bytes_needed(large.with_settings(draws=draws)) <= 6e8


def test_the_usual_time_limit_counts_as_given_when_it_is():
    assert effort_for(Settings(time_limit_seconds=300), 1).persistent
    assert not effort_for(Settings(), 1).persistent
