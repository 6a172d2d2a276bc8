"""The two kinds of noise in log incidence, and the grid of sizes over which they are summed.

Chance in transmission carries on into later generations, so it adds up like a random walk. An error
in reporting is gone by the next report: it raises one step and lowers the next. Where m cases are
expected, each kind has the negative binomial variance a / m + b^2.
"""

from itertools import product

import numpy as np
from scipy.special import softmax

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.growth.batches import Reports
from planner.fitting.weekly import WEEK

# Each is (a, b). In transmission they are for one week: a is superspreading, and b shocks to R.
_TRANSMISSION = {
    (0.1, 0.01): 0.3,  # With its prior weight.
    (0.7, 0.03): 1.0,
    (2.0, 0.03): 1.0,
    (1.0, 0.08): 1.0,
    (3.0, 0.08): 1.0,
    (2.0, 0.16): 1.0,
    (4.0, 0.30): 0.2,
}
_REPORTING = ((1, 0.03), (1, 0.12), (4, 0.12), (1, 0.3), (10, 0.25), (3, 0.55))
_DEGREES_OF_FREEDOM = 3  # Of the Student law of reporting errors.
_MEDIAN_SQUARE = 0.455  # Of a standard normal variable.
_PRIOR_REGIONS = 2  # The weight of the prior against what other regions show.

NOISES = np.array([(*one, *other) for one, other in product(_TRANSMISSION, _REPORTING)])
NOISES **= (1, 2, 1, 2)  # (noise, source): the factors of the four sources' covariances.
PRIOR = np.repeat(list(_TRANSMISSION.values()), len(_REPORTING))
PRIOR /= PRIOR.sum()


def covariances(reports: Reports, level: Floats, residuals: Floats, ends: Ints) -> Floats:
    """(source, step, 2). Each step's variance, and its covariance with the next step.

    `level` is each report's rough number of cases a week, and `residuals` its relative distance
    from that. The steps end at the reports `ends`.
    """
    bands = np.zeros((NOISES.shape[1], len(ends), 2))
    if not len(ends):
        return bands
    weeks = np.diff(reports.middle_day)[ends - 1] / WEEK
    bands[0, :, 0] = weeks / np.sqrt(level[ends] * level[ends - 1])
    bands[1, :, 0] = weeks

    by_chance = WEEK / (level * reports.days)
    # Errors have heavy tails: a report that is far off, for its region, gets a larger variance.
    usual = np.median(residuals[ends] ** 2) / _MEDIAN_SQUARE + by_chance
    oddness = (_DEGREES_OF_FREEDOM + residuals**2 / usual) / (_DEGREES_OF_FREEDOM + 1)
    errors = np.stack([by_chance, oddness * np.maximum(WEEK / reports.days, 1)])
    bands[2:, :, 0] = errors[:, ends] + errors[:, ends - 1]
    bands[2:, :-1, 1] = -errors[:, ends[:-1]] * (np.diff(ends) == 1)
    return bands


def borrowed_noise(log_evidence: Floats) -> Floats:
    """For each region, the log prior that the others' noise implies. Both are (region, noise)."""
    posterior = softmax(log_evidence + np.log(PRIOR), axis=1)
    others = posterior.sum(axis=0) - posterior + _PRIOR_REGIONS * PRIOR
    return np.log(others / others.sum(axis=1, keepdims=True))
