"""Required beds, and their price against the free plan."""

import pytest

from planner.analysis import required
from planner.io.arguments import read_required
from planner.optimisation.plans import Decisions
from planner.support.errors import InputError
from tests.analysis.helpers import decided
from tests.optimisation.helpers import best_plan, evaluator, opening
from tests.optimisation.problems import synthetic, tranches


def posed(**settings):
    chosen = {"beds_per_unit": 10, "gap": 0, "build_cost_per_bed": 7, **settings}
    return synthetic([5, 3, 0.1], days=28, settings=chosen, tranches=tranches((0, 40)))


def test_the_price_of_required_beds_is_the_difference_between_the_two_best_plans():
    outbreak, futures = posed()
    summary, free = (
        decided(outbreak, futures, futures, {"R2": 20}).summary,
        best_plan(outbreak, futures),
    )
    judge, price = evaluator(outbreak, futures), summary.required
    splits = ([opening("R0", 0, beds), opening("R1", 0, 20 - beds)] for beds in (0, 10, 20))
    best = min(judge.outcome(Decisions((*s, opening("R2", 0, 20)))).cases.mean() for s in splits)
    assert price.extra_cases.mean == pytest.approx(best - free.value)
    assert (price.binds, price.within_noise, price.extra_cost.mean) == (True, False, 0)
    assert (price.regions[0].region, price.regions[0].beds) == ("R2", 20)
    assert sum(one.free_beds - one.beds for one in price.regions[1:]) == 20
    assert summary.outbreak == outbreak


def test_a_requirement_that_the_free_plan_meets_has_no_price():
    outbreak, futures = posed()
    price = decided(outbreak, futures, futures, {"R0": 10}).summary.required
    assert (price.binds, price.extra_cases.high) == (False, 0)


def test_a_free_search_that_goes_astray_never_makes_a_requirement_look_like_a_gain(monkeypatch):
    outbreak, futures = posed()

    def astray(problem, *_how, **_named):
        beds = {} if problem.fewest.any() else {"R2": 40}
        return best_plan(required.with_minimums(problem.outbreak, beds), futures)

    monkeypatch.setattr(required, "allocate", astray)
    assert decided(outbreak, futures, futures, {"R1": 20}).summary.required.extra_cases.mean == 0


def test_with_a_target_required_beds_are_paid_for_in_money():
    outbreak, futures = posed(target_served=0.3, gap=0.01)
    summary = decided(outbreak, futures, futures, {"R2": 20}).summary
    assert summary.target.served >= 0.3
    assert summary.required.extra_cost.mean == 7 * 20


def test_required_beds_are_read_under_any_spelling_and_every_fault_is_named():
    outbreak, _futures = posed()
    assert read_required({" r1": "30", "R2": 5}, outbreak) == {"R1": 30, "R2": 5}
    with pytest.raises(InputError) as error:
        read_required([("R1x", 5), ("R0", "-3"), ("R0", 2.5), ("R2", 1), ("r2", 2)], outbreak)
    assert len(error.value.problems) == 4
    assert "“R1”" in error.value.problems[0].mend
