"""The sentence that says why a region gets what it gets."""

import pytest

import planner
from tests.analysis.helpers import examined
from tests.optimisation.problems import UNIT_AND_CENTRE, funds, synthetic, tranches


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
