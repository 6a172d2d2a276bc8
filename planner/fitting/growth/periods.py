"""One region's periods, and the growth in each."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import softmax

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.growth.regression import Regression
from planner.fitting.growth.search import products_at_every_step, scan
from planner.fitting.growth.steps import Steps

# Transmission changes far more often than the counts can prove. This is the chance in a week.
UNSEEN_CHANGE_CHANCE = 0.2


@dataclass(frozen=True, eq=False)
class Growth:
    """The weekly growth of log cases. Arrays are (period,).

    Attributes:
        onset_days: (period - 1,). The first day of onset of those infected in each later period.
        variance: Of the `mean`.
        unseen_variance: How far growth may stray from the mean within the period.
    """

    onset_days: Ints
    mean: Floats
    variance: Floats
    unseen_variance: Floats


@dataclass(frozen=True, eq=False)
class Periods:
    """A choice of `changes` among those of a regression, and the probability of each noise.

    Where the changes were found, `noise_if_more` is the noise that one more of them would leave.
    """

    steps: Steps
    regression: Regression
    changes: list[int]
    noise_weights: Floats
    noise_if_more: Floats | None = None

    @property
    def found(self) -> bool:
        return self.noise_if_more is not None

    @property
    def growth(self) -> Growth:
        days = self.regression.onset_days[self.changes]
        mean, variance = self.regression.growth(self.changes, self.noise_weights)
        if self.noise_if_more is None or len(self.steps) < 2:
            return Growth(days, mean, variance, np.zeros(len(mean)))
        # Dates that were chosen to suit the counts make periods differ too much, or blur them.
        unseen = _unseen_variance(self.steps, days, self.noise_if_more) + variance
        return Growth(days, mean, variance, unseen)

    def keeping(self, kept: np.ndarray) -> "Periods":
        """With only the changes that `kept` marks."""
        return replace(self, changes=list(compress(self.changes, kept)))


def _unseen_variance(steps: Steps, onset_days: Ints, noise: Floats) -> Floats:
    """The mean square of what one more change would do to growth, wherever it might be.

    It is averaged over each period but the last, which is read as the state of things today.
    """
    changes = np.searchsorted(steps.first_day, onset_days)
    products = products_at_every_step(steps, noise)
    more = scan(products, changes.tolist())
    chances = softmax(np.append(more.log_gain[0] + np.log(UNSEEN_CHANGE_CHANCE), 0))[:-1]
    index = np.arange(len(steps))
    period = np.searchsorted(changes, index, side="right")
    shift = (index[:, None] >= index) - more.overlap.cumsum(axis=0)[period]
    squares = shift**2 @ (chances * (more.size[0] ** 2 + more.variance[0]))
    means = np.bincount(period, squares) / np.bincount(period)
    return np.append(means[:-1], squares[-2])
