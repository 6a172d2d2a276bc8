"""A limit is one function in the model: every method keeps to it, and conflicts name it."""

import pytest

from planner.optimisation.model import LIMITS, limit, weighted
from planner.support.errors import RequirementError
from tests.analysis.helpers import decided, examined
from tests.optimisation.helpers import best_plan
from tests.optimisation.problems import NEIGHBOURS, synthetic, tranches

METHODS = {
    "Benders": {"beds_per_unit": 10},
    "Benders, single beds": {},
    "thorough": {"beds_per_unit": 10, "solver": "thorough"},
    "the paper's objective": {"beds_per_unit": 10, "objective": "occupancy"},
    "local search": {"beds_per_unit": 10, "referral_km": 12},
    "local search, single beds": {"referral_km": 12},
    "global search": {"beds_per_unit": 10, "solver": "global"},
}


def one_road_serves_two_regions(model, problem):
    sizes = problem.options.sizes
    yield weighted(sizes, model.units, 0) + weighted(sizes, model.units, 1) <= 20


def the_first_region_has_little_water(model, problem):
    yield model.new_beds[0, len(problem.options.slot_days) - 1] <= 10


def the_last_region_was_promised_its_share(model, problem):
    sizes = problem.options.sizes
    yield weighted(sizes, model.units, 2) >= weighted(sizes, model.units, 0)


RULES = {
    one_road_serves_two_regions: lambda beds: beds[0] + beds[1] <= 20,
    the_first_region_has_little_water: lambda beds: beds[0] <= 10,
    the_last_region_was_promised_its_share: lambda beds: beds[2] >= beds[0],
}


@pytest.fixture
def add_limit():
    yield limit("new", "the new limit")
    LIMITS.pop("new", None)


def posed(settings, places=NEIGHBOURS):
    offered = tranches((0, 30), (7, 20))
    return synthetic(
        [8, 4, 1], days=21, draws=4, settings=settings, places=places, tranches=offered
    )


def beds_of(plan):
    return [sum(one.beds for one in plan.openings if one.region == f"R{at}") for at in range(3)]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_to_it(add_limit, method, rule):
    assert not RULES[rule](beds_of(best_plan(*posed(METHODS[method] | {"solver": "cuts"}))))
    add_limit(rule)
    beds = beds_of(best_plan(*posed(METHODS[method])))
    assert RULES[rule](beds)
    assert sum(beds) >= 30  # It does not hold back the regions that it says nothing of.


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.usefixtures("with_variations")
def test_the_rules_of_thumb_and_the_side_questions_keep_to_it(add_limit, rule):
    add_limit(rule)
    outbreak, futures = posed({})
    assessment, questions, _scenarios = examined(outbreak, futures, futures)
    policies = assessment.comparison.policies
    assert all(RULES[rule](beds_of(one)) for one in policies.values())
    assert policies["by_recent_cases"].beds > 0
    assert all(RULES[rule](list(one.new_beds.values())) for one in questions.variations)


@pytest.mark.parametrize("method", METHODS)
def test_a_conflict_names_it(add_limit, method):
    add_limit(one_road_serves_two_regions)
    places = {**NEIGHBOURS, 0: {**NEIGHBOURS[0], "min_new_beds": 30}}
    with pytest.raises(RequirementError) as error:
        best_plan(*posed(METHODS[method], places))
    (problem,) = error.value.problems
    assert "the new limit" in problem.cause
    assert "the new limit" in problem.mend


def test_a_target_that_it_holds_back_names_it(add_limit):
    add_limit(the_first_region_has_little_water)
    outbreak, futures = synthetic([8, 4, 1], days=21, settings={"target_served": 0.8})
    with pytest.raises(RequirementError, match="the new limit"):
        decided(outbreak, futures, futures)


def test_an_equation_is_refused_rather_than_half_kept(add_limit):
    add_limit(lambda model, _problem: iter([model.opened[0] == 2]))
    with pytest.raises(ValueError, match="two rows"):
        best_plan(*posed({}))
