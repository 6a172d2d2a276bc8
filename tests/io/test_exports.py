"""Synthetic data in the forms that surveillance systems export."""

from datetime import date, timedelta
from itertools import accumulate

import numpy as np
import pytest

import planner
from tests.io.helpers import cases, offered, stop, totals, warnings, write

CASES = {"Alvara": [3, 7, 5, 12, 9, 14], "Borimo": [1, 0, 4, 2, 6, 5]}
DEATHS = {"Alvara": [1, 3, 2, 5, 4, 5], "Borimo": [0, 0, 2, 1, 2, 1]}
TRUTH = {"Alvara": (50, 20), "Borimo": (18, 6)}
CELLS = [(name, week) for week in range(6) for name in CASES]
LAST = date(2024, 4, 21)
UNITS = [f"{a}{b}{a.lower()}{b}la" for a in "BDFGKLMNPRST" for b in ("a", "ei", "oun", "ythr")]
UNIT = ["organisationunitid", "organisationunitname", "organisationunitcode"]
UNIT += ["organisationunitdescription"]
PERIOD = ["periodid", "periodname", "periodcode", "perioddescription"]


def monday(week):
    return date(2024, 3, 11) + timedelta(weeks=week)


def unit(name):
    return [f"Qx{name[:3]}81LqPzT", name, f"OU_{len(name)}{ord(name[0])}", ""]


def period(week):
    name = f"Week {week + 11} {monday(week)} - {monday(week) + timedelta(6)}"
    return [f"2024W{week + 11}", name, f"2024W{week + 11}", ""]


def elements(name, week):
    return {
        "IDSR Malaria cases": 300 + 40 * (week % 3),
        "IDSR Malaria deaths": week % 2,
        "IDSR Ebola cases": CASES[name][week],
        "IDSR Ebola deaths": DEATHS[name][week],
    }


def dhis2_analytics():
    yield "Data", "Period", "Organisation unit", "Value", "Numerator", "Denominator", "Factor"
    for name, week in CELLS:
        for element, value in elements(name, week).items():
            yield element, f"2024W{week + 11}", name, f"{value}.0", "", "", ""


def dhis2_data_in_columns():
    yield [
        *PERIOD,
        "orgunitlevel1",
        "orgunitlevel2",
        "orgunitlevel3",
        *UNIT,
        *elements("Alvara", 0),
    ]
    for name, week in CELLS:
        yield [*period(week), "Land", "North", name, *unit(name), *elements(name, week).values()]


def dhis2_periods_in_columns():
    weeks = [f"W{week + 11} 2024" for week in range(6)]
    yield [*UNIT, "dataid", "dataname", "datacode", "datadescription", *weeks]
    for name in CASES:
        for at, element in enumerate(elements(name, 0)):
            values = [elements(name, week)[element] for week in range(6)]
            yield [*unit(name), f"fbfJHSPpUQ{'ABCD'[at]}", element, f"DE_{at}", "", *values]


def dhis2_both_in_columns():
    pairs = [(week, element) for week in range(6) for element in elements("Alvara", 0)]
    yield [*UNIT, *(f"W{week + 11} 2024 {element}" for week, element in pairs)]
    for name in CASES:
        yield [*unit(name), *(elements(name, week)[element] for week, element in pairs)]


def dhis2_units_in_columns():
    yield [*PERIOD, "dataid", "dataname", "datacode", "datadescription", *CASES]
    for week in range(6):
        for at, element in enumerate(elements("Alvara", 0)):
            values = [elements(name, week)[element] for name in CASES]
            yield [*period(week), f"fbfJHSPpUQ{'ABCD'[at]}", element, f"DE_{at}", "", *values]


def dhis2_categories():
    yield "Data", "Category option combo", "Period", "Organisation unit", "Value"
    for name, week in CELLS:
        for element, value in elements(name, week).items():
            yield element, "<5 years", period(week)[1], name, value // 3
            yield element, "5+ years", period(week)[1], name, value - value // 3


def idsr_by_disease():
    yield ["Weekly epidemiological bulletin, 2024"]
    yield "Week", "District", "Cholera", "", "Viral haemorrhagic fever", "", "Measles", ""
    yield "", "", *["Cases", "Deaths"] * 3
    for name, week in CELLS:
        yield week + 11, name, 30 - week, 1, CASES[name][week], DEATHS[name][week], 8, 0


def dhis2_several_levels():
    yield [
        *PERIOD,
        *(f"orgunitlevel{n}" for n in (1, 2, 3, 4)),
        *UNIT[1:2],
        "Ebola cases",
        "Ebola deaths",
    ]
    for name, week in CELLS:
        yield [
            *period(week),
            "Land",
            "North",
            name,
            "",
            name,
            CASES[name][week],
            DEATHS[name][week],
        ]
    for week in range(6):
        sums = [sum(each[week] for each in counts.values()) for counts in (CASES, DEATHS)]
        yield [*period(week), "Land", "North", "", "", "North", *sums]
        yield [*period(week), "Land", "", "", "", "Land", *sums]


