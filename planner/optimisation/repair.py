"""Makes a near-best plan one that an officer can act on. It follows every method.

It merges tiny openings, drops beds that buy next to nothing, exchanges an opening for a clearly
better one, and closes wards that fall idle. The first two may cost half the gap between them, and
never reopen a gap that was closed.
"""

import time
from dataclasses import replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.benders import EXACT
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.margins import Bar, exchanged, least_gains, trimmed, value_if_allowed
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
    problem, searched = plan.problem, value - found.forgone
    most = value + searched * gap / 2
    if found.bound is not None and searched - found.bound <= gap * searched:
        most = max(min(most, found.bound / (1 - gap) + found.forgone), value)
    bare = plan.with_units(0 * plan.units).value() if plan.units.any() else value
    worth = least_gains(plan, bare - value, options.least_return)
    if plan.units.any() and not found.violation:
        plan, value = _without_tiny_openings(plan, value, most)
        plan, value = _without_idle_beds(plan, value, most, bare)
        if problem.has_choice and problem.settings.beds_change_transmission:
            plan = exchanged(plan, worth, options)
            value = plan.value()
    found = replace(found, plan=plan, value=value)
    if problem.may_move and options.closing_budget:
        search = Incumbent(plan, options.deadline, options.closing_budget)
        add_closings(search, worth.usual)
        found = replace(search.solution(), forgone=found.forgone)
    # What an exchange wins back was not forgone, and the search's own value stays above its bound.
    return replace(found, forgone=min(found.forgone, max(found.value - searched, 0.0)))


def _value_if_acceptable(plan: Candidate, most: float) -> float | None:
    value = value_if_allowed(plan)
    return value if value <= most * (1 + EXACT) else None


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


def _without_idle_beds(
    plan: Candidate, value: float, most: float, bare: float
) -> tuple[Candidate, float]:
    """`bare` is the value with no new bed."""
    sizes = plan.problem.options.sizes
    average_gain = (bare - value) / (plan.units @ sizes).sum()
    shares = (_IDLE_FACILITY_SHARE,) * bool(sizes.min() >= SMALL_FACILITY_BEDS) + _IDLE_SHARES
    for share in shares if most > value * (1 + EXACT) else _IDLE_SHARES[-1:]:
        worth = max(share * average_gain, 0) * sizes
        fewer = trimmed(plan, Bar(worth, worth))
        if np.array_equal(fewer.units, plan.units):
            break
        if (reached := _value_if_acceptable(fewer, most)) is not None:
            return fewer, reached
    return plan, value
