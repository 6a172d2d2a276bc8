"""The same budget a week later, against sums that can be done by hand."""

from dataclasses import replace

import pytest

from planner.analysis.replanning.commitments import carry_over
from planner.analysis.replanning.earlier import PreviousPlan
from tests.optimisation.helpers import opening
from tests.optimisation.problems import day, funds, synthetic

COSTS = {"build_cost_per_bed": 3000, "running_cost_per_bed_day": 100}
LAST_WEEK = PreviousPlan(day(-8), (opening("R0", -7, 50),), {}, supplies={"funds": 1_000_000})


def warnings(previous, *given):
    outbreak, _futures = synthetic([3], settings=COSTS, funds=funds(*given))
    notes = carry_over(outbreak, previous)[0].notes
    return [note.text for note in notes if note.kind == "budget_spent_again" and note.warning]


def test_the_warning_gives_what_was_spent_and_the_sum_to_give_instead():
    (text,) = warnings(LAST_WEEK, (0, 1_000_000))
    assert text.startswith(f"{50 * (3000 + 7 * 100):,} has been spent")
    assert text.endswith("--budget 815000.")


def test_after_several_weeks_it_gives_the_sum_for_a_budget_that_was_never_lowered_too():
    earlier = replace(LAST_WEEK, openings=(opening("R0", -28, 50, committed=True),))
    (text,) = warnings(earlier, (0, 1_000_000))
    assert "--budget 965000" in text
    assert f"--budget {1_000_000 - 50 * (3000 + 28 * 100)}" in text


@pytest.mark.parametrize("given", [(0, 815_000), (-7, 1_000_000)], ids=["lowered", "dated"])
def test_funds_that_allow_for_the_spending_draw_no_warning(given):
    assert warnings(LAST_WEEK, given) == []
