"""Piecewise growth of a latent incidence, seen through noise in transmission and in reporting."""

from planner.fitting.growth.changes import clearest_changes, on_found_days, on_given_days
from planner.fitting.growth.periods import Growth, Periods
from planner.fitting.growth.search import SHORTEST_PERIOD_WEEKS
from planner.fitting.growth.steps import Steps, take_steps

__all__ = [
    "SHORTEST_PERIOD_WEEKS",
    "Growth",
    "Periods",
    "Steps",
    "clearest_changes",
    "on_found_days",
    "on_given_days",
    "take_steps",
]
