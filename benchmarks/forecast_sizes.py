"""Scores forecasts of 12 weeks by a region's recent size: `python -m benchmarks.forecast_sizes`.

A plan is decided by the later weeks, and by regions that are quiet today. The epidemics are those
of the replays. Exits with status 1 if a target is missed.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.replay_epidemics import EPIDEMICS, Epidemic, evenly_spaced_dates
from benchmarks.tables import print_table
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak, week_ends, weekly_counts
from planner.inference.forecasting.backtest import weighted_interval_score

DATES, DRAWS = 12, 400
SIZES = {"0": 0, "1 to 9": 1, "10 to 99": 10, "100 or more": 100}  # Cases in the last four weeks.
MOST_ABOVE = 0.08  # Of the counts of weeks 5 to 8 in regions of 1 to 9, above the 95% quantile.


def forecasts_of(epidemic: Epidemic) -> pd.DataFrame:
    """One row for each date, region and week ahead that has a count."""
    outbreak, frames = epidemic.read(), []
    for day in evenly_spaced_dates(outbreak, DATES):
        known = outbreak.until(day)
        fit = fit_outbreak(known.situation)
        forecast = forecast_outbreak(known.situation, fit, known.referral_rules, DRAWS)
        followed = weekly_counts(outbreak, forecast.week_ends)
        means = forecast.futures.cases().mean(axis=0).reshape(*followed.shape, 7).sum(axis=-1)
        recent = np.nansum(weekly_counts(known, week_ends(day, -3, 0)), axis=1).round()
        for region, count, mean, cases in zip(
            forecast.regions, followed, means, recent, strict=True
        ):
            columns = {
                "epidemic": epidemic.name,
                "held_out": epidemic.held_out,
                "size": [name for name, least in SIZES.items() if cases >= least][-1],
                "week": np.arange(1, len(count) + 1),
                "followed": count,
                "expected": mean,
                "above": count > region.cases.at(0.95),
                "below": count < region.cases.at(0.05),
                "log_wis": weighted_interval_score(np.log1p(region.cases.values), np.log1p(count)),
                "chance_of_flare": region.chance_of_flare,
                "flared": np.nansum(count[:8]) >= 10,
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames).dropna(subset="followed")


def _row(name: str, rows: pd.DataFrame) -> tuple[object, ...]:
    middle, late = rows[rows["week"].between(5, 8)], rows[rows["week"] >= 5]
    return (
        name,
        f"{len(middle):,}",
        f"{middle['above'].mean():.1%}",
        f"{middle['below'].mean():.1%}",
        f"{late['expected'].sum():,.0f}",
        f"{late['followed'].sum():,.0f}",
        f"{rows['log_wis'].mean():.3f}",
    )


def main() -> int:
    rows = pd.concat(map(forecasts_of, EPIDEMICS))
    small = rows[rows["size"] == "1 to 9"]
    header = ("Counts", "Above 95%", "Below 5%", "Mean forecast", "Followed", "WIS of logs")
    print("Counts and shares are of weeks 5 to 8, cases of weeks 5 to 12, and WIS of all weeks.")
    by_size = [_row(size, rows[rows["size"] == size]) for size in SIZES]
    print_table("All epidemics", ("Cases in four weeks", *header), by_size)
    for title, chosen in (("Regions of 1 to 9 cases", small), ("All regions", rows)):
        groups = [*chosen.groupby("epidemic", sort=False), ("Held out", chosen[chosen["held_out"]])]
        print_table(title, ("Epidemic", *header), [_row(*group) for group in groups])
    quiet = rows[rows["week"] == 1].dropna(subset="chance_of_flare")
    bins = pd.cut(quiet["chance_of_flare"].astype(float), [-0.01, 0.1, 0.3, 0.6, 1])
    print_table(
        "Quiet regions, by their chance of a flare",
        ("Chance", "Regions", "Mean chance", "Flared"),
        [
            (
                f"Up to {span.right:.0%}",
                len(one),
                f"{one['chance_of_flare'].mean():.0%}",
                f"{one['flared'].mean():.0%}",
            )
            for span, one in quiet.groupby(bins, observed=True)
        ],
    )
    return int(small[small["week"].between(5, 8)]["above"].mean() > MOST_ABOVE)


if __name__ == "__main__":
    sys.exit(main())
