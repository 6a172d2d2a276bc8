"""Finds the weeks in which transmission changed."""

import numpy as np

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.generations import Generations
from planner.fitting.noise import Noise, estimate_noise

SHORTEST_PERIOD_WEEKS = 3  # Two generations: anything shorter cannot be told from a late report.
TYPICAL_PERIOD_WEEKS = 8
PENALTY = 5.0  # The gain in log likelihood that a change must bring.


def find_periods(generations: Generations) -> tuple[Ints, Noise]:
    """The period of each (region, week), and the noise around those periods.

    Each depends on the other, so they are found in turn, starting from periods of fixed length.
    """
    period_of_week = np.cumsum(generations.usable, axis=1) // TYPICAL_PERIOD_WEEKS
    noise = estimate_noise(generations, period_of_week)
    for _round in range(2):
        penalty = PENALTY * noise.design_effect(TYPICAL_PERIOD_WEEKS / 2)
        period_of_week = partition(generations, noise.weights, penalty)
        noise = estimate_noise(generations, period_of_week)
    return period_of_week, noise


def unseen_variance(generations: Generations, period_of_week: Ints) -> list[Floats]:
    """For each region's found periods: how far R may stray within them, in variances of its mean.

    A change that gains less than the penalty goes unseen, and a period that is longer than usual
    probably hides one.
    """
    weeks = map(np.bincount, period_of_week, generations.usable)
    return [PENALTY * np.maximum(each / TYPICAL_PERIOD_WEEKS - 1, 0) for each in weeks]


def partition(generations: Generations, weights: Floats, penalty: float) -> Ints:
    """The best split of each region's weeks into periods of one R, by dynamic programming."""
    cases, parents, usable = (
        np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
        for values in (
            weights * generations.reports.counts,
            weights * generations.parents,
            generations.usable,
        )
    )
    regions, weeks = weights.shape
    best, previous = np.zeros((regions, weeks + 1)), np.zeros((regions, weeks + 1), dtype=np.int64)
    can_start = generations.usable.copy()
    can_start[:, 0] = True
    for end in range(1, weeks + 1):
        born, infecting, length = (
            sums[:, end, None] - sums[:, :end] for sums in (cases, parents, usable)
        )
        gain = born * np.log((born + 1e-9) / (infecting + 1e-9)) - penalty
        allowed = can_start[:, :end] & (length >= SHORTEST_PERIOD_WEEKS)
        score = np.where(allowed, best[:, :end] + gain, -np.inf)
        best[:, end], previous[:, end] = score.max(axis=1), score.argmax(axis=1)

    changes = np.zeros((regions, weeks), dtype=np.int64)
    for region in range(regions):
        week = weeks
        while week := previous[region, week]:
            changes[region, week] = 1
    return np.cumsum(changes, axis=1)


def change_days(generations: Generations, region: int, period_of_week: Ints, lag_days: int) -> Ints:
    """The days on which a region's later periods begin: `lag_days` before their first cases."""
    weeks = np.flatnonzero(np.diff(period_of_week[region])) + 1
    return generations.reports.first_day[region, weeks] - lag_days
