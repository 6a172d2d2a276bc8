"""Makes a near-best plan one that an officer can act on: no idle beds, and no tiny openings."""

import numpy as np

from planner.allocation.rules.cuts import Objective
from planner.allocation.rules.fairness import TOLERANCE, Fairness, allowed
from planner.allocation.rules.limits import Limits
from planner.allocation.search.cutting_planes import EXACT, Search
from planner.allocation.search.sharing import rounded
from planner.domain.records import MOST_BEDS
from planner.epidemic.arrays import Floats

# A bed is idle if it buys less than these shares of what the plan's average bed buys.
_IDLE_SHARES = (0.01, 0.001, 0.0)
_IDLE_FACILITY_SHARE = 0.05  # A whole facility is more trouble, so this is tried first.
_SMALLEST_OPENINGS = (10, 5, 3)  # In beds. The first that the gap can afford is used.
_DIVES = 4


def tidy(search: Search) -> tuple[Floats, float]:
    """The tidied plan and its value. Tidying costs at most half the gap, and never reopens it."""
    limits, objective = search.limits, search.objective
    most = search.value * (1 + search.gap / 2)
    if search.closed and not search.effort.quick:
        most = max(min(most, search.bound / (1 - search.gap)), search.value)
    units, value = search.best, search.value
    if search.out_of_time:
        return units, value
    if not search.effort.quick:
        units, value = _without_dribbles(search, most)
    return without_idle_beds(units, value, most, limits, objective, search.fairness)


def without_idle_beds(
    units: Floats,
    value: float,
    most: float,
    limits: Limits,
    objective: Objective,
    fairness: Fairness | None,
) -> tuple[Floats, float]:
    """Drops each region's last beds while they buy next to nothing, within the value `most`."""
    beds = (units @ limits.sizes).sum()
    average_gain = (objective.value(0 * units @ limits.opens) - value) / max(beds, 1)
    whole = limits.sizes.min(initial=np.inf) >= _SMALLEST_OPENINGS[1]
    shares = (_IDLE_FACILITY_SHARE,) * bool(whole) + _IDLE_SHARES
    for share in shares if most > value * (1 + EXACT) else _IDLE_SHARES[-1:]:
        fewer = _trimmed(units, max(share * average_gain, 0), limits, objective, fairness)
        if np.array_equal(fewer, units):
            break
        if (reached := objective.value(fewer @ limits.opens)) <= most * (1 + EXACT):
            return fewer, reached
    return units, value


def _trimmed(
    units: Floats, worth: float, limits: Limits, objective: Objective, fairness: Fairness | None
) -> Floats:
    """Keeps each region's first units, up to where one more bed would buy no more than `worth`.

    It bisects in all regions at once, trying first whether even the last unit can go.
    """
    before = np.cumsum(units, axis=1) - units
    too_few, enough = np.full(len(units), -1.0), units.sum(axis=1)

    def first(count: Floats) -> Floats:
        return np.clip(count[:, None] - before, 0, units)

    count = np.maximum(enough - 1, 0)
    while (enough - too_few > 1).any():
        kept = first(count)
        new_beds = kept @ limits.opens
        gains = -objective.trial(new_beds).parts.slopes.sum(axis=1) @ limits.opens.T / limits.sizes
        suffices = np.where(kept < units, gains, 0).max(axis=1) <= worth
        suffices &= limits.beyond_fewest(kept) >= 0
        if fairness is not None:
            suffices &= fairness.shares(new_beds) >= fairness.floor - TOLERANCE
        enough, too_few = np.where(suffices, count, enough), np.where(suffices, too_few, count)
        count = np.ceil((too_few + enough) / 2)
    return first(enough)


def _without_dribbles(search: Search, most: float) -> tuple[Floats, float]:
    """The plan with the largest smallest opening whose value is within `most`."""
    limits = search.limits
    for smallest in _SMALLEST_OPENINGS:
        beds = search.best * limits.sizes
        if search.out_of_time or not ((beds > 0) & (beds < smallest)).any():
            break
        units = _dive(search, np.ceil(smallest / limits.sizes), most)
        if units is not None and allowed(units, limits, search.fairness):
            value = search.objective.value(units @ limits.opens)
            if value <= most and np.count_nonzero(units) < np.count_nonzero(beds):
                return units, value
    return search.best, search.value


def _dive(search: Search, smallest: Floats, most: float) -> Floats | None:
    """Fixes each small opening at nothing or at `smallest` units or more, and plans around that."""
    programme, units = search.master.programme, search.best
    lower, upper = np.zeros(units.shape), np.full(units.shape, float(MOST_BEDS))
    for _step in range(_DIVES):
        small = (units > 1e-6) & (units < smallest - 1e-6)
        lower = np.where(small & (units >= 0.6 * smallest), smallest, lower)
        upper = np.where(small & (units < 0.6 * smallest), 0, upper)
        programme.set_bounds(programme.columns["units"], lower, upper)
        solution = search.master.solve(relaxed=True)
        if solution.units is None or solution.bound > most:
            return None
        units = solution.units
        search.cut_at(units)
    return rounded(search.limits, units)
