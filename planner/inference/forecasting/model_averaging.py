"""Averages the state-space model with plain smoothing, by their scores on the user's counts.

Exponential smoothing gives

    level(w) = sum of kept^age count / sum of kept^age exposure

It sees no trend, which is an advantage where flares are put out as fast as they come.

Each draw of the state-space model's log level becomes

    middle + sum over memories of share (smoothed level - middle) + spread (draw - middle)

where `middle` is its median path. That averages the models' quantiles, and leaves an
ensemble of smooth paths. A grid of shares and spreads is tried on forecasts from past weeks, and
weighted by its continuous ranked probability score. Small counts behave unlike large ones, so a
region heeds most the trials that began near its own level.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats, Ints, convolve
from planner.inference.forecasting.observation import ExposedCounts
from planner.inference.forecasting.sampler import Sampler
from planner.inference.forecasting.state_space import (
    LOWEST_LEVEL,
    Regime,
    Trend,
    draw_levels,
    follow_trend,
    report_factors,
)

KEPT = np.array([0.5, 0.8])  # Of a count's weight, a week later: a short memory and a long one.

# Each with its weight before any trial. Whatever the past was like, an outbreak can take off, so
# smoothing never has the whole say.
SHARES = {0.0: 1.0, 0.25: 0.8, 0.5: 0.5, 0.75: 0.25}
SPREADS = {0.65: 0.5, 0.82: 1.0, 1.0: 0.7, 1.18: 0.1}
LARGE_CASES = 8.0  # A week. The larger the counts, the less their trend is likely to be chance.
TRIAL_SAY = 1.2  # Turns a trial's score into a log likelihood.
ALIKE_SD = 0.8  # In the log level: how near a trial must have begun to tell of a region.
QUIET_CASES = 1.0  # A week. Below this the risk is of cases from elsewhere, which smoothing misses.
NOWCAST_WEEKS = 2  # Today's level rests mostly on the counts of so many.
TRIAL_DRAWS, MIDDLE_DRAWS = 40, 300

WEEKS_BACK = (2, 4, 6, 8, 10, 13, 16, 19, 22, 26, 30)  # From the last week to a trial's origin.
WEEKS_AHEAD = 4
FORGETTING = 0.97  # What is left of a trial's say a week later.
FEWEST_CASES, FEWEST_REPORTED_WEEKS = 5, 3


def smoothed_levels(reports: ExposedCounts, known_growth: Floats) -> Floats:
    """Log cases a week as they were known in each week, shaped (memory, region, week).

    `known_growth`, (region, week), carries the older counts forward to the wards of the day.
    """
    cases, weeks = np.zeros((2, len(KEPT), len(reports.counts)))
    levels = []
    for counts, days, growth in zip(reports.counts.T, reports.days.T, known_growth.T, strict=True):
        kept = KEPT[:, None] ** (days / WEEK)
        cases = kept * cases * np.exp(growth) + counts
        weeks = kept * weeks + days / WEEK
        levels.append(cases / np.where(weeks > 0, weeks, 1))
    return np.log(np.maximum(np.stack(levels, axis=-1), LOWEST_LEVEL))


@dataclass(frozen=True, eq=False)
class Trials:
    """Past counts to try a model on: each of one region, `ahead` weeks after the week `origin`.

    Attributes:
        scale: Turns a weekly level into the expected count: its exposure, and what wards did.
        weight: Its say in a choice between models, which fades with its age.
    """

    region: Ints
    origin: Ints
    ahead: Ints
    count: Floats
    scale: Floats
    weight: Floats


def past_trials(reports: ExposedCounts, known_growth: Floats) -> Trials:
    """The counts that followed each past week in which a region had lately had a few cases."""
    weeks = reports.counts.shape[1]
    recent = convolve(reports.counts, np.ones(WEEKS_AHEAD))
    usable = (recent >= FEWEST_CASES) & (reports.days > 0)
    usable &= np.cumsum(reports.days > 0, axis=1) >= FEWEST_REPORTED_WEEKS
    usable &= np.isin(weeks - 1 - np.arange(weeks), WEEKS_BACK)
    region, origin = (each.repeat(WEEKS_AHEAD) for each in np.nonzero(usable))
    week = origin + 1 + np.arange(len(origin)) % WEEKS_AHEAD
    told = np.pad(reports.days, ((0, 0), (0, WEEKS_AHEAD)))[region, week] > 0
    region, origin, week = region[told], origin[told], week[told]
    change = np.cumsum(known_growth, axis=1)
    exposure = reports.days[region, week] / WEEK
    return Trials(
        region,
        origin,
        week - origin,
        reports.counts[region, week],
        exposure * np.exp(change[region, week] - change[region, origin]),
        FORGETTING ** (weeks - 1.0 - week),
    )


@dataclass(frozen=True, eq=False)
class Pool:
    """The state-space model's trend, and what averaging does to its draws.

    Attributes:
        middle: (region, week). The filter's median log level, from the last reported week on.
        smoothed: (memory, region). The log levels of plain smoothing.
        shares: (memory, region). Their weights.
        spread: (region,). Scales the draws' distance from the middle.
        nowcast_sd: (region,). Of the error that the nowcast leaves in the log level.
            It is the same error in all regions, so it does not average out in their total.
    """

    trend: Trend
    weekly_mixing: Floats | None
    middle: Floats
    smoothed: Floats
    shares: Floats
    spread: Floats
    nowcast_sd: Floats

    def draw(self, sampler: Sampler) -> tuple[Floats, Regime]:
        """Log levels, (draw, region, week), from the last reported week on, and their regimes."""
        weeks = self.middle.shape[-1] - 1
        levels, regime = draw_levels(self.trend, self.weekly_mixing, weeks, sampler)
        shift = (self.shares[..., None] * (self.smoothed[..., None] - self.middle)).sum(axis=0)
        shift[:, 0] = 0  # The models differ over the future, not over the past.
        nowcast_error = (self.nowcast_sd * sampler.normal(common=True))[..., None]
        return self.middle + shift + self.spread[:, None] * (
            levels - self.middle
        ) + nowcast_error, regime


def pool_models(
    reports: ExposedCounts,
    weekly_mixing: Floats | None,
    known_growth: Floats,
    weeks: int,
    ranks: Ints,
) -> Pool:
    """`known_growth`, (region, week), is the part of each week's growth that wards account for."""
    trends = follow_trend(reports, weekly_mixing, known_growth)
    smoothed, trials = smoothed_levels(reports, known_growth), past_trials(reports, known_growth)
    today = trends[max(trends)]
    levels, _regime = draw_levels(today, weekly_mixing, weeks, _fixed_sampler(MIDDLE_DRAWS, ranks))
    middle = np.median(levels, axis=0)

    began = smoothed[:, trials.region, trials.origin]
    scores = _scores(_past_draws(trends, weekly_mixing, trials, ranks), began, trials)
    alike = np.exp(-0.5 * ((began[0][:, None] - smoothed[0, :, -1]) / ALIKE_SD) ** 2)
    shares, spreads, prior = _candidates()
    size = np.exp(smoothed[0, :, -1])
    log_prior = np.log(prior)[:, None] - np.outer(shares.sum(axis=1), np.log1p(size / LARGE_CASES))
    weights = softmax(log_prior - TRIAL_SAY * (scores * trials.weight) @ alike, axis=0)
    busy = size / (size + QUIET_CASES)
    shares, spread = busy * (shares.T @ weights), 1 + busy * (spreads @ weights - 1)
    nowcast_sd = np.sqrt(reports.doubt[:, -NOWCAST_WEEKS:]).mean(axis=1)
    return Pool(today, weekly_mixing, middle, smoothed[..., -1], shares, spread, nowcast_sd)


