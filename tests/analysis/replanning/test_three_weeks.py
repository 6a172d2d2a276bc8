"""Three weeks of Sierra Leone, from its line list: one unit is delayed and one cancelled."""

import json
from datetime import date, datetime, timedelta
from operator import attrgetter

import pytest

import planner
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor

DAYS = [date(2014, 9, 21) + timedelta(weeks=week) for week in range(3)]
QUICK = {"draws": 10, "weeks": 4, "beds_per_unit": 50, "lead_days": 10, "gap": 0.05}
name = attrgetter("name")


def known_by(day, lines, folder):
    """The export of that day: the cases whose sample had been tested."""
    rows = [
        row for row in lines[1:] if datetime.strptime(row.split(",")[5], "%d-%b-%y").date() <= day
    ]
    (folder / f"{day}.csv").write_text("\n".join([lines[0], *rows]))
    return folder / f"{day}.csv"


def planned(book, **options):
    data = planner.plan(planner.read(book), **options).data
    (path := book.with_name(f"{data['as_of']}.json")).write_text(json.dumps(data))
    return data, path


def test_the_walk(real_data, tmp_path):
    lines = (real_data / "ebola_sierraleone_2014_confirmed.csv").read_text().splitlines()
    exports = [known_by(day, lines, tmp_path) for day in DAYS]
    reading = {
        "columns": {"region": "District"},
        "regions": ["Bombali", "Port Loko", "Western Urban", "Bo"],
    }
    book = planner.write_workbook(
        tmp_path / "sl.xlsx", planner.read(exports[0], **reading, **QUICK)
    )
    editor = WorkbookEditor(book.read_bytes(), book.name)
    editor.set_rows(layout.BEDS, [{"date": DAYS[0] + timedelta(days=1), "beds": 150}])
    editor.set_rows(
        layout.REGIONS, [{"region": one, "max_new_beds": 50} for one in reading["regions"]]
    )
    book.write_bytes(editor.to_bytes())
    first, previous = planned(book)
    kept, delayed, cancelled = (one["region"] for one in first["openings"])

    planner.update(book, exports[1])
    status = {delayed: "building:2014-10-15", cancelled: "cancelled"}
    second, previous = planned(book, previous=previous, status=status)
    reasons = {change["region"]: change["reason"] for change in second["changes"]}
    assert "to 15 Oct 2014" in reasons[delayed]
    assert "50 beds were cancelled" in reasons[cancelled]
    assert any("schedule was kept" in note and kept in note for note in second["notes"])

    planner.update(book, exports[2])
    third = planned(book, previous=previous)[0]
    assert third["as_of"] == "2014-10-05"
    assert [(one["region"], one["opened"]) for one in third["inputs"]["wards"]] == [
        (kept, "2014-10-02")
    ]
    assert (delayed, "2014-10-15") in [(one["region"], one["date"]) for one in third["openings"]]
    assert sum(one["beds"] for one in (*third["openings"], *third["already_open"])) == 150

    direct = planner.read(exports[2], **reading)
    for ours, theirs in zip(
        sorted(planner.read(book).regions, key=name), sorted(direct.regions, key=name), strict=True
    ):
        assert ours.cases.intervals.counts.tolist() == pytest.approx(
            theirs.cases.intervals.counts.tolist()
        )
