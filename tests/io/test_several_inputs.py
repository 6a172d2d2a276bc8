"""Synthetic reports in several files, or pasted into one, read as one table."""

import json
from datetime import date, timedelta

import pytest
from typer.testing import CliRunner

import planner
from planner.cli import app
from tests.io.helpers import cases, offered, said, stop, totals, warnings, write

DAYS = [date(2014, 9, 9) + timedelta(day) for day in range(8)]
NEW = {"Lofa": [30, 7, 5, 12, 9, 14, 3, 8], "Kerouane": [11, 0, 4, 2, 6, 5, 1, 3]}
TRUTH = {"Lofa": 88, "Kerouane": 32}


def so_far(name, day):
    return sum(NEW[name][: day + 1])


def sitrep(day):
    """Columns move, a name is misspelt, and the whole is given late while its parts stop early."""
    names = list(NEW) if day % 3 else list(NEW)[::-1]
    suspects = dict.fromkeys(names, (9, 2, 6)[day % 3])
    measures = {
        "New case/s (confirmed)": lambda n: NEW[n][day] // 2,
        "New Case/s (Suspected)": lambda n: NEW[n][day] - NEW[n][day] // 2,
        "Newly reported deaths": lambda n: NEW[n][day] // 3,
        "Total death/s in confirmed, probable, suspected cases": lambda n: so_far(n, day) // 2,
        "Cumulative cases among HCW": lambda n: day,
        "Total contacts listed": lambda n: 20 * so_far(n, day),
    }
    if day < 7:
        measures["Total suspected cases"] = suspects.get
        measures["Total probable cases"] = lambda n: 2
        measures["Total confirmed cases"] = lambda n: so_far(n, day) - suspects[n] - 2
    if day > 3:
        measures["Cumulative confirmed, probable and suspected cases"] = lambda n: so_far(n, day)
    yield (
        "Date",
        "Variable",
        "National",
        *(n.replace("Ker", "Kar") if day == 2 else n for n in names),
    )
    for label, count in measures.items():
        values = list(map(count, names))
        yield f"{DAYS[day].month}/{DAYS[day].day}/14", label, sum(values), *values


@pytest.mark.parametrize("pasted", [False, True])
def test_situation_reports_whose_layout_drifts(tmp_path, pasted):
    if pasted:
        write(tmp_path, "all.csv", [row for day in range(8) for row in sitrep(day)])
    else:
        for day in range(8):
            write(tmp_path, f"report {day}.csv", sitrep(day))
    outbreak = planner.read(tmp_path)
    assert totals(outbreak) == {"Lofa": (88, 44), "Kerouane": (32, 16)}
    for region in outbreak.regions:
        assert region.cases.dates.tolist() == DAYS
        assert region.cases.values.tolist() == [so_far(region.name, day) for day in range(8)]


def long(days=range(8), names=NEW, header="New cases", count=lambda name, day: NEW[name][day]):
    return [("Date", "District", header), *((DAYS[d], n, count(n, d)) for d in days for n in names)]


def test_a_file_for_each_district(tmp_path):
    for name, counts in NEW.items():
        write(
            tmp_path, f"{name}_cases.csv", [("Date", "New cases"), *zip(DAYS, counts, strict=True)]
        )
        write(tmp_path, f"deaths {name}.csv", [("Date", "New deaths"), *((day, 1) for day in DAYS)])
    write(tmp_path, "population.csv", [("District", "Population"), ("Lofa", 270_000)])
    outbreak = planner.read(tmp_path)
    assert totals(outbreak) == {"Lofa": (88, 8), "Kerouane": (32, 8)}
    assert "population.csv" in warnings(outbreak)["files_not_read"]


