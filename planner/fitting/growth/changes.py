"""Decides how many changes each region had, by Bayes factors with the noise summed out.

Regions of one outbreak tend to have like noise, and to turn at about the same time. So each takes
its prior from the others: for its noise, and for whether, when and which way it changed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import log_softmax, softmax

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.growth.noise import NOISES, PRIOR, borrowed_noise
from planner.fitting.growth.periods import Periods
from planner.fitting.growth.regression import Regression, regress
from planner.fitting.growth.search import MOST_CHANGES, SHORTEST_PERIOD_WEEKS, Proposal, propose
from planner.fitting.growth.steps import Steps
from planner.fitting.weekly import WEEK

# The prior odds that a region changed at all: when it is alone, and when all the others did.
# Higher odds would give a steady region a change only because its neighbours had one.
LONE_ODDS, MOST_ODDS = 0.25, 1.5
_PRIOR_REGIONS = 0.5  # The unchanged regions that `LONE_ODDS` is worth.
WEEKS_PER_FURTHER_CHANGE = 80  # On average beforehand, in a region that did change.
TOGETHER_SD_DAYS = 21  # How far apart in time like changes of two regions lie.
_LEADING_REGIONS = 3  # In the timing of changes, the others weigh as so many against one at random.
_ROUNDS = 3  # In which each region's prior is renewed from the others' posteriors.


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
