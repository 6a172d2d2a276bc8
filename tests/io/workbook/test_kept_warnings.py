"""What was doubtful in a file is still said of the workbook that was filled from it."""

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
