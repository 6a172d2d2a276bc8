"""Turning wishes into whole facilities that the supplies allow."""

from collections.abc import Sequence

import numpy as np

from planner.allocation.rules.limits import Limits
from planner.epidemic.arrays import Floats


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


def headroom(limits: Limits, units: Floats, option: int) -> Floats:
    """How many more units of `option` each region's maximum and cap allow."""
    room = np.floor((limits.most - units @ limits.sizes) / limits.sizes[option])
    for cap in (cap for cap in limits.caps if cap.counted[option]):
        room = np.minimum(room, cap.left_by_region(units))
    return np.maximum(room, 0)


def rounded(limits: Limits, fractional: Floats) -> Floats:
    """Whole units that follow each region's running total of beds in a fractional plan."""
    units, owed = limits.nothing(), np.zeros(len(limits.regions))
    for option, size in enumerate(limits.sizes):
        if not fractional[:, option].any():
            continue
        owed += fractional[:, option] * size
        count = min(max(round(owed.sum() / size), 0), limits.room(units, option))
        wanted = np.where(fractional[:, option] > 1e-9, owed / size, 0)
        units[:, option] = apportion(wanted, count, headroom(limits, units, option))
        owed -= units[:, option] * size
    return units


def shared_by(
    limits: Limits,
    required: Floats,
    weights: Floats,
    *,
    held: Floats,
    ceilings: Sequence[Floats],
    first_type: str,
) -> Floats:
    """Opens beds as soon as the supplies allow, in proportion to `weights`.

    Beds that a region has `held` already count towards its share. No region goes past one of
    its `ceilings` until all have reached theirs. Other types get what `first_type` leaves over.
    """
    units = required.copy()
    order = np.argsort([one.facility.name != first_type for one in limits.options], kind="stable")
    for ceiling in ceilings:
        for option in map(int, order):
            if room := limits.room(units, option):
                size, has = limits.sizes[option], held + units @ limits.sizes
                most = np.minimum(headroom(limits, units, option), np.ceil((ceiling - has) / size))
                most = np.maximum(most, 0)
                wanted = _level_up(has / size, weights, room, most)
                units[:, option] += apportion(wanted, min(room, round(wanted.sum())), most)
    return units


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
