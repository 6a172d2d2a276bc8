"""How the level of cases moves from week to week, and how reports scatter around it.

    shared(w) = SHARED_PERSISTENCE shared(w - 1) + shock         one for all regions
    own(w)    = persistence own(w - 1) + shock
    log level(w) = log level(w - 1) + shared(w) + own(w) + shock,    then spread between regions
    report(w) ~ Poisson(level(w) times a gamma factor of mean 1)

Weekly growth is log R times the generations in a week, so R drifts and is pulled back toward 1.
Outbreaks differ in how noisy and how changeable they are. So there is a grid of `Regime`s, and the
counts at hand decide how much each one weighs. docs/forecasting.md says how the constants were set.
"""

import itertools
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import digamma

from planner.epidemic.arrays import Floats, Ints

REPORT_SDS = (0.08, 0.18, 0.32, 0.5, 0.8)
CLUSTERINGS = (0.3, 1.2, 4.0)
GROWTH_SDS = (0.03, 0.08, 0.16)
PERSISTENCES = (0.6, 0.85)

LEVEL_SD = 0.08
SHARED_SD = 0.04
SHARED_PERSISTENCE = 0.85
LONG_RUN_GROWTH = 0.0
SMALL_LEVEL = 4.0  # Cases a week. Below it, chance stops mattering more and more.
BATCHING = 0.3  # Cases reach the reports in small groups, which adds noise to small counts.
SKEW = 0.5
ODD_REPORT_CHANCE, ODD_REPORT_VARIANCE = 0.04, 1.0


@dataclass(frozen=True, eq=False)
class Regime:
    """How changeable an outbreak is. Each field is an array, and all have one shape.

    Attributes:
        report_sd: Of the log of a week's report around the level, beyond Poisson chance.
        clustering: The variance of a week's new cases over their mean, from superspreading.
        growth_sd: Of the weekly shock to a region's own growth.
        persistence: The share of a region's own growth that is left a week later.
    """

    report_sd: Floats
    clustering: Floats
    growth_sd: Floats
    persistence: Floats

    @classmethod
    def grid(cls) -> "Regime":
        """Every regime, shaped (regime, 1) so as to broadcast against regions."""
        rows = list(itertools.product(REPORT_SDS, CLUSTERINGS, GROWTH_SDS, PERSISTENCES))
        return cls(*np.array(rows).T[..., None])

    def take(self, regimes: Ints) -> "Regime":
        """The chosen regimes of the grid, in the shape of `regimes`."""
        return Regime(*(getattr(self, field.name)[regimes, 0] for field in fields(self)))

    def level_variance(self, level: Floats) -> Floats:
        """Of the weekly shock to the log level: a few cases can flare up or die out by chance."""
        return LEVEL_SD**2 + self.clustering / (level + SMALL_LEVEL)

    def report_variance(self, level: Floats) -> Floats:
        """Of the log of the gamma factor on an ordinary report."""
        return self.report_sd**2 + BATCHING / (level + SMALL_LEVEL)


def gamma_shape(log_variance: Floats) -> Floats:
    """The shape of a gamma variable whose log has about this variance."""
    return 1 / log_variance + 0.5


def mean_log(shape: Floats) -> Floats:
    """The mean of the log of a gamma variable whose own mean is 1."""
    return digamma(shape) - np.log(shape)
