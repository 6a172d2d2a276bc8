"""Proposes the best steps for one change, for two, and so on, under a single noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from planner.epidemic.arrays import Floats
from planner.fitting.growth.noise import NOISES, PRIOR
from planner.fitting.growth.regression import CHANGE_SD, columns_of, regress
from planner.fitting.growth.steps import Steps

SHORTEST_PERIOD_WEEKS = 3  # Two generations: anything shorter cannot be told from a late report.
MOST_CHANGES = 12
# A rise and a fall may only pay together, so the search goes on past changes that do not pay.
_MOST_IDLE_CHANGES = 3
_LEAST_GAIN = 0.05  # In log likelihood, for a change to be moved.
_TRIAL_PERIOD_WEEKS = 8


@dataclass(frozen=True, eq=False)
class Scan:
    """What one more change would do, at each step. Arrays are (row, step) unless said otherwise.

    In row 0 it joins the present changes. In row k it takes the place of the k-th of them.

    Attributes:
        log_gain: Its log Bayes factor.
        size, variance: Of the change in weekly growth.
        overlap: (column, step). How much of it the first growth and each change had absorbed.
    """

    log_gain: Floats
    size: Floats
    variance: Floats
    overlap: Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """Changes at some steps, in order.

    Attributes:
        log_prior: Of changes at about these steps, given their number, if all steps are as likely.
        chances: (change, 2, step). The probability that it is a fall, and a rise, at each step.
    """

    changes: list[int]
    log_prior: float
    chances: Floats


def products_at_every_step(steps: Steps, noise: Floats) -> Floats:
    """`Regression.products` under one noise, with a change at each step."""
    return regress(steps, steps.first_day, noise[None]).products[0]


def scan(products: Floats, changes: Sequence[int]) -> Scan:
    """Every addition and every move at once, by updates of rank one."""
    columns = columns_of(changes)
    rows = products[columns]
    covariance = np.linalg.inv(rows[:, columns] + np.eye(len(columns)) / CHANGE_SD**2)
    overlap, sizes = covariance @ rows[:, 1:-1], covariance @ rows[:, -1]
    freed = overlap / covariance.diagonal()[:, None]
    freed[0] = 0
    score = products[-1, 1:-1] - sizes @ rows[:, 1:-1] + freed * sizes[:, None]
    information = products.diagonal()[1:-1] - (overlap * rows[:, 1:-1]).sum(axis=0)
    variance = 1 / (information + freed * overlap + CHANGE_SD**-2)
    log_gain = (score**2 * variance + np.log(variance / CHANGE_SD**2)) / 2
    return Scan(log_gain, score * variance, variance, overlap)


def propose(steps: Steps) -> list[Proposal]:
    """No change, then one more each time, with all of them moved to where they fit best."""
    proposals = [Proposal([], 0.0, np.zeros((0, 2, len(steps))))]
    places = len(steps) + 1 - 2 * SHORTEST_PERIOD_WEEKS
    if places < 1:
        return proposals
    products = products_at_every_step(steps, _rough_noise(steps))
    changes: list[int] = []
    gains, idle = _where_allowed(scan(products, changes), changes), 0
    while len(changes) < MOST_CHANGES and np.isfinite(best := gains[0].max()):
        idle = 0 if best > math.log(places) / 2 else idle + 1
        if idle > _MOST_IDLE_CHANGES:
            break
        changes = sorted([*changes, int(gains[0].argmax())])
        while True:
            found = scan(products, changes)
            gains = _where_allowed(found, changes)
            to_win = gains[1:].max(axis=1) - gains[1:][np.arange(len(changes)), changes]
            if to_win[moved := to_win.argmax()] < _LEAST_GAIN:
                break
            changes[moved] = int(gains[moved + 1].argmax())
            changes.sort()
        proposals.append(_proposal(changes, found, gains, places))
    return proposals


def _rough_noise(steps: Steps) -> Floats:
    """The noise that is left around periods of a fixed length."""
    days = steps.first_day[_TRIAL_PERIOD_WEEKS::_TRIAL_PERIOD_WEEKS]
    evidence = regress(steps, days, NOISES).log_evidence(range(len(days)))
    return softmax(evidence + np.log(PRIOR)) @ NOISES


def _where_allowed(found: Scan, changes: Sequence[int]) -> Floats:
    """`Scan.log_gain`, but minus infinity where a period would be too short."""
    near = np.zeros(found.log_gain.shape, dtype=bool)
    for row, step in enumerate(changes, 1):
        near[row, step + 1 - SHORTEST_PERIOD_WEEKS : step + SHORTEST_PERIOD_WEEKS] = True
    gains = np.where(near.sum(axis=0) == near, found.log_gain, -np.inf)
    gains[:, :SHORTEST_PERIOD_WEEKS] = gains[:, 1 - SHORTEST_PERIOD_WEEKS :] = -np.inf
    return gains


def _proposal(changes: list[int], found: Scan, gains: Floats, places: int) -> Proposal:
    """Each change stands for all the steps between its neighbours at which it might have been."""
    index = np.arange(gains.shape[1])
    edges = np.array([-1, *changes, len(index)])[:, None]
    relative = np.exp(gains[1:] - gains[1:].max(axis=1, keepdims=True))
    relative *= (edges[:-2] < index) & (index < edges[2:])
    spread = relative.sum(axis=1, keepdims=True)
    log_prior = np.log(spread / places).sum() + math.lgamma(len(changes) + 1)
    rising = ndtr(found.size[1:] / np.sqrt(found.variance[1:]))
    chances = np.stack([1 - rising, rising], axis=1) * (relative / spread)[:, None]
    return Proposal(changes, log_prior, chances)
