"""Random draws that belong to a person, and not to the order in which people are simulated.

Each person has a 64-bit key, derived from their infector's. Every draw is a hash of that key, so
a person who is infected under two policies has the same illness and the same contacts in both.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

Keys = NDArray[np.uint64]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LONGEST_DELAY_DAYS = 60


def derive(keys: Keys, branch: int | Integers) -> Keys:
    """Output number `branch` of the SplitMix64 generator that each key seeds."""
    steps = np.array(branch, dtype=np.uint64, ndmin=1) + np.uint64(1)
    mixed = keys + steps * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


def uniform(keys: Keys) -> Floats:
    """The number in [0, 1) that each key stands for."""
    return (keys >> np.uint64(11)) * 2.0**-53


def poisson(draws: Floats, means: Floats) -> Integers:
    """Poisson counts by inversion, so that a lower mean never gives a higher count."""
    counts = np.zeros(len(draws), dtype=np.int64)
    term = np.exp(-means)
    left = draws - term
    going = np.flatnonzero(left > 0)
    while len(going):
        counts[going] += 1
        term[going] *= means[going] / counts[going]
        left[going] -= term[going]
        going = going[(left[going] > 0) & (term[going] > 0)]
    return counts


@dataclass(frozen=True)
class Delay:
    """A gamma distribution, rounded to whole days."""

    mean: float
    sd: float
    least: int = 0

    @cached_property
    def cumulative(self) -> Floats:
        """The chance of at most 0, 1, 2... days."""
        days = np.arange(LONGEST_DELAY_DAYS + 1)
        chances = gammainc((self.mean / self.sd) ** 2, (days + 0.5) * self.mean / self.sd**2)
        chances[: self.least] = 0
        chances[-1] = 1
        return chances

    def days(self, draws: Floats) -> Integers:
        return np.searchsorted(self.cumulative, draws, side="right")
