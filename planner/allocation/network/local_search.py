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
    exchange,
    fill,
    follow_slopes,
    make_whole,
    shrunk,
    without_dribbles,
)
from planner.allocation.search.cutting_planes import SMALLEST_OPENING_BEDS, Effort
from planner.allocation.search.tidying import without_idle_beds
from planner.epidemic.arrays import Floats

# A stage's work is so many simulated cells (draws times regions), within these many simulations.
_CELLS, _FEWEST_RUNS, _MOST_RUNS = 200_000, 12, 300
_SLOPE_STEPS, _QUICK_SLOPE_STEPS = 14, 8
_LARGE_BEDS, _FEW_UNITS = 10, 12


def search_network(harm: NetworkHarm, start: Floats, required: Floats, effort: Effort) -> Climb:
    """Improves on `start`. A quick search keeps the moves that the limits hold, and adds none."""
    limits, work = harm.limits, _work(harm, effort)
    may_open = bool(limits.supplies and limits.options)
    may_move = not effort.quick and harm.simulator.outbreak.settings.move_days is not None
    small = limits.sizes.max(initial=0) < SMALLEST_OPENING_BEDS
    quick_steps = _QUICK_SLOPE_STEPS if small else _QUICK_SLOPE_STEPS // 2
    steps = (quick_steps if effort.quick else _SLOPE_STEPS) * may_open
    # Slopes mislead where units are large, so a few large ones are placed one by one.
    few_and_large = may_open and limits.sizes.min() >= _LARGE_BEDS and start.sum() <= _FEW_UNITS

    # Moves are chosen beside fractional units, which do not hang on an accident of rounding.
    rough = Climb(harm, Candidate(limits, start), effort.deadline)
    if steps and not (few_and_large and effort.quick):
        follow_slopes(rough, steps, nearby=effort.quick and small and bool(start.any()))
    if may_move:
        _move(rough, work)
        if steps and rough.best.limits is not limits:
            follow_slopes(rough, steps // 2)
    whole = Candidate(rough.best.limits, start)
    if not whole.limits.allow(start):
        whole = shrunk(whole, rough.survey(rough.best))
    if not whole.limits.allow(whole.units):
        whole = Candidate(limits, start)

    fractional, climb = rough.best, rough.restarted(whole)
    if may_open:
        if fractional.units is not start:
            make_whole(climb, fractional)
        if few_and_large and not effort.quick and whole.limits.allow(required):
            climb.work = work
            climb.offer([fill(climb, Candidate(whole.limits, required))])
        climb.work = work if not small else 0 if effort.quick else work / 4
        exchange(climb)
    if may_move:
        climb.offer([Candidate(limits, start)])
        _move(climb, work / 2 * may_open)
        drop_trivial_moves(climb)
    return _finished(climb, harm, effort)


def mend_network(harm: NetworkHarm, units: Floats, effort: Effort) -> Climb | None:
    """Fits a finished plan to slightly other funds. None if dropping units will not do that."""
    plan = Candidate(harm.limits, units)
    if not plan.limits.allow(units):
        plan = shrunk(plan, harm.survey(plan.new_beds))
    if not plan.limits.allow(plan.units):
        return None
    climb = Climb(harm, plan, effort.deadline)
    if plan.limits.options:
        climb.work = _work(harm, effort) / 2
        exchange(climb)
    return None if climb.score.miss else _finished(climb, harm, effort)


def _work(harm: NetworkHarm, effort: Effort) -> float:
    work = np.clip(_CELLS / harm.simulator.futures.fatality.size, _FEWEST_RUNS, _MOST_RUNS)
    return float(work) * (0.15 if effort.quick else 10 if effort.persistent else 1)


def _finished(climb: Climb, harm: NetworkHarm, effort: Effort) -> Climb:
    if effort.quick or climb.out_of_time:
        return climb
    if climb.best.units.any():
        _tidy(climb, harm.under(climb.best.limits), climb.score.value * (1 + effort.gap / 2))
    if climb.outbreak.settings.move_days is not None:
        climb.work = _work(harm, effort) / 3
        add_closings(climb)
    return climb


def _move(climb: Climb, work: float) -> None:
    climb.work = work
    add_moves(climb)
    climb.work = work / 2
    adjust_moves(climb)


def _tidy(climb: Climb, harm: NetworkHarm, most: float) -> None:
    plan = without_dribbles(climb, most)
    value = climb.score_of(plan).value
    units, _value = without_idle_beds(plan.units, value, most, plan.limits, harm, harm.fairness)
    climb.offer([Candidate(plan.limits, units)], least_gain=climb.score.value - most)
