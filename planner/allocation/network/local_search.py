"""The stages of the search on a network, and the work that each is given."""

import numpy as np

from planner.allocation.network.climb import Candidate, Climb
from planner.allocation.network.harm import NetworkHarm
from planner.allocation.network.moving import (
    add_closings,
    add_moves,
    adjust_moves,
    drop_trivial_moves,
)
from planner.allocation.network.siting import (
    SMALLEST_OPENING_BEDS,
    exchange,
    fill,
    follow_slopes,
    without_dribbles,
)
from planner.allocation.search.cutting_planes import Effort
from planner.allocation.search.tidying import without_idle_beds
from planner.epidemic.arrays import Floats

# A stage's work is so many simulated cells (draws times regions), within these many simulations.
_CELLS, _FEWEST_RUNS, _MOST_RUNS = 200_000, 12, 300
_SLOPE_STEPS, _QUICK_SLOPE_STEPS = 14, 8
_LARGE_BEDS, _FEW_UNITS = 10, 12


def search_network(harm: NetworkHarm, start: Floats, required: Floats, effort: Effort) -> Climb:
    """Improves on `start`. A quick search keeps the moves that the limits hold, and adds none."""
    limits, futures = harm.limits, harm.simulator.futures
    climb = Climb(harm, Candidate(limits, start), effort.deadline)
    work = float(np.clip(_CELLS / (futures.draws * len(limits.regions)), _FEWEST_RUNS, _MOST_RUNS))
    work *= 0.15 if effort.quick else 10 if effort.persistent else 1
    may_open = bool(limits.supplies and limits.options)
    may_move = not effort.quick and climb.outbreak.settings.move_days is not None

    if may_open:
        _site(climb, required, work, _QUICK_SLOPE_STEPS if effort.quick else _SLOPE_STEPS)
    if may_move:
        climb.work = work
        add_moves(climb)
        climb.work = work / 2
        adjust_moves(climb)
        if may_open and climb.best.limits is not limits:
            _site(climb, required, work / 2, _SLOPE_STEPS // 2)
        drop_trivial_moves(climb)
    if may_open and not effort.quick and not climb.out_of_time:
        _tidy(climb, harm.under(climb.best.limits), climb.score.value * (1 + effort.gap / 2))
    if may_move:
        climb.work = work / 3
        add_closings(climb)
    return climb


def _site(climb: Climb, required: Floats, work: float, steps: int) -> None:
    """Slopes mislead where units are large, so a few large ones are also placed one by one."""
    limits, units = climb.best.limits, climb.best.units
    few_and_large = limits.sizes.min() >= _LARGE_BEDS and units.sum() <= _FEW_UNITS
    if not (few_and_large and steps < _SLOPE_STEPS):
        follow_slopes(climb, steps)
    if few_and_large and steps == _SLOPE_STEPS:
        climb.work = work
        climb.offer([fill(climb, Candidate(limits, required))])
    small = limits.sizes.max() < SMALLEST_OPENING_BEDS
    climb.work = 0 if small and steps == _QUICK_SLOPE_STEPS else work / 4 if small else work
    exchange(climb)


def _tidy(climb: Climb, harm: NetworkHarm, most: float) -> None:
    plan = without_dribbles(climb, most)
    value = climb.score_of(plan).value
    units, _value = without_idle_beds(plan.units, value, most, plan.limits, harm, harm.fairness)
    climb.offer([Candidate(plan.limits, units)], least_gain=climb.score.value - most)
