"""What would cost a ministry its trust: waste, and claims that planning again would belie."""

import re
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import planner
from planner.analysis import robustness
from planner.analysis.planning import make_plan
from planner.analysis.results import OpeningStability, Variation
from planner.optimisation.plans import Decisions
from planner.reporting.content.plan import plan_report
from planner.reporting.content.plan.alternatives import firmness
from tests.analysis.helpers import RISING, STEADY, examined, outbreak_of
from tests.optimisation.helpers import opening
from tests.optimisation.problems import funds, synthetic, tranches
from tests.reporting.helpers import page_one_words, printed, spaced, written

COSTS = {"build_cost_per_bed": 3000, "running_cost_per_bed_day": 100, "draws": 40}
UNITS = {**COSTS, "beds_per_unit": 50}


def new_beds(data):
    return sum((Counter({one["region"]: one["beds"]}) for one in data["openings"]), Counter())


def test_an_outbreak_that_is_over_gets_no_bed_and_keeps_its_money():
    over = np.concatenate([[4, 9, 20, 31, 22, 12, 5, 2], np.zeros(8)])
    result = planner.plan(outbreak_of([over] * 3, [{}] * 3, UNITS, funds=funds((0, 5_000_000))))
    assert (result.data["openings"], result.data["uncommitted_funds"]) == ([], 5_000_000)
    assert "Open no new beds. As things stand, they would avert next to no" in page_one_words(
        result.report
    )
    assert " bind" not in page_one_words(result.report)
    assert "Once open" not in page_one_words(result.report)
    assert result.data["searched_gap"] <= 0.005
    assert "% better" not in str(result.report.document.sections)


def test_ample_funds_are_left_uncommitted_and_do_not_bind():
    ample = outbreak_of([RISING, STEADY], [{}] * 2, UNITS, funds=funds((0, 20_000_000)))
    result = planner.plan(ample)
    data, words = result.data, page_one_words(result.report)
    left = 20_000_000 - sum(one["cost"] for one in data["openings"])
    assert data["uncommitted_funds"] == left > 10_000_000
    assert f"{left:,.0f} is left uncommitted" in words
    assert " bind" not in words
    assert not any(limit["binds"] for limit in data["questions"]["limits"])
    assert max(one["date"] for one in data["openings"]) < "2030-04-15"
    assert "rule_does_better" not in {note["kind"] for note in data["note_details"]}


def test_three_quarters_of_the_money_buy_what_a_plan_for_that_sum_does():
    def examine(amount):
        chosen = {"build_cost_per_bed": 10}
        outbreak, futures = synthetic([6, 3], settings=chosen, funds=funds((0, amount)))
        return examined(outbreak, futures, futures)

    assessment, questions, _scenarios = examine(1e5)
    point = questions.three_quarters
    assert point.amount == 0.75 * assessment.comparison.policies["optimised"].cost.mean
    planned = examine(point.amount)[0].comparison.policies["optimised"]
    assert point.cases_averted.mean == pytest.approx(planned.cases_averted.mean, rel=0.02)


def test_a_floor_with_a_reserve_for_patients_gives_a_plan_or_a_named_conflict():
    chosen = {**COSTS, "care_cost_per_patient_day": 30, "fairness_floor": 0.3, "weeks": 6}
    outbreak = outbreak_of([RISING, STEADY], [{}] * 2, chosen, funds=funds((0, 2_000_000)))
    assert planner.plan(outbreak).data["fairness"]["lowest_share"] >= 0.3 - 1e-6
    with pytest.raises(planner.RequirementError, match="fairness floor"):
        planner.plan(outbreak.with_settings(build_cost_per_bed=300_000))


