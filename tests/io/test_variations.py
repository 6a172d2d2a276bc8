"""Synthetic tables that say one thing in many ways. Each is read rightly, or asked about."""

from datetime import date, timedelta

import numpy as np
import pytest

import planner
from tests.io.helpers import offered, stop, totals, warnings, write
from tests.io.test_schema import NEW, TWO, WEEKS, asked, day, listed


def week(last):
    return last.isocalendar().week


@pytest.mark.parametrize(
    ("header", "died", "lived"),
    [
        ("Outcome (1=Alive, 2=Dead)", 2, 1),
        ("Outcome (A)live (D)ead", "D", "A"),
        ("Dead/Alive", "D", "A"),
        ("Died (1=No, 2=Yes)", 2, 1),
        ("Alive", "No", "Yes"),
        ("Survived", 0, 1),
        ("Condition", "RIP", "Stable"),
        ("Situação", "Faleceu", "Internado"),
        ("Final status", "Fatal", "Non-fatal"),
        ("Outcome", "Dead (no sample)", "Not dead"),
        ("Dead", "X", ""),
        ("Patient died (Yes/No/Unknown)", "Yes", "No"),
        ("covid_death_yn", "Y", "N"),
        ("Outcome (1=Cured, 2=Transferred, 3=Died)", 3, 2),
        ("Date of death", "2024-03-20", "00/00/0000"),
    ],
)
def test_who_died(tmp_path, header, died, lived):
    outbreak = planner.read(listed(tmp_path, header, [died, lived, lived]))
    assert totals(outbreak) == {"Bo": (12, 4)}
    assert "deaths_not_read" not in warnings(outbreak)


@pytest.mark.parametrize(
    "header", ["Touched dead body", "Death in family", "Ate dead bats", "Parents alive"]
)
def test_the_death_of_another_is_not_the_patients(tmp_path, header):
    assert totals(planner.read(listed(tmp_path, header, ["Yes", "No"]))) == {"Bo": (12, None)}


@pytest.mark.parametrize(
    ("header", "values", "kind", "answered"),
    [
        ("Status", "DAA", "deaths_not_read", (12, 4)),
        ("Status", ["Expired", "Discharged", "Discharged"], "deaths_not_read", (12, 4)),
        (
            "Case status",
            ["Not confirmed", "Confirmed", "Confirmed"],
            "unclassified_cases",
            (8, None),
        ),
        ("Remarks", ["Died", "", "Contact of K1"], "deaths_not_read", (12, 4)),
        ("Lab result", ["1st neg, 2nd pos", "Positive"], "unclassified_cases", (6, None)),
        ("Ebola", ["No", "Yes", "Yes"], "classification_not_understood", (8, None)),
    ],
)
def test_a_value_that_could_change_a_total_is_asked_about(tmp_path, header, values, kind, answered):
    path = listed(tmp_path, header, values)
    other = asked(first := planner.read(path), kind)[1]
    assert totals(first) == {"Bo": (12, None)}
    assert totals(planner.read(path, **other.options)) == {"Bo": answered}


@pytest.mark.parametrize(
    "results",
    [
        ("+ve", "-ve"),
        ("Positive, malaria negative", "Negative (malaria positive)"),
        ("Detectado", "No detectado"),
        ("Reactive", "Non-reactive"),
    ],
)
def test_a_negative_test_in_other_words(tmp_path, results):
    assert totals(planner.read(listed(tmp_path, "Lab result", results))) == {"Bo": (6, None)}


