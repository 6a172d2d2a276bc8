"""The day-by-day steps of `closed_loop` and `bed_prices`, which Numba compiles on first use.

Their equations are in those modules, and `referral` has the rounds.

Here arrays are (day, cell) and kernels (lag, cell), where the cells are each draw's regions in
turn. The functions are in one file because Numba's cache notices a change only in the file of
the function that it stores. The loops over cells are short, and work on rows taken out
beforehand, because LLVM vectorises only those.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from planner.epidemic.arrays import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function) -> Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["fastmath"] = {"contract"}  # Multiplies and adds in one step, and reorders nothing.
    if function.__name__.startswith("_"):  # It is stored as a part of its callers.
        return cast(Function, njit(no_cpython_wrapper=True, **options)(function))
    signatures = None
    if function.__name__ == "add_lagged":  # Or else it is compiled anew for each constant given.
        signatures = ["(f8[::1], f8, f8[:, ::1], f8[:, ::1], i8, i8, i8)"]
    try:
        return cast(Function, njit(signatures, cache=True, **options)(function))
    except RuntimeError:  # There is no folder in which to keep it, so each run compiles it anew.
        return cast(Function, njit(signatures, **options)(function))


class Parameters(NamedTuple):
    """A `ClosedLoop`. `mixing` is empty where there is none, and so is `nearest`.

    `alongside` and `awaiting` are the background's `per_case` and `in_bed`. Without one, the first
    is one day of zeros, and the second is empty.
    """

    regions: int
    onset_lag_days: int
    seek_delay_days: Ints
    transmission_rate: Floats
    at_large: Floats
    prevented: Floats
    on_the_way: Floats
    in_bed: Floats
    alongside: Floats
    awaiting: Floats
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
    taken: Floats
    pool: Floats
    exposure: Floats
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
def _lagged(
    totals: Floats, kernel: Floats, series: Floats, day: int, step: int, turn: int
) -> Floats:
    """The sum of `add_lagged` from lag 1, for a long kernel, on the `turn`-th day of a pass.

    Most of it is done for four days at once, which halves the time. `totals` has their four rows.
    """
    late = turn % 4
    start = day + step * late
    reach = min(len(kernel) - 3, start + 1 if step < 0 else len(series) - start)
    shared = max(reach - 1, 0) // 4 * 4
    if not late:
        totals[:] = 0.0
        _add_to_four(
            totals[0], totals[1], totals[2], totals[3], kernel, series, start, step, shared
        )
    add_lagged(totals[late], 1.0, kernel[: late + 1], series, day, step, 1)
    add_lagged(totals[late], 1.0, kernel, series, day, step, late + shared + 1)
    return totals[late]


@_compiled
def _add_to_four(
    a: Floats,
    b: Floats,
    c: Floats,
    d: Floats,
    kernel: Floats,
    series: Floats,
    day: int,
    step: int,
    lags: int,
) -> None:
    """The totals come apart, since LLVM will not vectorise over rows of one array."""
    for first in range(1, lags + 1, 4):
        for cell in range(len(a)):
            to_a, to_b, to_c, to_d = a[cell], b[cell], c[cell], d[cell]
            for more in range(4):
                lag = first + more
                amount = series[day + step * lag, cell]
                to_a += kernel[lag, cell] * amount
                to_b += kernel[lag + 1, cell] * amount
                to_c += kernel[lag + 2, cell] * amount
                to_d += kernel[lag + 3, cell] * amount
            a[cell], b[cell], c[cell], d[cell] = to_a, to_b, to_c, to_d


@_compiled
def run_forwards(
    loop: Parameters,
    days: Days,
    daily_before: Floats,
    background_before: Floats,
    imported: Floats,
    susceptible: Floats,
    removals: Floats,
    sent: Floats,
) -> None:
    """Fills in `days`, uses up `susceptible`, and adds to `sent`, (from, to), if not empty.

    Today's patients are those left from `daily_before` admissions on every earlier day, and
    `background_before` of the background.
    """
    count, cells = days.seeking.shape
    lag, before = loop.onset_lag_days, len(days.infections) - count
    admitted_before = len(days.admitted) - count
    totals, rounds, each = np.empty((4, cells)), _room_for_rounds(loop, cells), loop.in_bed[0]
    staying = _still_in_bed(daily_before, loop.in_bed)
    staying_too = _still_in_bed(background_before, loop.awaiting)
    background = np.empty((count if len(loop.awaiting) else 1, cells))
    # Nobody infected today transmits for `lag` days, so that many days are spread at once.
    for first in range(0, count, lag):
        last = min(first + lag, count)
        for day in range(first, last):
            onset, today, pool = before + day - lag, admitted_before + day, days.pool[day]
            seeking, admitted, housed = days.seeking[day], days.admitted[today], days.housed[day]
            beds, taken = days.beds[day], days.taken[day]
            alongside = loop.alongside[day % len(loop.alongside)]
            others = background[day % len(background)]
            held = _lagged(totals, loop.in_bed, days.housed, day, -1, day)
            add_lagged(held, 1.0, loop.awaiting, background, day, -1, 1)
            _add_row(held, staying, day)
            _add_row(held, staying_too, day)
            for cell in range(cells):
                seeking[cell] = days.infections[onset - loop.seek_delay_days[cell], cell]
            if len(removals):
                _hold_back(removals, loop.regions, day, held, days.beds)
            for cell in range(cells):
                room = max(beds[cell] - held[cell], 0.0)
                admitted[cell] = min(seeking[cell], room / (each[cell] + alongside[cell]))
            for cell in range(cells):
                others[cell] = alongside[cell] * admitted[cell]
            pool[:] = 0.0
            if len(loop.nearest):  # Otherwise `housed` is a part of `admitted`.
                _refer_all(loop, days, day, today, held, rounds, sent)
                add_lagged(pool, 1.0, loop.on_the_way, days.referred, day, -1, 0)
            for cell in range(cells):
                taken[cell] = held[cell] + each[cell] * housed[cell] + others[cell]
            add_lagged(pool, 1.0, loop.at_large, days.infections, onset, -1, 0)
            add_lagged(pool, -1.0, loop.prevented, days.admitted, today, -1, 0)
        _spread(days.pool[first:last], loop.mixing, days.exposure[first:last])
        for day in range(first, last):
            rate, exposure = loop.transmission_rate[day], days.exposure[day]
            new, arriving = days.infections[before + day], imported[day % len(imported)]
            for cell in range(cells):
                new[cell] = min(rate[cell] * exposure[cell] + arriving[cell], susceptible[cell])
                susceptible[cell] -= new[cell]


@_compiled
def _add_row(total: Floats, rows: Floats, day: int) -> None:
    if day < len(rows):
        row = rows[day]
        for cell in range(len(total)):
            total[cell] += row[cell]


@_compiled
def _still_in_bed(daily_before: Floats, in_bed: Floats) -> Floats:
    """Today's patients on each coming day, up to the one when none is left."""
    staying = np.zeros(in_bed.shape)
    for day in range(len(staying) - 2, -1, -1):
        now, after, stay = staying[day], staying[day + 1], in_bed[day + 1]
        for cell in range(len(now)):
            now[cell] = after[cell] + daily_before[cell] * stay[cell]
    return staying