def dhis2_with_some_facilities():
    yield from dhis2_several_levels()
    for name, week in CELLS:
        yield [*period(week), "Land", "North", name, *[f"{name} HC"] * 2, CASES[name][week] // 2, 0]


def idsr_with_initials():
    for row in idsr_by_disease():
        yield [{"Cases": "C", "Deaths": "D"}.get(cell, cell) for cell in row]


def dates_as_serials():
    yield "Case ID", "District", "Age", "Date of onset", "Date of report", "Outcome"
    for at, (name, day, case, dead) in enumerate(people()):
        serial = (day - date(1899, 12, 30)).days
        if case:
            yield f"C-{at}", name, 30, serial - 1, serial, "Dead" if dead else "Alive"


def go_data_with_parents():
    yield (
        "Case ID", "Date of onset", "Classification", "Outcome", "Addresses Location [1]",
        "Addresses Location [1] Parent location [1]",
    )  # fmt: skip
    for at, (name, day, case, dead) in enumerate(people()):
        yield at, day, "Confirmed" if case else "Not a case", "Deceased" * dead, name, "North"


def idsr_by_age():
    ages = ["C328TNN", "D328TNN", "C011MOIS", "D011MOIS", "C1259MOIS", "D1259MOIS"]
    yield "PROV", "ZS", "POP", "NUMSEM", "DEBUTSEM", "MALADIE", *ages, "TOTALCAS", "TOTALDECES"
    for name, week in CELLS:
        start, counts = f"{monday(week):%d/%m/%Y}", (CASES[name][week], DEATHS[name][week])
        yield "NORD", name, 90_000, week + 11, start, "FHA", 0, 0, 0, 0, *counts, *counts


def mondays_beside_weeks():
    yield "Date", "Epi week", "District", "Cases", "Deaths"
    for name, week in CELLS:
        yield monday(week), week + 11, name, CASES[name][week], DEATHS[name][week]


def people():
    """Region, onset, whether a case, and whether dead."""
    for name, week in CELLS:
        day = monday(week) + timedelta(6)
        yield from ((name, day, True, at < DEATHS[name][week]) for at in range(CASES[name][week]))
        yield name, day, False, week == 2


def go_data_labels():
    yield (
        "ID", "Case ID", "Date of reporting", "Is date of reporting approximate", "First name",
        "Gender", "Age Years", "Classification", "Was contact", "Date of onset", "Outcome", "Type",
        "Number of contacts", "Addresses Type [1]", "Addresses Location [1]",
        "Addresses Location [1] Location Geographical Level [1]", "Addresses City [1]",
        "Burial location", "Deleted",
    )  # fmt: skip
    for at, (name, day, case, dead) in enumerate(people()):
        deleted = not case and at % 2 == 0
        kind = ["Confirmed", "Probable"][at % 2] if case or deleted else "Not a case (discarded)"
        yield (
            f"5f1c-{at}", f"CASE-{at}", f"{day}T00:00:00.000Z", "FALSE", f"P{at}", "Female", 30,
            kind, "TRUE", f"{day}T00:00:00.000Z", "Deceased" if dead else "Alive", "Case", at % 7,
            "Usual place of residence", name, "Admin level 2", "Town" * (at % 5 == 0),
            "Alvara" * dead, deleted,
        )  # fmt: skip


def go_data_codes():
    code = "LNG_REFERENCE_DATA_CATEGORY_"
    yield (
        "id",
        "visualId",
        "dateOfReporting",
        "dateOfOnset",
        "classification",
        "outcomeId",
        "admin_2_name",
    )
    for at, (name, day, case, dead) in enumerate(people()):
        kind = f"{code}CASE_CLASSIFICATION_{'CONFIRMED' if case else 'NOT_A_CASE_DISCARDED'}"
        yield (
            f"a{at}",
            f"C-{at}",
            day,
            day,
            kind,
            f"{code}OUTCOME_{'DECEASED' if dead else 'ALIVE'}",
            name,
        )


def sormas():
    yield ["CaseData"] * 3 + ["Person"] * 3 + ["CaseData"] * 7 + ["Symptoms"]
    yield (
        "id", "uuid", "disease", "person.sex", "person.approximateAge", "person.presentCondition",
        "reportDate", "responsibleRegion", "responsibleDistrict", "district", "caseClassification",
        "maxSourceCaseClassification", "outcome", "symptoms.onsetDate",
    )  # fmt: skip
    yield (
        "SN", "Case ID", "Disease", "Sex", "Age", "Present condition of person", "Date of report",
        "Responsible region", "Responsible district", "District", "Case classification",
        "Classification of source case", "Outcome of case", "Date of symptom onset",
    )  # fmt: skip
    for at, (name, day, case, dead) in enumerate(people()):
        yield (
            at + 100, f"U{at}", "EVD", "Male", 20 + at % 40, "Buried" if dead else "Alive",
            f"{day:%d/%m/%Y}", "North", name, "Borimo" * (at % 9 == 0),
            "Confirmed case" if case else "Not a case",
            ["Not a case", "Confirmed case", ""][at % 3],
            "Deceased" if dead else "No Outcome Yet", f"{day:%d/%m/%Y}",
        )  # fmt: skip


def hdx():
    yield (
        "report_date",
        "country",
        "health_zone",
        "confirmed_cases",
        "total_cases",
        "total_deaths",
        "total_cases_change",
        "source",
    )
    yield (
        "#date",
        "#country",
        "#loc",
        "#affected+confirmed",
        "#affected+infected",
        "#affected+killed",
        "",
        "#meta+url",
    )
    for name, week in CELLS:
        so_far = [list(accumulate(each[name]))[week] for each in (CASES, DEATHS)]
        yield (
            monday(week) + timedelta(6),
            "Land",
            name,
            so_far[0] // 2,
            *so_far,
            CASES[name][week],
            f"bulletin {week}",
        )


FORMS = [
    dhis2_analytics, dhis2_data_in_columns, dhis2_periods_in_columns, dhis2_both_in_columns,
    dhis2_units_in_columns, dhis2_categories, idsr_by_disease, idsr_by_age, mondays_beside_weeks,
    go_data_labels, go_data_codes, sormas, hdx, dhis2_several_levels, dhis2_with_some_facilities,
    idsr_with_initials, dates_as_serials, go_data_with_parents,
]  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_an_export_needs_no_flag(tmp_path, form):
    outbreak = planner.read(write(tmp_path, "export.csv", form()))
    assert totals(outbreak) == TRUTH
    assert outbreak.as_of == LAST


@pytest.mark.parametrize(
    ("written", "last_day"),
    [  # The first week is the one that holds 4 January.
        ("2015WedW5", date(2015, 2, 3)),
        ("2015ThuW6", date(2015, 2, 11)),
        ("2015SatW7", date(2015, 2, 20)),
        ("2015SunW8", date(2015, 2, 28)),
        ("2015-02-02/2015-02-08", date(2015, 2, 8)),
    ],
)
def test_weeks_that_start_on_any_day(tmp_path, written, last_day):
    path = write(tmp_path, "a.csv", [("Period", "District", "New cases"), (written, "Bo", 4)])
    assert planner.read(path).as_of == last_day


@pytest.mark.parametrize(
    "months",
    [
        ["202401", "202402", "202403"],
        ["January 2024", "February 2024", "March 2024"],
        ["2024-01", "2024-02", "2024-03"],
        ["2024Q1", "2024Q2", "2024Q3"],
        ["2024-01-31", "2024-02-29", "2024-03-31"],
    ],
    ids=lambda months: months[0],
)
@pytest.mark.parametrize("wide", [False, True])
def test_months_are_too_coarse(tmp_path, months, wide):
    rows = [("Period", "District", "Cases"), *((month, "Bo", 4) for month in months)]
    rows = [("District", *months), ("Bo", 4, 9, 2), ("Kono", 1, 0, 3)] if wide else rows
    assert "too coarse" in stop(write(tmp_path, "a.csv", rows)).cause


def test_identifiers_in_place_of_names_stop_the_reading(tmp_path):
    rows = [("dataelement", "period", "orgunit", "categoryoptioncombo", "value", "lastupdated")]
    for name, week in CELLS:
        for element, counts in (("f7n9E0hX8qk", CASES), ("Ix2HsbDMLea", DEATHS)):
            rows.append(
                (element, f"2024W{week + 11}", name, "HllvX50cXC0", counts[name][week], LAST)
            )
    found = offered(stop(write(tmp_path, "a.csv", rows)))
    assert (found["--only dataelement=f7n9E0hX8qk"], found["--only dataelement=Ix2HsbDMLea"]) == (
        68,
        26,
    )


def test_a_test_that_may_be_for_anything_is_asked_about(tmp_path):
    rows = [("id", "District", "Date of onset", "Rapid antigen")]
    rows += [
        (at, name, day, "Positive" if case else "Negative")
        for at, (name, day, case, _) in enumerate(people())
    ]
    assert offered(stop(write(tmp_path, "a.csv", rows))) == {
        '--column "classification=Rapid antigen"': 68,
        '--column "ignore=Rapid antigen"': 80,
    }
    rows[0] = "id", "District", "Date of onset", "Ebola PCR"
    outbreak = planner.read(write(tmp_path, "a.csv", rows))
    assert cases(outbreak) == {"Alvara": 50, "Borimo": 18}
    assert "12 of 80" in warnings(outbreak)["not_cases"]


def test_populations_of_smaller_places_add_up(tmp_path):
    rows = [("year", "ADM2_FR", "ADM3_FR", "F_TL", "M_TL", "T_TL", "T_00_04")]
    rows += [(2024, name, f"{name} {side}", 600, 400, 1000, 150) for name in CASES for side in "EW"]
    outbreak = planner.read(write(tmp_path, "a.csv", hdx()), places=write(tmp_path, "p.csv", rows))
    assert [region.place.population for region in outbreak.regions] == [2000, 2000]


def test_sormas_in_french_tells_when_cases_became_known(tmp_path):
    rows = [("ID du cas", "District", "Date de signalement", "Date d'apparition des symptômes")]
    rows += [(at, name, day, day - timedelta(2)) for at, (name, day, *_) in enumerate(people())]
    assert planner.read(write(tmp_path, "a.csv", rows)).as_of == LAST


def test_an_exponent_follows_no_thousands_separator(tmp_path):
    rows = [("Date", "District", "New cases"), (LAST, "Bo", "1.520E+03"), (LAST, "Kono", 9)]
    assert cases(planner.read(write(tmp_path, "a.csv", rows))) == {"Bo": 1520, "Kono": 9}


def test_a_bad_count_in_a_short_table_is_named(tmp_path):
    rows = [("Date", "District", "New cases", "New deaths"), (LAST, "Bo", "about 20", 3)]
    problem = stop(write(tmp_path, "a.csv", [*rows, (LAST, "Kono", 9, 4)]))
    assert problem.place == "a.csv, line 2, column 3"


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Total,Female,Male", ["90000,45600,44400"]),
        ("Population 2024,Population 2015", ["90000,70"]),
        ("T_TL_2015,T_TL_2024", ["70,90000"]),
        ("Year,Population", ["2024,90000", "2015,70"]),
        ("gender,age_range,population", ["f,all,450", "all,all,90000", "all,0-4,150"]),
    ],
)
@pytest.mark.parametrize("written", ["{}", "nk {} Zone de Santé", "Land / North / {}"])
def test_the_population_is_the_latest_and_everyones(tmp_path, header, rows, written):
    counts = [("Date", "District", "New cases"), *((LAST, written.format(n), 4) for n in CASES)]
    places = tmp_path / "p.csv"
    places.write_text("\n".join([f"ADM2_EN,{header}", *(f"{n},{r}" for n in CASES for r in rows)]))
    outbreak = planner.read(write(tmp_path, "a.csv", counts), places=places)
    assert [region.place.population for region in outbreak.regions] == [90_000, 90_000]