@pytest.mark.usefixtures("with_variations")
@pytest.mark.parametrize("referral", [None, 90])
def test_what_is_said_to_stay_in_guinea_is_what_planning_again_gives(
    real_data, referral, monkeypatch
):
    tried = {"weaker_effect": {"unisolated_days": 5}, "other_draws": {"seed": 1}}
    every = robustness.variations_of
    monkeypatch.setattr(
        robustness, "variations_of", lambda *given: [o for o in every(*given) if o.key in tried]
    )

    def plan(first_look=True, **changes):
        outbreak = planner.read(
            real_data / "EBOV_maxCases.csv",
            places=real_data / "Location_Data_2016-05-27.csv",
            only={"country": "GIN"},
            as_of="2014-10-05",
            budget=1_500_000,
            **{**COSTS, "draws": 10, "weeks": 5, "beds_per_unit": 25, "referral_km": referral},
            **changes,
        )
        return planner.plan(outbreak, first_look=first_look).data

    ours = plan(first_look=False)
    beds, said = new_beds(ours), {one["key"]: one for one in ours["questions"]["variations"]}
    for key, changes in tried.items():
        theirs = new_beds(plan(**changes))
        assert said[key]["beds_kept_share"] == pytest.approx((beds & theirs).total() / beds.total())
        assert all(theirs[one["region"]] >= one["beds"] for one in ours["openings"] if one["firm"])
    for region in ours["regions"]:
        if pair := re.search(
            r"avert about ([\d.]+) cases, against about ([\d.]+)", region["reason"]
        ):
            assert float(pair[1]) <= float(pair[2])


@pytest.mark.usefixtures("with_variations")
def test_a_clear_choice_is_firm_and_one_between_twins_is_a_toss_up():
    problem = {"settings": {"beds_per_unit": 10}, "tranches": tranches((0, 10)), "draws": 2}
    outbreak, futures = synthetic([5, 0.01], **problem)
    questions = examined(outbreak, futures, futures)[1]
    assert [one.stays for one in questions.stability] == [True]
    assert questions.toss_ups == ()

    questions = examined(outbreak, futures, synthetic([0.01, 5], **problem)[1])[1]
    assert questions.stability[0].changed_by == ("other_draws",)
    assert {(one.region, one.fewest, one.most) for one in questions.toss_ups} == {
        ("R0", 0, 10),
        ("R1", 0, 10),
    }


@pytest.mark.parametrize(("seconds", "why"), [(300, "too_large"), (0, "out_of_time")])
def test_a_plan_that_was_not_tested_says_so(request, seconds, why):
    if not seconds:
        request.getfixturevalue("with_variations")
    chosen = {"draws": 10, "weeks": 4, "time_limit_seconds": seconds}
    result = planner.plan(outbreak_of([STEADY] * 2, [{}] * 2, chosen, tranches=tranches((0, 20))))
    assert result.data["questions"]["untested"] == why
    assert {one["firm"] for one in result.data["openings"]} == {None}
    assert "was not tested" in page_one_words(result.report)


@pytest.mark.parametrize(("pathogen", "warned"), [("bundibugyo", True), ("zaire", False)])
def test_a_vaccines_efficacy_is_given_and_doubted_for_another_virus(pathogen, warned):
    pytest.importorskip("casadi")
    chosen = {"draws": 10, "weeks": 4, "pathogen": pathogen}
    outbreak = outbreak_of([STEADY], [{"beds": 5}], chosen, tranches=tranches((0, 20)))
    text = spaced(printed(planner.plan(outbreak, scenarios=["vaccination"]).report))
    assert "90% effective" in text
    assert ("not that of any vaccine against this virus" in text) == warned


def test_the_demos_report_is_short_in_both_languages(tmp_path):
    plan = make_plan(planner.example(draws=50))
    for code in ("en", "fr"):
        with planner.language(code):
            pages = written(plan_report(plan), tmp_path).pages
        assert len(pages) <= 8
        assert len(pages[0].split()) <= 450


def test_a_unit_that_all_choose_is_firm_though_a_centre_before_it_is_not():
    centre, unit = opening("R0", 7, 8, "centre"), opening("R0", 21, 50, "unit")
    variation = Variation("other", "", {"R0": 50}, 50 / 58, 0)
    rival = robustness.Rival(variation, Decisions((unit,)))
    found = robustness.stability_of(Decisions((centre, unit)), [rival])
    assert [one.stays for one in found] == [False, True]


def test_where_no_opening_is_firm_the_beds_that_all_plans_share_are_given():
    ours = Decisions((opening("R0", 7, 800), opening("R1", 7, 400)))
    others = [{"R0": 550, "R1": 600}, {"R0": 900, "R1": 250}]
    questions = SimpleNamespace(
        untested=None,
        stability=[OpeningStability(one, ("other",)) for one in ours.openings],
        variations=[Variation("other", "", beds, 0, 0) for beds in others],
        toss_ups=(),
    )
    plan = SimpleNamespace(
        questions=questions,
        allocation=SimpleNamespace(decisions=ours, beds=ours.beds),
        outbreak=SimpleNamespace(names=("R0", "R1")),
    )
    assert "800 of the 1,200 beds" in firmness(plan).text
