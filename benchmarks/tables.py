"""Markdown tables of the benchmarks' results."""

from collections.abc import Iterable, Mapping, Sequence

from planner.inference.forecasting import ScoredForecast
from planner.inference.forecasting.backtest import score

NEAR_WEEKS = 4


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_scores(title: str, label: str, groups: Mapping[str, Sequence[ScoredForecast]]) -> None:
    scores = {name: score(forecasts) for name, forecasts in groups.items()}
    print_table(
        title,
        (label, "Forecasts", "Relative WIS", "50% ranges hold", "90% ranges hold"),
        (
            (
                name,
                f"{each.forecasts:,}",
                f"{each.relative_wis:,.2f}",
                f"{each.coverage_50:.0%}",
                f"{each.coverage_90:.0%}",
            )
            for name, each in scores.items()
        ),
    )


def near(forecasts: Iterable[ScoredForecast]) -> list[ScoredForecast]:
    return [each for each in forecasts if each.weeks_ahead <= NEAR_WEEKS]


def by_horizon(forecasts: Sequence[ScoredForecast]) -> dict[str, list[ScoredForecast]]:
    groups = {
        str(weeks): [each for each in forecasts if each.weeks_ahead == weeks]
        for weeks in (1, 2, 3, 4, 8, 12)
    }
    return {weeks: group for weeks, group in groups.items() if group}