@pytest.mark.parametrize("header", ["No", "Item", "Ordem"])
def test_a_serial_number_under_any_header_counts_nothing(tmp_path, header):
    rows = [(at + 1, name, day(at // 2 * 3)) for name in ("Bo", "Kono") for at in range(9)]
    path = write(tmp_path, "list.csv", [(header, "District", "Date"), *rows])
    assert totals(planner.read(path)) == {"Bo": (9, None), "Kono": (9, None)}


def test_rows_that_were_only_numbered_are_no_cases(tmp_path):
    rows = [(at + 1, "Bo", day(at)) if at < 5 else (at + 1, "", "") for at in range(40)]
    path = write(tmp_path, "list.csv", [("S/N", "District", "Date of onset"), *rows])
    assert totals(planner.read(path)) == {"Bo": (5, None)}


def test_deaths_in_a_mistyped_year_do_not_move_today(tmp_path):
    deaths = ["2025-03-10", "", "2025-03-11", "", "2025-03-12", ""]
    outbreak = planner.read(listed(tmp_path, "Date of death", deaths))
    assert (totals(outbreak), outbreak.as_of) == ({"Bo": (12, 6)}, day(11))
    assert "line 2" in warnings(outbreak)["far_deaths"]


def test_an_unknown_measure_is_offered_as_the_deaths(tmp_path):
    rows = [(w, name, n, n // 4) for name in NEW for w, n in zip(WEEKS, NEW[name], strict=True)]
    path = write(tmp_path, "counts.csv", [("Date", "District", "Cases", "Lives lost"), *rows])
    other = asked(planner.read(path), "deaths_not_read")[1]
    assert totals(planner.read(path, **other.options))["Alvara"] == (50, 10)


@pytest.mark.parametrize(
    ("headers", "written"),
    [
        (["Week"], lambda w: [f"24-W{week(w):02}"]),
        (["Reporting year", "Week No."], lambda w: [2024, week(w)]),
        (["Desde", "Hasta"], lambda w: [w - timedelta(6), w]),
        (["Date"], lambda w: [f"{w:%d%b%Y}:00:00:00"]),
        (["Week"], lambda w: [f"{w - timedelta(6):%d/%m/%Y}-{w:%d/%m/%Y}"]),
        (["Week"], lambda w: [f"Week {week(w)} ({w - timedelta(6):%d %b} - {w:%d %b %Y})"]),
    ],
)
def test_weeks_in_other_forms(tmp_path, headers, written):
    rows = [(*written(w), name, n) for name in NEW for w, n in zip(WEEKS, NEW[name], strict=True)]
    outbreak = planner.read(write(tmp_path, "counts.csv", [(*headers, "District", "Cases"), *rows]))
    assert (totals(outbreak), outbreak.as_of) == (TWO, WEEKS[-1])


@pytest.mark.parametrize("share_swapped", [1, 0.5])
def test_swapped_dates_are_swapped_back_on_request(tmp_path, share_swapped):
    days = [day(at) for at in range(61)]
    early = [each for each in days if each.day <= 12][:: round(1 / share_swapped)]
    written = [date(2024, d.day, d.month) if d in early else d for d in days]
    rows = [(f"K{at}", "Bo", each) for at, each in enumerate(written)]
    path = write(tmp_path, "list.csv", [("ID", "District", "Date of onset"), *rows])
    assert offered(problem := stop(path)) == {"--day-order swapped": 61, "--day-order dmy": 61}
    assert problem.choices[0].as_of <= "2024-05-12"  # If only some are swapped, 4 May may be right.
    if share_swapped == 1:
        assert problem.choices[0].as_of == "2024-04-30"
        assert set(planner.read(path, day_order="swapped").regions[0].cases.values) == {1}


@pytest.mark.parametrize("gaps", [[1, 1, 1, 1, 3] * 6, [1] * 30 + [3, 4], [14] * 5 + [7] * 3])
def test_a_steady_rate_stays_steady_whatever_the_gaps(tmp_path, gaps):
    rows = [(day(int(t)), "Bo", 10 * gap) for t, gap in zip(np.cumsum(gaps), gaps, strict=True)]
    path = write(tmp_path, "counts.csv", [("Date", "District", "New cases"), *rows])
    counts = planner.read(path).regions[0].cases.as_reported
    assert set(counts.counts / ((counts.last_days - counts.first_days).astype(int) + 1)) == {10}


def test_weekends_that_were_lost_are_not_spread_over(tmp_path):
    rows = [(day(at), "Bo", 10) for at in range(42) if day(at).weekday() < 5]
    path = write(tmp_path, "counts.csv", [("Date", "District", "New cases"), *rows])
    assert "missing_counts" in warnings(planner.read(path))
