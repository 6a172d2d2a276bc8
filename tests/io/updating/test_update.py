"""An update adds and revises counts, erases none, and changes nothing when it fails."""

from datetime import timedelta
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from tests.cli.helpers import run
from tests.io.updating.helpers import START, WEEKLY, export, kinds, values, workbook

TOTALS = {name: list(accumulate(counts)) for name, counts in WEEKLY.items()}
CUMULATIVE = {"header": "cumulative cases"}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return workbook(tmp_path_factory.mktemp("made")).read_bytes()


@pytest.fixture
def book(made, tmp_path):
    (tmp_path / "book.xlsx").write_bytes(made)
    return tmp_path / "book.xlsx"


def edit(book, change):
    editor = WorkbookEditor(book.read_bytes(), book.name)
    change(editor)
    book.write_bytes(editor.to_bytes())


def test_it_says_what_was_added_and_revised_and_leaves_a_dated_copy(book, made):
    newer = {**WEEKLY, "Alvara": [9, 4, 12, 7, 15, 13, 20, 14]}
    table = export(book.with_name("new.csv"), newer)
    found = planner.update(book, table).data
    assert values(book) == newer
    assert [(one["region"], one["before"], one["now"]) for one in found["revised"]] == [
        ("Alvara", 11, 13)
    ]
    assert sorted(one["now"] for one in found["added"]) == [6, 12, 14, 20]
    assert Path(found["copy"]).read_bytes() == made
    updated = book.read_bytes()
    assert "adds no count" in run("update", str(book), str(table)).stdout
    assert (book.read_bytes(), len(list(book.parent.glob("*.xlsx")))) == (updated, 2)


@settings(max_examples=5)
@given(kept=st.lists(st.booleans(), min_size=12, max_size=12))
def test_what_an_export_lacks_is_never_erased(made, tmp_path_factory, kept):
    book, marks = tmp_path_factory.mktemp("lacking") / "book.xlsx", iter(kept)
    book.write_bytes(made)
    some = {
        name: [n if next(marks) else None for n in row[:6]] + row[6:]
        for name, row in WEEKLY.items()
    }
    planner.update(book, export(book.with_name("new.csv"), some))
    assert values(book) == WEEKLY


def test_a_region_that_the_export_lacks_is_kept_and_named(book):
    result = planner.update(book, export(book.with_name("new.csv"), {"Alvara": WEEKLY["Alvara"]}))
    assert values(book) == {**WEEKLY, "Borimo": WEEKLY["Borimo"][:6]}
    assert "regions_not_in_export" in kinds(result)


@pytest.mark.parametrize("counts", [WEEKLY, TOTALS])
def test_one_more_week_alone_is_of_the_workbooks_kind(tmp_path, counts):
    book = workbook(tmp_path, counts, **(CUMULATIVE if counts is TOTALS else {}))
    for week in (6, 7):
        planner.update(
            book, export(tmp_path / "new.csv", counts, first=week, last=week + 1, header="cases")
        )
    assert values(book) == counts


@pytest.mark.parametrize(
    ("counts", "shape", "says"),
    [
        (TOTALS, CUMULATIVE, "are cumulative"),
        (TOTALS, {"header": "cases"}, "are cumulative"),
        (TOTALS, {}, "are cumulative"),
        (TOTALS, {"header": "cases", "first": 6}, "may be cumulative"),
        (WEEKLY, {"step": 1, "shift": 36}, "periods"),
        (WEEKLY, {"shift": 1}, "whole weeks"),
        ({"Alvara": [1] * 8, "Borimo": WEEKLY["Borimo"]}, {}, "only a part"),
        ({"Alvarra": WEEKLY["Alvara"], "Borimo": WEEKLY["Borimo"]}, {}, "--alias Alvarra=Alvara"),
        ({"Alvara District": WEEKLY["Alvara"], "Borimo": WEEKLY["Borimo"]}, {}, "--alias"),
        ({"North": WEEKLY["Alvara"], "Borimo": WEEKLY["Borimo"]}, {}, "--alias North=Alvara"),
        ({"Elsewhere": WEEKLY["Alvara"]}, {}, "none of the workbook's regions"),
        ({"Alvara": [9, 4, "many", 7]}, {}, "many"),
    ],
)
def test_a_bad_export_changes_nothing(book, made, counts, shape, says):
    with pytest.raises(planner.InputError, match=says):
        planner.update(book, export(book.with_name("new.csv"), counts, **shape))
    assert [path.read_bytes() for path in book.parent.glob("*.xlsx")] == [made]


@pytest.mark.parametrize("shape", [{}, {"header": "cases"}, {"header": "cases", "first": 7}])
def test_new_counts_do_not_enter_cumulative_ones(tmp_path, shape):
    book = workbook(tmp_path, TOTALS, **CUMULATIVE)
    with pytest.raises(planner.InputError, match=r"new (ones|counts)"):
        planner.update(book, export(tmp_path / "new.csv", **shape))