@_compiled
def run_backwards(
    loop: Parameters,
    days: Days,
    per_infection: Floats,
    per_patient: Floats,
    first_day: int,
    kept: Floats,
    exported: Floats,
    bed: Floats,
    exposure: Floats,
    regret: Floats,
) -> None:
    """Fills in the last three. A pool's harm is `kept` times its own, plus `exported`.

    `per_patient` holds the harm of a refusal, of one in the background, and of one who seeks a bed.
    """
    count, cells = days.seeking.shape
    lag, referring, each = loop.onset_lag_days, len(loop.nearest) > 0, loop.in_bed[0]
    pool, seeker, totals = np.empty((count, cells)), np.empty((count, cells)), np.empty((4, cells))
    admission, departure, on_beds = np.empty(cells), np.empty(cells), np.empty(cells)
    refusal, crowding = np.empty(cells), np.empty(cells)
    per_refusal, per_background, per_seeker = per_patient[0], per_patient[1], per_patient[2]
    waiting, free, rounds = np.zeros(cells), np.zeros(cells), _room_for_rounds(loop, cells)
    for last in range(count, 0, -lag):
        first = max(last - lag, 0)
        for day in range(first, last):
            infection, rate = exposure[day], loop.transmission_rate[day]
            for cell in range(cells):
                seeks = day + lag + loop.seek_delay_days[cell]
                infection[cell] = seeker[seeks, cell] if seeks < count else 0.0
            add_lagged(infection, 1.0, loop.at_large, pool, day + lag, 1, 0)
            for cell in range(cells):
                infection[cell] = (infection[cell] + per_infection[cell]) * rate[cell]
        _spread(exposure[first:last], loop.mixing.T, pool[first:last])
        for day in range(last - 1, first - 1, -1):
            of_pool, of_bed, of_seeker = pool[day], bed[day], seeker[day]
            abroad = exported[day % len(exported)]
            alongside, counts = loop.alongside[day % len(loop.alongside)], 1.0 * (day >= first_day)
            seeking, admitted, referred = days.seeking[day], days.admitted[day], days.referred[day]
            for cell in range(cells):
                of_pool[cell] = kept[cell] * of_pool[cell] + abroad[cell]
            for cell in range(cells):
                refusal[cell] = per_refusal[cell] + per_background[cell] * alongside[cell]
                refusal[cell] *= counts
                admission[cell] = refusal[cell]
            add_lagged(admission, 1.0, loop.prevented, pool, day, 1, 0)
            holding = _lagged(totals, loop.in_bed, bed, day, 1, count - 1 - day)
            crowding[:] = 0.0
            add_lagged(crowding, 1.0, loop.awaiting, bed, day, 1, 1)
            if referring:
                for cell in range(cells):  # The background that is turned away stays so.
                    departure[cell] = counts * per_background[cell] * alongside[cell]
                    departure[cell] -= admission[cell]
                add_lagged(departure, 1.0, loop.on_the_way, pool, day, 1, 0)
                _price_referral(loop, days, day, departure, holding, rounds, waiting, free)
            for cell in range(cells):
                turned_away = loop.willing_share * each[cell] * waiting[cell]
                gain = admission[cell] - holding[cell] + turned_away + each[cell] * free[cell]
                gain += alongside[cell] * (free[cell] - crowding[cell])
                price = gain if referring else max(gain, 0.0)
                regret[cell] += (price - gain) * admitted[cell]
                is_full = admitted[cell] - referred[cell] < seeking[cell] * (1 - 1e-12)
                on_beds[cell] = price if is_full else 0.0
                of_seeker[cell] = refusal[cell] - price + on_beds[cell] + turned_away
            for cell in range(cells):
                of_seeker[cell] += counts * per_seeker[cell]
                of_bed[cell] = on_beds[cell] / (each[cell] + alongside[cell]) - free[cell]


