"""The day-by-day steps of `closed_loop` and `bed_prices`, which Numba compiles on first use.

Their equations are in those modules, and `referral` has the rounds.

Here arrays are (day, cell) and kernels (lag, cell), where the cells are each draw's regions in
turn. The functions are in one file because Numba's cache notices a change only in the file of
the function that it stores.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit

from planner.epidemic.arrays import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function) -> Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if function.__name__.startswith("_"):  # It is stored as a part of its callers.
        return cast(Function, njit(no_cpython_wrapper=True, **options)(function))
    signatures = None
    if function.__name__ == "add_lagged":  # Or else it is compiled anew for each constant given.
        signatures = ["(f8[::1], f8, f8[:, ::1], f8[:, ::1], i8, i8, i8)"]
    try:
        return cast(Function, njit(signatures, cache=True, **options)(function))
    except RuntimeError:  # There is no folder in which to keep it, so each run compiles it anew.
        return cast(Function, njit(signatures, **options)(function))


class Law(NamedTuple):
    """A `ClosedLoop`. `mixing` is empty where there is none, and so is `nearest`."""

    regions: int
    onset_lag_days: int
    seek_delay_days: Ints
    transmission_rate: Floats
    at_large: Floats
    prevented: Floats
    on_the_way: Floats
    in_bed: Floats
    mixing: Floats
    nearest: Ints
    willing_share: float
    most_per_day: float


class Days(NamedTuple):
    """A `Course`. `infections` and `admitted` begin with the days before it."""

    infections: Floats
    admitted: Floats
    seeking: Floats
    referred: Floats
    housed: Floats
    occupied: Floats
    pool: Floats
    beds: Floats


@_compiled
def add_lagged(
    total: Floats, sign: float, kernel: Floats, series: Floats, day: int, step: int, first: int
) -> None:
    """total += sign x the sum, for k from `first` on, of kernel(k) series(day + step k)."""
    end = min(len(kernel), day + 1 if step < 0 else len(series) - day)
    # Four lags at once is more than twice as fast. Any past the end are the last, with no weight.
    for a in range(first, end, 4):
        b, c, d = min(a + 1, end - 1), min(a + 2, end - 1), min(a + 3, end - 1)
        on_b, on_c, on_d = sign * (b > a), sign * (c > b), sign * (d > c)
        row_a, row_b, row_c, row_d = day + step * a, day + step * b, day + step * c, day + step * d
        for cell in range(len(total)):
            total[cell] += (
                sign * kernel[a, cell] * series[row_a, cell]
                + on_b * kernel[b, cell] * series[row_b, cell]
                + on_c * kernel[c, cell] * series[row_c, cell]
                + on_d * kernel[d, cell] * series[row_d, cell]
            )


@_compiled
def run_forwards(
    law: Law,
    days: Days,
    remaining: Floats,
    imported: Floats,
    susceptible: Floats,
    removals: Floats,
    sent: Floats,
) -> None:
    """Fills in `days`, uses up `susceptible`, and adds to `sent`, (from, to), if not empty."""
    count, cells = days.seeking.shape
    lag, before = law.onset_lag_days, len(days.infections) - count
    admitted_before = len(days.admitted) - count
    held, rounds = np.empty(cells), _room_for_rounds(law)
    # Nobody infected today transmits for `lag` days, so that many days are spread at once.
    for first in range(0, count, lag):
        last = min(first + lag, count)
        for day in range(first, last):
            onset, today, pool = before + day - lag, admitted_before + day, days.pool[day]
            for cell in range(cells):
                held[cell], pool[cell] = remaining[min(day, len(remaining) - 1), cell], 0.0
                days.seeking[day, cell] = days.infections[onset - law.seek_delay_days[cell], cell]
            add_lagged(held, 1.0, law.in_bed, days.housed, day, -1, 1)
            if len(removals):
                _hold_back(removals, law.regions, day, held, days.beds)
            for cell in range(cells):
                room = max(days.beds[day, cell] - held[cell], 0.0) / law.in_bed[0, cell]
                days.admitted[today, cell] = days.housed[day, cell] = min(
                    days.seeking[day, cell], room
                )
            if len(law.nearest):
                _refer_all(law, days, day, today, held, rounds, sent)
                add_lagged(pool, 1.0, law.on_the_way, days.referred, day, -1, 0)
            for cell in range(cells):
                days.occupied[day, cell] = held[cell] + law.in_bed[0, cell] * days.housed[day, cell]
            add_lagged(pool, 1.0, law.at_large, days.infections, onset, -1, 0)
            add_lagged(pool, -1.0, law.prevented, days.admitted, today, -1, 0)
        exposure = _spread(days.pool[first:last], law.mixing)
        for day in range(first, last):
            for cell in range(cells):
                new = law.transmission_rate[day, cell] * exposure[day - first, cell]
                new = min(new + imported[day, cell], susceptible[cell])
                days.infections[before + day, cell] = new
                susceptible[cell] -= new


@_compiled
def run_backwards(
    law: Law,
    days: Days,
    per_infection: Floats,
    per_refusal: Floats,
    kept: Floats,
    exported: Floats,
    bed: Floats,
    exposure: Floats,
    regret: Floats,
) -> None:
    """Fills in the last three. A pool's harm is `kept` times its own, plus `exported`."""
    count, cells = days.seeking.shape
    lag, referring = law.onset_lag_days, len(law.nearest) > 0
    pool, seeker = np.zeros((count, cells)), np.zeros((count, cells))
    admission, holding, departure = np.empty(cells), np.empty(cells), np.empty(cells)
    waiting, free, rounds = np.zeros(cells), np.zeros(cells), _room_for_rounds(law)
    for last in range(count, 0, -lag):
        first = max(last - lag, 0)
        for day in range(first, last):
            infection = exposure[day]
            for cell in range(cells):
                seeks = day + lag + law.seek_delay_days[cell]
                infection[cell] = per_infection[cell] + (
                    seeker[seeks, cell] if seeks < count else 0
                )
            add_lagged(infection, 1.0, law.at_large, pool, day + lag, 1, 0)
            for cell in range(cells):
                infection[cell] *= law.transmission_rate[day, cell]
        spread = _spread(exposure[first:last], law.mixing.T)
        for day in range(last - 1, first - 1, -1):
            for cell in range(cells):
                pool[day, cell] = kept[cell] * spread[day - first, cell] + exported[day, cell]
                admission[cell], holding[cell] = per_refusal[cell], 0.0
            add_lagged(admission, 1.0, law.prevented, pool, day, 1, 0)
            add_lagged(holding, 1.0, law.in_bed, bed, day, 1, 1)
            if referring:
                for cell in range(cells):
                    departure[cell] = -admission[cell]
                add_lagged(departure, 1.0, law.on_the_way, pool, day, 1, 0)
                _price_referral(law, days, day, departure, holding, rounds, waiting, free)
            for cell in range(cells):
                each, admitted = law.in_bed[0, cell], days.admitted[day, cell]
                turned_away = law.willing_share * each * waiting[cell]
                gain = admission[cell] - holding[cell] + turned_away + each * free[cell]
                price = gain if referring else max(gain, 0.0)
                regret[cell] += (price - gain) * admitted
                at_home = admitted - days.referred[day, cell]
                on_beds = price if at_home < days.seeking[day, cell] * (1 - 1e-12) else 0.0
                bed[day, cell] = on_beds / each - free[cell]
                seeker[day, cell] = per_refusal[cell] - price + on_beds + turned_away


