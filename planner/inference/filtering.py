"""Follows the model of `state_space` through the counts, week by week.

This is assumed-density filtering, as in the dynamic generalised linear models of West, Harrison and
Migon (1985). A level is gamma, so that a Poisson count updates it exactly, down to zero cases.
Growth is normal, and moves with the count's score. Regions are kept independent given the shared
growth, so the cost grows in step with their number. The tests compare it with a particle filter.

Outbreaks differ in how noisy and how changeable they are. So the filter runs under every regime of
a grid at once, and the counts at hand decide how much each one weighs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, gammaln, softmax

from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats
from planner.inference.mixing import Spread
from planner.inference.observation import ExposedCounts
from planner.inference.priors import Priors
from planner.inference.sampler import Sampler
from planner.inference.state_space import LEAST_ARRIVALS, Regime, State, unit_gamma

STALE_WEEKS = 2  # After so long a silence, a level may fall with the others', but not rise.
FIRST_CASES = 0.2  # Added to a region's first count, so that a zero leaves room for a case.


@dataclass(frozen=True, eq=False)
class Belief:
    """The moments of the state in each (regime, region), with the shared growth's as (regime, 1).

    `level` is a mean, and its variance, covariance and slope are relative to it. The variances of a
    region's level and own growth are those that would remain if the shared growth were known, and
    the slopes say how their means would then move with it.
    """

    level: Floats
    accustomed: Floats
    seen: Floats
    own: Floats
    level_variance: Floats
    covariance: Floats
    own_variance: Floats
    level_slope: Floats
    own_slope: Floats
    shared: Floats
    shared_variance: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the reports up to one week say of that week.

    Attributes:
        weights: (regime, region). The probability of each regime.
        leaving: (region, region). The shares of a week's offspring that land elsewhere.
    """

    regimes: Regime
    belief: Belief
    weights: Floats
    leaving: Floats

    def mean(self, values: Floats) -> Floats:
        """(region,). The mean over the regimes."""
        return (self.weights * values).sum(axis=0)

    def growth(self) -> tuple[Floats, Floats]:
        """(region,). The mean and the variance of this week's growth, where a forecast starts."""
        belief = self.belief
        feedback, _slope = self.regimes.feedback(belief.level, belief.accustomed, belief.seen)
        mean = belief.own + belief.shared + feedback
        variance = belief.own_variance + (1 + belief.own_slope) ** 2 * belief.shared_variance
        centre = self.mean(mean)
        return centre, self.mean(variance + (mean - centre) ** 2)

    def draw(self, sampler: Sampler) -> tuple[State, Regime]:
        """The state of each (draw, region), and the regime that it follows."""
        edges = np.cumsum(self.weights, axis=0)[:-1, None]
        chosen = (sampler.uniform(common=True) > edges).sum(axis=0)
        belief, cells = self.belief, (chosen, np.arange(chosen.shape[1]))
        shared_variance, slope = belief.shared_variance[chosen, 0], belief.level_slope[cells]
        shift = np.sqrt(shared_variance) * sampler.normal(common=True)
        variance, covariance = belief.level_variance[cells], belief.covariance[cells]
        factor = unit_gamma(variance, sampler.normal(), sampler.uniform())
        level = belief.level[cells] * factor * np.exp(slope * (shift - slope * shared_variance / 2))
        left = np.maximum(belief.own_variance[cells] - covariance**2 / variance, 0)
        own = belief.own[cells] + belief.own_slope[cells] * shift
        own += covariance / variance * (factor - 1) + np.sqrt(left) * sampler.normal()
        shared = belief.shared[chosen, 0] + shift
        past = belief.accustomed[cells], belief.seen[cells]
        state = State(np.maximum(level, LEAST_ARRIVALS), *past, own, shared)
        return state, self.regimes.take(chosen)


