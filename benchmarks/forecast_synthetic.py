"""Tries the fit and the forecast on synthetic outbreaks: `python -m benchmarks.forecast_synthetic`.

No seed here had a part in setting any constant. Exits with status 1 if a target is missed.
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.forecast_outbreaks import NOISES, flaring_outbreak, known_outbreak
from benchmarks.tables import by_horizon, print_scores, print_table
from planner.fitting import fit_outbreak
from planner.forecasting import backtest_forecasts
from planner.forecasting.scoring import score

FLARING_SEEDS, KNOWN_SEEDS = range(100, 112), range(100, 160)
MOST_RELATIVE_WIS, LEAST_COVERAGE = 0.9, 0.8


def flaring() -> Iterator[str]:
    tests = [backtest_forecasts(flaring_outbreak(seed)) for seed in FLARING_SEEDS]
    scored = [each for test in tests for each in test.scored]
    groups = {**by_horizon(scored), "All": scored}
    print_scores(f"{len(tests)} daily outbreaks that flare up and die down", "Weeks ahead", groups)
    each = sorted(test.overall.relative_wis for test in tests if test.overall)
    print(f"\nRelative WIS of each outbreak: {', '.join(f'{value:.2f}' for value in each)}")
    if score(scored).relative_wis > MOST_RELATIVE_WIS:
        yield "relative WIS"


def recovery() -> Iterator[str]:
    rows = []
    for noise in NOISES:
        for dates in ("given", "found"):
            held = []
            for seed in KNOWN_SEEDS:
                known = known_outbreak(seed, regions=5, noise=noise)
                periods = known.changes if dates == "given" else ()
                held.append(
                    known.held_by(fit_outbreak(known.outbreak.with_settings(periods=periods)))
                )
            shares = {name: np.mean([each[name] for each in held]) for name in held[0]}
            rows.append((noise, dates, *(f"{share:.0%}" for share in shares.values())))
            yield from (
                f"{name} with noise in {noise} and dates {dates}"
                for name, share in shares.items()
                if share < LEAST_COVERAGE
            )
    print_table("True values within the 90% intervals", ("Noise in", "Dates", *shares), rows)


def main() -> int:
    misses = [*recovery(), *flaring()]
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
