"""Back-tests the forecast on real outbreaks: `python -m benchmarks.forecast [PART]...`.

The public files are read from ../shared/data. Exits with status 1 if a target is missed.
"""

import argparse
import sys
import time
import tracemalloc
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

import planner
from benchmarks.forecast_smoothing import by_plain_smoothing
from benchmarks.replay_epidemics import DATA, DISTRICTS, MPOX, PLACES
from benchmarks.tables import NEAR_WEEKS, by_horizon, near, print_scores, print_table
from planner.domain import Outbreak
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import (
    QUANTILES,
    ScoredForecast,
    backtest_forecasts,
    choose_origins,
    forecast_outbreak,
    weekly_counts,
)
from planner.inference.forecasting.backtest import score

NATIONS = DATA / "previous-case-counts.csv"
LINE_LIST = DATA / "ebola_sierraleone_2014_confirmed.csv"
LIST_DATES = tuple(date(2014, 7, 27) + timedelta(weeks=week) for week in range(0, 40, 2))
COUNTRIES = {"Sierra Leone": "SLE", "Guinea": "GIN", "Liberia": "LBR"}
ORIGINS = tuple(date(2013, 12, 30) + timedelta(weeks=week) for week in range(10, 98, 2))
LAST_NATIONAL_REPORT = date(2015, 6, 30)  # Later reports add little but old suspected cases.

MOST_RELATIVE_WIS, COVERAGE_50, COVERAGE_90 = 0.77, (0.42, 0.62), (0.87, 0.93)
MOST_BIAS = 0.25
MOST_SECONDS, MOST_MEGABYTES = 10, 1000


def districts() -> Iterator[str]:
    """All districts at once, from the counts alone."""
    outbreak = planner.read(DISTRICTS)
    scored = backtest_forecasts(outbreak.situation, weeks=NEAR_WEEKS, origins=ORIGINS).scored
    countries = _by_country(near(scored))
    rows = {**countries, "All, by plain smoothing": by_plain_smoothing(outbreak, near(scored))}
    print_scores("All districts together, 1 to 4 weeks ahead", "Districts of", rows)
    print_scores("All districts together", "Weeks ahead", by_horizon(scored))
    for name, forecasts in countries.items():
        if not score(forecasts).relative_wis < (MOST_RELATIVE_WIS if name == "All" else 1):
            yield f"relative WIS: {name}"
    for weeks, forecasts in by_horizon(near(scored)).items():
        each = score(forecasts)
        for held, (low, high) in ((each.coverage_50, COVERAGE_50), (each.coverage_90, COVERAGE_90)):
            if not low <= held <= high:
                yield f"coverage of {held:.1%} at week {weeks}"


def countries() -> Iterator[str]:
    """Each country's districts without the others, then all with their places."""
    runs = {
        f"{name} alone": planner.read(DISTRICTS, only={"country": code})
        for name, code in COUNTRIES.items()
    }
    runs["All, with populations and coordinates"] = planner.read(DISTRICTS, places=PLACES)
    scored = {
        name: backtest_forecasts(outbreak.situation, weeks=NEAR_WEEKS, origins=ORIGINS).scored
        for name, outbreak in runs.items()
    }
    print_scores("Other ways to run it, 1 to 4 weeks ahead", "Districts of", scored)
    yield from (
        f"relative WIS: {name}" for name in scored if not score(scored[name]).relative_wis < 1
    )


def nations() -> Iterator[str]:
    """The irregular, cumulative national reports."""
    outbreak = planner.read(NATIONS, as_of=LAST_NATIONAL_REPORT)
    scored = backtest_forecasts(outbreak.situation, weeks=12).scored
    groups = {name: [each for each in near(scored) if each.region == name] for name in COUNTRIES}
    print_scores("National series, 1 to 4 weeks ahead", "Country", {**groups, "All": near(scored)})
    print_scores("National series", "Weeks ahead", by_horizon(scored))
    if not score(near(scored)).relative_wis < 1:
        yield "relative WIS: national series"


def mpox() -> Iterator[str]:
    """Another disease, with small daily counts. It must do as well as plain smoothing."""
    outbreak = planner.read(MPOX)
    origins = choose_origins(outbreak, every_weeks=1)
    scored = backtest_forecasts(outbreak.situation, weeks=NEAR_WEEKS, origins=origins).scored
    rows = {"The forecast": scored, "Plain smoothing": by_plain_smoothing(outbreak, scored)}
    print_scores("Mpox in Sierra Leone's districts, 2025, 1 to 4 weeks ahead", "Method", rows)
    if score(scored).wis > score(rows["Plain smoothing"]).wis:
        yield "relative WIS: mpox"