@_compiled
def _spread(amounts: Floats, mixing: Floats) -> Floats:
    if not len(mixing):
        return amounts
    return np.dot(amounts.reshape(-1, len(mixing)), mixing).reshape(amounts.shape)


@_compiled
def _hold_back(removals: Floats, regions: int, day: int, held: Floats, beds: Floats) -> None:
    """Takes the beds that are still in use today off those that were due to arrive from there.

    A removal is its source, target or -1, closing day, opening day and beds. They come source by
    source, the latest closing first, since the earliest had the first beds to fall empty.
    """
    for start in range(0, len(held), regions):
        in_use = 0.0
        for at in range(len(removals)):
            source, target = start + int(removals[at, 0]), int(removals[at, 1])
            if not at or removals[at, 0] != removals[at - 1, 0]:
                in_use = max(held[source] - beds[day, source], 0.0)
            if removals[at, 2] <= day:
                kept = min(in_use, removals[at, 4])
                in_use -= kept
                due = day + int(removals[at, 3] - removals[at, 2])
                if target >= 0 and due < len(beds):
                    beds[due, start + target] -= kept


# One draw's rounds of referral, in beds. `WAITING` and `FREE` are as each round begins. `TAKEN` is
# the share of what is `OFFERED`. The backward pass works in `SHARED`, whose last row, which no
# round uses, holds the harm of an arrival.
WAITING, FREE, OFFERED, TAKEN, SHARED = range(5)


@_compiled
def _room_for_rounds(law: Law) -> Floats:
    return np.zeros((len(law.nearest) + 1, 5, law.regions))