def test_reports_dated_by_their_names_under_changing_headers(tmp_path):
    for day in range(8):
        header = "District", "Cumulative cases" if day < 5 else "Total confirmed cases"
        write(tmp_path, f"sitrep_{DAYS[day]}.csv", [header, *((n, so_far(n, day)) for n in NEW)])
    outbreak = planner.read(tmp_path)
    assert (cases(outbreak), outbreak.as_of) == (TRUTH, DAYS[-1])
    assert "measure_renamed" in warnings(outbreak)


def test_successive_files_that_name_no_region_are_asked_about(tmp_path):
    for name, days in (("early", range(4)), ("late", range(4, 8))):
        write(
            tmp_path,
            f"{name}.csv",
            [("Date", "New cases"), *((DAYS[d], NEW["Lofa"][d]) for d in days)],
        )
    assert [len(choice.totals) for choice in stop(tmp_path).choices] == [1, 2]


def test_new_counts_and_totals_are_not_joined(tmp_path):
    write(tmp_path, "a.csv", long(names=["Lofa"]))
    write(tmp_path, "b.csv", long(names=["Kerouane"], header="Cumulative cases", count=so_far))
    assert "cannot be joined" in stop(tmp_path).cause


@pytest.mark.parametrize("rows", [None, "add"])
def test_the_same_report_twice_counts_once(tmp_path, rows):
    paths = [write(tmp_path, name, long()) for name in ("a.csv", "a (1).csv")]
    outbreak = planner.read([*paths, paths[0]], rows=rows)
    assert cases(outbreak) == TRUTH
    assert "a (1).csv = a.csv" in said(outbreak)


def test_a_clash_names_both_files(tmp_path):
    write(
        tmp_path, "first.csv", long(range(5), count=lambda name, day: NEW[name][day] - (day == 4))
    )
    write(tmp_path, "second.csv", long(range(4, 8)))
    problem = stop(tmp_path)
    assert "first.csv, line" in problem.cause
    assert "second.csv, line" in problem.cause
    assert offered(problem) == {"--rows last": 120, "--rows add": 133}


def test_a_facility_that_misses_a_report_keeps_its_total(tmp_path):
    rows = [("Date", "District", "Clinic", "Cumulative cases")]
    rows += [
        (DAYS[d], "Bo", n, so_far(n, d)) for d in range(8) for n in NEW if (n, d) != ("Kerouane", 7)
    ]
    assert cases(planner.read(write(tmp_path, "a.csv", rows), rows="add")) == {"Bo": 88 + 29}


def test_flags_apply_to_the_files_that_have_their_column(tmp_path):
    write(tmp_path, "a.csv", long(names=["Lofa"], header="Ill"))
    write(tmp_path, "b.csv", long(names=["Kerouane"], header="Ill"))
    write(tmp_path, "c.csv", long(header="New deaths", count=lambda name, day: 1))
    outbreak = planner.read(tmp_path, columns={"cases": "Ill"}, only={"District": "Lofa"})
    assert totals(outbreak) == {"Lofa": (88, 8)}


def listed(name, days, first_id=0, kind=lambda at: "Confirmed"):
    onsets = [DAYS[day] for day in days for _case in range(NEW[name][day])]
    yield "ID", "District", "Date of onset", "Date of report", "Classification"
    for at, day in enumerate(onsets, first_id):
        yield at, name, day, day + timedelta(2), kind(at)


def test_line_lists_that_each_number_their_own_cases(tmp_path):
    for name in NEW:
        write(tmp_path, f"{name}.csv", listed(name, range(8)))
    assert cases(planner.read(tmp_path)) == TRUTH
    known = cases(planner.read(tmp_path, as_of=DAYS[5]))
    assert known == {name: so_far(name, 3) for name in NEW}


def test_the_last_export_of_a_line_list_decides_each_case(tmp_path):
    write(tmp_path, "export 9.csv", listed("Lofa", range(4)))
    write(
        tmp_path,
        "export 10.csv",
        listed("Lofa", range(8), kind=lambda at: "Confirmed" if at else "Not a case"),
    )
    outbreak = planner.read(tmp_path)
    assert cases(outbreak) == {"Lofa": 87}
    assert "54, in export 9.csv / export 10.csv" in warnings(outbreak)["relisted_cases"]