def test_force_takes_a_large_revision_but_never_another_kind(book):
    planner.update(book, export(book.with_name("new.csv"), {"Alvara": [1, 2] * 4}), force=True)
    assert values(book)["Alvara"] == [1, 2] * 4
    with pytest.raises(planner.InputError, match="cumulative"):
        planner.update(book, export(book.with_name("new.csv"), TOTALS, **CUMULATIVE), force=True)


def test_flags_are_remembered_and_those_given_now_take_their_place(tmp_path):
    options = {"columns": {"cases": "x"}, "week_date": "start", "counts": "new"}
    book = workbook(tmp_path, options=options, header="x")
    renamed = {"Alvarra": WEEKLY["Alvara"], "Borimo": WEEKLY["Borimo"]}
    table = export(tmp_path / "new.csv", renamed, last=7, header="y")
    planner.update(book, table, columns={"cases": "y"}, aliases={"Alvarra": "Alvara"})
    planner.update(book, export(tmp_path / "new.csv", renamed, header="y"))
    assert values(book) == WEEKLY
    assert planner.read(book).as_of == START + timedelta(weeks=7, days=6)


def test_a_workbook_that_dates_weeks_by_their_start_goes_on_doing_so(book):
    edit(book, lambda editor: editor.set_setting("week_date", "start"))
    assert planner.update(book, export(book.with_name("new.csv"))).data["revised"] == []
    assert values(book) == WEEKLY


def test_a_fixed_date_and_old_shares_do_not_outlive_their_week(book):
    day = START + timedelta(weeks=5)
    edit(book, lambda editor: editor.set_setting("as_of", day))
    edit(book, lambda editor: editor.set_setting("completeness", f"{day}=50%"))
    result = planner.update(book, export(book.with_name("new.csv")))
    assert {"as_of_cleared", "completeness_cleared"} <= kinds(result)
    outbreak = planner.read(book)
    assert (outbreak.as_of, outbreak.regions[0].cases.completeness) == (
        day + timedelta(weeks=2),
        None,
    )


def line_list(path, days):
    rows = [
        f"{name}{day}-{n},{START + timedelta(day)},{START + timedelta(day + n)},{name}"
        for day in days
        for name in WEEKLY
        for n in range(3)
    ]
    path.write_text("\n".join(["ID,Date of onset,Date of report,District", *rows]))
    return path


def test_the_days_that_a_line_list_lacks_are_no_zeros(tmp_path):
    first = planner.read(line_list(tmp_path / "first.csv", range(40)))
    book = planner.write_workbook(tmp_path / "book.xlsx", first)
    result = planner.update(book, line_list(tmp_path / "new.csv", [*range(20), *range(24, 47)]))
    assert values(book)["Alvara"][:47] == [3] * 47
    assert "dates_not_in_export" in kinds(result)
    with pytest.raises(planner.InputError, match="known by"):
        planner.update(book, tmp_path / "first.csv")


def test_a_blank_workbook_is_filled(tmp_path):
    book = planner.write_workbook(tmp_path / "book.xlsx")
    planner.update(book, export(tmp_path / "new.csv"))
    assert values(book) == WEEKLY


def test_a_table_is_not_taken_for_the_workbook(book):
    with pytest.raises(planner.InputError, match="not a planning workbook"):
        planner.update(export(book.with_name("new.csv")), book)


def test_a_row_that_is_there_twice_reads_back_as_revised(book):
    row = {"date": START, "region": "Alvara", "cases": 9}
    edit(book, lambda editor: editor.add_rows(layout.COUNTS, [row]))
    revised = [10, *WEEKLY["Alvara"][1:]]
    planner.update(book, export(book.with_name("new.csv"), {"Alvara": revised}))
    assert values(book)["Alvara"] == revised


@pytest.mark.parametrize("mark", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_an_open_workbook_is_left_alone(book, made, mark):
    book.with_name(mark).touch()
    with pytest.raises(planner.OutputError, match="open in"):
        planner.update(book, export(book.with_name("new.csv")))
    assert [path.read_bytes() for path in book.parent.glob("book*")] == [made]


@pytest.mark.parametrize("fault", [KeyboardInterrupt, PermissionError])
@pytest.mark.parametrize("moves", [0, 1])
def test_an_interruption_leaves_the_folder_as_it_was(book, made, monkeypatch, fault, moves):
    table, replace, left = export(book.with_name("new.csv")), Path.replace, iter(range(moves))

    def failing(source, target):
        if next(left, None) is None:
            raise fault
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((KeyboardInterrupt, planner.OutputError)):
        planner.update(book, table)
    assert (sorted(book.parent.iterdir()), book.read_bytes()) == ([book, table], made)


def test_a_bad_remembered_flag_is_named_by_its_cell(book):
    edit(book, lambda editor: editor.set_rows(layout.EXPORT, [{"flag": "--rows", "value": "x"}]))
    with pytest.raises(planner.InputError, match="sheet Export flags, cell B4"):
        planner.update(book, export(book.with_name("new.csv")))
