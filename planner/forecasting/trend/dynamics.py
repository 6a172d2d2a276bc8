"""How the level of cases moves from week to week, and how reports scatter around it.

    shared(w) = LONG_RUN_GROWTH + SHARED_PERSISTENCE (shared(w - 1) - LONG_RUN_GROWTH) + shock
    own(w)    = persistence own(w - 1) + shock
    log level(w) = log level(w - 1) + shared(w) + own(w) + shock,    then spread between regions
    report(w) ~ Poisson(level(w) times a gamma factor of mean 1)

Weekly growth is log R times the generations in a week, so R drifts and is pulled back to just under
1. `shared` is the same in all regions. A few cases can flare up or die out by chance, and hundreds
cannot, so a region's own shocks shrink as its level rises.

Outbreaks differ in how noisy and how changeable they are. So there is a grid of `Regime`s, and the
counts at hand decide how much each one weighs. docs/forecasting.md says how the constants were set.
"""

import itertools
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import digamma

from planner.epidemic.arrays import Floats, Ints

# The values of a `Regime`'s fields, each with its weight before any count is seen.
NOISES = {0.11: 0.5, 0.3: 0.85, 0.8: 1.0, 2.2: 0.85, 6.0: 0.5, 16.0: 0.2}
CLUSTERINGS = {0.12: 0.4, 0.37: 0.7, 1.0: 1.0, 2.7: 0.7}
TRENDS = {  # Drift, persistence, persistence of a rise, and brake.
    (0.03, 0.84, 0.58, 0.6): 0.7,
    (0.09, 0.84, 0.58, 0.6): 1.0,
    (0.29, 0.84, 0.58, 0.6): 0.7,
    (0.01, 0.96, 0.96, 0.3): 0.37,  # A trend that holds for months.
}

SHARED_SD = 0.05
SHARED_PERSISTENCE = 0.93
LONG_RUN_GROWTH = -0.005  # Outbreaks end.
# Of a shock's variance, taken off the log level. At 0.5, chance would leave the mean unchanged.
SKEW = 0.44
ODD_REPORT_CHANCE, ODD_REPORT_VARIANCE = 0.04, 1.35

# In cases a week: variances stop growing below the first level, and stop shrinking above the rest.
SMALL_LEVEL = 4.0
LARGE_FOR_NOISE, LARGE_FOR_CLUSTERING, LARGE_FOR_DRIFT = 120.0, 370.0, 20.0


@dataclass(frozen=True, eq=False)
class Regime:
    """How changeable an outbreak is. Each field is an array, and all have one shape.

    Attributes:
        noise: Scales the scatter of reports around the level, beyond Poisson chance.
        clustering: Scales the shocks to the level, such as superspreading.
        drift: Scales the shocks to a region's own growth.
        persistence: The share of a region's own growth that is left a week later.
        rise_persistence: The same for a rise in the weeks to come, which draws a response.
        brake: Steady growth raises this power of the level by equal steps. 0 would be exponential.
        prior: The regime's weight before any count is seen.
    """

    noise: Floats
    clustering: Floats
    drift: Floats
    persistence: Floats
    rise_persistence: Floats
    brake: Floats
    prior: Floats

    @classmethod
    def grid(cls) -> "Regime":
        """Every regime, shaped (regime, 1) so as to broadcast against regions."""
        rows = [
            (noise, clustering, *trend, NOISES[noise] * CLUSTERINGS[clustering] * TRENDS[trend])
            for noise, clustering, trend in itertools.product(NOISES, CLUSTERINGS, TRENDS)
        ]
        return cls(*np.array(rows).T[..., None])

    def take(self, regimes: Ints) -> "Regime":
        """The chosen regimes of the grid, in the shape of `regimes`."""
        return Regime(*(getattr(self, field.name)[regimes, 0] for field in fields(self)))

    def level_variance(self, level: Floats) -> Floats:
        """Of the weekly shock to the log level."""
        return self.clustering * _smallness(level, LARGE_FOR_CLUSTERING)

    def growth_variance(self, level: Floats) -> Floats:
        """Of the weekly shock to a region's own growth."""
        return self.drift * _smallness(level, LARGE_FOR_DRIFT)

    def report_variance(self, level: Floats) -> Floats:
        """Of the log of the gamma factor on an ordinary report."""
        return self.noise * _smallness(level, LARGE_FOR_NOISE)


def next_shared(shared: Floats) -> Floats:
    """The shared growth that is expected a week later."""
    return LONG_RUN_GROWTH + SHARED_PERSISTENCE * (shared - LONG_RUN_GROWTH)


def gamma_shape(log_variance: Floats) -> Floats:
    """The shape of a gamma variable whose log has about this variance."""
    return 1 / log_variance + 0.5


def mean_log(shape: Floats) -> Floats:
    """The mean of the log of a gamma variable whose own mean is 1."""
    return digamma(shape) - np.log(shape)


def _smallness(level: Floats, large: float) -> Floats:
    return 1 / (level + SMALL_LEVEL) + 1 / large
