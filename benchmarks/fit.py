"""Tries the fit on synthetic outbreaks: `python -m benchmarks.fit [PART ...]`.

The parts are coverage, changes, neighbours and speed.
No seed here had a part in setting any constant. Exits with status 1 if a target is missed.
"""

import sys
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.fit_batches import REPORTS, Course, daily_reports
from benchmarks.fit_outbreaks import NOISES, known_outbreak
from benchmarks.forecast_outbreaks import flaring_outbreak, outbreak_of
from benchmarks.tables import print_table
from planner.inference.fitting import fit_outbreak

KNOWN_SEEDS, BATCHED_SEEDS = range(100, 140), range(100, 150)
LEAST_COVERAGE, MOST_FALSE_CHANGES = 0.8, 0.1
SHOCK_SDS = (0.1, 0.25)
COURSES = (
    Course([1.1], weeks=40, first_cases=10),
    Course([1.15], weeks=40, first_cases=40),
    Course([1.0], weeks=50, first_cases=500),
    Course([0.85], weeks=30, first_cases=500),
    Course([1.3, 0.75], weeks=30, first_cases=10),
    Course([1.3, 0.75], weeks=30, first_cases=100),
    Course([1.15, 0.87], weeks=44, first_cases=100),
    Course([1.5, 0.7, 1.3], weeks=36, first_cases=30),
)


def coverage() -> Iterator[str]:
    rows = []
    for noise in NOISES:
        for dates in ("given", "found"):
            held = []
            for seed in KNOWN_SEEDS:
                known = known_outbreak(seed, regions=5, noise=noise)
                periods = known.changes if dates == "given" else ()
                held.append(
                    known.held_by(
                        fit_outbreak(known.outbreak.with_settings(periods=periods).situation)
                    )
                )
            shares = {name: np.mean([each[name] for each in held]) for name in held[0]}
            rows.append((noise, dates, *(f"{share:.0%}" for share in shares.values())))
            yield from (
                f"{name} with noise in {noise} and dates {dates}"
                for name, share in shares.items()
                if share < LEAST_COVERAGE
            )
    print_table("True values within the 90% intervals", ("Noise in", "Dates", *shares), rows)


def changes() -> Iterator[str]:
    rows = []
    for row, course in enumerate(COURSES):
        numbers = ", ".join(map(str, course.reproduction_numbers))
        shares = []
        for column, reports in enumerate(REPORTS):
            found = []
            for seed in BATCHED_SEEDS:
                random = np.random.default_rng([seed, row, column])
                for shock_sd in SHOCK_SDS:
                    outbreak = outbreak_of(daily_reports(random, course, shock_sd, reports)[None])
                    found.append(len(fit_outbreak(outbreak.situation).regions[0].periods) > 1)
            shares.append(np.mean(found))
            if len(course.reproduction_numbers) == 1 and shares[-1] > MOST_FALSE_CHANGES:
                yield f"false changes with R {numbers} and {reports} reports"
        rows.append((numbers, course.weeks, course.first_cases, *(f"{s:.0%}" for s in shares)))
    print_table("Lone series in which a change is found", ("R", "Weeks", "Cases", *REPORTS), rows)


def neighbours() -> Iterator[str]:
    steady, turning = COURSES[1], Course([1.3, 0.75], weeks=40, first_cases=40)
    courses, found = [steady] * 2 + [turning] * 8, []
    for seed in BATCHED_SEEDS:
        random = np.random.default_rng(seed)
        counts = [daily_reports(random, each, SHOCK_SDS[-1], "waiting") for each in courses]
        regions = fit_outbreak(outbreak_of(np.array(counts)).situation).regions
        found += [len(each.periods) > 1 for each in regions[:2]]
    print(f"\nSteady regions given a change where eight in ten others turn: {np.mean(found):.0%}")
    yield from ()


def speed() -> Iterator[str]:
    outbreak = flaring_outbreak(100, zones=500, weeks=40)
    started = time.process_time()
    fit_outbreak(outbreak.situation)
    print(f"\n500 zones over 40 weeks: {time.process_time() - started:.1f} s of CPU")
    yield from ()


def main(names: list[str]) -> int:
    parts = {part.__name__: part for part in (coverage, changes, neighbours, speed)}
    misses = [miss for name in names or parts for miss in parts[name]()]
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
