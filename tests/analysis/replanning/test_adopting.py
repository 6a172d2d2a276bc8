"""Adopting plans through the public functions, against sums that are done here by hand."""

import json
from datetime import date, timedelta

import pytest
from openpyxl import load_workbook

import planner
from planner.io.adopting import withdraw
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from tests.cli.helpers import run, run_json

TODAY = date(2030, 3, 24)
BUILD, RUN, CARE, FUNDS = 1000, 100, 20, 400_000
TERMS = {
    "draws": 50, "weeks": 6, "counts": "new", "beds_per_unit": 10, "lead_days": 7,
    "build_cost_per_bed": BUILD, "running_cost_per_bed_day": RUN,
    "care_cost_per_patient_day": CARE, "least_bed_effect": 1,
}  # fmt: skip
GROWTH = {"Alvara": (10, 1.15), "Borimo": (14, 1.08), "Cendal": (3, 1.0)}


def on(days):
    return TODAY + timedelta(days=days)


def export(folder, later_weeks=0, growth=GROWTH):
    rows = (
        f"{on(7 * (week - 11))},{name},{round(level * rate**week)}"
        for name, (level, rate) in growth.items()
        for week in range(12 + later_weeks)
    )
    (folder / "counts.csv").write_text("\n".join(["date,region,cases", *rows]))
    return folder / "counts.csv"


def edit(book, **rows):
    editor = WorkbookEditor(book.read_bytes(), book.name)
    for sheet, given in rows.items():
        editor.set_rows(getattr(layout, sheet), given)
    book.write_bytes(editor.to_bytes())


@pytest.fixture
def book(tmp_path):
    path = planner.write_workbook(tmp_path / "w.xlsx", planner.read(export(tmp_path), **TERMS))
    funds = [{"date": on(1), "amount": FUNDS / 2}, {"date": on(15), "amount": FUNDS / 2}]
    edit(path, FUNDS=funds, BEDS=[{"date": on(1), "beds": 30}, {"date": on(22), "beds": 60}])
    return path


def planned(book, read=None, **options):
    data = planner.plan(planner.read(book, **read or {}), **options).data
    (path := book.with_name("plan.json")).write_text(json.dumps(data))
    return data, path


def decision(book, read=None, **options):
    return planner.plan(planner.read(book, **read or {}), first_look=True, **options).data


def openings(data):
    return sorted((one["region"], one["date"], one["beds"]) for one in data["openings"])


def kinds(data):
    return {note["kind"] for note in data["note_details"]}


@pytest.mark.parametrize(
    ("read", "options"),
    [
        ({"budget": 150_000}, {}),
        ({"new_beds": {on(1): 70}, "budget": 900_000}, {}),
        ({}, {"require": {"Cendal": 20}}),
        ({"target_served": 0.7}, {}),
    ],
    ids=["less money", "more than there is", "required", "target"],
)
def test_the_workbook_then_gives_exactly_that_plan(book, read, options):
    shown, path = planned(book, read, **options)
    assert openings(shown) not in ([], openings(decision(book)))
    planner.adopt(book, path)
    assert openings(decision(book, {"seed": 5})) == openings(shown)
    assert openings(decision(book, previous=path)) == openings(shown)
    planner.update(book, export(book.parent, 1))
    firm = [one for one in shown["openings"] if one["start"] <= str(on(7))]
    kept = [one for one in decision(book)["openings"] if one["committed"]]
    assert set(openings({"openings": firm})) <= set(openings({"openings": kept}))


def test_four_weeks_in_which_beds_and_money_add_up(book):
    begun, patients = [], 0.0
    for week in range(4):
        today = on(7 * week)
        planner.update(book, export(book.parent, week))
        data, path = planned(book)
        planner.adopt(book, path)
        days_open = [max((today - day).days + 1, 0) for _region, day, _beds in begun]
        spent = sum(n * (BUILD + RUN * d) for (*_, n), d in zip(begun, days_open, strict=True))
        assert data["account"]["spent"] == pytest.approx(spent + patients)
        assert data["spending"]["weeks"][-1]["funds"] == pytest.approx(FUNDS - spent - patients)
        assert {one["name"]: one["beds_today"] for one in data["regions"]} == {
            name: sum(n for region, day, n in begun if region == name and day <= today)
            for name in GROWTH
        }
        assert data["last_day"] == str(today + timedelta(weeks=6))
        begun += [
            (one["region"], date.fromisoformat(one["date"]), one["beds"])
            for one in data["openings"]
            if not one["committed"] and one["start"] <= str(today + timedelta(weeks=1))
        ]
        patients += data["spending"]["weeks"][0]["patients"]["mean"]
    assert patients > 0 < len(begun)
    lacking = data["spending"]["weeks"][-1]["reserved"] - data["spending"]["weeks"][-1]["funds"]
    assert data["account"]["lacking"] == pytest.approx(lacking, abs=1)
    assert str(today) < data["account"]["runs_out"] <= data["last_day"]


