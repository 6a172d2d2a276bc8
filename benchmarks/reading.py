"""Times `planner check`: `python -m benchmarks.reading`.

It reads large synthetic tables, and the situation reports of Sierra Leone's Ministry of Health as
Caitlin Rivers and others digitised them (github.com/cmrivers/ebola).
It needs Linux, for the peak memory. Exits with status 1 if a target is missed.
"""

import csv
import json
import sys
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import openpyxl

from benchmarks.commands import ROOT, measure
from benchmarks.tables import print_table

DAYS, MOST_SECONDS, MOST_MEGABYTES = 1000, 20, 1000
REPORTS = Path(__file__).parents[2] / "shared" / "data" / "sierra-leone-sitreps"
REPORTS_SECONDS, KAILAHUN = 5, 597
Row = tuple[object, ...]


def long_table(rows: int) -> Iterator[Row]:
    yield "Date", "District", "New cases", "New deaths"
    for row in range(rows):
        zone, day = divmod(row, DAYS)
        yield date(2020, 1, 1) + timedelta(day), f"Zone {zone}", (row * row + zone) % 7, row % 2


def line_list(rows: int) -> Iterator[Row]:
    yield "ID", "Age", "Date of onset", "District"
    for row in range(rows):
        yield row, row % 80, date(2020, 1, 1) + timedelta(row % 997), f"Zone {row % 500}"


def write(path: Path, rows: Iterator[Row]) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)


def main() -> int:
    results, missed = [], False
    with tempfile.TemporaryDirectory() as folder:
        for name, make in (
            ("long.csv", long_table),
            ("long.xlsx", long_table),
            ("line-list.csv", line_list),
        ):
            for rows in (50_000, 500_000):
                write(path := Path(folder) / name, make(rows))
                seconds, megabytes, output = measure(ROOT, "check", path, "--json")
                cases = rows if make is line_list else sum(row[2] for row in list(make(rows))[1:])
                missed |= sum(each["cases"] for each in json.loads(output)["regions"]) != cases
                missed |= seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES
                results.append((name, f"{rows:,}", f"{seconds:.1f}", f"{megabytes:.0f}"))
    if REPORTS.is_dir():
        seconds, megabytes, output = measure(ROOT, "check", REPORTS, "--json")
        found = {each["name"]: each["cases"] for each in json.loads(output)["regions"]}
        missed |= found["Kailahun"] != KAILAHUN or seconds > REPORTS_SECONDS
        results.append((REPORTS.name, "103 files", f"{seconds:.1f}", f"{megabytes:.0f}"))
    else:
        print("The folder of situation reports is skipped: it is not in ../shared/data.")
    print_table("planner check", ("Table", "Rows", "Seconds", "Peak MB"), results)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