# The rows of a trade between regions, in `optimisation.cuts`.
IMPORTS, IMPORT_PRICE, EXPORT_PRICE, FEWEST_IMPORTS, MOST_IMPORTS = range(5)


@_compiled
def settle_trade(
    trade: NDArray[np.float32], pool: Floats, exposure: Floats, kept: Floats, price: Floats
) -> Floats:
    """What trade adds to each cell's harm at the linearisation point, and the bound on coupling."""
    settled = np.zeros((2, len(kept)))
    value, coupling = settled[0], settled[1]
    for day in range(len(pool)):
        for cell in range(len(kept)):
            imports = exposure[day, cell] - kept[cell] * pool[day, cell]
            change = price[day, cell] - trade[IMPORT_PRICE, day, cell]
            at_point = change * trade[IMPORTS, day, cell]
            charged = trade[EXPORT_PRICE, day, cell] * pool[day, cell]
            value[cell] += charged - price[day, cell] * imports + at_point
            coupling[cell] += at_point - min(
                change * trade[FEWEST_IMPORTS, day, cell], change * trade[MOST_IMPORTS, day, cell]
            )
    return settled


@_compiled
def _spread(amounts: Floats, mixing: Floats, landed: Floats) -> None:
    if len(mixing):
        np.dot(amounts.reshape(-1, len(mixing)), mixing, landed.reshape(-1, len(mixing)))
        return
    for day in range(len(amounts)):
        for cell in range(amounts.shape[1]):
            landed[day, cell] = amounts[day, cell]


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


class Rounds(NamedTuple):
    """Room to play a day's referral, in beds. The first three are by cell.

    The rest list one draw's offers to wards that had a free bed, round after round. Of `amount`,
    the share `taken` went. Where that filled the ward, `crowd` is all that it was offered.
    """

    waiting: Floats
    free: Floats
    pooled: Floats
    senders: Ints
    ends: Ints
    source: Ints
    target: Ints
    amount: Floats
    taken: Floats
    crowd: Floats


@_compiled
def _room_for_rounds(loop: Parameters, cells: int) -> Rounds:
    by_cell, most = np.zeros((3, cells)), (len(loop.nearest) + 1) * loop.regions + 1
    places, amounts = np.zeros((4, most), dtype=np.int64), np.zeros((3, most))
    return Rounds(
        by_cell[0], by_cell[1], by_cell[2],
        places[0], places[1], places[2], places[3],
        amounts[0], amounts[1], amounts[2],
    )  # fmt: skip


@_compiled
def _open_rounds(loop: Parameters, days: Days, day: int, room: Floats, rounds: Rounds) -> None:
    """Who waits and what is free, once each region has given its `room` to its own patients."""
    waiting, free, each = rounds.waiting, rounds.free, loop.in_bed[0]
    seeking, alongside = days.seeking[day], loop.alongside[day % len(loop.alongside)]
    for cell in range(len(room)):
        door = each[cell] + alongside[cell]
        spare = room[cell] - door * seeking[cell]
        waiting[cell] = loop.willing_share * max(-spare, 0.0) * (each[cell] / door)
        free[cell] = min(max(spare, 0.0), 1e300)


