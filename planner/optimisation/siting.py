"""The local search's steps for new beds: small ones follow slopes, and large ones are exchanged."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.evaluate import Sensitivity
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.master import Master
from planner.optimisation.model import build_model, weighted
from planner.optimisation.problem import SMALL_FACILITY_BEDS, Candidate
from planner.optimisation.rounding import cut_back

_FINE_BEDS = 0.4  # Steps smaller than this change no whole plan.
_SETTLED = 2e-4  # A step that promises less than this share of the objective is not tried.
_NEARBY_SHARE = 1 / 12  # Of a region's beds.
_LITTLE, _SLOW_STEPS = 0.005, 3  # A share of the objective, and the steps that may gain less.
_SITES_TRIED, _MOST_SPREAD, _MOST_SWAPPED = 3, 12, 60
_ROOM_BUDGET = 20  # The simulations that it takes to make room for a larger facility.


def follow_slopes(search: Incumbent, steps: int, *, nearby: bool = False) -> None:
    """Successive linear programming, which leaves the incumbent with fractional units.

    Each region and slot has its own trust region, which is halved when its step turns back. A
    search `nearby` a good plan takes short steps, and ends once a few have gained little.
    """
    problem, options = search.plan.problem, search.plan.problem.options
    master, beds = Master(model := build_model(problem)), search.plan.new_beds
    radius = np.maximum(beds[:, -1:], max(beds[:, -1].mean(), options.sizes.min())) / 2 + 0 * beds
    if nearby:
        radius[:] = _NEARBY_SHARE * (beds[:, -1] + problem.base.beds[-1])[:, None] + 0.5
    gains = options.unit_gains(search.sensitivity(search.plan).price)
    last_change, slow_steps = 0 * beds, 0
    for _step in range(steps):
        centre, value, beds = search.plan, search.merit.value, search.plan.new_beds
        lowest, highest = np.maximum(beds - radius, 0).tolist(), (beds + radius).tolist()
        for (region, slot), variable in model.new_beds.items():
            variable.bounds = lowest[region][slot], highest[region][slot]
        master.solver.update_bounds(model.new_beds)
        costs = 1e-6 * options.sizes - gains / (gains / options.sizes).max(initial=1e-300)
        master.solver.minimise(weighted(costs, model.units))
        units, _bound = master.solve(relaxed=True)
        if units is None or search.out_of_time or radius.max() < _FINE_BEDS:
            break
        if (gains * (units - centre.units)).sum() < _SETTLED * value:
            break
        trial = centre.with_units(np.where(units > 1e-9, units, 0))
        price, change = search.sensitivity(trial).price, trial.new_beds - beds
        slow_steps += search.merit_of(trial).value > (1 - _LITTLE) * value
        if search.merit_of(trial).value < value:
            turn = change * last_change
            radius *= np.where(turn < -1e-9, 0.5, np.where(turn > 1e-9, 1.2, 1.0))
            search.restart(trial)
            gains, last_change = options.unit_gains(price), change
        else:
            radius *= np.where(np.abs(change) > 1e-6, 0.5, 0.8)
        if nearby and slow_steps == _SLOW_STEPS:
            break


def fill(search: Incumbent, plan: Candidate) -> Candidate:
    """Greedily adds units to `plan`, each where it buys most for what it uses up."""
    limits, sizes = plan.problem.limits, plan.problem.options.sizes
    while plan.problem.has_choice and search.can_go_on and (room := limits.room(plan.units)).any():
        sensitivity, value = search.sensitivity(plan), search.merit_of(plan).value
        counts = np.minimum(room, np.ceil(np.maximum(room / 3, SMALL_FACILITY_BEDS) / sizes))
        counts = np.minimum(counts, limits.headroom(plan.units).max(axis=0))
        steps = _additions(plan, sensitivity, counts, _scarcity(plan) * counts)[:_SITES_TRIED]
        gains = [(value - search.merit_of(larger).value) / used for larger, used in steps]
        if max(gains, default=0) <= 1e-9 * value:
            break
        plan = steps[int(np.argmax(gains))][0]
    return plan


def exchange(search: Incumbent) -> None:
    """Takes out each opening in turn, largest first, and puts beds back where they do most."""
    improved, sizes = True, search.plan.problem.options.sizes
    while improved and search.can_go_on:
        improved = search.offer([fill(search, search.plan)])
        improved |= search.offer(_with_room_made(search))
        beds = search.plan.units * sizes
        lumps = np.where(beds > 0, sizes + 1e-6 * beds, 0)
        for at in np.argsort(-lumps, axis=None, kind="stable")[: np.count_nonzero(beds)]:
            region, option = divmod(int(at), len(sizes))
            if search.can_go_on and search.plan.units[region, option]:
                improved |= search.offer(_replacements(search, region, option))
        improved |= search.can_go_on and search.offer(_swapped_dates(search))


def _replacements(search: Incumbent, region: int, option: int) -> list[Candidate]:
    """The likeliest plans with one opening's beds in another region, or under another option."""
    sizes, units = search.plan.problem.options.sizes, search.plan.units.copy()
    count = np.ceil(units[region, option] / 4) if sizes[option] < SMALL_FACILITY_BEDS else 1
    units[region, option] -= count
    without = search.plan.with_units(units)
    sensitivity, room = search.sensitivity(without), without.problem.limits.room(units)
    counts = np.minimum(room, np.ceil(count * sizes[option] / sizes))
    same = np.arange(len(counts)) == option
    elsewhere = _additions(without, sensitivity, counts * same, np.ones(len(counts)))
    instead = [
        _spread(without, sensitivity, other, int(counts[other]))
        for other in np.flatnonzero(counts * ~same).tolist()
    ]
    instead.sort(key=lambda pair: -pair[1])
    return [plan for plan, _worth in (*elsewhere, *instead[:2])]


