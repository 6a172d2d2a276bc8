"""Filters the recent reports into a belief about each region's level and growth today.

This is a Kalman filter on the model in `dynamics`, run under every regime at once. Counts enter
through the gamma-Poisson update of West, Harrison and Migon, which holds down to zero cases.
Regions are kept independent given the shared growth, so the cost grows in step with their number.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaln, softmax

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WEEK
from planner.forecasting.trend import dynamics
from planner.forecasting.trend.dynamics import Regime, gamma_shape, mean_log
from planner.forecasting.trend.exposure import ExposedCounts

MEMORY_WEEKS = 40  # Older reports no longer affect the result.
FORGETTING = 0.92  # What is left, a week later, of a report's say in the choice of regime.
REGIONS_BORROWED = 6.0  # In that choice, all the other regions weigh at most as much as so many.
LOWEST_LEVEL = 0.002  # Cases a week.
MOST_LEVEL_VARIANCE = 2.0  # Of the log level: a long silence does not make any size likely.
FIRST_SHARED_SD = 0.15
FIRST_GROWTH_SD = 0.2
STALE_WEEKS = (
    2  # After so long a silence, a region's level may fall with the others', but not rise.
)
# Where all had been quiet, a report may be the first of a new cluster, which has a size of its own.
CLUSTER_CHANCE, CLUSTER_MEAN_CASES = 0.02, 4.0


@dataclass(frozen=True, eq=False)
class Belief:
    """A normal law for each (regime, region), with the shared growth shaped (regime, 1).

    `level` is the log of expected reported cases a week. The variances of a region's level and own
    growth are those that would remain if the shared growth were known, and the slopes say how
    their means would then move with it.
    """

    level: Floats
    growth: Floats
    level_variance: Floats
    covariance: Floats
    growth_variance: Floats
    level_slope: Floats
    growth_slope: Floats
    shared: Floats
    shared_variance: Floats


@dataclass(frozen=True, eq=False)
class Trend:
    """What the reports say of their last week.

    Attributes:
        weights: (regime, region). The probability of each regime.
        levels: For each week, the log level by (regime, region) as it was known in that week.
    """

    regimes: Regime
    belief: Belief
    weights: Floats
    levels: tuple[Floats, ...]

    @cached_property
    def past_levels(self) -> Floats:
        """(region, week). The log levels, averaged over the regimes."""
        return np.einsum("wkr,kr->rw", np.array(self.levels), self.weights)


def follow_trend(
    reports: ExposedCounts, weekly_mixing: Floats | None, known_growth: Floats
) -> dict[int, Trend]:
    """The trend as it was known in each of the last weeks, by the week's number.

    `known_growth`, (region, week), is the part of each week's growth that wards account for.
    """
    regimes = Regime.grid()
    regions, weeks = reports.counts.shape
    belief = _first_belief(regimes, regions)
    evidence, information = np.zeros(belief.level.shape), np.zeros(regions)
    begun = np.zeros(regions, dtype=bool)
    last_week = np.where(reports.days > 0, np.arange(weeks), -1).max(axis=1)
    levels, trends = [], {}
    for week in range(max(weeks - MEMORY_WEEKS, 0), weeks):
        counts, days = reports.counts[:, week], reports.days[:, week]
        weeks_late, doubt = reports.weeks_late[:, week], reports.doubt[:, week]
        highest = np.where(begun & (week > last_week + STALE_WEEKS), belief.level, np.inf)
        belief = replace(belief, level=belief.level + known_growth[:, week])
        expected = _advance(belief, regimes, weekly_mixing)
        belief, fit = _observe(expected, regimes, counts, days * begun, weeks_late, doubt)
        cluster = _cluster_fit(counts, days, expected.level)
        fit = np.logaddexp(fit, cluster)
        afresh = np.where(days > 0, np.where(begun, np.exp(cluster - fit), 1.0), 0.0)
        belief = _begin(belief, regimes, counts, days, afresh)
        belief = replace(belief, level=np.minimum(belief.level, highest))
        # Zeros where next to nothing was expected say nothing of how an outbreak behaves.
        telling = (days * begun > 0) * -np.expm1(-np.exp(belief.level.mean(axis=0)))
        evidence = FORGETTING * evidence + telling * fit
        information = FORGETTING * information + telling
        begun |= days > 0
        levels.append(belief.level)
        weights = _weights(regimes, evidence, information)
        trends[week] = Trend(regimes, belief, weights, tuple(levels))
    return trends


def _weights(regimes: Regime, evidence: Floats, information: Floats) -> Floats:
    """Each regime's probability in each region, by its own counts and by those of the others."""
    others = evidence.sum(axis=1, keepdims=True) - evidence
    others_information = information.sum() - information
    most = REGIONS_BORROWED / (1 - FORGETTING)
    borrowed = others * most / (most + others_information)
    return softmax(np.log(regimes.prior) + evidence + borrowed, axis=0)


