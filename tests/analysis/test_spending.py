"""Staff and consumables, against sums that can be done by hand."""

from dataclasses import replace

import numpy as np
import pytest

from planner.analysis.spending import supplies_needed
from planner.domain.example_supplies import example_supplies, without_mark
from planner.domain.records import DatedWard, Facility, Move, SupplyItem
from planner.optimisation.plans import AS_USUAL, Decisions
from planner.support.i18n import language
from tests.optimisation.helpers import evaluator, opening
from tests.optimisation.problems import day, synthetic

NURSES = SupplyItem(item="Nurses", per_bed=0.25)
SUITS = SupplyItem(item="Suits", per_patient_day=7)
TESTS = SupplyItem(item="Tests", per_admission=2)


def needs(problem, decisions=AS_USUAL):
    return {need.item: need for need in supplies_needed(evaluator(*problem), decisions)}


def weekly(amounts):
    return [week.mean for week in amounts.weeks]


def test_staff_follow_the_beds_that_open_move_and_close():
    problem = synthetic(
        [1, 1],
        days=28,
        wards=(DatedWard(region="R0", beds=10, movable="yes"),),
        facilities=(Facility(name="Tent", beds=20, staff_per_bed=3),),
        supplies=(NURSES,),
    )
    moves = (
        Move("R0", "R1", day(7), day(14), 8),
        Move("R1", None, day(21), None, 20, built=True, facility="Tent"),
    )
    found = needs(problem, Decisions((opening("R1", 9, 40, "Tent"),), moves))
    assert weekly(found[""].all_regions) == [0, 120, 120, 60]
    assert weekly(found["Nurses"].regions["R0"]) == [3, 1, 1, 1]
    assert weekly(found["Nurses"].regions["R1"]) == [0, 10, 12, 7]
    assert found["Nurses"].all_regions.overall.high == 13


def test_a_full_ward_uses_its_beds_times_its_days():
    found = needs(synthetic([200], days=21, places={0: {"beds": 10}}, supplies=(SUITS,)))
    assert weekly(found["Suits"].all_regions) == pytest.approx([10 * 7 * 7] * 3)
    assert found["Suits"].all_regions.overall.mean == pytest.approx(3 * 490)


def test_suspected_cases_who_test_negative_are_patients_too():
    def tests_used(share):
        ample = {0: {"beds": 100_000}}
        problem = synthetic(
            [5], places=ample, settings={"negative_share": share}, supplies=(TESTS,)
        )
        return needs(problem)["Tests"].all_regions.overall, problem[1]

    (alone, futures), (with_negatives, _futures) = tests_used(0), tests_used(0.5)
    assert alone.low < alone.median < alone.high
    assert with_negatives.mean == pytest.approx(2 * alone.mean)
    # Everybody who falls ill seeks a bed three days later, but for the few who die first.
    infected = futures.infections[:, 0, futures.history_days - 11 : -11].sum(axis=1).mean()
    assert alone.mean == pytest.approx(2 * infected, rel=0.05)


def test_referred_patients_use_supplies_where_they_find_a_bed():
    places = {
        0: {"latitude": 0, "longitude": 0},
        1: {"latitude": 0, "longitude": 0.1, "beds": 500},
    }
    outbreak, futures = synthetic(
        [5, 0], places=places, settings={"referral_km": 50}, supplies=(SUITS, TESTS)
    )
    assert [set(need.regions) for need in needs((outbreak, futures)).values()] == [{"R1"}, {"R1"}]
    priced = outbreak.with_settings(care_cost_per_patient_day=7, cost_per_admission=2)
    paid = evaluator(priced, futures).outcome(AS_USUAL).patient_costs[:, -1].mean()
    both = replace(outbreak.resources, supplies=(SUITS.model_copy(update={"per_admission": 2}),))
    used = needs((replace(outbreak, resources=both), futures))["Suits"].all_regions
    assert used.overall.mean == pytest.approx(paid) == np.sum(weekly(used))


@pytest.mark.parametrize("code", ["en", "fr"])
def test_the_example_rows_are_known_as_such_in_any_language(code):
    with language(code):
        rows = example_supplies()
    assert all(without_mark(row.item) != row.item for row in rows)
    assert without_mark("Nurses (night)") == "Nurses (night)"