def follow(
    reports: ExposedCounts, spread: Spread, known_growth: Floats, regimes: Regime
) -> Iterator[Posterior]:
    """The posterior of each week in turn, from the reports up to it.

    `known_growth`, (region, week), is the part of each week's growth that wards account for.
    """
    priors, (regions, weeks) = regimes.priors, reports.counts.shape
    belief = _first_belief(regimes, reports.earlier_cases)
    evidence, reports_seen = np.zeros(belief.level.shape), np.zeros(regions)
    last_report = np.full(regions, -np.inf)
    first_week, doubts = int(reports.counts.any(axis=0).argmax()), reports.doubt
    for week in range(weeks):
        counts, exposure = reports.counts[:, week], reports.days[:, week] / WEEK
        leaving = spread.after(reports.counts[:, week + 1 :].sum(axis=1), priors)
        if week >= first_week:  # Until the first case there is no outbreak to follow.
            begun, reported = np.isfinite(last_report), exposure > 0
            if week > first_week:
                silent = ~reported & (week - last_report > STALE_WEEKS)
                belief = _predict(belief, regimes, leaving, known_growth[:, week], silent)
            noise = regimes.report_variance(np.where(begun, belief.level, counts))
            noise = noise / np.where(reported, np.minimum(exposure, 1), 1) + doubts[:, week]
            noise += priors.first_variance / 2.0 ** (week - first_week)
            trend = reports.weeks_late[:, week] * (belief.own + belief.shared)
            belief, fit = _update(belief, priors, counts, begun * exposure * np.exp(trend), noise)
            if (first := reported & ~begun).any():
                belief = _begin(belief, first, counts, exposure, noise)
            last_report[reported] = week
            # Zeros where next to nothing was expected say nothing of how an outbreak behaves.
            telling = (begun & reported) * -np.expm1(-belief.level.mean(axis=0))
            evidence = priors.forgetting * evidence + telling * fit
            reports_seen = priors.forgetting * reports_seen + telling
        yield Posterior(regimes, belief, _weights(regimes, evidence, reports_seen), leaving)


def _weights(regimes: Regime, evidence: Floats, reports_seen: Floats) -> Floats:
    """Each regime's probability in each region, by its own counts and by those of the others."""
    others = evidence.sum(axis=1, keepdims=True) - evidence
    most = regimes.priors.regions_borrowed / (1 - regimes.priors.forgetting)
    borrowed = others * most / (most + reports_seen.sum() - reports_seen)
    return softmax(np.log(regimes.weight) + evidence + borrowed, axis=0)


def _first_belief(regimes: Regime, earlier_cases: Floats) -> Belief:
    priors, zeros = regimes.priors, np.zeros((len(regimes.weight), len(earlier_cases)))
    return Belief(
        level=zeros + LEAST_ARRIVALS,
        accustomed=zeros,
        seen=zeros + earlier_cases,
        own=zeros,
        level_variance=zeros + 1 / FIRST_CASES,
        covariance=zeros,
        own_variance=zeros + priors.first_own_sd**2,
        level_slope=zeros,
        own_slope=zeros,
        shared=zeros[:, :1] + priors.first_growth,
        shared_variance=zeros[:, :1] + priors.first_shared_sd**2,
    )


def _begin(
    old: Belief, first: np.ndarray, counts: Floats, exposure: Floats, noise: Floats
) -> Belief:
    """Where a report is the region's `first`, the level rests on it alone."""
    level = counts / np.where(first, exposure, 1) + FIRST_CASES
    return replace(
        old,
        level=np.where(first, level, old.level),
        accustomed=np.where(first, level, old.accustomed),
        level_variance=np.where(first, 1 / (counts + FIRST_CASES) + noise, old.level_variance),
        covariance=old.covariance * ~first,
        level_slope=old.level_slope * ~first,
    )


