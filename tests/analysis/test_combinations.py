"""Any combination of limits and features gives a plan that passes the checker, or a conflict."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from planner.analysis.planning import examine
from planner.domain.records import DatedWard, Facility, Opening
from planner.optimisation import global_search
from planner.optimisation.model import LIMITS
from planner.optimisation.plans import Decisions
from planner.support.errors import RequirementError
from tests.analysis.helpers import decided, halves
from tests.optimisation.helpers import broken
from tests.optimisation.problems import day, funds, in_a_row, staff, synthetic, tranches

NAMED = [*(one.label for one in LIMITS.values()), "the fairness floor", "No new bed can open"]


class Dice(random.Random):
    def pick(self, *choices):
        return self.choice(choices)

    def some(self, chance, **choices):
        """Each name with that chance, and one of its choices."""
        return {key: self.choice(one) for key, one in choices.items() if self.random() < chance}

    def arrivals(self, *amounts):
        days = self.sample([-5, 0, 0, 7, 14, 40], self.pick(1, 2))
        return [(when, self.choice(amounts)) for when in sorted(set(days))]


def random_settings(dice):
    return {
        "build_cost_per_bed": dice.pick(20, 100),
        "staff_per_bed": dice.pick(0.5, 2),
        "beds_per_unit": dice.pick(1, 5, 10, 25),
        **dice.some(
            0.4,
            running_cost_per_bed_day=[1, 5],
            care_cost_per_patient_day=[1, 8],
            cost_per_admission=[10],
            overrun_chance=[0, 0.3],
            lead_days=[3, 3, 10, 30],
            objective=["deaths", "unmet", "occupancy"],
            risk_weight=[0.5, 1],
            fairness_floor=[0.1, 0.3, 0.7],
            referral_km=[70, 200],
            referral_in_use=["yes"],
            transfer_cost=[5],
            transfers_per_day=[1],
            move_days=[0, 5],
            move_cost_per_bed=[10],
        ),
        **dice.some(0.2, target_served=[0.3, 0.8], solver=["global", "global", "thorough"]),
    }


def random_facility(dice, name, beds, lead_days):
    return Facility(
        name=name,
        beds=beds,
        lead_days=lead_days,
        build_cost=beds * dice.pick(20, 60),
        staff_per_bed=dice.pick(1, 2),
        **dice.some(
            0.4, running_cost_per_bed_day=[1, 3], most_in_all=[1, 4], most_per_region=[1, 2]
        ),
    )


def random_ward(dice, region):
    dates = dice.some(0.25, opened=[day(-10), day(4)], closed=[day(12)])
    return DatedWard(region=region, beds=dice.pick(10, 40), movable=dice.pick("yes", "no"), **dates)


def random_problem(dice):
    """The arguments of `synthetic`, and the required beds."""
    count = dice.pick(1, 2, 3, 3, 4, 6)
    names = [f"R{at}" for at in range(count)]
    types = random_facility(dice, "unit", 20, 7), random_facility(dice, "centre", 5, 2)
    bounds = {name: dice.some(0.12, min_new_beds=[5, 20], max_new_beds=[20, 30]) for name in names}
    problem = {
        "daily_cases": [dice.pick(0, 0.3, 2, 5) for _name in names],
        "days": dice.pick(14, 21, 28),
        "seed": dice.randrange(1000),
        "spread": dice.pick(0, 0.1) * (count > 1),
        "settings": random_settings(dice),
        "places": in_a_row(count, **bounds),
        "wards": tuple(random_ward(dice, name) for name in names if dice.random() < 0.4),
        **dice.some(
            0.6,
            tranches=[tranches(*dice.arrivals(20, 60, 200))],
            funds=[funds(*dice.arrivals(2000, 8000, 40_000))],
        ),
        **dice.some(0.35, staff=[staff(*dice.arrivals(30, 150))], facilities=[types]),
    }
    for sheet in ("committed", "proposal"):
        if dice.random() < 0.25:
            facility = dice.pick("unit", "centre") if "facilities" in problem else None
            where, when = dice.choice(names), day(dice.pick(-4, 3, 12))
            problem[sheet] = (Opening(region=where, date=when, beds=10, facility=facility),)
    return problem, dice.some(0.2, **{dice.choice(names): [5, 20]})


def check_combination(problem, require):
    outbreak, futures = synthetic(draws=12, **problem)
    planning, fresh = halves(futures)
    try:
        decision = decided(outbreak, planning, fresh, require)
    except RequirementError as error:
        (conflict,) = error.problems
        assert conflict.place == "Target" or any(name in conflict.cause for name in NAMED)
        assert conflict.mend
        return
    plan, target = decision.summary.allocation, decision.summary.target
    everything = Decisions(plan.openings + plan.already_open, plan.moves)
    if target:  # It sets its own funds.
        assert target.served >= outbreak.settings.target_served
        granted = decision.reference.outbreak.resources.funds
        outbreak = replace(outbreak, resources=replace(outbreak.resources, funds=granted))
        decision.charted_target()
    elif outbreak.settings.objective == "occupancy":  # Its floor knows no referral.
        outbreak = outbreak.with_settings(fairness_floor=0) if planning.referral else outbreak
    assert broken(outbreak, planning, everything) == ()
    assert all(everything.beds_in(name) >= beds for name, beds in require.items())
    assessment, questions, _outcomes = examine(decision, {"another": fresh})
    assert assessment.comparison.policies["optimised"].openings == plan.openings
    assert tuple(questions.reasons) == outbreak.names


@pytest.fixture(autouse=True, scope="module")
def brief_global_search():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(global_search, "_GENERATIONS", 5)
        yield


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_any_combination_gives_a_checked_plan_or_a_named_conflict(seed):
    """A seed, since Hypothesis's own few examples would leave most features at their simplest."""
    problem, require = random_problem(Dice(seed))
    note(f"{problem}, requiring {require}")
    check_combination(problem, require)
