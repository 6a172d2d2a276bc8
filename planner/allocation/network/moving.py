"""Which beds move to another region, and which close to free their money and their staff."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from planner.allocation.network.climb import Candidate, Climb
from planner.allocation.network.harm import Survey
from planner.allocation.network.siting import fill, shrunk
from planner.allocation.rules.facilities import facility_type
from planner.allocation.rules.moves import FEWEST_MOVED_BEDS, movable_beds, removals
from planner.domain.records import Move

# A move is worth its trouble if it averts a case, so much for each bed, and this share of all harm.
LEAST_GAIN, LEAST_GAIN_PER_BED, LEAST_GAIN_SHARE = 1.0, 0.1, 0.002
_HARMLESS_SHARE = 0.0005  # A closing that adds less to the harm is made for its saving alone.
_USUAL_REGIONS = 16  # With more, a move's share of the harm is less, and several are tried at once.
_MOVES_TRIED, _CLOSINGS_TRIED, _FAILURES = 3, 4, 2
_SHORTEST_LIFE_DAYS = 14
_REBUILDING = 5  # To close one ward and build another is so many times the trouble of a move.


def least_gain(climb: Climb, beds: int) -> float:
    share = LEAST_GAIN_SHARE * min(_USUAL_REGIONS / len(climb.outbreak.regions), 1)
    return max(LEAST_GAIN, LEAST_GAIN_PER_BED * beds, share * climb.score.value)


def add_moves(climb: Climb) -> None:
    """Adds the likeliest moves for as long as they prove worth their trouble."""
    failures = 0
    refused: set[Move] = set()
    together = max(len(climb.outbreak.regions) // _USUAL_REGIONS, 1)
    while climb.can_go_on and failures < _FAILURES:
        best, survey = climb.best, climb.survey(climb.best)
        likely = [move for move in _likely_moves(climb, survey) if move not in refused]
        groups = [[move] for move in _varied(likely, _MOVES_TRIED)]
        if together > 1:
            groups = [_apart(likely, together), *groups[:1]]
        plans = [shrunk(_with(climb, (*best.limits.moves, *one)), survey) for one in groups if one]
        surplus = [
            climb.score.value
            - climb.score_of(plan).value
            - sum(least_gain(climb, m.beds) for m in one)
            if plan.limits.allow(plan.units) and climb.score_of(plan).miss <= climb.score.miss
            else -np.inf
            for plan, one in zip(plans, groups, strict=False)
        ]
        if not (max(surplus, default=0) > 0 and climb.offer([plans[int(np.argmax(surplus))]])):
            failures += 1
            refused.update(move for one in groups for move in one)


def adjust_moves(climb: Climb) -> None:
    """Makes each move larger or smaller, or sends some of its beds elsewhere, while that gains."""
    improved = True
    while improved and climb.can_go_on:
        improved = False
        for move in sorted(climb.best.limits.moves, key=lambda move: -move.beds):
            if climb.can_go_on and not move.committed and move in climb.best.limits.moves:
                improved |= climb.offer(_adjusted(climb, move), least_gain(climb, 0) / 10)


def drop_trivial_moves(climb: Climb) -> None:
    """Later choices can take over what a move was made for."""
    moves = [move for move in climb.best.limits.moves if not move.committed]
    for move in sorted(moves, key=lambda move: move.beds)[: 2 * _USUAL_REGIONS]:
        rest = [other for other in climb.best.limits.moves if other is not move]
        climb.offer([_with(climb, rest)], least_gain=-least_gain(climb, move.beds))


def add_closings(climb: Climb) -> None:
    """Closes idle wards where that harms nobody, or where what it frees does more elsewhere."""
    for _closing in range(_CLOSINGS_TRIED):
        best = climb.best
        likely = sorted(_likely_closings(climb), key=lambda pair: pair[0])
        if not likely or not climb.can_go_on:
            return
        move = likely[0][1]
        closed = _with(climb, (*best.limits.moves, move))
        saves = move.built and facility_type(climb.outbreak, move.facility).running_cost_per_bed_day
        harmless = _HARMLESS_SHARE * climb.score.value
        if not climb.offer([fill(climb, closed)], _REBUILDING * least_gain(climb, 0)) and not (
            saves and climb.offer([closed], least_gain=-harmless)
        ):
            return


def _with(climb: Climb, moves: Sequence[Move]) -> Candidate:
    """The best plan with these moves. Two that differ only in size are one."""
    merged: dict[Move, Move] = {}
    for move in moves:
        kind = replace(move, beds=0)
        merged[kind] = replace(move, beds=merged[kind].beds + move.beds) if kind in merged else move
    limits = climb.best.limits.with_moves(
        climb.outbreak, [move for move in merged.values() if move.beds]
    )
    return Candidate(limits, climb.best.units)


def _adjusted(climb: Climb, move: Move) -> Iterator[Candidate]:
    """The plans with the likeliest few changes to one move, by the slopes at each end of it."""
    names, survey = climb.outbreak.names, climb.survey(climb.best)
    (one,) = removals(climb.outbreak, [move])
    worth, moves = survey.price[one.opens :].sum(axis=0), climb.best.limits.moves
    left = _movable_left(climb)[move.source]
    more = int(min(left, survey.idle[one.closes // 7, one.source]))
    gain = worth[one.target] - survey.price[one.closes :, one.source].sum()
    changes: list[tuple[float, list[Move]]] = []
    if gain > LEAST_GAIN_PER_BED:
        sizes = {more, more // 2, min(more, 2)}
        changes += [(gain * beds, [replace(move, beds=beds)]) for beds in sizes if beds > 0]
    for beds in {move.beds, move.beds // 2, move.beds // 4, FEWEST_MOVED_BEDS, 2}:
        if beds < 1 or (beds != move.beds and move.beds - beds < FEWEST_MOVED_BEDS):
            continue
        fewer = replace(move, beds=-beds)
        gains = survey.gains(beds, one.opens) - beds * worth[one.target]
        gains[[one.source, one.target]] = -np.inf
        other = replace(move, target=names[int(gains.argmax())], beds=beds)
        joins = any(replace(m, beds=beds) == other for m in moves)
        if joins or beds >= FEWEST_MOVED_BEDS:
            changes.append((gains.max(), [fewer, other]))
        changes.append((-gain * beds, [fewer]))
    changes = sorted((one for one in changes if one[0] > 0), key=lambda one: -one[0])
    # The largest changes promise most and keep least of it, so the smallest is tried too.
    for _gain, change in [*changes[: _MOVES_TRIED - 1], *changes[_MOVES_TRIED - 1 :][-1:]]:
        yield shrunk(_with(climb, (*moves, *change)), survey)


def _movable_left(climb: Climb) -> dict[str, float]:
    left = dict(zip(climb.outbreak.names, movable_beds(climb.outbreak).tolist(), strict=True))
    for move in climb.best.limits.moves:
        left[move.source] -= move.beds * (not move.committed and not move.built)
    return left


def _likely_moves(climb: Climb, survey: Survey) -> list[Move]:
    """For each source, week and size, the move to its best target: the likeliest first."""
    limits, names = climb.best.limits, climb.outbreak.names
    journey, found = climb.outbreak.settings.move_days or 0, []
    left = _movable_left(climb)
    for source in (at for at, name in enumerate(names) if left[name] >= FEWEST_MOVED_BEDS):
        tried = 0.0
        for week, idle in enumerate(np.minimum(survey.idle[:, source], left[names[source]])):
            closes, opens = 7 * week, 7 * week + journey
            if idle < max(FEWEST_MOVED_BEDS, 1.25 * tried) or opens >= limits.days:
                continue  # Sooner is better, unless waiting frees more beds.
            tried = idle
            for beds in {int(max(idle // part, FEWEST_MOVED_BEDS)) for part in (1, 1.5, 2.5, 5)}:
                gains = survey.gains(beds, opens) - survey.losses(source, beds, closes)
                gains[source] = -np.inf
                for target in np.argsort(-gains, kind="stable")[:2].tolist():
                    dates = limits.date_of(closes), limits.date_of(opens)
                    move = Move(names[source], names[target], *dates, beds)
                    found.append((gains[target] - least_gain(climb, beds) / 2, move))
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


def _likely_closings(climb: Climb) -> Iterator[tuple[float, Move]]:
    """Each ward that could close in each week, with the likely harm for each bed-day saved."""
    limits, outbreak = climb.best.limits, climb.outbreak
    wards = list(_closable(climb))
    for move, first_day in wards:
        region, kind = outbreak.names.index(move.source), facility_type(outbreak, move.facility)
        survey, step = climb.survey(climb.best), kind.beds if move.built else 1
        for week, idle in enumerate(survey.idle[:, region]):
            beds, day = int(min(idle, move.beds) // step * step), 7 * week
            if beds >= FEWEST_MOVED_BEDS and first_day <= day <= limits.days - _SHORTEST_LIFE_DAYS:
                loss = survey.losses(region, beds, day) + _HARMLESS_SHARE * climb.score.value
                closing = replace(move, beds=beds, closes=limits.date_of(day))
                yield loss / (beds * (limits.days - day)), closing


def _closable(climb: Climb) -> Iterator[tuple[Move, int]]:
    """All the beds of each ward whose closing would free something, and the first day for it."""
    limits, outbreak = climb.best.limits, climb.outbreak
    staffed, today = "staff" in limits.supplies, outbreak.as_of
    built: dict[tuple[str, str | None], tuple[int, int]] = {}
    done = [one for one in limits.committed if one.date <= today]
    for one in (*done, *limits.openings(climb.best.units)):
        beds, first = built.get((one.region, one.facility), (0, 0))
        settled = (one.date + timedelta(days=_SHORTEST_LIFE_DAYS) - today).days - 1
        built[one.region, one.facility] = beds + one.beds, max(first, settled)
    for (region, name), (beds, first) in built.items():
        closed = [m for m in limits.moves if m.built and (m.source, m.facility) == (region, name)]
        kind = facility_type(outbreak, name)
        promised = outbreak.regions[outbreak.names.index(region)].place.min_new_beds
        if not promised and (kind.running_cost_per_bed_day or (staffed and kind.staff_per_bed)):
            left = beds - sum(move.beds for move in closed)
            yield Move(region, None, today, None, left, built=True, facility=name), first
    if staffed:
        for region, movable in _movable_left(climb).items():
            yield Move(region, None, today, None, int(movable)), 0
