"""Tries the forecast on synthetic outbreaks: `python -m benchmarks.forecast_synthetic`.

No seed here had a part in setting any constant. Exits with status 1 if a target is missed.
"""

import sys
from collections.abc import Iterator

from benchmarks.forecast_outbreaks import flaring_outbreak
from benchmarks.tables import by_horizon, print_scores
from planner.forecasting import backtest_forecasts
from planner.forecasting.backtesting.scoring import score

FLARING_SEEDS = range(100, 112)
MOST_RELATIVE_WIS = 0.9


def flaring() -> Iterator[str]:
    tests = [backtest_forecasts(flaring_outbreak(seed)) for seed in FLARING_SEEDS]
    scored = [each for test in tests for each in test.scored]
    groups = {**by_horizon(scored), "All": scored}
    print_scores(f"{len(tests)} daily outbreaks that flare up and die down", "Weeks ahead", groups)
    each = sorted(test.overall.relative_wis for test in tests if test.overall)
    print(f"\nRelative WIS of each outbreak: {', '.join(f'{value:.2f}' for value in each)}")
    if score(scored).relative_wis > MOST_RELATIVE_WIS:
        yield "relative WIS"


def main() -> int:
    misses = list(flaring())
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
