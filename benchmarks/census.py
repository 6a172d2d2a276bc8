"""Back-tests the beds in use on Sierra Leone's situation reports, with and without their census.

    python -m benchmarks.census

The reports give no capacities, so each ward is taken to have had room, and its need to be its beds
in use. A forecast is of the most patients on any day of a week, as `planner forecast` gives it.
"""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import planner
from planner.domain import Outbreak
from planner.domain.records import DatedWard
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak

REPORTS = Path(__file__).parents[2] / "shared" / "data" / "sierra-leone-sitreps"
FIRST_ORIGIN, ORIGINS, WEEKS = date(2014, 8, 31), 11, 4
AMPLE_BEDS, DRAWS = 1000, 400
METHODS = ("With the census", "Without it", "As many as today")


def forecasts(known: Outbreak, names: list[str]) -> np.ndarray:
    """(quantile, region, week): the median and the ends of the 90% range."""
    situation = known.situation
    forecast = forecast_outbreak(situation, fit_outbreak(situation), known.referral_rules, DRAWS)
    needs = [forecast.regions[known.names.index(name)].beds_needed for name in names]
    return np.array([[need.at(level) for need in needs] for level in (0.5, 0.05, 0.95)])


def scored_from(outbreak: Outbreak, origin: date) -> list[tuple[float, ...]]:
    """The weeks ahead, what followed, each method's forecast, and whether two ranges held it."""
    known = outbreak.until(origin)
    recent = (row for row in known.occupancy if row.date > origin - timedelta(weeks=1))
    today = {row.region: row.patients for row in sorted(recent, key=lambda row: row.date)}
    if not (names := list(today)):
        return []
    known = known.with_wards(tuple(DatedWard(region=name, beds=AMPLE_BEDS) for name in names))
    both = [forecasts(one, names) for one in (known, replace(known, occupancy=()))]
    scored = []
    for at, name in enumerate(names):
        later = [row for row in outbreak.occupancy if row.region == name]
        for week in range(WEEKS):
            if seen := [r.patients for r in later if ((r.date - origin).days - 1) // 7 == week]:
                medians = (one[0, at, week] for one in both)
                held = (one[1, at, week] <= max(seen) <= one[2, at, week] for one in both)
                scored.append((week + 1, max(seen), *medians, today[name], *held))
    return scored


def main() -> None:
    outbreak = planner.read(REPORTS, pathogen="zaire", weeks=WEEKS)
    origins = (FIRST_ORIGIN + timedelta(weeks=week) for week in range(ORIGINS))
    scored = np.array([row for origin in origins for row in scored_from(outbreak, origin)])
    print("Mean absolute error in patients, and the share of weeks within the 90% range.\n")
    print(f"| Weeks ahead | Forecasts | {' | '.join(METHODS)} |\n| --- |{' --: |' * 4}")
    for label, weeks in (
        *((str(w), [w]) for w in range(1, WEEKS + 1)),
        ("All", range(1, WEEKS + 1)),
    ):
        rows = scored[np.isin(scored[:, 0], weeks)]
        errors, held = np.abs(rows[:, 2:5] - rows[:, 1:2]).mean(axis=0), rows[:, 5:].mean(axis=0)
        cells = (f"{errors[at]:.1f} ({held[at]:.0%})" for at in range(2))
        print(f"| {label} | {len(rows)} | {' | '.join(cells)} | {errors[2]:.1f} |")


if __name__ == "__main__":
    main()
