"""Plans and what-ifs at their own addresses, and their adoption."""

import io

import pytest
from pypdf import PdfReader

import planner
from tests.web.helpers import Visitor, line_list, openings, said


def ask(visitor, entries):
    return visitor.post("what-if", {"basis": visitor.basis(), **entries})


@pytest.mark.parametrize(
    "question",
    [
        {"Funds.3.amount": "60k"},
        {"Funds.3.date": "2024-05-06"},
        {"Beds.new0.date": "2024-05-06", "Beds.new0.beds": "15"},
        {"required_region": "borimo", "required_beds": "25"},
        {"target_served": "90"},
    ],
    ids=lambda question: next(iter(question)),
)
def test_the_adopted_openings_are_those_that_were_shown(planned, question):
    before = planned.open("workbook").data
    ask(planned, question)
    shown = openings(planned.plan("plans/2"))
    assert shown not in ([], openings(planned.plan()))
    assert planned.open("workbook").data == before
    assert "Adopted" in said(planned.post("plans/2/adopt"))
    assert openings(planned.plan()) == shown
    assert openings(planner.plan(planned.saved(), first_look=True).data) == shown
    assert planned.saved().settings.target_served is None


def test_a_meeting_can_change_its_mind_and_each_button_acts_on_its_own_plan(planned):
    ask(planned, {"Funds.3.amount": "60000"})
    planned.post("plans/2/adopt")
    ask(planned, {"Funds.3.amount": "90000"})
    plans = {number: openings(planned.plan(f"plans/{number}")) for number in (1, 2, 3)}
    assert len(set(map(tuple, plans.values()))) == 3
    for number, funds in ((3, 90_000), (1, 150_000), (2, 60_000)):
        (restarted := Visitor(planned.folder)).post(f"plans/{number}/adopt")
        given = restarted.saved().resources
        assert sorted((o.region, str(o.date), o.beds) for o in given.committed) == plans[number]
        assert (given.funds[0].amount, openings(restarted.plan())) == (funds, plans[number])
    planned.type({"weeks": "5"}, {"weeks": "4"})
    assert "have changed since it was asked" in planned.post("plans/3/adopt").text
    assert "up to date" in ask(planned, {"Funds.3.amount": "1"}).text


def test_an_outdated_plan_says_so_on_screen_and_in_its_pdf(planned):
    def first_page():
        return PdfReader(io.BytesIO(planned.open("plans/1/plan.pdf").data)).pages[0].extract_text()

    fresh = first_page()
    assert "Outdated" not in said(planned.open("plans/1")) + fresh
    planned.drop("update", {"b.csv": line_list(9)})
    mark = "Outdated: there are newer counts, up to 5 May 2024."
    assert mark in said(planned.open("plans/1"))
    assert set(fresh.split()) <= set((marked := first_page()).split())
    assert mark in marked.replace("\xa0", " ")
    planned.post("undo")
    assert first_page() == fresh


def test_a_plan_that_was_never_adopted_is_followed_unless_it_is_forgotten(planned):
    first = planned.plan()
    assert "taken to have been followed" in planned.drop("update", {"b.csv": line_list(9)}).text
    late = first["openings"][0]
    key = f"{late['region']}@{late['date']}"
    assert planned.post("next-week", {f"status.{key}": "building"}).status_code == 422
    planned.post("next-week", {f"status.{key}": "building", f"new_date.{key}": "2024-05-20"})
    second = planned.plan()
    assert second["previous_as_of"] == first["as_of"]
    assert (late["region"], "2024-05-20", late["beds"]) in openings(second)
    assert planned.open("previous-plan.json").json == first
    planned.post("next-week/forget")
    assert planned.saved().resources.committed == ()


def test_a_plan_that_was_forgotten_is_not_adopted_again_by_newer_counts(planned):
    planned.post("plans/1/adopt")
    planned.post("next-week/forget")
    (restarted := Visitor(planned.folder)).drop("update", {"b.csv": line_list(9)})
    outbreak = restarted.saved()
    assert (str(outbreak.as_of), outbreak.resources.committed) == ("2024-05-05", ())