def test_kinds_of_input_that_cannot_be_joined(tmp_path):
    table = write(tmp_path, "a.csv", long())
    assert "one by one" in stop([table, write(tmp_path, "b.csv", listed("Lofa", range(8)))]).cause
    workbook = planner.write_workbook(tmp_path / "plan.xlsx", planner.read(table))
    assert "planning workbook" in stop([table, workbook]).cause
    (tmp_path / "empty").mkdir()
    assert "No table" in stop(tmp_path / "empty").cause


def test_a_choice_keeps_the_pairs_that_were_given(tmp_path):
    rows = [
        ("Day", "Zone", "Desk", "Field"),
        *((DAYS[d], "Bo", n, n + 1) for d, n in enumerate(NEW["Lofa"])),
    ]
    path, given = write(tmp_path, "a.csv", rows), {"columns": {"region": "Zone"}}
    options = stop(path, **given).choices[1].options
    assert options == {"columns": [("region", "Zone"), ("cases", "Field")]}
    assert cases(planner.read(path, **given | options)) == {"Bo": 96}


def test_the_command_line_takes_several_inputs_and_prints_the_choices(tmp_path):
    paths = [str(write(tmp_path, f"{n}.csv", long(range(3), [n]))) for n in NEW]
    result = CliRunner().invoke(app, ["check", *paths, "--json"])
    assert [region["cases"] for region in json.loads(result.stdout)["regions"]] == [42, 15]
    path = write(tmp_path, "a.csv", [("Date", "New cases"), ("01/09/2014", 4), ("02/09/2014", 2)])
    result = CliRunner().invoke(app, ["check", str(path), "--json"])
    choices = json.loads(result.stdout)["errors"][0]["choices"]
    assert [(each["options"], each["as_of"]) for each in choices] == [
        ({"day_order": "dmy"}, "2014-09-02"),
        ({"day_order": "mdy"}, "2014-02-09"),
    ]
    assert "6 cases by 9 Feb 2014 (a 6): --day-order mdy" in result.stderr


@pytest.mark.parametrize("command", ["fit", "forecast", "plan", "backtest"])
def test_no_report_replaces_an_input(tmp_path, command):
    paths = [write(tmp_path, name, long()) for name in ("a.csv", f"{command}.xlsx")]
    before = paths[1].read_bytes()
    for inputs in (paths, [tmp_path]):
        result = CliRunner().invoke(app, [command, *map(str, inputs), "--out", str(tmp_path)])
        assert (result.exit_code, "--out" in result.stderr) == (2, True)
    result = CliRunner().invoke(
        app, ["init", str(paths[1]), "--from-table", str(tmp_path), "--force"]
    )
    assert (result.exit_code, paths[1].read_bytes()) == (2, before)


def test_a_pasted_header_that_renames_its_first_column(tmp_path):
    later = [("Report date", "Kerouane", "Lofa")]
    later += [(DAYS[day], NEW["Kerouane"][day], NEW["Lofa"][day]) for day in range(4, 8)]
    rows = [("Date", *NEW), *zip(DAYS[:4], *NEW.values(), strict=False), *later]
    assert cases(planner.read(write(tmp_path, "a.csv", rows))) == TRUTH


def test_a_clash_in_old_totals_is_only_called_out(tmp_path):
    write(
        tmp_path, "a.csv", long(range(4), header="Total cases", count=lambda n, d: so_far(n, d) - 1)
    )
    write(tmp_path, "b.csv", long(range(3, 8), header="Total cases", count=so_far))
    outbreak = planner.read(tmp_path)
    assert cases(outbreak) == TRUTH
    assert "a.csv and b.csv" in warnings(outbreak)["files_differ"]