@_compiled
def _play_rounds(loop: Parameters, start: int, rounds: Rounds) -> int:
    """Plays the draw whose cells begin at `start`, and says how many rounds it took.

    Round k's offers are those from `ends[k]` up to `ends[k + 1]`.
    """
    waiting, free, offered, senders, ends, source, target, amount, taken, crowd = rounds
    nearest, allowance, count, made = loop.nearest, loop.most_per_day, 0, 0
    for region in range(loop.regions):
        senders[count] = region
        count += waiting[start + region] > 0
    for turn in range(len(nearest)):
        if not count or not allowance:
            return turn
        first, left, wanted = made, 0, 0.0
        for region in senders[:count]:
            cell, to = start + region, start + nearest[turn, region]
            if to >= start and waiting[cell]:
                senders[left], left = region, left + 1
                source[made], target[made], amount[made] = cell, to, waiting[cell]
                made += free[to] > 0
        count, ends[turn + 1] = left, made
        for at in range(first, made):
            offered[target[at]] += amount[at]
        for at in range(first, made):
            crowd[at] = offered[target[at]]
            taken[at] = min(free[target[at]] / crowd[at], 1.0)
            wanted += taken[at] * amount[at]
        carried = 1.0 if wanted <= allowance else allowance / wanted
        allowance = allowance - wanted if carried == 1 else 0.0
        for at in range(first, made):
            to = target[at]
            free[to] -= carried * min(offered[to], free[to])
            taken[at] *= carried
            crowd[at] *= not free[to]
            waiting[source[at]], offered[to] = amount[at] * (1 - taken[at]), 0.0
    return len(nearest)


@_compiled
def _refer_all(
    loop: Parameters, days: Days, day: int, today: int, held: Floats, rounds: Rounds, sent: Floats
) -> None:
    each, beds, referred, housed = (
        loop.in_bed[0],
        days.beds[day],
        days.referred[day],
        days.housed[day],
    )
    admitted = days.admitted[today]
    for cell in range(len(held)):
        referred[cell] = max(beds[cell] - held[cell], 0.0)  # For now, the room.
    _open_rounds(loop, days, day, referred, rounds)
    for cell in range(len(held)):
        referred[cell] = housed[cell] = 0.0
    for start in range(0, len(held), loop.regions):
        for at in range(rounds.ends[_play_rounds(loop, start, rounds)]):
            source, target = rounds.source[at], rounds.target[at]
            going = rounds.amount[at] * rounds.taken[at]
            referred[source] += going
            housed[target] += going
            if len(sent):
                sent[source - start, target - start] += going
    for cell in range(len(held)):
        housed[cell] = admitted[cell] + housed[cell] / each[cell]
        referred[cell] /= each[cell]
        admitted[cell] += referred[cell]


@_compiled
def _price_referral(
    loop: Parameters,
    days: Days,
    day: int,
    departure: Floats,
    arrival: Floats,
    rounds: Rounds,
    waiting: Floats,
    free: Floats,
) -> None:
    """Back through a day's rounds, given the harm of each patient who departs and who arrives.

    Fills in how harm changes with one more bed's worth of patients `waiting`, and one more `free`.
    A ward that fills takes a share of every offer, so there one patient displaces others.
    """
    each, alongside = loop.in_bed[0], loop.alongside[day % len(loop.alongside)]
    beds, in_use, housed = days.beds[day], days.taken[day], days.housed[day]
    admitted, referred = days.admitted[day], days.referred[day]
    _waiting, _free, pooled, _senders, ends, source, target, amount, taken, crowd = rounds
    for cell in range(len(free)):
        entered = each[cell] * housed[cell] + alongside[cell] * (admitted[cell] - referred[cell])
        room = beds[cell] - (in_use[cell] - entered)
        free[cell] = room if room > 1e-12 else 0.0
    _open_rounds(loop, days, day, free, rounds)
    for cell in range(len(free)):
        waiting[cell] = free[cell] = 0.0
        departure[cell] /= each[cell]
    for start in range(0, len(free), loop.regions):
        for turn in range(_play_rounds(loop, start, rounds) - 1, -1, -1):
            offers = range(ends[turn], ends[turn + 1])
            for at in offers:
                pooled[target[at]] += amount[at] * (departure[source[at]] - waiting[source[at]])
            for at in offers:
                sender, ward = source[at], target[at]
                if crowd[at]:
                    free[ward] = arrival[ward] / each[ward] + pooled[ward] / crowd[at]
                there = arrival[ward] / each[ward] - free[ward]
                waiting[sender] += taken[at] * (departure[sender] - waiting[sender] + there)
            for at in offers:
                pooled[target[at]] = 0.0
