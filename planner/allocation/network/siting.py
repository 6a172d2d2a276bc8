"""Where new beds go on a network: small ones by following slopes, and large ones one at a time."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from planner.allocation.network.climb import Candidate, Climb
from planner.allocation.network.harm import Survey
from planner.allocation.network.rounding import whole_near
from planner.allocation.rules.limits import Limits
from planner.allocation.search.cutting_planes import SMALLEST_OPENING_BEDS
from planner.allocation.search.master import Master
from planner.allocation.search.sharing import headroom, rounded
from planner.epidemic.arrays import Floats

_FINE_BEDS = 0.4  # Steps smaller than this change no whole plan.
_SETTLED = 2e-4  # A step that promises less than this share of the objective is not tried.
_NEARBY_SHARE = 1 / 12  # Of a region's beds.
_LITTLE, _SLOW_STEPS = 0.005, 3  # A share of the objective, and the steps that may gain less.
_SITES_TRIED = 3
_ROOM_WORK = 20  # What it takes to make room for a larger facility.


def follow_slopes(climb: Climb, steps: int, *, nearby: bool = False) -> None:
    """Successive linear programmes, which leave the climb at a plan of fractional units.

    Each region's beds may change by a step of its own, which is halved when it turns back. A
    search `nearby` a good plan takes short steps, and ends once a few have gained little.
    """
    limits, centre = climb.best.limits, climb.best
    survey, master = climb.survey(centre), Master(limits, None)
    programme = master.programme
    programme.set_costs(programme.columns["total"], 0.0)
    beds = centre.new_beds
    step = np.maximum(beds[:, -1:], max(beds[:, -1].mean(), limits.sizes.min())) / 2 + 0 * beds
    if nearby:
        step[:] = _NEARBY_SHARE * (beds[:, -1] + limits.base_beds[-1])[:, None] + 0.5
    last_change, slow_steps = 0 * beds, 0
    for _step in range(steps):
        beds, gains = centre.new_beds, _unit_gains(limits, survey)
        programme.set_bounds(programme.columns["new_beds"], np.maximum(beds - step, 0), beds + step)
        charges = 1e-6 * limits.sizes - gains / (gains / limits.sizes).max(initial=1e-300)
        units = master.solve(relaxed=True, charges=charges).units
        if units is None or climb.out_of_time or step.max() < _FINE_BEDS:
            break
        if (gains * (units - centre.units)).sum() < _SETTLED * survey.score.value:
            break
        trial = Candidate(limits, np.where(units > 1e-9, units, 0))
        seen, change = climb.survey(trial), trial.new_beds - beds
        slow_steps += seen.score.value > (1 - _LITTLE) * survey.score.value
        if seen.score.value < survey.score.value:
            turn = change * last_change
            step *= np.where(turn < -1e-9, 0.5, np.where(turn > 1e-9, 1.2, 1.0))
            centre, survey, last_change = trial, seen, change
        else:
            step *= np.where(np.abs(change) > 1e-6, 0.5, 0.8)
        if nearby and slow_steps == _SLOW_STEPS:
            break
    climb.best, climb.score = centre, survey.score


def make_whole(climb: Climb, fractional: Candidate) -> None:
    limits = fractional.limits
    climb.offer([Candidate(limits, rounded(limits, fractional.units))])
    if limits.sizes.max() >= SMALLEST_OPENING_BEDS and not climb.out_of_time:
        climb.offer([whole_near(climb, fractional)])


def fill(climb: Climb, plan: Candidate) -> Candidate:
    """Adds units to `plan` while there is room, each where it buys most for what it uses up."""
    limits = plan.limits
    while limits.supplies and climb.can_go_on and (rooms := _rooms(plan)).any():
        survey = climb.survey(plan)
        counts = np.minimum(
            rooms, np.ceil(np.maximum(rooms / 3, SMALLEST_OPENING_BEDS) / limits.sizes)
        )
        most = [headroom(limits, plan.units, option).max() for option in range(len(rooms))]
        counts = np.minimum(counts, most)
        steps = _additions(plan, survey, counts, _scarcity(plan) * counts)[:_SITES_TRIED]
        gains = [_gain(climb, plan, larger) / used for larger, used in steps]
        if max(gains, default=0) <= 1e-9 * survey.score.value:
            break
        plan = steps[int(np.argmax(gains))][0]
    return plan


def exchange(climb: Climb) -> None:
    """Takes out each opening in turn, largest first, and puts beds back where they do most."""
    improved = True
    while improved and climb.can_go_on:
        improved = climb.offer([fill(climb, climb.best)])
        improved |= climb.offer(_with_room_made(climb))
        limits, beds = climb.best.limits, climb.best.units * climb.best.limits.sizes
        lumps = np.where(beds > 0, limits.sizes + 1e-6 * beds, 0)
        for at in np.argsort(-lumps, axis=None, kind="stable")[: np.count_nonzero(beds)]:
            region, option = map(int, np.unravel_index(at, beds.shape))
            if climb.can_go_on and climb.best.units[region, option]:
                improved |= _replace(climb, region, option)
        improved |= climb.can_go_on and climb.offer(_swapped_dates(climb))


def shrunk(
    plan: Candidate, survey: Survey, share: float = 1.0, among: np.ndarray | bool = True
) -> Candidate:
    """Drops the units that buy least for their cost, until the supplies allow the plan.

    Only options `among` those marked are dropped, and only until `share` of the excess is gone.
    """
    limits, units = plan.limits, plan.units.copy()
    step, gains = 1.0 if (units % 1 == 0).all() else 0.05, _unit_gains(limits, survey)
    for supply in limits.supplies.values():
        enough = (1 - share) * min(supply.left(units).min(), 0)
        while (left := supply.left(units)).min() < enough:
            use = supply.use[:, supply.checkpoints[left.argmin()]]
            spare = limits.beyond_fewest(units)[:, None] >= step * limits.sizes
            if not (able := (units > 0) & (use > 0) & spare & among).any():
                break
            at = np.where(able, gains / np.maximum(use, 1e-300), np.inf).argmin()
            units.flat[at] -= min(step, units.flat[at])
    return Candidate(limits, units)


def without_dribbles(climb: Climb, most: float) -> Candidate:
    """Hands each opening of a few beds to a larger one, if the objective stays within `most`."""
    plan, limits = climb.best, climb.best.limits
    small = (plan.units > 0) & (plan.units * limits.sizes < SMALLEST_OPENING_BEDS)
    if not small.any():
        return plan
    gains, units = _unit_gains(limits, climb.survey(plan)), np.where(small, 0, plan.units)
    for region, option in zip(*np.nonzero(small), strict=True):
        takers = units[:, option] > 0
        taker = np.where(takers, gains[:, option], -1).argmax() if takers.any() else region
        units[taker, option] += plan.units[region, option]
        gains[taker] *= 0.95
    merged = Candidate(limits, units)
    score = climb.score_of(merged)
    return merged if limits.allow(units) and not score.miss and score.value <= most else plan


def _replace(climb: Climb, region: int, option: int) -> bool:
    limits, units = climb.best.limits, climb.best.units.copy()
    count = (
        np.ceil(units[region, option] / 4) if limits.sizes[option] < SMALLEST_OPENING_BEDS else 1
    )
    units[region, option] -= count
    without = Candidate(limits, units)
    survey, rooms = climb.survey(without), _rooms(without)
    counts = np.minimum(rooms, np.ceil(count * limits.sizes[option] / limits.sizes))
    only = np.arange(len(counts)) == option
    ones = np.ones(len(counts))
    elsewhere = _additions(without, survey, counts * only, ones)[: _SITES_TRIED + 1]
    instead = [
        _spread(without, survey, other, int(counts[other]))
        for other in np.flatnonzero(counts * ~only).tolist()
    ]
    instead.sort(key=lambda pair: -pair[1])
    return climb.offer(plan for plan, _worth in (*elsewhere, *instead[:2]))


def _additions(
    plan: Candidate, survey: Survey, counts: Floats, uses: Floats
) -> list[tuple[Candidate, float]]:
    """The likeliest plans with `counts` more units of one option in one region, and their use."""
    limits, found = plan.limits, []
    for option in np.flatnonzero(counts).tolist():
        gains = survey.gains(counts[option] * limits.sizes[option], limits.options[option].day)
        gains *= headroom(limits, plan.units, option) >= counts[option]
        best = np.argsort(-gains, kind="stable")[: _SITES_TRIED + 1]
        found += [(gains[at] / uses[option], at, option) for at in best if gains[at] > 0]
    additions = []
    for _worth, region, option in sorted(found, key=lambda one: -one[0])[: _SITES_TRIED + 1]:
        units = plan.units.copy()
        units[region, option] += counts[option]
        additions.append((Candidate(limits, units), float(uses[option])))
    return additions


def _spread(plan: Candidate, survey: Survey, option: int, count: int) -> tuple[Candidate, float]:
    """`plan` with `count` more units of `option` where the survey favours them, and their worth."""
    limits, units = plan.limits, plan.units.copy()
    size, day = limits.sizes[option], limits.options[option].day
    count = min(count, 12)
    totals = np.array(
        [0 * limits.fewest, *(survey.gains(size * (n + 1), day) for n in range(count))]
    )
    steps = np.diff(totals, axis=0) * (np.arange(count)[:, None] < headroom(limits, units, option))
    chosen = [
        at for at in np.argsort(-steps, axis=None, kind="stable")[:count] if steps.flat[at] > 0
    ]
    np.add.at(units[:, option], np.array(chosen, dtype=int) % len(units), 1)
    return Candidate(limits, units), float(steps.ravel()[chosen].sum())


def _with_room_made(climb: Climb) -> Iterator[Candidate]:
    """For each larger type, plans with one more where it does most, and fewer smaller ones."""
    limits, best = climb.best.limits, climb.best
    for size in np.unique(limits.sizes)[1:]:
        option = int(np.argmax(limits.sizes == size))
        smaller = best.units * (limits.sizes < size)
        if not smaller.any() or climb.work < _ROOM_WORK:
            continue
        gains = climb.survey(best).gains(size, limits.options[option].day)
        gains *= headroom(limits, best.units, option) >= 1
        for region in np.argsort(-gains, kind="stable")[:2]:
            plan = Candidate(limits, best.units.copy())
            plan.units[region, option] += 1
            # Each survey is good for a third of the way.
            for share in (1 / 3, 1 / 2, 1):
                plan = shrunk(plan, climb.survey(plan), share, among=limits.sizes < size)
            yield plan


def _swapped_dates(climb: Climb) -> Iterator[Candidate]:
    """The likeliest few plans in which two regions exchange a unit each."""
    limits, units = climb.best.limits, climb.best.units
    gains, swaps = _unit_gains(limits, climb.survey(climb.best)), []
    cells = np.argwhere(units * (limits.sizes >= SMALLEST_OPENING_BEDS))[:60].tolist()
    for (first, its), (second, other) in combinations(cells, 2):
        if first != second and its != other:
            gain = (
                gains[first, other] + gains[second, its] - gains[first, its] - gains[second, other]
            )
            swaps.append((gain, [first, second], [its, other]))
    for _gain, regions, options in sorted(swaps, reverse=True)[:_SITES_TRIED]:
        swapped = units.copy()
        swapped[regions, options] -= 1
        swapped[regions, options[::-1]] += 1
        yield Candidate(limits, swapped)


def _gain(climb: Climb, plan: Candidate, other: Candidate) -> float:
    return climb.score_of(plan).value - climb.score_of(other).value


def _rooms(plan: Candidate) -> Floats:
    return np.array([plan.limits.room(plan.units, at) for at in range(len(plan.limits.options))])


def _scarcity(plan: Candidate) -> Floats:
    """By option, the largest share that one unit takes of all that is left of any supply."""
    shares = [
        supply.use[:, -1] / max(supply.left(plan.units)[-1], 1e-9)
        for supply in plan.limits.supplies.values()
    ]
    return np.max(shares, axis=0) + 1e-12


def _unit_gains(limits: Limits, survey: Survey) -> Floats:
    """(region, option): what a unit would prevent, at the present slopes."""
    return survey.price.T @ limits.in_slot @ limits.opens.T
