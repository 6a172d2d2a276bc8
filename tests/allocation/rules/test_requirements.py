"""Required beds with their price, caps on facilities, and a fairness floor out of reach."""

import re
from dataclasses import replace

import numpy as np
import pytest

from planner.allocation.optimise import allocate
from planner.allocation.questions.asking import decide
from planner.allocation.rules.checker import broken_limits
from planner.allocation.simulation import Simulator
from planner.analysis import required
from planner.domain.records import Facility
from planner.io.arguments import read_required
from planner.optimisation.plans import Decisions
from planner.support.errors import InputError, RequirementError
from tests.allocation.helpers import opening
from tests.allocation.problems import funds, synthetic, tranches

NEIGHBOURS = {at: {"latitude": 8.0, "longitude": 0.1 * at} for at in range(6)}
TYPES = (
    Facility(name="unit", beds=20, lead_days=7, build_cost=400, running_cost_per_bed_day=1),
    Facility(name="centre", beds=5, lead_days=0, build_cost=60, running_cost_per_bed_day=1),
)


def posed(**settings):
    chosen = {"beds_per_unit": 10, "gap": 0, "build_cost_per_bed": 7, **settings}
    return synthetic([5, 3, 0.1], days=28, settings=chosen, tranches=tranches((0, 40)))


def test_the_price_of_required_beds_is_the_difference_between_the_two_best_plans():
    outbreak, futures = posed()
    decided, free = decide(outbreak, futures, futures, {"R2": 20}), allocate(outbreak, futures)
    judge, price = Simulator(outbreak, futures), decided.required
    splits = ([opening("R0", 0, beds), opening("R1", 0, 20 - beds)] for beds in (0, 10, 20))
    best = min(judge.outcome(Decisions((*s, opening("R2", 0, 20)))).cases.mean() for s in splits)
    assert price.extra_cases.mean == pytest.approx(best - free.value)
    assert (price.binds, price.within_noise, price.extra_cost.mean) == (True, False, 0)
    assert (price.regions[0].region, price.regions[0].beds) == ("R2", 20)
    assert sum(one.free_beds - one.beds for one in price.regions[1:]) == 20
    assert replace(decided.outbreak.resources, minimums_due=()) == outbreak.resources


def test_a_requirement_that_the_free_plan_meets_has_no_price():
    outbreak, futures = posed()
    price = decide(outbreak, futures, futures, {"R0": 10}).required
    assert (price.binds, price.extra_cases.high) == (False, 0)


def test_a_free_search_that_goes_astray_never_makes_a_requirement_look_like_a_gain(monkeypatch):
    outbreak, futures = posed()

    def astray(given, planning, **_how):
        beds = {"R2": 40} if given is outbreak else {}
        return allocate(required.with_minimums(given, beds), planning)

    monkeypatch.setattr(required, "allocate", astray)
    assert decide(outbreak, futures, futures, {"R1": 20}).required.extra_cases.mean == 0


def test_with_a_target_required_beds_are_paid_for_in_money():
    outbreak, futures = posed(target_served=0.3, gap=0.01)
    decided = decide(outbreak, futures, futures, {"R2": 20})
    assert decided.target.served >= 0.3
    assert decided.required.extra_cost.mean == 7 * 20


def test_required_beds_are_read_under_any_spelling_and_every_fault_is_named():
    outbreak, _futures = posed()
    assert read_required({" r1": "30", "R2": 5}, outbreak) == {"R1": 30, "R2": 5}
    with pytest.raises(InputError) as error:
        read_required([("R1x", 5), ("R0", "-3"), ("R0", 2.5), ("R2", 1), ("r2", 2)], outbreak)
    assert len(error.value.problems) == 4
    assert "“R1”" in error.value.problems[0].mend


@pytest.mark.parametrize("search", [{}, {"referral_km": 50}])
def test_caps_hold_in_a_plan_that_would_pass_them(search):
    def centres(**caps):
        kinds = TYPES[0], TYPES[1].model_copy(update=caps)
        problem = {"facilities": kinds, "funds": funds((0, 3000)), "places": NEIGHBOURS}
        outbreak, futures = synthetic([5, 3, 1], days=21, draws=4, settings=search, **problem)
        chosen = [one for one in allocate(outbreak, futures).openings if one.facility == "centre"]
        return [sum(one.units for one in chosen if one.region == n) for n in outbreak.names]

    assert max(centres()) > 4
    capped = centres(most_in_all=4, most_per_region=2)
    assert (sum(capped), max(capped)) == (4, 2)


@pytest.mark.parametrize(
    ("cap", "said"), [("most_in_all", "in all"), ("most_per_region", "in one region")]
)
def test_a_cap_is_checked_and_is_named_in_a_conflict(cap, said):
    problem = {"facilities": (TYPES[1].model_copy(update={cap: 2}),), "tranches": tranches((0, 90))}
    outbreak, futures = synthetic([5, 3], days=14, places={0: {"min_new_beds": 15}}, **problem)
    with pytest.raises(RequirementError, match=f"Allow 1 more of “centre” {said}"):
        allocate(outbreak, futures)
    three = Decisions((opening("R0", 0, 15, "centre"),))
    (broken,) = broken_limits(outbreak, futures, three, np.zeros((1, 14)))
    assert "cap" in broken


@pytest.mark.parametrize("network", [{}, {"referral_km": 12}])
def test_each_way_out_of_a_floor_that_cannot_be_met_works(network):
    settings = {"fairness_floor": 0.9, "care_cost_per_patient_day": 1, "gap": 0.05, **network}
    problem = {"facilities": TYPES, "tranches": tranches((0, 80)), "funds": funds((0, 4000))}
    outbreak, futures = synthetic(
        [5, 3, 2, 2, 1, 1], days=28, draws=4, settings=settings, places=NEIGHBOURS, **problem
    )
    with pytest.raises(RequirementError, match="No plan was found") as error:
        allocate(outbreak, futures)
    mend = error.value.problems[0].mend.replace(",", "")
    floor = float(re.search(r"floor to ([\d.]+)%", mend)[1]) / 100
    beds, money = (int(re.search(rf"Add (\d+) to the {x}", mend)[1]) for x in ("beds", "funds"))
    assert floor > 0.2
    assert allocate(outbreak.with_settings(fairness_floor=floor), futures).beds <= 80
    more = replace(
        outbreak.resources, tranches=tranches((0, 80 + beds)), funds=funds((0, 4000 + money))
    )
    assert allocate(replace(outbreak, resources=more), futures).beds > 80
