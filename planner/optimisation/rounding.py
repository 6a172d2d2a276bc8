"""From wishes to whole facilities that the limits allow: rounding, sharing out and cutting back."""

from collections.abc import Sequence

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.problem import Candidate, Problem

_FRACTIONAL_STEP = 0.05  # Of a unit.


def apportion(wanted: Floats, count: int, most: Floats) -> Floats:
    """`count` whole units, shared by the largest remainders of `wanted`, with at most `most` each.

    A region that wants nothing gets nothing, even if some units are then left over.
    """
    most = np.where(wanted > 1e-9, most, 0)
    given = np.clip(np.floor(wanted + 1e-9), 0, most)
    while missing := count - int(given.sum()):
        step = np.sign(missing)
        able = np.flatnonzero(given < most if missing > 0 else given > 0)
        if not able.size:
            break
        order = np.argsort(step * (given - wanted)[able], kind="stable")
        given[able[order[: abs(missing)]]] += step
    return given


def rounded(problem: Problem, fractional: Floats) -> Floats:
    """Whole units that follow each region's running total of beds in a fractional plan."""
    limits, units, owed = problem.limits, problem.nothing(), np.zeros(len(fractional))
    for option in np.flatnonzero(fractional.any(axis=0)).tolist():
        size = problem.options.sizes[option]
        owed += fractional[:, option] * size
        count = min(max(round(owed.sum() / size), 0), int(limits.room(units)[option]))
        wanted = np.where(fractional[:, option] > 1e-9, owed / size, 0)
        more = apportion(wanted, count, limits.headroom(units)[:, option])
        units[:, option] = limits.fitted(units, option, more)
        owed -= units[:, option] * size
    return units


def sufficient_beds(problem: Problem) -> tuple[Floats, Floats]:
    """The beds that would suffice in each region: probably, and in every draw."""
    peaks = problem.ensemble.beds_needed.max(axis=-1)
    return np.quantile(peaks, problem.settings.sufficiency, axis=0), peaks.max(axis=0)


def shared_out(
    least: Candidate, weights: Floats, *, held: Floats, ceilings: Sequence[Floats], first_type: str
) -> Candidate:
    """Adds to `least` as soon as the limits allow, in proportion to the regions' `weights`.

    Beds that a region has `held` already count towards its share. No region goes past one of
    its `ceilings` until all have reached theirs. Other types get what `first_type` leaves over.
    """
    limits, options, units = least.problem.limits, least.problem.options, least.units.copy()
    for ceiling in ceilings:
        for option in np.argsort(-options.of_type(first_type), kind="stable"):
            if room := int(limits.room(units)[option]):
                size, has = options.sizes[option], held + units @ options.sizes
                most = np.ceil((ceiling - has) / size).clip(0, limits.headroom(units)[:, option])
                wanted = _level_up(has / size, weights, room, most)
                more = apportion(wanted, min(room, round(wanted.sum())), most)
                units[:, option] += limits.fitted(units, option, more)
    return least.with_units(units)


def cut_back(
    plan: Candidate, price: Floats, share: float = 1.0, among: np.ndarray | bool = True
) -> Candidate:
    """Drops the units that bring least for what they use, until the shared limits allow the plan.

    `price` is a bed's worth by (day, region). Only options `among` those marked are dropped, and
    only until `share` of the excess is gone.
    """
    limits, units = plan.problem.limits, plan.units.copy()
    gains = plan.problem.options.unit_gains(price)
    step = 1.0 if (units % 1 == 0).all() else _FRACTIONAL_STEP
    enough = (1 - share) * np.minimum(limits.shared_slack(units), 0)
    while (short := enough - limits.shared_slack(units)).max(initial=0) > 0:
        use, steps = limits.shared[short.argmax()], np.minimum(step, units)
        if not (able := (units > 0) & (limits.removable(units) >= steps) & (use > 0) & among).any():
            break
        # What a large unit frees beyond the excess is of no use.
        freed = np.minimum(use, short.max() / step)
        at = np.where(able, gains / np.maximum(freed, 1e-300), np.inf).argmin()
        units.flat[at] -= steps.flat[at]
    return plan.with_units(units)


def _level_up(has: Floats, weights: Floats, count: int, most: Floats) -> Floats:
    """Shares out `count`, so that what each region ends with is in proportion to its weight."""
    if not weights.any():
        weights = np.ones(len(has))
    # The total given is linear in the level, between the levels at which a region starts or stops.
    claims = weights > 0
    most = np.minimum(most, count)
    bends = np.unique(
        np.concatenate([has[claims], (has + most)[claims]]) / np.tile(weights[claims], 2)
    )
    given = np.clip(bends[:, None] * weights - has, 0, most).sum(axis=1)
    return np.clip(np.interp(count, given, bends) * weights - has, 0, most)
