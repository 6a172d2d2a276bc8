"""Beta and each period's tau, from what the counts of each period say about R."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri, softmax

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.estimates import Interval
from planner.fitting.generations import Generations
from planner.fitting.noise import Noise
from planner.fitting.pooling import TAILS, borrowed_priors, central_interval

# Counts fix the product of beta and the infectious days, not beta. Its prior is centred on what
# Evans and Mammadov found in three countries (0.265 to 0.294), and is wide.
USUAL_BETA, _CENTRE_SD = 0.28, 0.35
_SPREADS = (0.05, 0.1, 0.2, 0.4)
_LOG_BETAS = np.linspace(np.log(0.02), np.log(3), 502)
BORROWED_CASES = 1.0  # The weight, in each period, of the R of all regions in the same weeks.
MOST_EFFECTIVE_CASES = 10_000  # The model itself is not good to better than 1%.
MEASURED_DELAY_SD_DAYS = 0.6
MOST_UNSEEN_SD = 0.4  # Of log R within one period: the spread of the whole range of tau.


@dataclass(frozen=True, eq=False)
class Transmission:
    """One region's estimates. Each sequence has one entry for each period."""

    beta: float
    beta_interval: Interval
    delays: Ints
    delay_intervals: list[Interval]
    reproduction_intervals: list[Interval]


@dataclass(frozen=True, eq=False)
class _Evidence:
    """A region's periods, each reduced to a Poisson count that is worth as much as its weeks.

    `cases` is (period,). `pools` is (period, delay), and beta times it is the expected count.
    `delay_weights`, (period, delay), is what a measured delay says of tau.
    """

    cases: Floats
    pools: Floats
    delay_weights: Floats

    def log_likelihood(self) -> Floats:
        """Shaped (period, delay, beta)."""
        log_ratio = np.log(self.pools / self.cases[:, None])[..., None] + _LOG_BETAS
        fit = self.cases[:, None, None] * (log_ratio + 1 - np.exp(log_ratio))
        return fit + self.delay_weights[..., None]


def estimate_transmission(
    generations: Generations,
    noise: Noise,
    period_of_week: Ints,
    periods: Sequence[int],
    measured_delays: Sequence[float | None],
    unseen: Sequence[Floats] | None = None,
) -> list[Transmission]:
    """The posterior of each region, given its number of `periods` and the other regions.

    `unseen` widens the intervals of R: see `changes.unseen_variance`.
    """
    weighted = (
        noise.weights * values for values in (generations.reports.counts, generations.parents)
    )
    overall = np.stack([values.sum(axis=0) for values in weighted])
    evidence = [
        _weigh(
            generations,
            noise,
            region,
            period_of_week[region] == np.arange(count)[:, None],
            overall,
            delay,
        )
        for region, (count, delay) in enumerate(zip(periods, measured_delays, strict=True))
    ]
    # Every R in the range is as likely beforehand, although short delays lie further apart.
    delay_prior = np.log(1 / generations.delays)[:, None]
    marginals = np.array(
        [_log_sum(each.log_likelihood() + delay_prior).sum(axis=0) for each in evidence]
    )
    priors = borrowed_priors(marginals, _LOG_BETAS, np.log(USUAL_BETA), _CENTRE_SD, _SPREADS)
    return [
        _summarise(
            each,
            priors[region],
            softmax(priors[region] + marginals[region]),
            delay_prior,
            generations.delays,
            generations.infectious_days[region],
            unseen[region] if unseen else 0.0,
        )
        for region, each in enumerate(evidence)
    ]


def _weigh(
    generations: Generations,
    noise: Noise,
    region: int,
    in_period: np.ndarray,
    overall: Floats,
    measured_delay: float | None,
) -> _Evidence:
    """`in_period` is (period, week). `overall` is all regions' weighted cases, then parents."""
    weights = in_period * noise.weights[region]
    information = weights * generations.level[region]
    weeks = information.sum(axis=1) ** 2 / np.maximum((information**2).sum(axis=1), 1e-12)
    weights = weights / np.array([noise.design_effect(each) for each in weeks])[:, None]
    cases = weights @ generations.reports.counts[region]
    cap = MOST_EFFECTIVE_CASES / np.maximum(cases, MOST_EFFECTIVE_CASES)

    all_cases, all_parents = overall @ in_period.T + 1
    borrowed = np.outer(all_parents / all_cases, generations.infectious_days[region])
    pools = cap[:, None] * (weights @ generations.pools[region]) + BORROWED_CASES * borrowed
    delay_weights = np.zeros(pools.shape)
    if measured_delay is not None:
        distance = (generations.delays - measured_delay) / MEASURED_DELAY_SD_DAYS
        delay_weights[-1] = -(distance**2) / 2
    return _Evidence(cap * cases + BORROWED_CASES, pools, delay_weights)


def _summarise(
    evidence: _Evidence,
    prior: Floats,
    posterior: Floats,
    delay_prior: Floats,
    delays: Ints,
    infectious_days: Floats,
    unseen: Floats | float,
) -> Transmission:
    """The most probable taus together, the mean of beta given them, and the intervals."""
    table = evidence.log_likelihood()
    periods = np.arange(len(table))
    chosen = table[..., (prior + table.max(axis=1).sum(axis=0)).argmax()].argmax(axis=1)
    betas = np.exp(_LOG_BETAS)
    beta = float(np.exp(softmax(prior + table[periods, chosen].sum(axis=0)) @ _LOG_BETAS))

    below = np.cumsum(softmax(table + delay_prior, axis=1) @ posterior, axis=1)
    shortest, longest = ((below < tail).sum(axis=1) for tail in TAILS)
    # R has its own interval, which does not rest on tau being a whole number. It still depends on
    # tau a little: the same growth means a higher R when generations are longer.
    per_case = infectious_days / evidence.pools
    lowest, highest = (gammaincinv(evidence.cases, tail) for tail in TAILS)
    ratio = per_case[periods, chosen]
    doubt = np.log(per_case[periods, longest] / per_case[periods, shortest]) / 2
    straying = np.minimum(np.sqrt(unseen / evidence.cases), MOST_UNSEEN_SD)
    doubt = np.hypot(doubt, ndtri(TAILS[1]) * straying)
    low = evidence.cases * ratio * np.exp(-np.hypot(np.log(lowest / evidence.cases), doubt))
    high = evidence.cases * ratio * np.exp(np.hypot(np.log(highest / evidence.cases), doubt))
    return Transmission(
        beta,
        _including(beta, central_interval(betas, posterior)),
        delays[chosen],
        [
            _including(tau, Interval(first, last))
            for tau, first, last in zip(*delays[[chosen, shortest, longest]], strict=True)
        ],
        [
            _including(beta * days, Interval(first, last))
            for days, first, last in zip(infectious_days[chosen], low, high, strict=True)
        ],
    )


def _including(estimate: float, interval: Interval) -> Interval:
    return Interval(float(min(estimate, interval.low)), float(max(estimate, interval.high)))


def _log_sum(table: Floats) -> Floats:
    """Sums over the delays, in logs. It is several times faster than SciPy's `logsumexp`."""
    largest = table.max(axis=1)
    return largest + np.log(np.exp(table - largest[:, None]).sum(axis=1))
