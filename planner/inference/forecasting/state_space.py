"""The state-space model of each region's level and growth: its filter, and draws from it.

    shared(w) = LONG_RUN_GROWTH + SHARED_PERSISTENCE (shared(w - 1) - LONG_RUN_GROWTH) + shock
    own(w)    = persistence own(w - 1) + shock
    log level(w) = log level(w - 1) + shared(w) + own(w) + shock,    then spread between regions
    report(w) ~ Poisson(level(w) times a gamma factor of mean 1)

Weekly growth is log R times the generations in a week, so R drifts and is pulled back to just under
1. `shared` is the same in all regions. A few cases can flare up or die out by chance, and hundreds
cannot, so a region's own shocks shrink as its level rises.

Outbreaks differ in how noisy and how changeable they are. So there is a grid of `Regime`s, and the
counts at hand decide how much each one weighs. docs/forecasting.md says how the constants were set.

The filter is a Kalman filter, run under every regime at once. Counts enter
through the gamma-Poisson update of West, Harrison and Migon, which holds down to zero cases.
Regions are kept independent given the shared growth, so the cost grows in step with their number.
"""

import itertools
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaincinv, gammaln, softmax

from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats, Ints
from planner.inference.forecasting.observation import ExposedCounts
from planner.inference.forecasting.sampler import Sampler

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

MEMORY_WEEKS = 40  # Older reports no longer affect the result.
FORGETTING = 0.92  # What is left, a week later, of a report's say in the choice of regime.
REGIONS_BORROWED = 6.0  # In that choice, all the other regions weigh at most as much as so many.
LOWEST_LEVEL = 0.002  # Cases a week.
MOST_LEVEL_VARIANCE = 2.0  # Of the log level: a long silence does not make any size likely.
FIRST_SHARED_SD = 0.15
FIRST_GROWTH_SD = 0.2
# After so long a silence, a region's level may fall with the others', but not rise.
STALE_WEEKS = 2
# Where all had been quiet, a report may be the first of a new cluster, which has a size of its own.
CLUSTER_CHANCE, CLUSTER_MEAN_CASES = 0.02, 4.0

STEEPEST_STEP = 1.2  # In the log level, in a week: R stays between about 0.2 and 5.
COMMON_SHOCK_SHARE = 0.3  # Of the variance of a region's shocks, to its level and to its growth.
# Chains of infection run through households and villages, and people react to a surge. So once
# cases pass today's by this many, they rise less than exponentially. This keeps a few explosive
# draws from setting the mean.
FREE_RISE_CASES = 4.0
_MOST_CASES = 1e12  # NumPy cannot draw Poisson counts of any size.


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


@dataclass(frozen=True, eq=False)
class Belief:
    """A normal distribution for each (regime, region), with the shared growth shaped (regime, 1).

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
    evidence, reports_seen = np.zeros(belief.level.shape), np.zeros(regions)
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
        reports_seen = FORGETTING * reports_seen + telling
        begun |= days > 0
        levels.append(belief.level)
        weights = _weights(regimes, evidence, reports_seen)
        trends[week] = Trend(regimes, belief, weights, tuple(levels))
    return trends


def _weights(regimes: Regime, evidence: Floats, reports_seen: Floats) -> Floats:
    """Each regime's probability in each region, by its own counts and by those of the others."""
    others = evidence.sum(axis=1, keepdims=True) - evidence
    others_reports_seen = reports_seen.sum() - reports_seen
    most = REGIONS_BORROWED / (1 - FORGETTING)
    borrowed = others * most / (most + others_reports_seen)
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


def _begin(old: Belief, regimes: Regime, counts: Floats, days: Floats, restart: Floats) -> Belief:
    """With the probability `restart`, the level starts afresh from this report alone."""
    shape = counts + 0.5
    level = shape * WEEK / np.where(days > 0, days, 1)
    variance = 1 / shape + regimes.report_variance(level)
    jump = digamma(shape) + np.log(level / shape) - old.level
    variance = restart * variance + (1 - restart) * (old.level_variance + restart * jump**2)
    return replace(
        old,
        level=old.level + restart * jump,
        level_variance=np.minimum(variance, np.maximum(old.level_variance, MOST_LEVEL_VARIANCE)),
        covariance=old.covariance * (1 - restart),
        level_slope=old.level_slope * (1 - restart),
    )


def _advance(old: Belief, regimes: Regime, weekly_mixing: Floats | None) -> Belief:
    """The belief about the next week, before its report."""
    keep, keep_shared = regimes.persistence, SHARED_PERSISTENCE
    shared = next_shared(old.shared)
    shared_variance = keep_shared**2 * old.shared_variance + SHARED_SD**2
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
    level = np.exp(old.level + keep * old.growth + shared - SKEW * shock)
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
    score, information, fit = _score_and_information(
        counts, log_mean, old.level_variance + from_shared, noise
    )
    given_shared = reported / (1 - information * from_shared)
    score, information = score * given_shared, information * given_shared

    precision = 1 / old.shared_variance + (information * old.level_slope**2).sum(1, keepdims=True)
    shift = (score * old.level_slope).sum(axis=1, keepdims=True) / precision
    level_slope = old.level_slope * (1 - information * old.level_variance)
    growth_slope = old.growth_slope - information * old.covariance * old.level_slope
    belief = Belief(
        level=old.level + old.level_variance * score + level_slope * shift,
        growth=old.growth + old.covariance * score + growth_slope * shift,
        level_variance=old.level_variance * (1 - information * old.level_variance),
        covariance=old.covariance * (1 - information * old.level_variance),
        growth_variance=old.growth_variance - information * old.covariance**2,
        level_slope=level_slope,
        growth_slope=growth_slope,
        shared=old.shared + shift,
        shared_variance=1 / precision,
    )
    return belief, fit