def _predict(
    old: Belief, regimes: Regime, leaving: Floats, known_growth: Floats, silent: np.ndarray
) -> Belief:
    """The moments of what `state_space.advance` draws, with its equations linearised."""
    own, keep = regimes.faded(old.own, regimes.persistence, old.own_variance)
    shared, keep_shared = regimes.faded(old.shared, regimes.shared_persistence, old.shared_variance)
    shared_variance = keep_shared**2 * old.shared_variance + regimes.shared_sd**2
    # Last week's shared growth is `recall` times this week's, plus a part that is now lost.
    recall = keep_shared * old.shared_variance / shared_variance
    lost = old.shared_variance * (1 - keep_shared * recall)
    feedback, slope = regimes.feedback(old.level, old.accustomed, old.seen)
    carried = 1 + slope

    own_slope = keep * old.own_slope
    level_slope = carried * old.level_slope + own_slope
    own_variance = keep**2 * old.own_variance + regimes.growth_variance(old.level)
    inherited = carried * keep * old.covariance
    variance = carried**2 * old.level_variance + 2 * inherited + own_variance
    variance += lost * level_slope**2
    covariance = inherited + own_variance + lost * level_slope * own_slope
    level_slope = recall * level_slope + 1

    # The mean of a product is raised by the doubt about growth, and by its link with the level.
    doubt = own_variance + shared_variance
    linked = inherited + old.level_slope * old.shared_variance * (keep_shared + own_slope)
    offspring = old.level * np.exp(shared + own + feedback + known_growth + linked + doubt / 2)
    staying, arriving = regimes.spread(offspring, leaving)
    level = staying + arriving
    local = staying / level
    return Belief(
        level=np.where(silent, np.minimum(level, np.maximum(old.level, arriving)), level),
        accustomed=regimes.next_accustomed(old.level, old.accustomed),
        seen=old.seen + old.level,
        own=own,
        level_variance=local**2 * variance + regimes.level_variance(staying, arriving),
        covariance=local * covariance,
        own_variance=own_variance + lost * own_slope**2,
        level_slope=local * level_slope,
        own_slope=recall * own_slope,
        shared=shared,
        shared_variance=shared_variance,
    )


def _update(
    old: Belief, priors: Priors, counts: Floats, exposure: Floats, noise: Floats
) -> tuple[Belief, Floats]:
    """The belief after the week's reports, and the log probability that it gave to each.

    `exposure` is in weeks, and 0 where there is no report.
    """
    reported = exposure > 0
    from_shared = old.level_slope**2 * old.shared_variance
    variance = old.level_variance + from_shared
    expected = old.level * np.where(reported, exposure, 1)
    ratio, score, information, fit = _weigh_report(priors, counts, expected, variance, noise)
    given_shared = reported / (1 - information * from_shared)
    score, information = score * given_shared, information * given_shared

    precision = 1 / old.shared_variance + (information * old.level_slope**2).sum(1, keepdims=True)
    shift = (score * old.level_slope).sum(axis=1, keepdims=True) / precision
    left = 1 - information * old.level_variance
    level_slope = old.level_slope * left
    own_slope = old.own_slope - information * old.covariance * old.level_slope
    rise = np.log(ratio) * given_shared * old.level_variance / variance + level_slope * shift
    belief = Belief(
        level=old.level * np.exp(rise),
        accustomed=old.accustomed,
        seen=old.seen,
        own=old.own + old.covariance * score + own_slope * shift,
        level_variance=old.level_variance * left,
        covariance=old.covariance * left,
        own_variance=old.own_variance - information * old.covariance**2,
        level_slope=level_slope,
        own_slope=own_slope,
        shared=old.shared + shift,
        shared_variance=1 / precision,
    )
    return belief, fit


def _weigh_report(
    priors: Priors, counts: Floats, expected: Floats, variance: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The factor on the mean level; the count's score and information; and its log likelihood.

    The level times the report's own factor is taken as gamma, so the count is negative binomial.
    The level takes its share of the surprise. A report is ordinary or odd, and an odd one moves
    little.
    """
    total = variance + np.stack([noise, noise + priors.odd_variance])
    shape, share, log_odds = 1 / total, variance / total, np.log1p(expected * total)
    after = shape + counts
    gain = gammaln(after) - gammaln(shape)
    fits = gain + counts * np.log(expected * total) - after * log_odds - gammaln(counts + 1)
    fits += np.log([1 - priors.odd_chance, priors.odd_chance])[:, None, None]
    fit = np.logaddexp(*fits)
    chances = np.exp(fits - fit)

    ratios = np.exp(gammaln(after + share) - gammaln(shape + share) - gain - share * log_odds)
    scores = (digamma(after) - digamma(shape) - log_odds) * shape
    score = (chances * scores).sum(axis=0)
    information = (chances * (shape * counts / after - (scores - score) ** 2)).sum(axis=0)
    return (chances * ratios).sum(axis=0), score, np.maximum(information, 0), fit
