"""The sentence that says why a region gets what it gets."""

import pytest

import planner
from tests.analysis.helpers import examined
from tests.optimisation.problems import synthetic, tranches


@pytest.mark.parametrize(
    ("code", "need", "gain"),
    [("en", "need no bed", "avert next to no cases"), ("fr", "d’aucun lit", "négligeable de cas")],
)
def test_a_region_with_nothing_to_gain_is_told_so_in_words(code, need, gain):
    outbreak, futures = synthetic([5, 0.0001], tranches=tranches((0, 10)))
    with planner.language(code):
        questions = examined(outbreak, futures, futures)[1]
    busy, quiet = questions.reasons.values()
    assert need in quiet
    assert gain in quiet
    assert need not in busy
    assert gain not in busy
