"""Finds when each region's growth changed, and how often, by Bayes factors.

Regions of one outbreak tend to have like noise, and to turn at about the same time. So a change is
the more likely beforehand, the more the model's level in the other regions turned the same way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import logsumexp, softmax

from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats, Ints
from planner.inference.fitting.growth_model import (
    CHANGE_SD,
    NOISES,
    PRIOR,
    Regression,
    Steps,
    borrowed_noise,
    columns_of,
    regress,
)

SHORTEST_PERIOD_WEEKS = 3  # Two generations: anything shorter cannot be told from a late report.
MOST_CHANGES = 12
# A rise and a fall may only pay together, so the search goes on past changes that do not pay.
_MOST_IDLE_CHANGES = 3
_LEAST_GAIN = 0.05  # In log likelihood, for a change to be moved.
_TRIAL_PERIOD_WEEKS = 8

LONE_ODDS = 0.25  # Beforehand, that a region changed at all.
WEEKS_PER_FURTHER_CHANGE = 80  # On average beforehand, in a region that did change.
# The odds are raised by up to so much where weekly growth elsewhere turns the same way: from not at
# all at the first size, to fully at the second. The turn is between spells of so many weeks.
TOGETHER_ODDS, TOGETHER_TURNS, TURN_WEEKS = 15, (0.05, 0.2), 8


@dataclass(frozen=True, eq=False)
class Scan:
    """What one more change would do, at each step. Arrays are (row, step) unless said otherwise.

    In row 0 it joins the present changes. In row k it takes the place of the k-th of them.

    Attributes:
        log_gain: Its log Bayes factor.
        size: Of the change in weekly growth.
    """

    log_gain: Floats
    size: Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """Changes at some steps, in order.

    Attributes:
        log_prior: Of changes at about these steps, given their number, if all steps are as likely.
        rises: Whether growth rises at each.
    """

    changes: list[int]
    log_prior: float
    rises: np.ndarray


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
    return Scan(log_gain, score * variance)


def propose(steps: Steps) -> list[Proposal]:
    """No change, then one more each time, with all of them moved to where they fit best."""
    proposals = [Proposal([], 0.0, np.zeros(0, dtype=bool))]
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
    return Proposal(changes, log_prior, found.size[1:][np.arange(len(changes)), changes] > 0)


@dataclass(frozen=True, eq=False)
class Growth:
    """The weekly growth of log cases. Arrays are (period,).

    Attributes:
        onset_days: (period - 1,). The first day of onset of those infected in each later period.
        variance: Of the `mean`.
    """

    onset_days: Ints
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Periods:
    """A choice of `changes` among those of a regression, and the probability of each noise."""

    regression: Regression
    changes: list[int]
    noise_weights: Floats
    found: bool = False

    @property
    def growth(self) -> Growth:
        days = self.regression.onset_days[self.changes]
        return Growth(days, *self.regression.growth(self.changes, self.noise_weights))

    def keeping(self, kept: np.ndarray) -> "Periods":
        """With only the changes that `kept` marks."""
        return replace(self, changes=list(compress(self.changes, kept)))


def on_given_days(regions: Sequence[Steps], onset_days: Sequence[Ints]) -> list[Periods]:
    """Each region's periods, with changes that show from its `onset_days`."""
    fits = [regress(*pair, NOISES) for pair in zip(regions, onset_days, strict=True)]
    changes = [list(range(len(days))) for days in onset_days]
    evidence = np.array(list(map(Regression.log_evidence, fits, changes)))
    weights = softmax(evidence + borrowed_noise(evidence), axis=1)
    return list(map(Periods, fits, changes, weights))


def on_found_days(regions: Sequence[Steps], elsewhere: Floats) -> list[Periods]:
    """Each region's periods, with as many changes as are more likely there than not.

    `elsewhere`, (region, week), is the log of the level in all the other regions.
    """
    regressions, choices, evidence = zip(*map(_try, regions, elsewhere), strict=True)
    noise_priors = borrowed_noise(np.array([logsumexp(each, axis=0) for each in evidence]))
    found = []
    for regression, changes, own, prior in zip(
        regressions, choices, evidence, noise_priors, strict=True
    ):
        median = int(np.searchsorted(softmax(own + prior).sum(axis=1).cumsum(), 0.5))
        found.append(Periods(regression, changes[median], softmax(own[median] + prior), found=True))
    return found


def clearest_changes(steps: Steps, most: int) -> Ints:
    """The days from which up to `most` changes show, however weak the evidence for them."""
    return steps.first_day[propose(steps)[: most + 1][-1].changes]


def _try(steps: Steps, elsewhere: Floats) -> tuple[Regression, list[list[int]], Floats]:
    """Proposes no change, one, and so on. Gives their log evidence and prior, (number, noise)."""
    proposals = propose(steps)
    used = sorted({step for each in proposals for step in each.changes})
    regression = regress(steps, steps.first_day[used], NOISES)
    changes = [[used.index(step) for step in each.changes] for each in proposals]
    further = len(steps) / (len(steps) + WEEKS_PER_FURTHER_CHANGE)
    odds = [1, *LONE_ODDS * (1 - further) * further ** np.arange(len(proposals) - 1)]
    padded = np.pad(elsewhere, TURN_WEEKS, "reflect", reflect_type="odd")
    turns = (padded[: len(elsewhere)] - 2 * elsewhere + padded[2 * TURN_WEEKS :]) / TURN_WEEKS
    evidence = []
    for number, each in enumerate(proposals):
        alike = turns[steps.first_day[each.changes] // WEEK] * np.where(each.rises, 1, -1)
        together = np.interp(alike, TOGETHER_TURNS, (1, TOGETHER_ODDS)).max(initial=1)
        prior = np.log(odds[number] * together) + each.log_prior
        evidence.append(prior + regression.log_evidence(changes[number]))
    return regression, changes, np.array(evidence)
