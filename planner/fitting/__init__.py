"""Estimates alpha, beta and piecewise tau from reported cases and deaths."""

from planner.fitting.fit import fit_outbreak
from planner.fitting.results import (
    INTERVAL_LEVEL,
    Fit,
    FittedCounts,
    Interval,
    Period,
    RegionFit,
)

__all__ = [
    "INTERVAL_LEVEL",
    "Fit",
    "FittedCounts",
    "Interval",
    "Period",
    "RegionFit",
    "fit_outbreak",
]
