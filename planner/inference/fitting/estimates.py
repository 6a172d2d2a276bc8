"""What a fit finds."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from planner.epidemic.arrays import Days, Floats
from planner.inference.track import Track
from planner.inference.weekly import WeeklyReports
from planner.support.errors import Note

INTERVAL_LEVEL = 0.9


@dataclass(frozen=True)
class Interval:
    """A range that holds the true value with probability `INTERVAL_LEVEL`."""

    low: float
    high: float


@dataclass(frozen=True)
class Period:
    """From `start` until the next period, cases transmit for `tau` days after onset."""

    start: date
    tau: int
    reproduction_number: float
    tau_interval: Interval | None = None
    reproduction_interval: Interval | None = None


@dataclass(frozen=True)
class Today:
    """R and alpha as the forecast starts from them. Both drift, and so can leave their averages."""

    reproduction_number: float
    reproduction_interval: Interval
    alpha: float
    alpha_interval: Interval | None


@dataclass(frozen=True, eq=False)
class FittedCounts:
    """New counts from `first_days[k]` to `last_days[k]`, as reported and as the model has them.

    Reports that come more often than weekly are added up by week.
    """

    first_days: Days
    last_days: Days
    observed: Floats
    fitted: Floats

    @classmethod
    def of(cls, reports: WeeklyReports, region: int, fitted: Floats) -> "FittedCounts":
        """One region's reported weeks, beside the values that a model gives for every week."""
        reported, start = reports.days[region] > 0, np.datetime64(reports.start)
        return cls(
            start + reports.first_day[region, reported],
            start + reports.last_day[region, reported],
            reports.counts[region, reported],
            fitted[reported],
        )


@dataclass(frozen=True, eq=False)
class RegionFit:
    """One region's estimates, under the paper's names. Least squares gives no intervals.

    Attributes:
        alpha: The share of cases who die.
        beta: Infections per day from a case who is not isolated.
        poor_fit: Whether the fitted cases stray far from the reported ones.
        infections: Least squares only. The fitted daily infections, on the scale of the reported
            cases, up to and including the as-of date.
        today: The default method only.
    """

    name: str
    alpha: float
    beta: float
    periods: tuple[Period, ...]
    alpha_from_preset: bool
    cases: FittedCounts
    deaths: FittedCounts | None
    alpha_interval: Interval | None = None
    beta_interval: Interval | None = None
    poor_fit: bool = False
    infections: Floats | None = None
    today: Today | None = None

    @property
    def latest_reproduction(self) -> tuple[float, Interval | None]:
        """The R from which the forecast starts, with its interval."""
        latest = self.today or self.periods[-1]
        return latest.reproduction_number, latest.reproduction_interval


@dataclass(frozen=True, eq=False)
class Fit:
    """The fit of every region, in the outbreak's order, with the range that tau was allowed.

    `track` is the state-space model's, which least squares lacks.
    """

    method: Literal["likelihood", "least-squares"]
    as_of: date
    regions: tuple[RegionFit, ...]
    shortest_delay_days: int
    longest_delay_days: int
    notes: tuple[Note, ...] = ()
    track: Track | None = None
