"""Times whole commands beside the last release: `python -m benchmarks.commands [CASE]...`.

Each runs in a new process, on the same inputs, under a cap on memory. It needs Linux, git, and the
public files in ../shared/data. `--alone` leaves the release out. With `--runs N` the two take
turns, and each figure is a median. Exits with status 1 if a target is missed.
"""

import argparse
import compileall
import io
import json
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import planner
from benchmarks.forecast import DISTRICTS, PLACES
from benchmarks.forecast_outbreaks import outbreak_of
from benchmarks.tables import print_table
from planner.domain import Outbreak

AS_OF = date(2014, 9, 15)
ROOT, RELEASE = Path(__file__).parents[1], "b60b12d"
CAP_BYTES = 4_096_000_000
MOST_SLOWING, MOST_GAP, MOST_HELP_SECONDS, MOST_WHAT_IF_SECONDS = 2, 0.01, 0.5, 3
MOST_MEGABYTES = {"500": 1500, "500-referral": 2000}
MOST_GROWTH, MOST_NETWORK_COST, MOST_NETWORK_SECONDS = 12, 2, 300


def measure(checkout: Path, *arguments: object) -> tuple[float, float, bytes]:
    """The seconds, peak megabytes of its largest process, and standard output of one command."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "planner", *map(str, arguments)]
    with subprocess.Popen(
        command,
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    ) as process:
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
        north, east = random.uniform(0, 15 * (zones / 500) ** 0.5, 2)
        people = int(random.lognormal(12, 0.6))
        places.append({"population": people, "latitude": north, "longitude": east})
    return outbreak_of(cases, deaths, span_days=7, places=places)


def cases(folder: Path, release: Path) -> dict[str, tuple[object, ...]]:
    """Each case's arguments."""
    districts = (DISTRICTS, "--places", PLACES, "--as-of", AS_OF)
    listed = {
        "demo": (release / "data" / "examples" / "demo.xlsx",),
        "14": (*districts, "--only", "country=SLE", *tranches(AS_OF, 600)),
        "62": (*districts, *tranches(AS_OF, 1600)),
    }
    for count in (50, 500):
        zones, table = synthetic_zones(count), folder / f"zones-{count}.csv"
        pd.DataFrame(
            {"Date": day, "Region": one.name, "Cases": int(new), "Deaths": int(dead)}
            | one.place.model_dump(include={"population", "latitude", "longitude"})
            for one in zones.regions
            for day, new, dead in zip(
                one.cases.dates, one.cases.values, one.deaths.values, strict=True
            )
        ).to_csv(table, index=False)
        listed[str(count)] = (table, "--counts", "new", *tranches(zones.as_of, 8 * count))
    return listed | {f"{n}-referral": (*listed[n], "--referral-km", 100) for n in ("14", "500")}


def what_ifs() -> Iterator[tuple[str, float]]:
    """The seconds to a first look at 14 districts with referral, in a process that has planned."""
    given = {"only": {"country": "SLE"}, "places": PLACES, "as_of": AS_OF}
    cache = planner.ForecastCache()
    for name, beds, reach in (("", 150, 100), ("more beds", 200, 100), ("less reach", 200, 70)):
        started = time.perf_counter()
        offered = {AS_OF + timedelta(weeks=week): beds for week in range(1, 5)}
        outbreak = planner.read(DISTRICTS, new_beds=offered, referral_km=reach, **given)
        planner.plan(outbreak, first_look=True, cache=cache)
        if name:
            yield name, time.perf_counter() - started


def misses(ours: dict[str, tuple], theirs: dict[str, tuple]) -> Iterator[str]:
    """Each value is the seconds, the megabytes and the gap."""
    for name, (seconds, megabytes, gap) in ours.items():
        plain = ours.get(name.removesuffix("-referral"), ours[name])[0]
        if name in theirs and seconds > MOST_SLOWING * theirs[name][0]:
            yield f"speed of {name}"
        if gap is not None and gap > MOST_GAP:
            yield f"gap of {name}"
        if megabytes > MOST_MEGABYTES.get(name, np.inf):
            yield f"memory of {name}"
        if seconds > min(MOST_NETWORK_COST * plain, MOST_NETWORK_SECONDS):
            yield f"time of {name}"
    if {"50", "500"} <= ours.keys() and ours["500"][0] > MOST_GROWTH * ours["50"][0]:
        yield "growth with the regions"


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--runs", type=int, default=1)
    asked, ours, theirs = parser.parse_args(), {}, {}
    quick = list(what_ifs())  # These come first, so that the loop has been compiled.
    helped = statistics.median(measure(ROOT, "--help")[0] for _run in range(5))
    with tempfile.TemporaryDirectory() as scratch:
        folder, release = Path(scratch), Path(scratch) / "release"
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        for checkout in (ROOT, release):  # As pip does. PYTHONDONTWRITEBYTECODE may be set.
            compileall.compile_dir(checkout / "planner", quiet=1)
        for name, arguments in cases(folder, release).items():
            sides = [(ROOT, ours)] + [(release, theirs)] * (not asked.alone)
            runs = defaultdict(list)
            for checkout, results in sides * asked.runs if name in (asked.names or [name]) else ():
                *spent, output = measure(
                    checkout, "plan", *arguments, "--json", "--out", folder / "out"
                )
                runs[checkout].append(spent)
                results[name] = (*np.median(runs[checkout], axis=0), json.loads(output)["gap"])
                print(name, checkout.name, spent, file=sys.stderr)

    def shown(result: tuple | None) -> tuple[str, ...]:
        if result is None:
            return "", "", ""
        return (
            f"{result[0]:.1f}",
            f"{result[1]:,.0f}",
            "none" if result[2] is None else f"{result[2]:.2%}",
        )

    header = ("Case", "Seconds", "Peak MB", "Gap", "Release: seconds", "Peak MB", "Gap")
    rows = [(name, *shown(result), *shown(theirs.get(name))) for name, result in ours.items()]
    print_table("Whole commands", header, rows)
    answers = [("`--help`", helped), *((f"What-if: {name}", spent) for name, spent in quick)]
    print_table("Quick answers", ("Task", "Seconds"), [(name, f"{s:.2f}") for name, s in answers])
    missed = [*misses(ours, theirs), *["--help"] * (helped > MOST_HELP_SECONDS)]
    missed += [f"what-if of {name}" for name, spent in quick if spent > MOST_WHAT_IF_SECONDS]
    if missed:
        print(f"\nMissed: {'; '.join(missed)}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
