import json
from datetime import date, timedelta

from typer.testing import CliRunner

from planner.cli import app

FIRST_SUNDAY = date(2024, 1, 7)
WEEKLY_CASES = {  # Synthetic: one region growing, one steady and one fading.
    "North": (4, 6, 5, 9, 12, 11, 17, 22, 25, 31, 38, 44),
    "Centre": (9, 12, 8, 11, 10, 13, 9, 12, 10, 11, 13, 10),
    "South": (14, 11, 12, 8, 6, 7, 4, 3, 3, 1, 2, 0),
}
QUICK = ("--weeks", "4", "--draws", "20")
TRANCHE = ("--new-beds", "2024-03-25:40")


def write_counts(path, weekly_cases=WEEKLY_CASES):
    rows = [
        f"{FIRST_SUNDAY + timedelta(weeks=week)},{region},{cases},{cases // 2}\n"
        for region, series in weekly_cases.items()
        for week, cases in enumerate(series)
    ]
    path.write_text("date,region,new cases,new deaths\n" + "".join(rows), encoding="utf-8")
    return path


def run(*arguments, status=0):
    result = CliRunner().invoke(
        app, list(map(str, arguments)), env={"PLANNER_DEBUG": "1"}, catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def run_json(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