@pytest.fixture
def second_week(book):
    first, path = planned(book)
    planner.adopt(book, path)
    planner.update(book, export(book.parent, 1))
    return first


def test_a_forecast_has_the_beds_that_the_adopted_plan_has_opened(book, second_week):
    planner.update(book, export(book.parent, 2))
    opened = sum(one["beds"] for one in second_week["openings"] if one["date"] <= str(on(14)))
    regions = planner.forecast(planner.read(book)).data["regions"]
    assert sum(one["beds_today"] for one in regions) == opened > 0


def test_what_was_really_spent_replaces_the_estimate(book, second_week):
    for spent in (5_000, 150_000):
        edit(book, SPENDING=[{"date": on(7), "amount": spent}])
        data = planned(book)[0]
        assert data["spending"]["weeks"][-1]["funds"] == pytest.approx(FUNDS - spent)
    assert not {"past_patient_costs", "spent_estimated"} & kinds(data)


def test_work_cancelled_since_the_last_sum_spent_is_still_paid_for(book, second_week):
    first = second_week["openings"][0]
    edit(book, SPENDING=[{"date": TODAY, "amount": 0}])
    left = [
        planned(book, status={f"{first['region']}@{first['date']}": status})[0]["spending"]
        for status in ("cancelled", "cancelled:7000")
    ]
    assert left[0]["weeks"][-1]["funds"] - left[1]["weeks"][-1]["funds"] == pytest.approx(7000)


def test_pencilled_openings_are_free_and_a_delay_is_said_once(book, second_week):
    firm = [one for one in second_week["openings"] if one["start"] <= str(on(7))]
    assert len(firm) < len(second_week["openings"])
    late = firm[0]
    data, path = planned(book, status={f"{late['region']}@{late['date']}": f"delayed:{on(12)}"})
    assert sum(one["committed"] for one in data["openings"]) == len(firm)
    planner.adopt(book, path)
    planner.update(book, export(book.parent, 2))
    wards = planned(book)[0]["inputs"]["wards"]
    assert (late["region"], str(on(12))) in [(one["region"], one["opened"]) for one in wards]


def test_another_plan_of_the_day_replaces_the_first_and_both_can_be_withdrawn(book):
    free = openings(decision(book))
    first = planned(book, require={"Cendal": 20})[1].read_bytes()
    second, path = planned(book, {"budget": 150_000})
    book.with_name("first.json").write_bytes(first)
    run("adopt", book, book.with_name("first.json"))
    assert run_json("adopt", book, path)["copy"]
    assert run_json("adopt", book, path)["copy"] is None
    assert openings(decision(book)) == openings(second)
    book.write_bytes(withdraw(book.read_bytes(), book.name, TODAY))
    assert openings(decision(book)) == free


def test_moves_are_kept_also_after_a_spreadsheet_program_has_saved_it(book):
    edit(book, WARDS=[{"region": "Cendal", "beds": 40, "movable": "yes"}])
    shown, path = planned(book, {"move_days": 5})
    planner.adopt(book, path)
    load_workbook(book).save(book)
    assert decision(book)["moves"] == [one | {"committed": True} for one in shown["moves"]] != []
    planner.update(book, export(book.parent, 1))
    moved = sum(one["beds"] for one in shown["moves"] if one["closes"] <= str(on(7)))
    assert planned(book)[0]["regions"][2]["beds_today"] == 40 - moved


def test_a_plan_that_does_not_follow_from_the_workbook_is_refused(book, second_week, tmp_path):
    def refusal(growth, weeks):
        (other := tmp_path / "other").mkdir(exist_ok=True)
        path = planned(export(other, weeks, growth), TERMS | {"weeks": 1, "draws": 4})[1]
        before = book.read_bytes()
        with pytest.raises(planner.InputError) as refused:
            planner.adopt(book, path)
        assert book.read_bytes() == before
        return str(refused.value)

    assert "another outbreak: this one has no Dunmor" in refusal({"Dunmor": (5, 1.1)}, 1)
    assert "another outbreak: it counts" in refusal(dict.fromkeys(GROWTH, (90, 1.1)), 1)
    assert "newer counts first" in refusal(GROWTH, 2)
    assert "It was made without the" in refusal(GROWTH, 1)


@pytest.mark.parametrize("allowed", ["yes", "no"])
def test_idle_wards_of_its_own_close_only_if_the_user_lets_them(book, allowed):
    row = {"region": "Cendal", "date": on(-30), "beds": 40}
    edit(book, COMMITTED=[row], WARDS=[{"region": "Cendal", "beds": 40, "movable": "yes"}])
    moves = decision(book, {"close_idle_wards": allowed})["moves"]
    assert {(one["from"], one["to"]) for one in moves} == (
        {("Cendal", None)} if allowed == "yes" else set()
    )
