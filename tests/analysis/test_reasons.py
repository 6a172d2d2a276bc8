"""The sentence that says why a region gets what it gets."""

import re

import pytest

import planner
from tests.analysis.helpers import examined
from tests.optimisation.helpers import evaluator, objective
from tests.optimisation.problems import UNIT_AND_CENTRE, funds, in_a_row, synthetic, tranches


@pytest.mark.parametrize(
    ("code", "need", "gain"),
    [("en", "need no bed", "avert next to no cases"), ("fr", "d’aucun lit", "négligeable de cas")],
)
def test_a_region_with_nothing_to_gain_is_told_so_in_words(code, need, gain):
    outbreak, futures = synthetic([5, 0.0001], tranches=tranches((0, 10)))
    with planner.language(code):
        questions = examined(outbreak, futures, futures)[1]
    busy, quiet = (reason.sentence for reason in questions.reasons.values())
    assert need in quiet
    assert gain in quiet
    assert need not in busy
    assert gain not in busy


def test_a_reason_prices_the_smallest_facility_that_would_fit():
    def reason(most_centres):
        centre = UNIT_AND_CENTRE[1].model_copy(update={"most_per_region": most_centres})
        problem = {"facilities": (UNIT_AND_CENTRE[0], centre), "funds": funds((0, 3000))}
        outbreak, futures = synthetic([9, 3], days=28, draws=4, **problem)
        return examined(outbreak, futures, futures)[1].reasons["R0"].sentence

    assert "; 5 more beds there" in reason(None)
    assert "; 20 more beds there" in reason(1)


def test_a_region_is_credited_with_what_its_own_beds_avert_and_not_its_neighbours():
    problem = {"places": in_a_row(2), "spread": 0.2, "tranches": tranches((0, 200))}
    outbreak, futures = synthetic([9, 0.5], settings={"beds_per_unit": 10}, **problem)
    assessment, questions, _scenarios = examined(outbreak, futures, futures)
    openings, judge = (
        assessment.comparison.policies["optimised"].openings,
        evaluator(outbreak, futures),
    )
    rest = [one for one in openings if one.region != "R1"]
    lost = objective(judge, rest) - objective(judge, openings)
    said = float(re.search(r"avert about ([\d.]+)", questions.reasons["R1"].brief)[1])
    assert said == pytest.approx(lost, rel=0.06)
    assert said != pytest.approx(assessment.regions[1].cases_averted.mean, rel=0.2)