def _fixed_sampler(draws: int, ranks: Ints) -> Sampler:
    """For draws that only stand in for an integral, and so do not follow the user's seed."""
    return Sampler(np.random.default_rng(0), draws, ranks)


def _candidates() -> tuple[Floats, Floats, Floats]:
    """The shares, (candidate, memory), the spreads and the prior weights of the grid."""
    rows = [
        (*share * memory, spread, SHARES[share] * SPREADS[spread])
        for share, memory, spread in itertools.product(SHARES, np.eye(len(KEPT)), SPREADS)
    ]
    grid = np.array(rows)
    return grid[:, :-2], grid[:, -2], grid[:, -1]


def _past_draws(
    trends: dict[int, Trend], weekly_mixing: Floats | None, trials: Trials, ranks: Ints
) -> Floats:
    """The filter's log levels, their reports' factors and normal noise: (3, trial, draw)."""
    drawn = np.empty((3, len(trials.count), TRIAL_DRAWS))
    sampler = _fixed_sampler(TRIAL_DRAWS, ranks)
    for origin in np.unique(trials.origin).tolist():
        own = trials.origin == origin
        levels, regime = draw_levels(trends[origin], weekly_mixing, WEEKS_AHEAD, sampler)
        factors = report_factors(np.exp(levels), regime, sampler)
        noise = np.broadcast_to(sampler.normal()[..., None], levels.shape)
        for kind, values in enumerate((levels, factors, noise)):
            drawn[kind, own] = values[:, trials.region[own], trials.ahead[own]].T
    return drawn


def _scores(drawn: Floats, smoothed: Floats, trials: Trials) -> Floats:
    """(candidate, trial). Each trial's unit is the filter's own spread, so all weigh alike."""
    levels, factors, noise = drawn
    middle = np.median(levels, axis=-1, keepdims=True)
    sides = (2 * np.arange(TRIAL_DRAWS) + 1 - TRIAL_DRAWS) / (TRIAL_DRAWS * (TRIAL_DRAWS - 1))

    def error_and_spread(pooled: Floats) -> tuple[Floats, Floats]:
        """E|X - count| and half of E|X - X'|, with a normal approximation to the Poisson."""
        mean = np.exp(pooled) * factors * trials.scale[:, None]
        counts = np.sort(np.maximum(mean + noise * np.sqrt(mean), 0), axis=-1)
        return np.abs(counts - trials.count[:, None]).mean(axis=-1), counts @ sides

    unit = 1 + 2 * error_and_spread(levels)[1]
    scores = []
    for shares, spread, _prior in zip(*_candidates(), strict=True):
        shift = (shares @ (smoothed - middle[:, 0]))[:, None]
        scores.append(np.subtract(*error_and_spread(middle + shift + spread * (levels - middle))))
    return np.array(scores) / unit
