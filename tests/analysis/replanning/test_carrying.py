"""What earlier plans have done is counted once, with its dates, whatever the user has recorded."""

import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st

from planner.analysis.replanning.earlier import Update
from planner.domain.records import Commitment, Funding, Move
from planner.domain.wards import with_bed_notes
from planner.optimisation.facilities import movable_beds
from planner.support.errors import InputError
from tests.analysis.replanning.helpers import beds_on, given, notes, on, ward, week


def first(opens=(("A", 11, 30),), **inputs):
    return week(given(0, **inputs), opens=opens)[1]


def row(day=11, beds=30, **more):
    return (Commitment(region="A", date=on(day), beds=beds, **more),)


@pytest.mark.parametrize(
    "recorded",
    [
        {"beds": {"A": 50}},
        {"beds": {"A": 80}},
        {"wards": [ward("A", 50)]},
        {"wards": [ward("A", 80)]},
        {"wards": [ward("A", 50), ward("A", 30)]},
        {"wards": [ward("A", 50), ward("A", 30, 11)]},
        {"wards": [ward("A", 50, -90), ward("A", 20, 11), ward("A", 10, 11)]},
        {"beds": {"A": 50}, "committed": row()},
        {"beds": {"A": 80}, "committed": row(status="open")},
    ],
)
def test_opened_beds_carry_their_date_and_are_counted_once(recorded):
    plan = first(beds={"A": 50})
    for today in (14, 21, 28):
        kept, plan = week(given(today, **recorded), plan)
        assert beds_on(kept, "A", 10, 11, 60) == [50, 80, 80]
        assert [(one.date, one.beds) for one in kept.resources.committed] == [(on(11), 30)]
        assert not notes(kept) & {"beds_unlike_plan", "ward_beside_opening"}


@pytest.mark.parametrize("listed", [11, 18])
def test_an_opening_under_way_that_is_also_a_future_ward_is_one(listed):
    plan = first()
    for today in (7, 14, 21):
        kept, plan = week(given(today, wards=[ward("A", 30, listed)]), plan)
        assert beds_on(kept, "A", listed - 1, listed, 60) == [0, 30, 30]
        assert [one.date for one in kept.resources.committed] == [on(listed)]


@pytest.mark.parametrize("slipped_to", [11, 25])
def test_a_ward_that_others_were_building_is_not_taken_for_the_plans(slipped_to):
    plan = first(wards=[ward("A", 30, 11)])
    for today in (7, 14, 21, 28):
        kept, plan = week(given(today, wards=[ward("A", 30, slipped_to)]), plan)
        assert beds_on(kept, "A", 10, 60) == [0, 60]


def test_a_count_that_the_plan_does_not_explain_is_believed_with_a_warning():
    kept = week(given(14, beds={"A": 70}), first(beds={"A": 50}))[0]
    assert beds_on(kept, "A", 14) == [70]
    assert "beds_unlike_plan" in notes(kept)


def test_what_is_only_pencilled_in_is_free_and_the_schedule_is_said_to_be_assumed():
    kept = week(given(7), first([("A", 11, 30), ("B", 18, 20)]))[0]
    assert [one.region for one in kept.resources.committed] == ["A"]
    assert "schedule_assumed" in notes(kept)
    said = week(given(7), first(), updates=[Update("a", "building")])[0]
    assert "schedule_assumed" not in notes(said)


MOVABLE = {"movable": "yes"}


