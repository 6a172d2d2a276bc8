"""Draws the coming weeks' levels from today's belief, and the reports that a level gives."""

import numpy as np
from scipy.special import gammaincinv

from planner.epidemic.arrays import Floats
from planner.forecasting.chance import Chance
from planner.forecasting.trend import dynamics
from planner.forecasting.trend.dynamics import Regime, gamma_shape, mean_log
from planner.forecasting.trend.filtering import LOWEST_LEVEL, Trend

STEEPEST_STEP = 1.2  # In the log level, in a week: R stays between about 0.2 and 5.
COMMON_SHOCK_SHARE = 0.3  # Of the variance of a region's shocks, to its level and to its growth.
# Chains of infection run through households and villages, and people react to a surge. So once
# cases pass today's by this many, they rise less than exponentially. This keeps a few explosive
# draws from setting the mean.
FREE_RISE_CASES = 4.0
_MOST_CASES = 1e12  # NumPy cannot draw Poisson counts of any size.


def draw_levels(
    trend: Trend, weekly_mixing: Floats | None, weeks: int, chance: Chance
) -> tuple[Floats, Regime]:
    """Log levels, (draw, region, week), from the last reported week to `weeks` after it.

    Also returns the regime that each (draw, region) follows.
    """
    chosen = (chance.uniform() > np.cumsum(trend.weights, axis=0)[:-1, None]).sum(axis=0)
    regime = trend.regimes.take(chosen)
    level, growth, shared = _draw_today(trend, chosen, chance)
    braked_from = np.log(np.exp((trend.weights * trend.belief.level).sum(axis=0)) + FREE_RISE_CASES)

    levels = [level]
    shocks = chance.shocks(weeks, common=True), _shocks(weeks, chance), _shocks(weeks, chance)
    for shared_shock, growth_shock, shock in zip(*shocks, strict=True):
        shared = dynamics.next_shared(shared) + dynamics.SHARED_SD * shared_shock
        growth = growth * np.where(growth > 0, regime.rise_persistence, regime.persistence)
        growth += np.sqrt(regime.growth_variance(np.exp(level))) * growth_shock
        variance = regime.level_variance(np.exp(level))
        step = shared + growth + np.sqrt(variance) * shock - dynamics.SKEW * variance
        step = np.clip(step, -STEEPEST_STEP, STEEPEST_STEP)
        cases = np.exp(braked_from + _braked(level - braked_from, step, regime.brake))
        if weekly_mixing is not None:
            cases = cases @ weekly_mixing
        level = np.log(np.maximum(cases, LOWEST_LEVEL))
        levels.append(level)
    return np.stack(levels, axis=-1), regime


def _shocks(weeks: int, chance: Chance) -> Floats:
    """Standard normal, (week, draw, region), with a part that is common to all regions."""
    common, own = chance.shocks(weeks, common=True), chance.shocks(weeks)
    return np.sqrt(COMMON_SHOCK_SHARE) * common + np.sqrt(1 - COMMON_SHOCK_SHARE) * own


def _braked(rise: Floats, step: Floats, brake: Floats) -> Floats:
    """Adds `step` to a log ratio: as it is below 0, and on the Box-Cox scale of `brake` above."""
    moved = np.where(rise > 0, np.expm1(brake * rise) / brake, rise) + step
    return np.minimum(moved, 0) + np.log1p(brake * np.maximum(moved, 0)) / brake


def _draw_today(trend: Trend, chosen: np.ndarray, chance: Chance) -> tuple[Floats, Floats, Floats]:
    """The log level, own growth and shared growth of the last reported week."""
    belief, cells = trend.belief, (chosen, np.arange(chosen.shape[1]))
    shift = np.sqrt(belief.shared_variance[chosen, 0]) * chance.normal(common=True)
    variance, covariance = belief.level_variance[cells], belief.covariance[cells]
    # A gamma law, as in the filter: a normal one would let a run of zeros hide a large outbreak.
    shape = gamma_shape(variance)
    error = np.log(np.maximum(gammaincinv(shape, chance.uniform()) / shape, 1e-9)) - mean_log(shape)
    left = np.maximum(belief.growth_variance[cells] - covariance**2 / variance, 0)
    growth_error = covariance / variance * error + np.sqrt(left) * chance.normal()
    return (
        belief.level[cells] + belief.level_slope[cells] * shift + error,
        belief.growth[cells] + belief.growth_slope[cells] * shift + growth_error,
        belief.shared[chosen, 0] + shift,
    )


def draw_reports(expected: Floats, regime: Regime | None, chance: Chance) -> Floats:
    """Weekly counts around `expected`, (draw, region, week). With no regime, they are Poisson."""
    if regime is not None:
        expected = expected * report_factors(expected, regime, chance)
    return chance.in_order(chance.random.poisson, np.minimum(expected, _MOST_CASES))


def report_factors(expected: Floats, regime: Regime, chance: Chance) -> Floats:
    """The gamma factors, of mean 1, by which reports scatter beyond Poisson chance."""
    variance = np.moveaxis(regime.report_variance(np.moveaxis(expected, -1, 0)), 0, -1)
    odd = chance.random.random(expected.shape)[:, chance.ranks] < dynamics.ODD_REPORT_CHANCE
    shape = gamma_shape(variance + odd * dynamics.ODD_REPORT_VARIANCE)
    return chance.in_order(chance.random.standard_gamma, shape) / shape
