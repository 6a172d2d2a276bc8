"""Finds when each region's growth changed, and how often, by Bayes factors.

Regions of one outbreak tend to have like noise, and to turn at about the same time. So each takes
its prior from the others: for its noise, and for whether, when and which way it changed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import log_softmax, ndtr, softmax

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

# Transmission changes far more often than the counts can prove. This is the chance in a week.
UNSEEN_CHANGE_CHANCE = 0.2

# The prior odds that a region changed at all: when it is alone, and when all the others did.
# Higher odds would give a steady region a change only because its neighbours had one.
LONE_ODDS, MOST_ODDS = 0.25, 1.5
_PRIOR_REGIONS = 0.5  # The unchanged regions that `LONE_ODDS` is worth.
WEEKS_PER_FURTHER_CHANGE = 80  # On average beforehand, in a region that did change.
TOGETHER_SD_DAYS = 21  # How far apart in time like changes of two regions lie.
_LEADING_REGIONS = 3  # In the timing of changes, the others weigh as so many against one at random.
_ROUNDS = 3  # In which each region's prior is renewed from the others' posteriors.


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


@dataclass(frozen=True, eq=False)
class _Trial:
    """One region's proposals, for no change, for one, and so on.

    Attributes:
        changes: Each proposal's, among those of the regression.
        log_evidence: (number of changes, noise). It holds all of the prior but the odds of
            changing at all, and is minus infinity where there is no proposal.
    """

    proposals: list[Proposal]
    regression: Regression
    changes: list[list[int]]
    log_evidence: Floats


def on_given_days(regions: Sequence[Steps], onset_days: Sequence[Ints]) -> list[Periods]:
    """Each region's periods, with changes that show from its `onset_days`."""
    fits = [regress(*pair, NOISES) for pair in zip(regions, onset_days, strict=True)]
    changes = [list(range(len(days))) for days in onset_days]
    evidence = np.array(list(map(Regression.log_evidence, fits, changes)))
    weights = softmax(evidence + borrowed_noise(evidence), axis=1)
    return list(map(Periods, regions, fits, changes, weights))


def on_found_days(regions: Sequence[Steps]) -> list[Periods]:
    """Each region's periods, with as many changes as are more likely there than not."""
    trials = list(map(_try, regions))
    # The first look is at each region alone, at even odds. If the regions pooled their noise before
    # they knew when to expect changes, they could agree on a large one that explains all away.
    posteriors = softmax([each.log_evidence + np.log(PRIOR) for each in trials], axis=(1, 2))
    trials = list(map(_timed, trials, _borrowed_timing(regions, trials, posteriors)))
    found = []
    for steps, trial, log_posterior in zip(regions, trials, _log_posteriors(trials), strict=True):
        median = int(np.searchsorted(np.exp(log_posterior).sum(axis=1).cumsum(), 0.5))
        weights = softmax(log_posterior[median])
        # A change that went unseen would have been taken for noise.
        noise_if_more = softmax(log_posterior[min(median + 1, len(trial.changes) - 1)]) @ NOISES
        changes = trial.changes[median]
        found.append(Periods(steps, trial.regression, changes, weights, noise_if_more))
    return found


def clearest_changes(steps: Steps, most: int) -> Ints:
    """The days from which up to `most` changes show, however weak the evidence for them."""
    return steps.first_day[propose(steps)[: most + 1][-1].changes]


def _try(steps: Steps) -> _Trial:
    """Proposes changes under one noise, and weighs them under all."""
    proposals = propose(steps)
    used = sorted({step for each in proposals for step in each.changes})
    regression = regress(steps, steps.first_day[used], NOISES)
    changes = [[used.index(step) for step in each.changes] for each in proposals]
    further = len(steps) / (len(steps) + WEEKS_PER_FURTHER_CHANGE)
    of_number = np.log([1, *(1 - further) * further ** np.arange(len(proposals) - 1)])
    evidence = np.full((MOST_CHANGES + 1, len(NOISES)), -np.inf)
    for number, each in enumerate(proposals):
        prior = of_number[number] + each.log_prior
        evidence[number] = prior + regression.log_evidence(changes[number])
    return _Trial(proposals, regression, changes, evidence)


def _log_posteriors(trials: Sequence[_Trial]) -> Floats:
    """The log probability of each (region, number of changes, noise)."""
    evidence = np.array([each.log_evidence for each in trials])
    either = np.stack([evidence[:, 0], np.logaddexp.reduce(evidence[:, 1:], axis=1)], axis=1)
    can_change = np.array([[len(each.proposals) > 1] for each in trials])
    log_odds = np.zeros(len(trials))
    for _round in range(_ROUNDS):
        joint = either + np.outer(log_odds, [0, 1])[..., None]
        noise_prior = borrowed_noise(np.logaddexp(joint[:, 0], joint[:, 1]))[:, None]
        chances = softmax(joint + noise_prior, axis=(1, 2)).sum(axis=2) * can_change
        steady, changed = (chances.sum(axis=0) - chances).T
        odds = (changed + _PRIOR_REGIONS * LONE_ODDS) / (steady + _PRIOR_REGIONS)
        log_odds = np.log(np.minimum(odds, MOST_ODDS))
    evidence[:, 1:] += log_odds[:, None, None]
    return log_softmax(evidence + noise_prior, axis=(1, 2))


def _borrowed_timing(
    regions: Sequence[Steps], trials: Sequence[_Trial], posteriors: Floats
) -> list[Floats]:
    """For each region, (2, step): the weekly chance of a fall, and of a rise, in the others."""
    weeks = [steps.first_day // WEEK for steps in regions]
    calendar = np.zeros((len(regions), 3, max(each.max(initial=0) for each in weeks) + 1))
    for own, week, trial, posterior in zip(calendar, weeks, trials, posteriors, strict=True):
        weights = posterior[: len(trial.proposals)].sum(axis=1)
        chances = np.tensordot(weights, [each.chances.sum(axis=0) for each in trial.proposals], 1)
        np.add.at(own.T, week, np.vstack([chances, np.ones(len(week))]).T)
    others = np.maximum(calendar.sum(axis=0) - calendar, 0)
    others = gaussian_filter1d(others, TOGETHER_SD_DAYS / WEEK, mode="constant")
    changes, watched = others[:, :2], others[:, 2:]
    return [each[:, week] for each, week in zip(changes / (watched + 1), weeks, strict=True)]


def _timed(trial: _Trial, elsewhere: Floats) -> _Trial:
    """With a prior that favours changes like those `elsewhere`, in place of an even one."""
    if len(trial.proposals) == 1:
        return trial
    hazard = 1 / elsewhere.size + _LEADING_REGIONS * elsewhere
    hazard /= hazard[:, SHORTEST_PERIOD_WEEKS : 1 - SHORTEST_PERIOD_WEEKS].mean()
    evidence = trial.log_evidence.copy()
    for row, each in zip(evidence, trial.proposals, strict=False):
        row += np.log((each.chances * hazard).sum(axis=(1, 2))).sum()
    return replace(trial, log_evidence=evidence)