@pytest.mark.parametrize(
    "recorded",
    [
        [ward("A", 60, **MOVABLE)],
        [ward("A", 40, **MOVABLE)],
        [ward("A", 40, **MOVABLE), ward("A", 20, None, 3, **MOVABLE), ward("B", 20, 17)],
        [ward("A", 40, **MOVABLE), ward("B", 20, 17, **MOVABLE)],
    ],
)
def test_a_move_that_has_begun_is_kept_and_one_that_has_not_is_free(recorded):
    moves = [Move("A", "B", on(3), on(17), 20), Move("A", "B", on(10), on(24), 10)]
    plan = week(given(0, wards=[ward("A", 60, **MOVABLE)]), moves=moves)[1]
    for today in (7, 14, 21, 28):
        kept, plan = week(given(today, wards=recorded), plan)
        assert beds_on(kept, "A", 2, 3, 60) == [60, 40, 40]
        assert beds_on(kept, "B", 16, 17, 60) == [0, 20, 20]
        assert [(move.beds, move.committed) for move in kept.resources.moves_begun] == [(20, True)]
    assert movable_beds(kept).tolist() == [40, 20]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@for_all(
    st.lists(st.tuples(st.integers(11, 17), st.sampled_from([10, 30])), min_size=3, max_size=3),
    st.lists(st.sampled_from(["stale", "number", "rows"]), min_size=5, max_size=5),
    st.booleans(),
)
def test_over_weeks_the_beds_are_those_that_were_opened(choices, habits, closes):
    """The truth is a list of days and beds, which the user records late, or in any way."""
    truth = [(7 * number + day, beds) for number, (day, beds) in enumerate(choices)]
    closing = [Move("A", None, on(30), None, truth[0][1], built=True)] * closes
    plan, recorded = first([("A", *truth[0])], beds={"A": 25}), {"beds": {"A": 25}}
    for number, habit in enumerate(habits, 1):
        today = 7 * number
        shut = 30 if closes and today >= 30 else None
        rows = [ward("A", n, day, None if at else shut) for at, (day, n) in enumerate(truth)]
        rows = [ward("A", 25), *(one for one in rows if one.opened <= on(today))]
        if habit == "number":
            recorded = {"beds": {"A": sum(one.beds for one in rows if one.is_open(on(today)))}}
        elif habit == "rows":
            recorded = {"wards": rows}
        opens = [("A", *one) for one in truth[number : number + 1]]
        moves = closing * (number == 4)
        kept, plan = week(given(today, **recorded), plan, opens=opens, moves=moves)
        days = range(today + 1)
        expected = [sum(one.beds for one in rows if one.is_open(on(day))) for day in days]
        assert beds_on(kept, "A", *days) == expected


@pytest.mark.parametrize("in_sheet", [False, True])
def test_a_delay_holds_in_later_weeks(in_sheet):
    sheet = {"committed": row(status="building", new_date=on(40))} if in_sheet else {}
    updates, plan = [Update("A", "building", new_date=on(40))] * (not in_sheet), first()
    for today in (14, 21, 28):
        kept, plan = week(given(today, **sheet), plan, updates=updates * (today == 14))
        assert beds_on(kept, "A", today, 39, 40, 60) == [0, 0, 30, 30]


@pytest.mark.parametrize("in_sheet", [False, True])
def test_a_cancelled_opening_gives_back_its_beds_and_what_was_not_spent(in_sheet):
    inputs = {"funds": (Funding(date=on(1), amount=900),)}
    inputs |= {"committed": row(status="cancelled", spent=200)} if in_sheet else {}
    updates = [Update("A", "cancelled", spent=200)] * (not in_sheet)
    kept, plan = week(given(7, **inputs), first(), updates=updates, opens=[("A", 18, 30)])
    assert (kept.resources.committed, kept.resources.funds[0].amount) == ((), 700)
    for today in (14, 21):  # The same news does not cancel the unit that took its place.
        kept, plan = week(given(today, **inputs), plan)
        assert beds_on(kept, "A", 17, 18) == [0, 30]
        assert kept.resources.funds[0].amount == 700


def test_an_opening_that_was_taken_to_be_open_can_still_be_cancelled():
    plan = week(given(14, beds={"A": 50}), first(beds={"A": 50}))[1]
    kept = week(given(21, beds={"A": 50}), plan, updates=[Update("A", "cancelled")])[0]
    assert beds_on(kept, "A", 12, 21) == [50, 50]


def test_what_was_not_begun_in_time_is_planned_afresh():
    kept = week(given(7), first(), updates=[Update("A", "not begun")])[0]
    assert (kept.resources.committed, "not_begun" in notes(kept)) == ((), True)


@pytest.mark.parametrize(
    ("update", "says"),
    [
        (Update("A", "building"), "Say which one"),
        (Update("A", "building", on(11)), "Give its new date"),
        (Update("A", "open", on(11), on(15)), "only from"),
        (Update("A", "not begun", on(11), on(24)), "from 28 Mar 2030 on"),
        (Update("B", "open"), "no beds there"),
    ],
)
def test_a_status_that_cannot_hold_is_refused(update, says):
    with pytest.raises(InputError, match=says):
        week(given(14), first([("A", 11, 30), ("A", 18, 30)]), updates=[update])


def test_a_later_plan_is_no_previous_one():
    with pytest.raises(InputError, match="--previous"):
        week(given(-1), first())


@pytest.mark.parametrize(
    ("opened", "said"),
    [("", ["every region starts with no beds"]), ("A", ["not given for B, so"]), ("AB", [])],
)
def test_a_region_whose_beds_have_opened_is_not_said_to_start_with_none(opened, said):
    earlier = first(opens=[(name, 11, 30) for name in opened])
    kept, _plan = week(with_bed_notes(given(14)), earlier)
    texts = [note.text for note in kept.notes if note.kind == "no_beds_given"]
    assert all(part in text for part, text in zip(said, texts, strict=True))