def _first_belief(regimes: Regime, regions: int) -> Belief:
    zeros = np.zeros((len(regimes.prior), regions))
    return Belief(
        level=zeros + np.log(LOWEST_LEVEL),
        growth=zeros,
        level_variance=zeros + MOST_LEVEL_VARIANCE,
        covariance=zeros,
        growth_variance=zeros + FIRST_GROWTH_SD**2,
        level_slope=zeros,
        growth_slope=zeros,
        shared=zeros[:, :1],
        shared_variance=zeros[:, :1] + FIRST_SHARED_SD**2,
    )


def _cluster_fit(counts: Floats, days: Floats, log_level: Floats) -> Floats:
    """The log probability that a new cluster began, and that a report above the level is of it."""
    mean = CLUSTER_MEAN_CASES * np.maximum(days / WEEK, 1)
    fit = np.log(CLUSTER_CHANCE / (1 + mean)) + counts * np.log(mean / (1 + mean))  # Geometric.
    return np.where(counts > np.maximum(np.exp(log_level) * days / WEEK, 1), fit, -np.inf)


def _begin(old: Belief, regimes: Regime, counts: Floats, days: Floats, chance: Floats) -> Belief:
    """With the given `chance`, the level starts afresh from this report alone."""
    shape = counts + 0.5
    level = shape * WEEK / np.where(days > 0, days, 1)
    variance = 1 / shape + regimes.report_variance(level)
    jump = digamma(shape) + np.log(level / shape) - old.level
    variance = chance * variance + (1 - chance) * (old.level_variance + chance * jump**2)
    return replace(
        old,
        level=old.level + chance * jump,
        level_variance=np.minimum(variance, np.maximum(old.level_variance, MOST_LEVEL_VARIANCE)),
        covariance=old.covariance * (1 - chance),
        level_slope=old.level_slope * (1 - chance),
    )


def _advance(old: Belief, regimes: Regime, weekly_mixing: Floats | None) -> Belief:
    """The belief about the next week, before its report."""
    keep, keep_shared = regimes.persistence, dynamics.SHARED_PERSISTENCE
    shared = dynamics.next_shared(old.shared)
    shared_variance = keep_shared**2 * old.shared_variance + dynamics.SHARED_SD**2
    # Last week's shared growth is `recall` times this week's, plus a part that is now lost.
    recall = keep_shared * old.shared_variance / shared_variance
    lost = old.shared_variance * (1 - keep_shared * recall)
    growth_slope = keep * old.growth_slope
    level_slope = old.level_slope + growth_slope

    shock = regimes.level_variance(np.exp(old.level))
    growth_variance = keep**2 * old.growth_variance + regimes.growth_variance(np.exp(old.level))
    covariance = keep * old.covariance + growth_variance
    level_variance = old.level_variance + keep * old.covariance + covariance + shock
    level_variance = level_variance + lost * level_slope**2
    level = np.exp(old.level + keep * old.growth + shared - dynamics.SKEW * shock)
    if weekly_mixing is not None:
        level = level @ weekly_mixing
    shrink = np.sqrt(np.minimum(MOST_LEVEL_VARIANCE / level_variance, 1))
    return Belief(
        level=np.log(np.maximum(level, LOWEST_LEVEL)),
        growth=keep * old.growth,
        level_variance=level_variance * shrink**2,
        covariance=(covariance + lost * level_slope * growth_slope) * shrink,
        growth_variance=growth_variance + lost * growth_slope**2,
        level_slope=(recall * level_slope + 1) * shrink,
        growth_slope=recall * growth_slope,
        shared=shared,
        shared_variance=shared_variance,
    )


