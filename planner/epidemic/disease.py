"""The course of one infection: the latent period, and the delay from onset to death."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats

SHORTEST_KERNEL_DAYS = 35  # The paper's n.


@dataclass(frozen=True)
class Disease:
    """The delays of Evans and Mammadov (2015).

    `latent_days` is their d: someone infected on day t falls ill on day t + 1 + d.
    """

    latent_days: int
    death_delay_mean_days: float
    death_delay_sd_days: float

    @property
    def onset_lag_days(self) -> int:
        return self.latent_days + 1

    @cached_property
    def death_kernel(self) -> Floats:
        """p(i): of those who die, the share who die i days after onset.

        It is the gamma density at whole days, scaled to sum to one, rather than differences of
        the continuous distribution, which miss the paper's reproduction numbers.
        """
        mean, sd = self.death_delay_mean_days, self.death_delay_sd_days
        shape, rate = (mean / sd) ** 2, mean / sd**2
        days = np.arange(1, max(SHORTEST_KERNEL_DAYS, math.ceil(mean + 4 * sd)) + 1)
        log_density = (shape - 1) * np.log(days) - rate * days
        density = np.exp(log_density - log_density.max())
        return np.concatenate([[0.0], density / density.sum()])

    def survival(self, fatality: ArrayLike, days: int | None = None) -> Floats:
        """s(i) = 1 - alpha w(i): the share alive i days after onset, shaped (..., lag)."""
        dead = np.asarray(fatality, dtype=float)[..., None] * np.cumsum(self.death_kernel[:days])
        return np.maximum(1 - dead, 0)