def late() -> Iterator[str]:
    """Sierra Leone's line list as it stood on each date, against the onsets that followed."""
    outbreak = planner.read(LINE_LIST, columns={"region": "District"}, weeks=NEAR_WEEKS)
    rows = []
    for day in LIST_DATES:
        known = outbreak.until(day)
        forecast = forecast_outbreak(
            known.situation, fit_outbreak(known.situation), known.referral_rules
        )
        total = dict(zip(QUANTILES, forecast.total.total_cases, strict=True))
        followed = weekly_counts(outbreak, forecast.week_ends).sum()
        rows.append((total[0.05], total[0.5], total[0.95], followed))
    print_table(
        "The line list as known on each date: onsets in the next 4 weeks",
        ("As of", "5%", "Median", "95%", "Followed"),
        [(day, *(f"{n:,.0f}" for n in row)) for day, row in zip(LIST_DATES, rows, strict=True)],
    )
    low, median, high, truth = np.array(rows).T
    ratio, held = np.exp(np.log(median / truth).mean()), ((low <= truth) & (truth <= high)).mean()
    print(f"\nMedian over what followed, geometric mean: {ratio:.2f}. Ranges hold {held:.0%}.")
    scored = backtest_forecasts(outbreak.situation, weeks=NEAR_WEEKS, origins=LIST_DATES).scored
    print_scores("Its districts", "Weeks ahead", {**by_horizon(scored), "All": scored})
    if abs(ratio - 1) > MOST_BIAS:
        yield "bias on the line list"
    if not COVERAGE_90[0] <= score(scored).coverage_90 <= COVERAGE_90[1] or held < 0.8:
        yield "coverage on the line list"


def paper() -> Iterator[str]:
    """The paper's least squares, on the districts and origins of the default method."""
    outbreak = planner.read(DISTRICTS, method="least-squares")
    scored = backtest_forecasts(outbreak.situation, weeks=NEAR_WEEKS, origins=ORIGINS).scored
    print_scores("Least squares, 1 to 4 weeks ahead", "Districts of", _by_country(scored))
    yield from ()


def totals() -> Iterator[str]:
    """The futures that a plan would be made for, beside the cases that followed."""
    sierra_leone = planner.read(DISTRICTS, only={"country": "SLE"})
    runs = [
        ("Sierra Leone's districts", sierra_leone, date(2014, month, day))
        for month, day in ((8, 18), (9, 15), (10, 20), (12, 15))
    ]
    runs.append(("Three countries", planner.read(NATIONS), date(2014, 9, 21)))
    rows = []
    for name, outbreak, day in runs:
        known = outbreak.until(day)
        forecast = forecast_outbreak(
            known.situation, fit_outbreak(known.situation), known.referral_rules
        )
        cases = forecast.futures.cases().sum(axis=(1, 2))
        low, median, high = np.quantile(cases, (0.05, 0.5, 0.95))
        followed = weekly_counts(outbreak, forecast.week_ends).sum()
        figures = (f"{value:,.0f}" for value in (low, median, cases.mean(), high, followed))
        rows.append((name, day, *figures))
        if not low <= followed <= high:
            yield f"total of 12 weeks: {name}, {day}"
    header = ("Counts", "As of", "5%", "Median", "Mean", "95%", "Followed")
    print_table("Cases in the next 12 weeks", header, rows)


def speed() -> Iterator[str]:
    outbreak = planner.read(DISTRICTS, places=PLACES)
    wall, cpu = time.perf_counter(), time.process_time()
    forecast_outbreak(outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    megabytes = _peak_megabytes(outbreak)
    print_table(
        "Fit and forecast: 99 weeks of counts, 1,000 draws of 12 weeks",
        ("Districts", "Seconds", "CPU seconds", "Peak MB allocated"),
        [(len(outbreak.regions), f"{wall:.1f}", f"{cpu:.1f}", f"{megabytes:.0f}")],
    )
    if wall > MOST_SECONDS or megabytes > MOST_MEGABYTES:
        yield "speed or memory"


def _peak_megabytes(outbreak: Outbreak) -> float:
    tracemalloc.start()
    forecast_outbreak(outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _by_country(forecasts: list[ScoredForecast]) -> dict[str, list[ScoredForecast]]:
    groups = {}
    for name, code in COUNTRIES.items():
        members = planner.read(DISTRICTS, only={"country": code}).names
        groups[name] = [each for each in forecasts if each.region in members]
    return {**groups, "All": list(forecasts)}


def main() -> int:
    every = (districts, countries, nations, mpox, late, totals, speed, paper)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if not DATA.is_dir():
        parser.error("the public outbreak files are not in ../shared/data")
    misses = [miss for name in chosen for miss in parts[name]()]
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
