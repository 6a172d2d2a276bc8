"""The local search's steps for old beds: which move, and which close to free money and staff."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.optimisation.evaluate import Sensitivity
from planner.optimisation.facilities import (
    FEWEST_MOVED_BEDS,
    facility_type,
    movable_beds,
    removal_of,
)
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.problem import Candidate
from planner.optimisation.rounding import cut_back
from planner.optimisation.siting import fill

# A move is worth its trouble if it averts a case, so much for each bed, and this share of all loss.
LEAST_GAIN, LEAST_GAIN_PER_BED, LEAST_GAIN_SHARE = 1.0, 0.1, 0.002
_HARMLESS_SHARE = 0.0005  # A closing that adds less to the loss is made for its saving alone.
_USUAL_REGIONS = 16  # With more, a move's share of the loss is less, and several are tried at once.
_MOVES_TRIED, _CLOSINGS_TRIED, _FAILURES = 3, 4, 2
_SHORTEST_LIFE_DAYS = 14
_REBUILDING = 5  # To close one ward and build another is so many times the trouble of a move.


def _trouble(search: Incumbent, beds: int) -> float:
    """The least that a move of so many beds must gain."""
    share = LEAST_GAIN_SHARE * min(_USUAL_REGIONS / len(search.outbreak.regions), 1)
    return max(LEAST_GAIN, LEAST_GAIN_PER_BED * beds, share * search.merit.value)


def add_moves(search: Incumbent) -> None:
    """Adds the likeliest moves for as long as they prove worth their trouble."""
    failures = 0
    refused: set[Move] = set()
    together = max(len(search.outbreak.regions) // _USUAL_REGIONS, 1)
    while search.can_go_on and failures < _FAILURES:
        best, sensitivity = search.plan, search.sensitivity(search.plan)
        likely = [move for move in _likely_moves(search, sensitivity) if move not in refused]
        groups = [[move] for move in _varied(likely, _MOVES_TRIED)]
        if together > 1:
            groups = [_apart(likely, together), *groups[:1]]
        plans = [_with(search, (*best.problem.moves, *one), sensitivity) for one in groups if one]
        surplus = [_surplus(search, *pair) for pair in zip(plans, groups, strict=False)]
        if not (max(surplus, default=0) > 0 and search.offer([plans[int(np.argmax(surplus))]])):
            failures += 1
            refused.update(move for one in groups for move in one)


def adjust_moves(search: Incumbent) -> None:
    """Makes each move larger or smaller, or sends some of its beds elsewhere, while that gains."""
    improved = True
    while improved and search.can_go_on:
        improved = False
        for move in sorted(search.plan.problem.moves, key=lambda move: -move.beds):
            if search.can_go_on and move in search.plan.problem.moves:
                improved |= search.offer(_adjusted(search, move), _trouble(search, 0) / 10)


def drop_trivial_moves(search: Incumbent) -> None:
    """Later choices can take over what a move was made for."""
    for move in sorted(search.plan.problem.moves, key=lambda move: move.beds)[: 2 * _USUAL_REGIONS]:
        rest = [other for other in search.plan.problem.moves if other != move]
        search.offer([_with(search, rest)], least_gain=-_trouble(search, move.beds))


def add_closings(search: Incumbent, worth: Floats) -> None:
    """Closes idle wards where that harms nobody, or where what it frees does more elsewhere.

    By option, `worth` is what a unit must bring if it is to open with what is freed.
    """
    for _closing in range(_CLOSINGS_TRIED):
        best = search.plan
        likely = sorted(_likely_closings(search), key=lambda pair: pair[0])
        if not likely or not search.can_go_on:
            return
        move = likely[0][1]
        closed = _with(search, (*best.problem.moves, move))
        saves = (
            move.built and facility_type(search.outbreak, move.facility).running_cost_per_bed_day
        )
        harmless = _HARMLESS_SHARE * search.merit.value
        filled = fill(search, closed)
        least_gain = float((filled.units - closed.units).sum(axis=0) @ worth)
        if not search.offer([filled], max(_REBUILDING * _trouble(search, 0), least_gain)) and not (
            saves and search.offer([closed], least_gain=-harmless)
        ):
            return


def _surplus(search: Incumbent, plan: Candidate, added: Sequence[Move]) -> float:
    """What `plan` gains beyond the trouble of the moves that it has `added`."""
    if not plan.within_limits() or search.merit_of(plan).violation > search.merit.violation:
        return -np.inf
    trouble = sum(_trouble(search, move.beds) for move in added)
    return search.merit.value - search.merit_of(plan).value - trouble


def _with(
    search: Incumbent, moves: Sequence[Move], sensitivity: Sensitivity | None = None
) -> Candidate:
    """The incumbent with these moves, cut back to pay for them if there is a `sensitivity`.

    Two moves that differ only in size are one.
    """
    merged: dict[Move, Move] = {}
    for move in moves:
        kind = replace(move, beds=0)
        merged[kind] = replace(move, beds=merged[kind].beds + move.beds) if kind in merged else move
    problem = replace(search.plan.problem, moves=tuple(one for one in merged.values() if one.beds))
    plan = Candidate(problem, search.plan.units)
    return cut_back(plan, sensitivity.price) if sensitivity else plan


def _adjusted(search: Incumbent, move: Move) -> Iterator[Candidate]:
    """The plans with the likeliest few changes to one move, by the slopes at each end of it."""
    names, sensitivity = search.outbreak.names, search.sensitivity(search.plan)
    one = removal_of(search.outbreak, move)
    worth, moves = sensitivity.price[one.opens :].sum(axis=0), search.plan.problem.moves
    left = _movable_left(search)[move.source]
    more = int(min(left, sensitivity.idle[one.closes // 7, one.source]))
    gain = worth[one.target] - sensitivity.price[one.closes :, one.source].sum()
    changes: list[tuple[float, list[Move]]] = []
    if gain > LEAST_GAIN_PER_BED:
        sizes = {more, more // 2, min(more, 2)}
        changes += [(gain * beds, [replace(move, beds=beds)]) for beds in sizes if beds > 0]
    for beds in {move.beds, move.beds // 2, move.beds // 4, FEWEST_MOVED_BEDS, 2}:
        if beds < 1 or (beds != move.beds and move.beds - beds < FEWEST_MOVED_BEDS):
            continue
        fewer = replace(move, beds=-beds)
        gains = sensitivity.gains(beds, one.opens) - beds * worth[one.target]
        gains[[one.source, one.target]] = -np.inf
        other = replace(move, target=names[int(gains.argmax())], beds=beds)
        joins = any(replace(m, beds=beds) == other for m in moves)
        if joins or beds >= FEWEST_MOVED_BEDS:
            changes.append((gains.max(), [fewer, other]))
        changes.append((-gain * beds, [fewer]))
    changes = sorted((one for one in changes if one[0] > 0), key=lambda one: -one[0])
    # The largest changes promise most and keep least of it, so the smallest is tried too.
    for _gain, change in [*changes[: _MOVES_TRIED - 1], *changes[_MOVES_TRIED - 1 :][-1:]]:
        yield _with(search, (*moves, *change), sensitivity)


def _movable_left(search: Incumbent) -> dict[str, float]:
    movable = movable_beds(search.outbreak) * (search.outbreak.settings.move_days is not None)
    left = dict(zip(search.outbreak.names, movable.tolist(), strict=True))
    for move in search.plan.problem.moves:
        left[move.source] -= move.beds * (not move.built)
    return left


def _likely_moves(search: Incumbent, sensitivity: Sensitivity) -> list[Move]:
    """For each source, week and size, the move to its best target: the likeliest first."""
    futures, names = search.plan.problem.futures, search.outbreak.names
    journey, found = search.outbreak.settings.move_days or 0, []
    left = _movable_left(search)
    for source in (at for at, name in enumerate(names) if left[name] >= FEWEST_MOVED_BEDS):
        tried = 0.0
        for week, idle in enumerate(np.minimum(sensitivity.idle[:, source], left[names[source]])):
            closes, opens = 7 * week, 7 * week + journey
            if idle < max(FEWEST_MOVED_BEDS, 1.25 * tried) or opens >= futures.days:
                continue  # Sooner is better, unless waiting frees more beds.
            tried = idle
            for beds in {int(max(idle // part, FEWEST_MOVED_BEDS)) for part in (1, 1.5, 2.5, 5)}:
                gains = sensitivity.gains(beds, opens) - sensitivity.losses(source, beds, closes)
                gains[source] = -np.inf
                for target in np.argsort(-gains, kind="stable")[:2].tolist():
                    dates = futures.date_of(closes), futures.date_of(opens)
                    move = Move(names[source], names[target], *dates, beds)
                    found.append((gains[target] - _trouble(search, beds) / 2, move))
    return [move for gain, move in sorted(found, key=lambda pair: -pair[0]) if gain > 0]


def _varied(moves: Sequence[Move], count: int) -> list[Move]:
    """The first move, the first to another target, and the first that is much smaller."""
    if not moves:
        return []
    elsewhere = [move for move in moves if move.target != moves[0].target]
    smaller = [move for move in moves if move.beds <= 0.7 * moves[0].beds]
    return list(dict.fromkeys([moves[0], *elsewhere[:1], *smaller[:1], *moves[1:count]]))[:count]


def _apart(moves: Sequence[Move], count: int) -> list[Move]:
    """The first moves that share no region."""
    chosen: list[Move] = []
    for move in moves:
        if all(not {move.source, move.target} & {one.source, one.target} for one in chosen):
            chosen.append(move)
            if len(chosen) == count:
                break
    return chosen


def _likely_closings(search: Incumbent) -> Iterator[tuple[float, Move]]:
    """Each ward that could close in each week, with the likely loss for each bed-day saved."""
    futures, outbreak = search.plan.problem.futures, search.outbreak
    for move, first_day in _closable(search):
        region, kind = outbreak.names.index(move.source), facility_type(outbreak, move.facility)
        sensitivity, step = search.sensitivity(search.plan), kind.beds if move.built else 1
        for week, idle in enumerate(sensitivity.idle[:, region]):
            beds, day = int(min(idle, move.beds) // step * step), 7 * week
            if beds >= FEWEST_MOVED_BEDS and first_day <= day <= futures.days - _SHORTEST_LIFE_DAYS:
                loss = sensitivity.losses(region, beds, day) + _HARMLESS_SHARE * search.merit.value
                closing = replace(move, beds=beds, closes=futures.date_of(day))
                yield loss / (beds * (futures.days - day)), closing


def _closable(search: Incumbent) -> Iterator[tuple[Move, int]]:
    """All the beds of each ward whose closing would free something, and the first day for it."""
    problem, outbreak = search.plan.problem, search.outbreak
    staffed, today = "staff" in problem.given, outbreak.as_of
    moves = (*outbreak.resources.moves_begun, *problem.moves)
    built: dict[tuple[str, str | None], tuple[int, int]] = {}
    done = [one for one in problem.committed if one.date <= today]
    for one in (*done, *search.plan.decisions.openings):
        beds, first = built.get((one.region, one.facility), (0, 0))
        settled = (one.date + timedelta(days=_SHORTEST_LIFE_DAYS) - today).days - 1
        built[one.region, one.facility] = beds + one.beds, max(first, settled)
    for (region, name), (beds, first) in built.items():
        closed = [m for m in moves if m.built and (m.source, m.facility) == (region, name)]
        kind = facility_type(outbreak, name)
        promised = outbreak.regions[outbreak.names.index(region)].place.min_new_beds
        if not promised and (kind.running_cost_per_bed_day or (staffed and kind.staff_per_bed)):
            left = beds - sum(move.beds for move in closed)
            yield Move(region, None, today, None, left, built=True, facility=name), first
    if staffed:
        for region, movable in _movable_left(search).items():
            yield Move(region, None, today, None, int(movable)), 0
