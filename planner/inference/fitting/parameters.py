"""Beta and each period's tau, pooled across regions by a hierarchical prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, softmax

from planner.domain.series import WEEK
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease
from planner.inference.fitting.change_points import Growth, Periods
from planner.inference.fitting.estimates import INTERVAL_LEVEL, Interval
from planner.inference.fitting.generations import Generation, pools_per_case

TAILS = ((1 - INTERVAL_LEVEL) / 2, (1 + INTERVAL_LEVEL) / 2)
_CENTRES = np.linspace(-3.5, 3.5, 71)  # In standard deviations of the common centre.
_DEGREES_OF_FREEDOM = 4  # Heavy tails: one odd region neither drags the rest nor is dragged.

# Counts fix the product of beta and the infectious days, not beta. Its prior is centred on what
# Evans and Mammadov found in three countries (0.265 to 0.294), and is wide.
USUAL_BETA, _CENTRE_SD = 0.28, 0.35
_SPREADS = (0.05, 0.1, 0.2, 0.4)
_LOG_BETAS = np.linspace(np.log(0.02), np.log(3), 502)
_BETAS = np.exp(_LOG_BETAS)
BORROWED_CASES = 1.0  # The weight, in each period, of the growth of other regions in the same days.
MOST_EFFECTIVE_CASES = 10_000  # The model itself is not good to better than 1%.
MEASURED_DELAY_SD_DAYS = 0.6
# Dates that were chosen to suit the counts make periods differ too much, or hide smaller changes.
FOUND_WIDENING = 1.5  # Of the interval of log R.


def borrowed_priors(
    log_likelihood: Floats, grid: Floats, centre: float, centre_sd: float, spreads: Sequence[float]
) -> Floats:
    """For each region, the log prior on `grid` that all the other regions' counts imply.

    Regions' values follow Student's t around a common centre. That centre is normal around
    `centre`, and the t's scale is any of `spreads`. Both arrays are (region, grid point).
    """
    distance = (grid - (centre + centre_sd * _CENTRES)[:, None]) / np.reshape(spreads, (-1, 1, 1))
    densities = (1 + distance**2 / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + 1) / 2)
    densities = (densities / densities.sum(axis=-1, keepdims=True)).reshape(-1, len(grid))
    evidence = np.log(softmax(log_likelihood, axis=-1) @ densities.T)
    from_others = evidence.sum(axis=0) - evidence - np.tile(_CENTRES**2 / 2, len(spreads))
    return np.log(softmax(from_others, axis=-1) @ densities)


def central_interval(values: Floats, probability: Floats) -> Interval:
    """The interval between the `TAILS` of a density on a fine, increasing grid."""
    low, high = np.interp(TAILS, np.cumsum(probability) - probability / 2, values)
    return Interval(float(low), float(high))


@dataclass(frozen=True, eq=False)
class Transmission:
    """One region's estimates. Each sequence has one entry for each period.

    `onset_days` has none for the first: they are those of `Growth`.
    """

    onset_days: Ints
    beta: float
    beta_interval: Interval
    delays: Ints
    delay_intervals: list[Interval]
    reproduction_intervals: list[Interval]


@dataclass(frozen=True, eq=False)
class _Evidence:
    """A region's periods, each reduced to a Poisson count that is worth as much as its growth.

    `cases` is (period,). `pools` is (period, delay), and beta times it is the expected count.
    `delay_weights`, (period, delay), is what a measured delay says of tau.
    """

    onset_days: Ints
    cases: Floats
    pools: Floats
    delay_weights: Floats

    def log_likelihood(self) -> Floats:
        """Shaped (period, delay, beta)."""
        cases = self.cases[:, None]
        constant = cases * (np.log(self.pools / cases) + 1) + self.delay_weights
        return constant[..., None] + cases[..., None] * _LOG_BETAS - self.pools[..., None] * _BETAS


def estimate_transmission(
    periods: Sequence[Periods],
    elsewhere: Floats,
    disease: Disease,
    fatality: Sequence[float],
    delays: Ints,
    measured_delays: Sequence[float | None],
) -> list[Transmission]:
    """The posterior of each region, given the log level `elsewhere`, (region, week).

    A change that was found, but is too small to move tau by a day, is dropped.
    """
    growths = [each.growth for each in periods]

    def weigh(region: int, growth: Growth) -> _Evidence:
        facts = elsewhere[region], fatality[region], measured_delays[region]
        return _weigh(disease, delays, growth, *facts)

    evidence = [weigh(region, growth) for region, growth in enumerate(growths)]
    marginals = np.array([_of_beta(each.log_likelihood(), delays) for each in evidence])
    priors = borrowed_priors(marginals, _LOG_BETAS, np.log(USUAL_BETA), _CENTRE_SD, _SPREADS)
    infectious_days = renewal.infectious_days(disease, np.array(fatality)[:, None], delays)
    estimates = []
    for region, (own, weighed, prior) in enumerate(zip(periods, evidence, priors, strict=True)):
        while True:
            estimate = _summarise(weighed, prior, delays, infectious_days[region], own.found)
            moves = np.diff(estimate.delays) != 0
            if not own.found or moves.all():
                break
            own = own.keeping(moves)
            weighed = weigh(region, own.growth)
        estimates.append(estimate)
    return estimates


def _weigh(
    disease: Disease,
    delays: Ints,
    growth: Growth,
    elsewhere: Floats,
    fatality: float,
    measured_delay: float | None,
) -> _Evidence:
    # Log R is about the growth in one generation, and n cases give it a variance of 1 / n.
    generation_weeks = Generation.typical(disease, delays).mean_days / WEEK
    cases = 1 / (growth.variance * generation_weeks**2 + 1 / MOST_EFFECTIVE_CASES)
    edges = np.minimum([0, *growth.onset_days // WEEK, len(elsewhere)], len(elsewhere) - 1)
    rates = np.stack([growth.mean, np.diff(elsewhere[edges]) / (np.diff(edges) + 1)])
    own, borrowed = pools_per_case(disease, fatality, rates, delays)
    delay_weights = np.zeros(own.shape)
    if measured_delay is not None:
        delay_weights[-1] = -(((delays - measured_delay) / MEASURED_DELAY_SD_DAYS) ** 2) / 2
    return _Evidence(
        growth.onset_days,
        cases + BORROWED_CASES,
        cases[:, None] * own + BORROWED_CASES * borrowed,
        delay_weights,
    )


def _summarise(
    evidence: _Evidence,
    prior: Floats,
    delays: Ints,
    infectious_days: Floats,
    found: bool,
) -> Transmission:
    """The most probable taus together, the mean of beta given them, and the intervals."""
    table = evidence.log_likelihood()
    periods = np.arange(len(table))
    chosen = table[..., (prior + table.max(axis=1).sum(axis=0)).argmax()].argmax(axis=1)
    beta = float(np.exp(softmax(prior + table[periods, chosen].sum(axis=0)) @ _LOG_BETAS))

    odds, log_scale = _odds(table, delays)
    sums = odds.sum(axis=1)
    posterior = softmax(prior + (log_scale + np.log(sums)).sum(axis=0))
    below = np.cumsum(np.einsum("pdb,pb->pd", odds, posterior / sums), axis=1)
    shortest, longest = ((below < tail).sum(axis=1) for tail in TAILS)
    # R has its own interval, which does not rest on tau being a whole number. It still depends on
    # tau a little: the same growth means a higher R when generations are longer.
    per_case = infectious_days / evidence.pools
    lowest, highest = (gammaincinv(evidence.cases, tail) for tail in TAILS)
    ratio = per_case[periods, chosen]
    doubt = np.log(per_case[periods, longest] / per_case[periods, shortest]) / 2
    chance = np.log(np.stack([lowest, highest]) / evidence.cases) * (FOUND_WIDENING if found else 1)
    low, high = evidence.cases * ratio * np.exp([[-1], [1]] * np.hypot(chance, doubt))
    return Transmission(
        evidence.onset_days,
        beta,
        _including(beta, central_interval(_BETAS, posterior)),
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


def _odds(table: Floats, delays: Ints) -> tuple[Floats, Floats]:
    """The likelihood times the prior of tau, and the log scale, (period, beta), taken out of it."""
    log_scale = table.max(axis=1)
    # Every R in the range is as likely beforehand, although short delays lie further apart.
    return np.exp(np.maximum(table - log_scale[:, None], -100)) / delays[:, None], log_scale


def _of_beta(table: Floats, delays: Ints) -> Floats:
    """The log likelihood of each beta, with every period's tau summed out."""
    odds, log_scale = _odds(table, delays)
    return (log_scale + np.log(odds.sum(axis=1))).sum(axis=0)
