"""What the renewal equation says of growth: how it follows from R, and how it answers a change."""

from dataclasses import dataclass

import numpy as np

from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease


@dataclass(frozen=True)
class Generation:
    """A case's own cases fall ill on the `delay_days` days that begin `lag_days` after it did."""

    lag_days: int
    delay_days: int

    @classmethod
    def typical(cls, disease: Disease, delays: Ints) -> "Generation":
        """At the middle tau. Its length is mostly the latent period, so tau matters little."""
        return cls(disease.onset_lag_days, int(delays[(len(delays) - 1) // 2]))

    @property
    def mean_days(self) -> float:
        return self.lag_days + (self.delay_days - 1) / 2

    def response(self, days: int) -> Floats:
        """The rise in log onsets on each day, after a change in R that adds 1 to weekly growth.

        It is a staircase, with one step for each generation, that smooths out into a slope.
        """
        longest = self.lag_days + self.delay_days - 1
        rise = np.zeros(longest + days)
        for day in range(days):
            rise[longest + day] = self.mean_days / WEEK + rise[day : day + self.delay_days].mean()
        return rise[longest:]


def pools_per_case(disease: Disease, fatality: float, growth: Floats, delays: Ints) -> Floats:
    """1 / beta for each (..., delay): sum_{i < tau} s(i) exp(-r (1 + d + i)), after Lotka.

    `growth` is that of log cases in a week, and r that in a day.
    """
    ages = np.arange(delays[-1])
    earlier = np.exp(-growth[..., None] / WEEK * (disease.onset_lag_days + ages))
    return np.cumsum(disease.survival(fatality)[ages] * earlier, axis=-1)[..., delays - 1]


def daily_pools(disease: Disease, fatality: float, onsets: Floats, delays: Ints) -> Floats:
    """sum_{i < tau} s(i) y(t - 1 - d - i): beta times it is the onsets expected on day t.

    `delays` is the tau under which each day's onsets were infected. The first day's level is kept
    up for the days before it.
    """
    ages = np.arange(delays.max())
    parents = np.maximum(np.arange(len(onsets))[:, None] - disease.onset_lag_days - ages, 0)
    return (onsets[parents] * (ages < delays[:, None])) @ disease.survival(fatality)[ages]
