"""Lets regions borrow from each other: a hierarchical prior, summed over on a grid."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from planner.epidemic.arrays import Floats
from planner.fitting.estimates import INTERVAL_LEVEL, Interval

TAILS = ((1 - INTERVAL_LEVEL) / 2, (1 + INTERVAL_LEVEL) / 2)
_CENTRES = np.linspace(-3.5, 3.5, 71)  # In standard deviations of the common centre.
_DEGREES_OF_FREEDOM = 4  # Heavy tails: one odd region neither drags the rest nor is dragged.


def borrowed_priors(
    log_likelihood: Floats, grid: Floats, centre: float, centre_sd: float, spreads: Sequence[float]
) -> Floats:
    """For each region, the log prior on `grid` that all the other regions' counts imply.

    Regions' values follow a Student law around a common centre. That centre is normal around
    `centre`, and the law's scale is any of `spreads`. Both arrays are (region, grid point).
    """
    distance = (grid - (centre + centre_sd * _CENTRES)[:, None]) / np.reshape(spreads, (-1, 1, 1))
    laws = (1 + distance**2 / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + 1) / 2)
    laws = (laws / laws.sum(axis=-1, keepdims=True)).reshape(-1, len(grid))
    evidence = np.log(softmax(log_likelihood, axis=-1) @ laws.T)
    from_others = evidence.sum(axis=0) - evidence - np.tile(_CENTRES**2 / 2, len(spreads))
    return np.log(softmax(from_others, axis=-1) @ laws)


def central_interval(values: Floats, probability: Floats) -> Interval:
    """The interval between the `TAILS` of a law on a fine, increasing grid."""
    low, high = np.interp(TAILS, np.cumsum(probability) - probability / 2, values)
    return Interval(float(low), float(high))