def _observe(
    old: Belief, regimes: Regime, counts: Floats, days: Floats, weeks_late: Floats, doubt: Floats
) -> tuple[Belief, Floats]:
    """The belief after the week's reports, and the log probability that it gave to each."""
    reported = days > 0
    weeks = np.where(reported, days, WEEK) / WEEK
    log_mean = old.level + np.log(weeks) + reported * weeks_late * (old.growth + old.shared)
    from_shared = old.level_slope**2 * old.shared_variance
    noise = regimes.report_variance(np.exp(old.level)) / np.minimum(weeks, 1) + doubt
    pull, sharpness, fit = _surprise(counts, log_mean, old.level_variance + from_shared, noise)
    given_shared = reported / (1 - sharpness * from_shared)
    pull, sharpness = pull * given_shared, sharpness * given_shared

    precision = 1 / old.shared_variance + (sharpness * old.level_slope**2).sum(1, keepdims=True)
    shift = (pull * old.level_slope).sum(axis=1, keepdims=True) / precision
    level_slope = old.level_slope * (1 - sharpness * old.level_variance)
    growth_slope = old.growth_slope - sharpness * old.covariance * old.level_slope
    belief = Belief(
        level=old.level + old.level_variance * pull + level_slope * shift,
        growth=old.growth + old.covariance * pull + growth_slope * shift,
        level_variance=old.level_variance * (1 - sharpness * old.level_variance),
        covariance=old.covariance * (1 - sharpness * old.level_variance),
        growth_variance=old.growth_variance - sharpness * old.covariance**2,
        level_slope=level_slope,
        growth_slope=growth_slope,
        shared=old.shared + shift,
        shared_variance=1 / precision,
    )
    return belief, fit


def _surprise(
    counts: Floats, log_mean: Floats, variance: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    """The slope and curvature of a count's log probability in `log_mean`, and that probability.

    The report is either ordinary or odd, such as a batch that came late. An odd one moves little.
    """
    noises = np.stack([noise, noise + dynamics.ODD_REPORT_VARIANCE])
    chances = np.array([1 - dynamics.ODD_REPORT_CHANCE, dynamics.ODD_REPORT_CHANCE])
    total = variance + noises
    shape = gamma_shape(total)
    log_rate = digamma(shape) - log_mean - mean_log(gamma_shape(noises))
    log_rate_after = np.logaddexp(log_rate, 0)
    fits = gammaln(shape + counts) - gammaln(shape) - gammaln(counts + 1)
    fits += shape * log_rate - (shape + counts) * log_rate_after + np.log(chances)[:, None, None]
    fit = np.logaddexp(*fits)
    shares = np.exp(fits - fit)

    pulls = (digamma(shape + counts) - log_rate_after - digamma(shape) + log_rate) / total
    sharpnesses = (total - 1 / (shape + counts - 0.5)) / total**2
    pull = (shares * pulls).sum(axis=0)
    sharpness = (shares * (sharpnesses - (pulls - pull) ** 2)).sum(axis=0)
    return pull, np.maximum(sharpness, 0), fit
