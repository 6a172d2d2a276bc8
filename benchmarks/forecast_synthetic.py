"""Tries the forecast on synthetic outbreaks: `python -m benchmarks.forecast_synthetic`.

No seed here had a part in setting any constant. Exits with status 1 if a target is missed.
"""

import sys
from collections.abc import Callable, Iterator

from benchmarks.forecast_outbreaks import flaring_outbreak, smouldering_outbreak
from benchmarks.forecast_smoothing import by_plain_smoothing
from benchmarks.tables import by_horizon, print_scores
from planner.domain import Outbreak
from planner.inference.forecasting import ScoredForecast, backtest_forecasts, choose_origins
from planner.inference.forecasting.backtest import score

SEEDS = range(100, 108)


def try_on(make: Callable[[int], Outbreak], title: str, most: float) -> Iterator[str]:
    scored: list[ScoredForecast] = []
    plain: list[ScoredForecast] = []
    for outbreak in map(make, SEEDS):
        own = backtest_forecasts(
            outbreak.situation, origins=choose_origins(outbreak, every_weeks=4)
        ).scored
        scored += own
        plain += by_plain_smoothing(outbreak, own)
    groups = {**by_horizon(scored), "All": scored, "All, by plain smoothing": plain}
    print_scores(f"{len(SEEDS)} daily outbreaks that {title}", "Weeks ahead", groups)
    if score(scored).relative_wis > most:
        yield f"relative WIS where they {title}"


def main() -> int:
    misses = [
        *try_on(flaring_outbreak, "flare up and die down", 0.9),
        *try_on(smouldering_outbreak, "smoulder", 1),
    ]
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