def test_one_sex_is_not_taken_for_the_population(tmp_path):
    rows = [("District", "Sex", "Population"), *((n, sex, 500) for n in CASES for sex in "FM")]
    problem = stop(write(tmp_path, "a.csv", hdx()), places=write(tmp_path, "p.csv", rows))
    assert "no row for all" in problem.cause


def weekly_table(folder, counts, running=False):
    rows = [
        [monday(week), name, count]
        for name in sorted(counts)
        for week, count in enumerate(counts[name].cumsum() if running else counts[name])
    ]
    header = ["Date", "organisationunitname", "Total cases" if running else "New cases"]
    return write(folder, "export.csv", [header, *rows])


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_districts_listed_among_their_facilities_count_once(tmp_path, seed, running):
    random = np.random.default_rng(seed)
    names = iter(random.permutation(UNITS))
    counts, true_total = {}, 0
    for facilities in (4, 3, 2, 1):
        rows = random.poisson(random.uniform(3, 12, (facilities, 1)), (facilities, 12))
        counts |= {next(names): row for row in (*rows, rows.sum(axis=0))}
        true_total += rows.sum()
    outbreak = planner.read(weekly_table(tmp_path, counts, running))
    assert sum(cases(outbreak).values()) == true_total
    assert "hidden_totals" in warnings(outbreak)


@pytest.mark.parametrize(("weeks", "level"), [(5, 2), (8, 1), (12, 0.5), (26, 0.3)])
def test_small_districts_that_add_up_by_chance_are_all_kept(tmp_path, weeks, level):
    random = np.random.default_rng(weeks)
    rows = random.poisson(level * random.lognormal(0, 1.2, (len(UNITS), 1)), (len(UNITS), weeks))
    counts = dict(zip(UNITS, rows, strict=True))
    assert sum(cases(planner.read(weekly_table(tmp_path, counts))).values()) == rows.sum()