def _score_and_information(
    counts: Floats, log_mean: Floats, variance: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    """A count's score and observed information in `log_mean`, and its log likelihood.

    The report is either ordinary or odd, such as a batch that came late. An odd one moves little.
    """
    noises = np.stack([noise, noise + ODD_REPORT_VARIANCE])
    probabilities = np.array([1 - ODD_REPORT_CHANCE, ODD_REPORT_CHANCE])
    total = variance + noises
    shape = gamma_shape(total)
    log_rate = digamma(shape) - log_mean - mean_log(gamma_shape(noises))
    log_rate_after = np.logaddexp(log_rate, 0)
    fits = gammaln(shape + counts) - gammaln(shape) - gammaln(counts + 1)
    fits += (
        shape * log_rate - (shape + counts) * log_rate_after + np.log(probabilities)[:, None, None]
    )
    fit = np.logaddexp(*fits)
    shares = np.exp(fits - fit)

    scores = (digamma(shape + counts) - log_rate_after - digamma(shape) + log_rate) / total
    informations = (total - 1 / (shape + counts - 0.5)) / total**2
    score = (shares * scores).sum(axis=0)
    information = (shares * (informations - (scores - score) ** 2)).sum(axis=0)
    return score, np.maximum(information, 0), fit


def draw_levels(
    trend: Trend, weekly_mixing: Floats | None, weeks: int, sampler: Sampler
) -> tuple[Floats, Regime]:
    """Log levels, (draw, region, week), from the last reported week to `weeks` after it.

    Also returns the regime that each (draw, region) follows.
    """
    chosen = (sampler.uniform() > np.cumsum(trend.weights, axis=0)[:-1, None]).sum(axis=0)
    regime = trend.regimes.take(chosen)
    level, growth, shared = _draw_today(trend, chosen, sampler)
    braked_from = np.log(np.exp((trend.weights * trend.belief.level).sum(axis=0)) + FREE_RISE_CASES)

    levels = [level]
    shocks = sampler.shocks(weeks, common=True), _shocks(weeks, sampler), _shocks(weeks, sampler)
    for shared_shock, growth_shock, shock in zip(*shocks, strict=True):
        shared = next_shared(shared) + SHARED_SD * shared_shock
        growth = growth * np.where(growth > 0, regime.rise_persistence, regime.persistence)
        growth += np.sqrt(regime.growth_variance(np.exp(level))) * growth_shock
        variance = regime.level_variance(np.exp(level))
        step = shared + growth + np.sqrt(variance) * shock - SKEW * variance
        step = np.clip(step, -STEEPEST_STEP, STEEPEST_STEP)
        cases = np.exp(braked_from + _braked(level - braked_from, step, regime.brake))
        if weekly_mixing is not None:
            cases = cases @ weekly_mixing
        level = np.log(np.maximum(cases, LOWEST_LEVEL))
        levels.append(level)
    return np.stack(levels, axis=-1), regime


def _shocks(weeks: int, sampler: Sampler) -> Floats:
    """Standard normal, (week, draw, region), with a part that is common to all regions."""
    common, own = sampler.shocks(weeks, common=True), sampler.shocks(weeks)
    return np.sqrt(COMMON_SHOCK_SHARE) * common + np.sqrt(1 - COMMON_SHOCK_SHARE) * own


def _braked(rise: Floats, step: Floats, brake: Floats) -> Floats:
    """Adds `step` to a log ratio: as it is below 0, and on the Box-Cox scale of `brake` above."""
    moved = np.where(rise > 0, np.expm1(brake * rise) / brake, rise) + step
    return np.minimum(moved, 0) + np.log1p(brake * np.maximum(moved, 0)) / brake


def _draw_today(
    trend: Trend, chosen: np.ndarray, sampler: Sampler
) -> tuple[Floats, Floats, Floats]:
    """The log level, own growth and shared growth of the last reported week."""
    belief, cells = trend.belief, (chosen, np.arange(chosen.shape[1]))
    shift = np.sqrt(belief.shared_variance[chosen, 0]) * sampler.normal(common=True)
    variance, covariance = belief.level_variance[cells], belief.covariance[cells]
    # Gamma, as in the filter: a normal error would let a run of zeros hide a large outbreak.
    shape = gamma_shape(variance)
    error = np.log(np.maximum(gammaincinv(shape, sampler.uniform()) / shape, 1e-9)) - mean_log(
        shape
    )
    left = np.maximum(belief.growth_variance[cells] - covariance**2 / variance, 0)
    growth_error = covariance / variance * error + np.sqrt(left) * sampler.normal()
    return (
        belief.level[cells] + belief.level_slope[cells] * shift + error,
        belief.growth[cells] + belief.growth_slope[cells] * shift + growth_error,
        belief.shared[chosen, 0] + shift,
    )


def draw_reports(expected: Floats, regime: Regime | None, sampler: Sampler) -> Floats:
    """Weekly counts around `expected`, (draw, region, week). With no regime, they are Poisson."""
    if regime is not None:
        expected = expected * report_factors(expected, regime, sampler)
    return sampler.in_order(sampler.random.poisson, np.minimum(expected, _MOST_CASES))


def report_factors(expected: Floats, regime: Regime, sampler: Sampler) -> Floats:
    """The gamma factors, of mean 1, by which reports scatter beyond Poisson chance."""
    variance = np.moveaxis(regime.report_variance(np.moveaxis(expected, -1, 0)), 0, -1)
    odd = sampler.random.random(expected.shape)[:, sampler.ranks] < ODD_REPORT_CHANCE
    shape = gamma_shape(variance + odd * ODD_REPORT_VARIANCE)
    return sampler.in_order(sampler.random.standard_gamma, shape) / shape
