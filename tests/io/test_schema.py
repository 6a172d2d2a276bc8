"""Synthetic tables that were once misread, and the schema by which each is shown and corrected."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import planner
from planner.io.preview import preview, with_role
from tests.io.helpers import cases, offered, stop, totals, warnings, write

TABLES = Path(__file__).parent / "tables"
WEEKS = [date(2024, 1, 7) + timedelta(weeks=week) for week in range(8)]
NEW = {"Alvara": [3, 5, 4, 8, 6, 9, 7, 8], "Borimo": [1, 0, 2, 3, 1, 4, 2, 5]}
TWO = {"Alvara": (50, None), "Borimo": (18, None)}
RIGHT = {
    "two_digit_year.csv": TWO,
    "isoweek_header.csv": TWO,
    "year_dash_week.csv": TWO,
    "date_min_max.csv": TWO,
    "text_in_death_date.csv": {"Alvara": (12, 2), "Borimo": (6, 1)},
    "is_it_a_case.csv": {"Alvara": (9, None), "Borimo": (6, None)},
    "measure_region_pt.csv": {"alvara": (50, 10), "borimo": (34, 6)},
    "lista_pt.csv": {"Alvara": (12, 2), "Borimo": (6, 1)},
    "serial_restarts.csv": dict.fromkeys(("Alvara", "Borimo", "Cendal"), (10, 1)),
    "new_cases_total_deaths.csv": {"Alvara": (500, 24), "Borimo": (180, 6)},
}


def day(number):
    return date(2024, 3, 1) + timedelta(number)


def listed(folder, header, values, rows=12):
    """A line list of one district, with `values` in turn under `header`."""
    body = ((f"K{at}", "Bo", day(at), values[at % len(values)]) for at in range(rows))
    return write(folder, "list.csv", [("ID", "District", "Date of onset", header), *body])


def long(folder, counts, header="New cases", place="District"):
    rows = ((week, name, n) for name in counts for week, n in zip(WEEKS, counts[name], strict=True))
    return write(folder, "long.csv", [("Date", place, header), *rows])


def asked(outbreak, kind):
    return next(note for note in outbreak.notes if note.kind == kind).choices


@pytest.mark.parametrize("file", RIGHT)
def test_it_is_read_with_no_flag(file):
    assert totals(planner.read(TABLES / file)) == RIGHT[file]


@pytest.mark.parametrize(
    ("file", "kind", "words"),
    [
        ("text_in_death_date.csv", "deaths_not_read", '"O"'),
        ("odd_week_header.csv", "unread_header", "unknown - 7 January 2024"),
        ("new_cases_total_deaths.csv", "deaths_basis", "--death-counts new"),
        ("renamed_running.csv", "renamed_regions", "Al'vareh / Alvara"),
        ("parent_typo.csv", "similar_parents", "N0RTH"),
        ("copied_group.csv", "copied_series", "Borimo = Cendal = Dorvan"),
        ("all_frozen.csv", "all_frozen", "2024-03-"),
    ],
)
def test_a_doubt_is_named(file, kind, words):
    assert words in warnings(planner.read(TABLES / file))[kind]


@pytest.mark.parametrize(
    ("file", "kind", "alvara"),
    [
        ("odd_week_header.csv", "unread_header", (77, None)),
        ("new_cases_total_deaths.csv", "deaths_basis", (500, 96)),
        ("renamed_running.csv", "renamed_regions", (50, None)),
        ("parent_typo.csv", "similar_parents", (12, None)),
        ("text_in_death_date.csv", "deaths_not_read", (12, 6)),
    ],
)
def test_either_answer_settles_a_doubt(file, kind, alvara):
    first = planner.read(TABLES / file)
    same, other = (planner.read(TABLES / file, **one.options) for one in asked(first, kind))
    assert (totals(same), totals(other)["Alvara"]) == (totals(first), alvara)
    assert kind not in warnings(same) | warnings(other)


def test_what_cannot_be_read_stops():
    assert stop(TABLES / "excel_swapped.xlsx").choices[0].as_of == "2024-04-30"
    assert "holds deaths" in stop(TABLES / "decesos.csv").cause
    assert offered(stop(TABLES / "two_outbreaks.csv"))["--from 2024-01-07"] == 7


def test_the_forecast_follows_a_change_from_daily_to_weekly():
    outbreak = planner.read(TABLES / "daily_then_weekly.csv")
    week = planner.forecast(outbreak.with_settings(weeks=1, draws=50)).data["regions"][0]["weeks"][
        0
    ]
    assert 55 < week["cases"]["0.5"] < 90


@pytest.mark.parametrize(
    "spans",
    [
        [1] * 30 + [7] * 4,
        [7] * 4 + [1] * 30,
        [1] * 5 + [7] * 12,
        [1] * 20 + [7],
        [7] * 9 + [14] * 3,
    ],
    ids=range(5),
)
def test_each_count_has_its_true_span_in_a_table_and_in_its_workbook(tmp_path, spans):
    rows = [(day(int(end)), "Bo", 10 * n) for end, n in zip(np.cumsum(spans), spans, strict=True)]
    table = planner.read(write(tmp_path, "a.csv", [("Date", "District", "New cases"), *rows]))
    for outbreak in (table, planner.read(planner.write_workbook(tmp_path / "a.xlsx", table))):
        counts = outbreak.regions[0].cases.intervals
        assert ((counts.last_days - counts.first_days).astype(int) + 1).tolist() == spans


def test_a_line_list_holds_no_totals(tmp_path):
    path = TABLES / "town_named_as_province.csv"
    assert cases(planner.read(path, columns={"region": "city"}))["Alvara"] == 1
    path = listed(tmp_path, "Town", ["Total Corner", "Lumley"])
    assert cases(planner.read(path, columns={"region": "Town"}))["Total Corner"] == 6


def test_a_small_total_by_name_alone_is_asked_about(tmp_path):
    path = long(tmp_path, {"Alvara": NEW["Alvara"], "Total Corner": NEW["Borimo"]})
    keep = asked(planner.read(path), "total_by_name")[1]
    assert cases(planner.read(path, **keep.options)) == {"Alvara": 50, "Total Corner": 18}


def test_five_diseases_under_a_long_header(tmp_path):
    diseases = ["Choléra", "Rougeole", "Méningite", "Fièvre jaune", "Dengue"]
    header = "Nom de la maladie à potentiel épidémique notifiée par la source de surveillance"
    choices = stop(listed(tmp_path, header, diseases, rows=20)).choices
    assert [(one.label, one.totals[0].cases) for one in choices] == [(d, 4) for d in diseases]


def test_two_diseases_under_any_header(tmp_path):
    assert (
        "more than one disease" in stop(listed(tmp_path, "Notified as", ["Ebola", "Measles"])).cause
    )


def test_a_quarter_of_the_dates_in_the_next_year(tmp_path):
    rows = [(at, "Bo", day(at).replace(year=2024 + (at % 4 == 3))) for at in range(16)]
    problem = stop(write(tmp_path, "a.csv", [("ID", "District", "Date of onset"), *rows]))
    assert all(f"line {line}" in problem.place for line in (5, 9, 13, 17))


def test_a_continent_and_the_world_are_totals(tmp_path):
    africa = np.add(*NEW.values()) + 1
    counts = {"Guinea": NEW["Alvara"], "Mali": NEW["Borimo"], "Africa": africa, "World": africa}
    assert cases(planner.read(long(tmp_path, counts, place="Location"))) == {
        "Guinea": 50,
        "Mali": 18,
    }


def test_counts_that_only_rise_are_offered_both_ways(tmp_path):
    outbreak = planner.read(long(tmp_path, {"Bo": [1, 2, 4, 7, 9, 14, 20, 31]}, "cases"))
    found = {one.flags: one.totals[0].cases for one in asked(outbreak, "basis_inferred")}
    assert found == {"--counts cumulative": 31, "--counts new": 88}


def test_two_wide_files_that_do_not_say_what_they_hold(tmp_path):
    for name, share in (("a.csv", 1), ("b.csv", 3)):
        columns = (np.cumsum(counts) // share for counts in NEW.values())
        write(tmp_path, name, [("Date", *NEW), *zip(WEEKS, *columns, strict=True)])
    first = stop(tmp_path).choices[0]
    assert first.label == "b.csv holds the deaths"
    assert totals(planner.read(tmp_path, **first.options)) == {
        "Alvara": (50, 16),
        "Borimo": (18, 6),
    }


def test_blank_cells_can_be_zeros(tmp_path):
    rows = [(name, *(count or "" for count in counts)) for name, counts in NEW.items()]
    path = write(tmp_path, "a.csv", [("organisationunitname", *WEEKS), *rows])
    outbreak = planner.read(path, absent="zero", counts="new")
    assert outbreak.regions[1].cases.values.tolist() == NEW["Borimo"]


@pytest.mark.parametrize(
    ("onset", "place", "level", "parent", "rank", "outcome", "ended", "dead"),
    [
        ("Date of onset", "Addresses Location [1]", "Location Geographical Level",
         "Parent location", "Admin level", "Outcome", "Date of outcome", "Deceased"),
        ("Date de début des symptômes", "Adresses Lieu [1]", "Niveau géographique",
         "Lieu du parent", "Niveau administratif", "Résultat", "Date du résultat", "Décédé"),
    ],
)  # fmt: skip
def test_go_data_is_read_by_district(
    tmp_path, onset, place, level, parent, rank, outcome, ended, dead
):
    chain = [f"{place} {kind} [{depth}]" for kind in (level, parent) for depth in (1, 2)]
    rows = [
        (at, day(at), f"Hamlet {at % 5}", f"{rank} 1", f"{rank} 2", "North", list(NEW)[at % 2],
         *((dead, day(at + 4)) if at < 2 else ("", "")))
        for at in range(12)
    ]  # fmt: skip
    path = write(tmp_path, "a.csv", [("ID", onset, place, *chain, outcome, ended), *rows])
    outbreak = planner.read(path)
    assert totals(outbreak) == {"Alvara": (6, 1), "Borimo": (6, 1)}
    deaths = outbreak.regions[0].deaths
    assert deaths.dates[deaths.values > 0].tolist() == [day(4)]


def test_a_possible_case_is_a_suspect(tmp_path):
    outbreak = planner.read(
        listed(tmp_path, "Case classification", ["Possible case", "Not a case"])
    )
    assert cases(outbreak) == {"Bo": 6}
    assert "unclassified_cases" not in warnings(outbreak)


def test_a_yes_or_no_column_that_may_rule_cases_out(tmp_path):
    path = listed(tmp_path, "Meets case definition", ["Yes", "Yes", "No"])
    (doubt,) = preview(path).doubts
    assert [one.totals[0].cases for one in doubt.choices] == [12, 8, 4]


def test_weeks_take_the_given_year_and_run_on_into_the_next(tmp_path):
    rows = [(week, "Bo", 4 + week % 3) for week in (51, 52, 1, 2)]
    path = write(tmp_path, "a.csv", [("Week", "District", "New cases"), *rows])
    assert "--year" in stop(path).mend
    assert planner.read(path, year=2023).as_of == date(2024, 1, 14)


@pytest.mark.parametrize("more", [0, 1])
def test_nothing_is_asked_where_every_answer_gives_the_same(tmp_path, more):
    book = openpyxl.Workbook()
    for extra in (0, more):
        sheet = book.create_sheet()
        sheet.append(("Date", "District", "New cases"))
        for week, count in zip(WEEKS, NEW["Alvara"], strict=True):
            sheet.append((week, "Bo", count + extra))
    book.save(path := tmp_path / "a.xlsx")
    if more:
        assert list(offered(stop(path)).values()) == [50, 58]
    else:
        assert cases(planner.read(path)) == {"Bo": 50}


@pytest.mark.parametrize("file", [*RIGHT, "sitrep.csv", "discarded_code.csv", "na.csv"])
def test_every_column_and_row_is_accounted_for(file):
    header, *rows = (TABLES / file).read_text("utf-8").splitlines()
    data = planner.check(planner.read(TABLES / file)).data
    assert [column["header"] for column in data["columns"]] == header.split(",")
    assert all(column["role"] or column["reason"] for column in data["columns"])
    assert sum(each["used"] + sum(each["left_out"].values()) for each in data["tables"]) == len(
        rows
    )


def test_a_front_can_show_a_table_that_stops_and_give_a_column_its_role(tmp_path):
    path = write(
        tmp_path,
        "a.csv",
        [
            ("Date", "Zone", "Desk", "Field"),
            *((w, "Bo", n, 2 * n) for w, n in zip(WEEKS, NEW["Alvara"], strict=True)),
        ],
    )
    assert preview(path).tables[0].first_rows[0] == ("2024-01-07", "Bo", "3", "6")
    options = with_role({"columns": {"region": "Zone"}}, "Field", "cases")
    assert cases(planner.read(path, **options)) == {"Bo": 100}
