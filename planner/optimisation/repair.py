"""Makes a near-best plan one that an officer can act on. It follows every method.

It merges tiny openings, drops beds that buy next to nothing, and closes wards that fall idle. The
first two may cost half the gap between them, and never reopen a gap that was closed.
"""

import time
from dataclasses import replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.benders import EXACT
from planner.optimisation.fairness import TOLERANCE
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.moves import add_closings
from planner.optimisation.problem import SMALL_FACILITY_BEDS, Candidate, Solution, SolveOptions
from planner.optimisation.rounding import apportion

# A bed is idle if it buys less than these shares of what the plan's average bed buys.
_IDLE_SHARES = (0.01, 0.001, 0.0)
_IDLE_FACILITY_SHARE = 0.05  # A whole facility is more trouble, so this is tried first.
_SMALLEST_OPENINGS = (10, 5, 3)  # In beds. The first that the gap can afford is used.
_ROUNDED_UP = 0.6  # A tiny opening of this share of the smallest is made larger, and any less goes.


def repair(found: Solution, options: SolveOptions) -> Solution:
    if time.monotonic() >= options.deadline:
        return found
    plan, value, gap = found.plan, found.value, max(options.gap, EXACT)
    most = value * (1 + gap / 2)
    if found.bound is not None and value - found.bound <= gap * value:
        most = max(min(most, found.bound / (1 - gap)), value)
    if plan.units.any() and not found.violation:
        plan, value = _without_tiny_openings(plan, value, most)
        plan, value = _without_idle_beds(plan, value, most)
    if plan.problem.may_move and options.closing_budget:
        search = Incumbent(plan, options.deadline, options.closing_budget)
        add_closings(search)
        return search.solution()
    return replace(found, plan=plan, value=value)


def _value_if_acceptable(plan: Candidate, most: float) -> float | None:
    if not plan.is_feasible():
        return None
    score = plan.problem.evaluator.score(plan.capacity)
    return score.value if score.value <= most * (1 + EXACT) and not score.crowded_closings else None


def _without_tiny_openings(plan: Candidate, value: float, most: float) -> tuple[Candidate, float]:
    for smallest in _SMALLEST_OPENINGS:
        merged = plan.with_units(_merged(plan, np.ceil(smallest / plan.problem.options.sizes)))
        if np.count_nonzero(merged.units) < np.count_nonzero(plan.units) and (
            (reached := _value_if_acceptable(merged, most)) is not None
        ):
            return merged, reached
    return plan, value


def _merged(plan: Candidate, smallest: Floats) -> Floats:
    """The same units of each option, in openings of at least the `smallest` number.

    Where a region opens on several days, what it gives up or gains on one is made up on the next.
    """
    units, owed = plan.units.copy(), np.zeros(len(plan.units))
    for option, size in enumerate(plan.problem.options.sizes):
        least, count = smallest[option], units[:, option].sum()
        wanted = np.where(units[:, option] > 0, units[:, option] + owed / size, 0)
        large, raised = wanted > least, (wanted >= _ROUNDED_UP * least) & (wanted <= least)
        if least == 1 or not large.any() or (left := count - least * raised.sum()) <= 0:
            continue
        wanted = np.where(large, wanted * left / wanted[large].sum(), least * raised)
        units[:, option] = apportion(wanted, int(count), np.full(len(units), np.inf))
        owed += (plan.units[:, option] - units[:, option]) * size
    return units


def _without_idle_beds(plan: Candidate, value: float, most: float) -> tuple[Candidate, float]:
    sizes = plan.problem.options.sizes
    average_gain = (plan.with_units(0 * plan.units).value() - value) / (plan.units @ sizes).sum()
    shares = (_IDLE_FACILITY_SHARE,) * bool(sizes.min() >= SMALL_FACILITY_BEDS) + _IDLE_SHARES
    for share in shares if most > value * (1 + EXACT) else _IDLE_SHARES[-1:]:
        fewer = _trimmed(plan, max(share * average_gain, 0))
        if np.array_equal(fewer.units, plan.units):
            break
        if (reached := _value_if_acceptable(fewer, most)) is not None:
            return fewer, reached
    return plan, value


def _trimmed(plan: Candidate, worth: float) -> Candidate:
    """Keeps each region's first units, up to where one more bed would buy no more than `worth`.

    It bisects in all regions at once, trying first whether even the last unit can go.
    """
    problem, options, units = plan.problem, plan.problem.options, plan.units
    before = np.cumsum(units, axis=1) - units
    too_few, enough = np.full(len(units), -1.0), units.sum(axis=1)

    def first(count: Floats) -> Candidate:
        return plan.with_units(np.clip(count[:, None] - before, 0, units))

    count = np.maximum(enough - 1, 0)
    while (enough - too_few > 1).any():
        kept = first(count)
        price = problem.evaluator.sensitivity(kept.capacity).price
        gains = options.unit_gains(price) / options.sizes
        suffices = np.where(kept.units < units, gains, 0).max(axis=1) <= worth
        suffices &= problem.limits.regional_excess(kept.units) == 0
        if problem.fairness is not None:
            suffices &= problem.fairness.shares(kept.new_beds) >= problem.floor - TOLERANCE
        enough, too_few = np.where(suffices, count, enough), np.where(suffices, too_few, count)
        count = np.ceil((too_few + enough) / 2)
    return first(enough)
