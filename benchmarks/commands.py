"""Times whole commands, each in a new process: `python -m benchmarks.commands`.

It needs Linux, for the peak memory, and the public files in ../shared/data. Exits with status 1 if
a target is missed.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import planner
from benchmarks.forecast import DISTRICTS, PLACES
from benchmarks.forecast_outbreaks import outbreak_of
from benchmarks.tables import print_table
from planner.outbreak import Outbreak

AS_OF = date(2014, 9, 15)
MOST_HELP_SECONDS, MOST_GAP, MOST_MEGABYTES = 0.5, 0.01, 2000


def measure(*arguments: object) -> tuple[float, float, bytes]:
    """The seconds, peak megabytes and standard output of one command."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "planner", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - started, usage.ru_maxrss / 1000, output


def tranches(as_of: date, beds: int) -> list[str]:
    """The flags for `beds` in four weekly tranches."""
    return [f"--new-beds={as_of + timedelta(weeks=week)}:{beds // 4}" for week in range(1, 5)]


def synthetic_zones(zones: int = 500, weeks: int = 26) -> Outbreak:
    """Weekly counts that wander on a log scale, in zones with populations and coordinates."""
    random = np.random.default_rng(0)
    trend = random.normal(0.03, 0.06, (zones, 1)) + random.normal(0, 0.15, (zones, weeks))
    cases = random.poisson(random.lognormal(0, 1.2, (zones, 1)) * np.exp(trend.cumsum(axis=1)))
    deaths = random.binomial(cases, 0.6)
    places = []
    for _zone in range(zones):
        north, east = random.uniform(0, 15, 2)
        people = int(random.lognormal(12, 0.6))
        places.append({"population": people, "latitude": north, "longitude": east})
    return outbreak_of(cases, deaths, span_days=7, places=places)


def main() -> int:
    seconds = statistics.median(measure("--help")[0] for _run in range(9))
    rows = [("`--help`, median of 9", f"{seconds:.2f}", MOST_HELP_SECONDS, "", "")]
    missed = seconds > MOST_HELP_SECONDS
    with tempfile.TemporaryDirectory() as folder:
        zones = synthetic_zones()
        book = planner.write_workbook(Path(folder) / "zones.xlsx", zones)
        districts = (DISTRICTS, "--places", PLACES, "--as-of", AS_OF)
        for name, target, arguments in (
            ("14 districts", 15, (*districts, "--only", "country=SLE", *tranches(AS_OF, 600))),
            ("62 districts", 60, (*districts, *tranches(AS_OF, 1600))),
            ("500 synthetic zones", 600, (book, *tranches(zones.as_of, 4000))),
        ):
            seconds, megabytes, output = measure("plan", *arguments, "--json", "--out", folder)
            gap = json.loads(output)["gap"]
            shown = "none" if gap is None else f"{gap:.2%}"
            rows.append((f"`plan`, {name}", f"{seconds:.1f}", target, f"{megabytes:,.0f}", shown))
            missed |= seconds > target or megabytes > MOST_MEGABYTES
            missed |= gap is None or gap > MOST_GAP
    print_table("Whole commands", ("Command", "Seconds", "Target", "Peak MB", "Gap"), rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
