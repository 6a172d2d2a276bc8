"""Synthetic tables whose first reading makes no sense, and spreadsheets and names that mislead."""

import io
import unicodedata
from datetime import date, timedelta
from itertools import accumulate

import openpyxl
import pytest

import planner
from planner.support.text_cells import put
from tests.io.helpers import cases, offered, stop, totals, warnings, write

WEEKS = [date(2024, 3, 17) + timedelta(weeks=week) for week in range(6)]
NEW = {"Alvara": [3, 7, 5, 12, 9, 14], "Borimo": [1, 0, 4, 2, 6, 5]}
SUMS = [sum(counts) for counts in zip(*NEW.values(), strict=True)]
TRUTH = {"Alvara": 50, "Borimo": 18}


def long(**columns):
    """Each of `columns` gives its values from a region's new cases."""
    yield "Date", "District", *columns
    for name, new in NEW.items():
        yield from zip(WEEKS, [name] * 6, *(make(new) for make in columns.values()), strict=True)


def wide(**columns):
    return [("Date", *NEW, *columns), *zip(WEEKS, *NEW.values(), *columns.values(), strict=True)]


def thirds(counts):
    return [count // 3 for count in counts]


def test_more_cases_than_people(tmp_path):
    rows = long(Cases=list, Population=lambda new: [45] * 6)
    assert "50 cases, but only 45 people" in stop(write(tmp_path, "a.csv", rows)).cause


def test_a_region_that_is_a_date(tmp_path):
    rows = [*long(Cases=list), (WEEKS[2], WEEKS[2], 4)]
    assert "line 14: The region" in str(stop(write(tmp_path, "a.csv", rows)))


@pytest.mark.parametrize(
    "columns",
    [
        {"t": range(6)},
        {"key": [(day - date(1899, 12, 30)).days for day in WEEKS]},
        {"Swabs": [40, 31, 44, 52, 38, 60], "Total": SUMS},
        {"Total_cases": SUMS},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_columns_that_are_no_regions(tmp_path, columns):
    assert cases(planner.read(write(tmp_path, "a.csv", wide(**columns)))) == TRUTH


def test_columns_that_add_up_to_far_more_than_their_total(tmp_path):
    rows = wide(Swabs=[40, 31, 44, 52, 38, 60], Calls=[9, 3, 8, 2, 7, 4], Total=SUMS)
    assert "far more" in stop(write(tmp_path, "a.csv", rows)).cause


def test_deaths_keep_their_own_basis_beside_a_total(tmp_path):
    rows = long(New_cases=list, Total_cases=accumulate, Deaths=thirds)
    assert totals(planner.read(write(tmp_path, "a.csv", rows)))["Alvara"] == (50, 15)


def test_a_part_is_not_taken_for_the_whole(tmp_path):
    assert (
        "may not count everyone" in stop(write(tmp_path, "a.csv", long(Female_cases=thirds))).cause
    )


def test_a_count_for_every_place_and_date_is_no_line_list(tmp_path):
    rows = long(Sex=lambda new: "F" * 6, Age_group=lambda new: ["15-49"] * 6, Admitted=list)
    assert "Nothing in it is headed as cases" in stop(write(tmp_path, "a.csv", rows)).cause


def listed(header, cells):
    """Twelve cases, with `cells` in turn."""
    yield "id", "District", "Date of onset", header
    yield from ((at, "Bo", WEEKS[at // 2], cells[at % len(cells)]) for at in range(12))


def test_a_classification_in_codes_is_asked_about(tmp_path):
    found = offered(stop(write(tmp_path, "a.csv", listed("EpiCaseDef", [0, 1, 1, 2]))))
    assert found["--only EpiCaseDef=1 --only EpiCaseDef=2"] == 9


def test_contacts_are_no_cases(tmp_path):
    outbreak = planner.read(write(tmp_path, "a.csv", listed("Type", ["Case", "Case", "Contact"])))
    assert cases(outbreak) == {"Bo": 8}
    assert "left out: 4" in warnings(outbreak)["other_records"]


@pytest.mark.parametrize(("column", "flag"), [(1, "region=District"), (2, "date=Date of onset")])
def test_most_rows_dropped_stops_the_reading(tmp_path, column, flag):
    rows = list(map(list, listed("Sex", "MF")))
    for row in rows[5:]:
        row[column] = ""
    problem = stop(write(tmp_path, "a.csv", rows))
    assert flag in problem.choices[0].flags
    assert list(offered(problem).values()) == [4]


def test_a_full_report_after_a_silence_is_only_called_out(tmp_path):
    rows = [*long(Cumulative_cases=accumulate), *(("2024-06-20", name, 60) for name in NEW)]
    assert "20 Jun 2024" in warnings(planner.read(write(tmp_path, "a.csv", rows)))["late_date"]


def self_made(folder, counts_sheet):
    book = openpyxl.Workbook()
    sheets = {
        counts_sheet: long(Cases=list),
        "Regions": [("Region", "Beds today"), ("Alvara", 12), ("Borimo", 4)],
        "Beds": [("Date", "Beds"), (date(2024, 4, 28), 40)],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "own.xlsx")
    return planner.read(folder / "own.xlsx")


def test_a_self_made_workbook_is_a_planning_workbook(tmp_path):
    outbreak = self_made(tmp_path, "Counts")
    assert cases(outbreak) == TRUTH
    assert [region.place.beds for region in outbreak.regions] == [12, 4]
    assert [tranche.beds for tranche in outbreak.resources.tranches] == [40]


def test_sheets_that_are_passed_over_are_named(tmp_path):
    assert "Regions and Beds" in warnings(self_made(tmp_path, "Data"))["unread_sheets"]


def test_names_are_composed_and_safe_in_a_workbook(tmp_path):
    names = unicodedata.normalize("NFD", "Guéckédou"), "Bo\uffffn\ufffe"
    rows = [("Date", "District", "New cases"), *((day, n, 2) for day in WEEKS for n in names)]
    outbreak = planner.read(write(tmp_path, "a.csv", rows))
    assert outbreak.names == ("Guéckédou", "Bo\ufffdn\ufffd")
    assert (
        planner.read(planner.write_workbook(tmp_path / "a.xlsx", outbreak)).names == outbreak.names
    )


def test_no_text_makes_a_cell_ill_formed():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    put(book.active["A1"], "a\x00\udc80\uffff")
    book.save(saved)
    assert openpyxl.load_workbook(saved).active["A1"].value == "a" + "\ufffd" * 3


def test_a_total_beside_new_counts_is_never_added_up(tmp_path):
    rows = long(New_cases=list, Total_cases=lambda new: [40, 22, 51, 30, 64, 35])
    assert offered(stop(write(tmp_path, "a.csv", rows))) == {
        "--counts new": 68,
        "--counts cumulative": 70,
    }


@pytest.mark.parametrize("first", [20, 29])
def test_a_region_with_only_a_few_days_of_reports_is_warned_of(tmp_path, first):
    rows = [("Date", "District", "Cumulative cases")]
    rows += [(f"2024-03-{day:02d}", "Alvara", day * day // 9) for day in range(1, 31)]
    rows += [(f"2024-03-{first}", "Borimo", 2), ("2024-03-30", "Borimo", 11)]
    found = warnings(planner.read(write(tmp_path, "a.csv", rows)))
    assert ("Borimo" in found.get("short_series", "")) == (first == 29)