@_compiled
def _play_rounds(nearest: Ints, allowance: float, rounds: Floats) -> int:
    """Plays on from the first round's `WAITING` and `FREE`, and says how many rounds it took."""
    regions = nearest.shape[1]
    for turn in range(len(nearest)):
        waiting = wanted = 0.0
        for region in range(regions):
            rounds[turn, OFFERED, region] = 0.0
            waiting += rounds[turn, WAITING, region]
        if not waiting or not allowance:
            return turn
        for region in range(regions):
            target = nearest[turn, region]
            if target >= 0:
                rounds[turn, OFFERED, target] += rounds[turn, WAITING, region]
        for region in range(regions):
            wanted += min(rounds[turn, OFFERED, region], rounds[turn, FREE, region])
        carried = 1.0 if wanted <= allowance else allowance / wanted
        allowance = allowance - wanted if carried == 1 else 0.0
        for region in range(regions):
            offered, room = rounds[turn, OFFERED, region], rounds[turn, FREE, region]
            placed = carried * min(offered, room)
            rounds[turn, TAKEN, region] = placed / max(offered, 1e-300)
            rounds[turn + 1, FREE, region] = room - placed
        for region in range(regions):
            target = nearest[turn, region]
            taken = rounds[turn, TAKEN, target] if target >= 0 else 0.0
            rounds[turn + 1, WAITING, region] = rounds[turn, WAITING, region] * (1 - taken)
    return len(nearest)


@_compiled
def _refer_all(
    law: Law, days: Days, day: int, today: int, held: Floats, rounds: Floats, sent: Floats
) -> None:
    each, seeking, beds = law.in_bed[0], days.seeking[day], days.beds[day]
    nearest, referred, housed = law.nearest, days.referred[day], days.housed[day]
    admitted = days.admitted[today]
    for start in range(0, len(held), law.regions):
        for region in range(law.regions):
            cell = start + region
            spare = max(beds[cell] - held[cell], 0.0) - each[cell] * seeking[cell]
            rounds[0, WAITING, region] = law.willing_share * max(-spare, 0.0)
            rounds[0, FREE, region] = min(max(spare, 0.0), 1e300)
        turns = _play_rounds(nearest, law.most_per_day, rounds)
        for region in range(law.regions):
            cell, arrived = start + region, 0.0
            for turn in range(turns):
                arrived += rounds[turn, OFFERED, region] * rounds[turn, TAKEN, region]
                target = nearest[turn, region]
                if len(sent) and target >= 0:
                    sent[region, target] += (
                        rounds[turn, WAITING, region] * rounds[turn, TAKEN, target]
                    )
            referred[cell] = (rounds[0, WAITING, region] - rounds[turns, WAITING, region]) / each[
                cell
            ]
            admitted[cell] += referred[cell]
            housed[cell] += arrived / each[cell]


@_compiled
def _price_referral(
    law: Law,
    days: Days,
    day: int,
    departure: Floats,
    arrival: Floats,
    rounds: Floats,
    waiting: Floats,
    free: Floats,
) -> None:
    """Back through a day's rounds, given the harm of each patient who departs and who arrives.

    Fills in how harm changes with one more bed's worth of patients `waiting`, and one more `free`.
    """
    each, seeking, beds = law.in_bed[0], days.seeking[day], days.beds[day]
    nearest, occupied, housed = law.nearest, days.occupied[day], days.housed[day]
    for start in range(0, len(free), law.regions):
        for region in range(law.regions):
            cell = start + region
            held = occupied[cell] - each[cell] * housed[cell]
            room = beds[cell] - held
            spare = (room if room > 1e-12 else 0.0) - each[cell] * seeking[cell]
            rounds[0, WAITING, region] = law.willing_share * max(-spare, 0.0)
            rounds[0, FREE, region] = min(max(spare, 0.0), 1e300)
            waiting[cell] = free[cell] = 0.0
            departure[cell] /= each[cell]
            rounds[-1, SHARED, region] = arrival[cell] / each[cell]
        for turn in range(_play_rounds(nearest, law.most_per_day, rounds) - 1, -1, -1):
            _price_round(nearest[turn], rounds, turn, start, departure, waiting, free)


@_compiled
def _price_round(
    targets: Ints,
    rounds: Floats,
    turn: int,
    start: int,
    departure: Floats,
    waiting: Floats,
    free: Floats,
) -> None:
    """A ward that fills takes a share of every offer, so there one patient displaces others."""
    regions = len(targets)
    for region in range(regions):
        rounds[turn, SHARED, region] = 0.0
    for region in range(regions):
        target = targets[region]
        if target >= 0:
            going = departure[start + region] - waiting[start + region]
            rounds[turn, SHARED, target] += rounds[turn, WAITING, region] * going
    for region in range(regions):
        offered, arrival = rounds[turn, OFFERED, region], rounds[-1, SHARED, region]
        if offered > 0 and not rounds[turn + 1, FREE, region]:
            mean = rounds[turn, SHARED, region] / offered
            rounds[turn, SHARED, region], free[start + region] = -mean, arrival + mean
        else:
            rounds[turn, SHARED, region] = arrival - free[start + region]
    for region in range(regions):
        target = targets[region]
        if target >= 0:
            going = departure[start + region] - waiting[start + region]
            there = rounds[turn, SHARED, target]
            waiting[start + region] += rounds[turn, TAKEN, target] * (going + there)
