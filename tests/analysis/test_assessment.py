"""A plan on fresh futures: beside other policies, and under the side questions."""

import numpy as np
import pytest

from planner.domain.records import Opening
from planner.optimisation.checker import broken_limits
from planner.optimisation.plans import Decisions
from tests.analysis.helpers import assessed, decided, examined, halves
from tests.optimisation.helpers import broken
from tests.optimisation.problems import day, funds, in_a_row, movable, staff, synthetic, tranches

PEOPLE = {index: {"population": people} for index, people in enumerate((10**5, 10**5, 10**6))}


def planned(judge=assessed, **problem):
    outbreak, futures = synthetic([6, 3, 1], draws=60, **problem)
    planning, fresh = halves(futures)
    return outbreak, planning, judge(outbreak, planning, fresh)


def beds_by_region(policy):
    return [sum(one.beds for one in policy.openings if one.region == f"R{at}") for at in range(3)]


def test_every_rule_keeps_to_the_limits_and_none_beats_the_plan():
    outbreak, futures, found = planned(places=PEOPLE, tranches=tranches((0, 20), (7, 20)))
    policies = found.comparison.policies
    assert beds_by_region(policies["by_recent_cases"]) == [24, 12, 4]
    assert beds_by_region(policies["no_new_beds"]) == [0, 0, 0]
    assert np.argmax(beds_by_region(policies["by_population"])) == 2
    for policy in policies.values():
        assert not broken_limits(
            outbreak, futures, Decisions(policy.openings), np.zeros((1, futures.days))
        )
        assert policies["optimised"].cases.mean <= policy.cases.mean
        averted = policies["no_new_beds"].cases.mean - policy.cases.mean
        assert policy.cases_averted.mean == pytest.approx(averted)


def test_the_cost_of_a_case_averted_and_what_is_left():
    costs = {"build_cost_per_bed": 100, "running_cost_per_bed_day": 2}
    limits = {"tranches": tranches((0, 10)), "funds": funds((0, 5000))}
    found = planned(decided, settings=costs, **limits)[2].summary
    ours, cost = found.ours, 10 * (100 + 2 * 42)
    assert ours.cost.median == pytest.approx(cost)
    assert ours.cost_per_case_averted == pytest.approx(cost / ours.cases_averted.median)
    assert found.spending.unspent.median == pytest.approx(5000 - cost)


def test_a_shortfall_says_where_when_and_how_much():
    _outbreak, futures, found = planned(places={2: {"beds": 90}}, tranches=tranches((0, 5)))
    assert [each.region for each in found.shortfalls] == ["R0", "R1"]
    assert found.shortfalls[0].first == day(0)
    assert found.shortfalls[0].beds.median > 0.5 * np.median(futures.beds_needed()[:, 0, 0])


def test_a_proposal_is_scored_as_it_stands():
    proposal = (Opening(region="R0", date=day(0), beds=80),)
    policies = planned(tranches=tranches((0, 20)), proposal=proposal)[2].comparison.policies
    assert policies["proposal"].cases.mean < policies["optimised"].cases.mean
    assert "exceed the tranches by 60" in policies["proposal"].broken_limits[0]


def test_fairness_has_a_price():
    price = planned(settings={"fairness_floor": 0.25}, tranches=tranches((0, 30)))[2].fairness
    assert price.lowest_share_without < 0.25 <= price.lowest_share + 1e-6
    assert price.extra_cases.mean > 0


@pytest.mark.usefixtures("with_variations")
def test_the_meetings_questions():
    limits = {"tranches": tranches((0, 30)), "staff": staff((0, 500))}
    found = planned(examined, settings={"staff_per_bed": 1}, **limits)[2][1]
    assert [point.beds for point in found.curve.points] == [15, 22, 30, 37, 45, 60]
    assert (np.diff([point.cases.mean for point in found.curve.points]) < 0).all()
    assert found.delay.extra_cases.low > 0
    assert {each.kind: each.binds for each in found.limits} == {"beds": True, "staff": False}
    assert {"weaker_effect", "longer_stay", "fewer_reported"} <= {v.key for v in found.variations}
    assert any(each.stays for each in found.stability)


def test_the_rules_refer_and_move_too_and_the_routes_add_up():
    problem = {"places": in_a_row(4), "wards": movable("R3", 40), "tranches": tranches((0, 20))}
    chosen = {"referral_km": 70, "move_days": 3}
    outbreak, futures = synthetic([5, 1, 0, 0], draws=40, settings=chosen, **problem)
    planning, fresh = halves(futures)
    found = assessed(outbreak, planning, fresh)
    for key in ("optimised", "by_recent_cases"):
        policy = found.comparison.policies[key]
        assert policy.moves
        assert not broken(outbreak, planning, Decisions(policy.openings, policy.moves))
    assert found.referrals
    assert all(abs(int(one.source[1]) - int(one.target[1])) == 1 for one in found.referrals)
