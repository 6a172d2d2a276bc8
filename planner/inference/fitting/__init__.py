"""Estimates alpha, beta and piecewise tau from reported cases and deaths."""

from planner.inference.fitting.estimates import (
    INTERVAL_LEVEL,
    Fit,
    FittedCounts,
    Interval,
    Period,
    RegionFit,
)
from planner.inference.fitting.fit import fit_outbreak

__all__ = [
    "INTERVAL_LEVEL",
    "Fit",
    "FittedCounts",
    "Interval",
    "Period",
    "RegionFit",
    "fit_outbreak",
]