def _additions(
    plan: Candidate, sensitivity: Sensitivity, counts: Floats, uses: Floats
) -> list[tuple[Candidate, float]]:
    """The likeliest plans with `counts` more units of one option in one region, and their use."""
    options, headroom, found = plan.problem.options, plan.problem.limits.headroom(plan.units), []
    for option in np.flatnonzero(counts).tolist():
        gains = sensitivity.gains(counts[option] * options.sizes[option], options.days[option])
        gains *= headroom[:, option] >= counts[option]
        best = np.argsort(-gains, kind="stable")[: _SITES_TRIED + 1]
        found += [(gains[at] / uses[option], at, option) for at in best if gains[at] > 0]
    additions = []
    for _worth, region, option in sorted(found, key=lambda one: -one[0])[: _SITES_TRIED + 1]:
        units = plan.units.copy()
        units[region, option] += counts[option]
        additions.append((plan.with_units(units), float(uses[option])))
    return additions


def _spread(
    plan: Candidate, sensitivity: Sensitivity, option: int, count: int
) -> tuple[Candidate, float]:
    """`plan` with `count` more units of `option` where they promise most, and what they promise."""
    options, units, count = plan.problem.options, plan.units.copy(), min(count, _MOST_SPREAD)
    size, day = options.sizes[option], options.days[option]
    totals = [sensitivity.gains(size * (n + 1), day) for n in range(count)]
    allowed = np.arange(count)[:, None] < plan.problem.limits.headroom(units)[:, option]
    steps = (np.diff(totals, axis=0, prepend=0) * allowed).ravel()
    chosen = np.argsort(-steps, kind="stable")[: min(count, np.count_nonzero(steps > 0))]
    np.add.at(units[:, option], chosen % len(units), 1)
    return plan.with_units(units), float(steps[chosen].sum())


def _with_room_made(search: Incumbent) -> Iterator[Candidate]:
    """For each larger type, plans with one more where it does most, and fewer smaller ones."""
    best, options = search.plan, search.plan.problem.options
    for size in np.unique(options.sizes)[1:]:
        option, smaller = int(np.argmax(options.sizes == size)), options.sizes < size
        if not best.units[:, smaller].any() or search.budget < _ROOM_BUDGET:
            continue
        gains = search.sensitivity(best).gains(size, options.days[option])
        gains *= best.problem.limits.headroom(best.units)[:, option] >= 1
        for region in np.argsort(-gains, kind="stable")[:2]:
            plan = best.with_units(best.units.copy())
            plan.units[region, option] += 1
            for share in (1 / 3, 1 / 2, 1):  # Each set of slopes is good for a third of the way.
                plan = cut_back(plan, search.sensitivity(plan).price, share, among=smaller)
            yield plan


def _swapped_dates(search: Incumbent) -> Iterator[Candidate]:
    """The likeliest few plans in which two regions exchange a unit each."""
    best, options = search.plan, search.plan.problem.options
    gains, swaps = options.unit_gains(search.sensitivity(best).price), []
    cells = np.argwhere(best.units * (options.sizes >= SMALL_FACILITY_BEDS))[:_MOST_SWAPPED]
    for (first, its), (second, other) in combinations(cells.tolist(), 2):
        if first != second and its != other:
            before = gains[first, its] + gains[second, other]
            after = gains[first, other] + gains[second, its]
            swaps.append((after - before, [first, second], [its, other]))
    for _gain, regions, swapped in sorted(swaps, reverse=True)[:_SITES_TRIED]:
        units = best.units.copy()
        units[regions, swapped] -= 1
        units[regions, swapped[::-1]] += 1
        yield best.with_units(units)


def _scarcity(plan: Candidate) -> Floats:
    """By option, the largest share that one unit takes of all that is left of any supply."""
    shares = [
        supply.use[:, -1] / max(supply.arrived[-1] - supply.used(plan.units)[-1], 1e-9)
        for supply in plan.problem.supplies.values()
    ]
    return np.max(shares, axis=0) + 1e-12
