"""What was doubtful in a file is still said of the workbook that was filled from it."""

import json
from collections import Counter

import pytest

import planner
from tests.io.updating.helpers import WEEKLY, export
from tests.io.workbook.helpers import Book

STRAY = {**WEEKLY, "Unknown": [1, 0, 2, 0, 1, 0, 0, 3]}


def warnings(outbreak):
    return Counter(note.kind for note in outbreak.notes if note.warning)


def left_out(path):
    return [note.text for note in planner.read(path).notes if note.kind == "unassigned_cases"]


@pytest.fixture
def book(tmp_path):
    table = export(tmp_path / "first.csv", STRAY, last=6)
    return planner.write_workbook(tmp_path / "book.xlsx", planner.read(table))


@pytest.mark.parametrize("code", ["en", "fr"])
def test_each_warning_is_given_once_however_often_the_workbook_is_copied(tmp_path, code):
    counts = {**STRAY, "Alvarra": [40, 50.5, -3, None, 60]}
    wards = tmp_path / "wards.csv"
    wards.write_text("region,name,status,beds\nAlvara,North,Open,20\nBorimo,South,Planned,9")
    outbreak = planner.read(export(tmp_path / "a.csv", counts, shift=1), wards=wards)
    said = warnings(outbreak)
    assert {"unassigned_cases", "wards_unconfirmed", "mondays", "missing_counts"} <= said.keys()
    for name in ("book.xlsx", "copy.xlsx"):
        with planner.language(code):
            outbreak = planner.read(planner.write_workbook(tmp_path / name, outbreak))
        assert warnings(outbreak) == said
    wards.write_text("region,beds\nAlvara,20")
    assert "wards_unconfirmed" not in warnings(planner.read(tmp_path / name, wards=wards))


def test_an_export_of_one_week_adds_its_warnings_and_a_whole_one_replaces_them(book):
    table = book.with_name("new.csv")
    for _again in range(2):
        planner.update(book, export(table, STRAY, first=6))
    first, second = left_out(book)
    assert "first.csv, with counts up to 10 Feb 2030" in first.replace("\xa0", " ")
    assert "left out: 4," in first
    assert "left out: 3," in second
    planner.update(book, export(table, STRAY))
    (only,) = left_out(book)
    assert "left out: 7," in only
    planner.update(book, export(table))
    assert left_out(book) == []


def test_a_doubt_about_the_last_days_ends_once_their_shares_are_given(tmp_path):
    book = Book(tmp_path)
    book.fill("Kept warnings", ("Onsets.", "recent_onsets"), ("Bo's laboratory was shut.",))
    assert {"recent_onsets", "kept_warning"} <= warnings(book.read()).keys()
    assert "recent_onsets" not in warnings(book.read(completeness="2014-09-21=50%"))


@pytest.mark.parametrize(("written", "shown"), [("en", "fr"), ("fr", "en")])
def test_a_kept_warning_is_given_in_the_readers_language(tmp_path, written, shown):
    table, texts = export(tmp_path / "first.csv", STRAY, last=6), {}
    for code in (written, shown):
        with planner.language(code):
            outbreak = planner.read(table, region_word="district")
            book = planner.write_workbook(tmp_path / f"{code}.xlsx", outbreak)
            planner.update(book, export(tmp_path / "new.csv", STRAY, first=6))
        with planner.language(shown):
            texts[code] = left_out(book)
    assert len(texts[shown]) == 2
    assert texts[written] == texts[shown]


def _template(text, **values):
    return json.dumps(["en", "", {"wording": "_template", "arguments": [text], "values": values}])


@pytest.mark.parametrize(
    "stored",
    [
        _template("An earlier text."),
        _template("{x.__class__}", x=1),
        _template("{x:>999999999999}", x="a"),
        *('["xx", "", null]', '["en", "", 3]', '["en", "", {}]', "7", "not JSON", "[" * 5000),
    ],
    ids=range(9),
)
def test_the_cells_text_stands_where_the_stored_message_does_not_give_it(tmp_path, stored):
    book = Book(tmp_path)
    book.fill("Kept warnings", ("My own {words}.", "mine", stored))
    with planner.language("fr"):
        assert "My own {words}." in planner.check(book.read()).data["notes"]
