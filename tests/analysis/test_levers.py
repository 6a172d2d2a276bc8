"""What each lever is said to bring, against planning with it."""

import pytest

from tests.analysis.helpers import examined, halves
from tests.optimisation.helpers import best_plan, evaluator
from tests.optimisation.problems import in_a_row, synthetic, tranches


def test_the_levers_show_what_referral_and_moves_would_bring():
    places = in_a_row(3, R1={"beds": 40})
    outbreak, futures = synthetic([5, 0, 1], draws=40, places=places, tranches=tranches((7, 10)))
    assessment, found, _scenarios = examined(outbreak, *halves(futures))
    levers = {lever.key: lever for lever in found.levers}
    assert set(levers) == {"referral", "moves", "opening_sooner", "isolating_sooner", "more_beds"}
    assert all(lever.cases_averted.mean > 0 for lever in levers.values())
    assert found.levers[0].key == "referral"
    assert "--referral-km 100" in levers["referral"].how
    assert "has 40 and gets 0" in found.reasons["R1"].sentence

    referring = synthetic(
        [5, 0, 1],
        draws=40,
        places=places,
        tranches=tranches((7, 10)),
        settings={"referral_km": 100},
    )
    planned = best_plan(referring[0], referring[1].take(slice(20)))
    cases = evaluator(referring[0], referring[1].take(slice(20, None))).outcome(planned.decisions)
    gained = assessment.comparison.policies["optimised"].cases.mean - cases.cases.mean()
    assert levers["referral"].cases_averted.mean == pytest.approx(gained, rel=0.05)
