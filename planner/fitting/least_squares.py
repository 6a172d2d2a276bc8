"""The paper's fit: least squares on cumulative cases and deaths, each region on its own."""

import itertools
import math
from datetime import date, timedelta

import numpy as np

from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.fitting import growth
from planner.fitting.curve import Curve, Totals
from planner.fitting.estimates import FittedCounts, Period, RegionFit
from planner.fitting.generations import Generation
from planner.fitting.weekly import WEEK, gather, span
from planner.outbreak import Outbreak, Region
from planner.outbreak.series import Series

MOST_COMBINATIONS = 750  # Of tau, tried at once: six periods of the paper's three values.
MOST_FOUND_CHANGES = 3  # The paper's four periods.
_MOVES_DAYS = (-14, -7, -3, -1, 1, 3, 7, 14)
_MOST_MOVES = 8


def fit_by_least_squares(outbreak: Outbreak, region: Region, delays: Ints) -> RegionFit:
    """Fits one region, with tau among `delays`."""
    settings = outbreak.settings
    start = _first_day(region.cases, outbreak.as_of)
    days = (outbreak.as_of - start).days + 1
    curve = Curve(
        Totals.of(region.cases, start),
        Totals.of(region.deaths, start),
        settings.disease,
        settings.fatality,
    )
    if not region.cases.intervals.counts.any():
        change_days, taus = np.zeros(0, np.int64), delays[[len(delays) // 2]]
        alpha, level = settings.fatality, 0.0
        beta = 1 / float(renewal.infectious_days(settings.disease, alpha, taus[0]))
    else:
        if settings.periods:
            given = np.unique([(day - start).days for day in settings.periods])
            change_days = given[(given > 0) & (given < days)]
            taus = _best_delays(curve, change_days, days, delays)
        else:
            change_days, taus = _find_periods(outbreak, region, curve, start, delays)
        path = _path(change_days, taus, days)
        _squares, alphas, betas = curve.search(path[None])
        alpha, beta, level = curve.polish(alphas[0], betas[0], path)

    shape = curve.infections(np.asarray(alpha), np.asarray(beta), _path(change_days, taus, days))
    infections = level * shape
    starts = [start + timedelta(days=int(day)) for day in (0, *change_days)]
    numbers = renewal.reproduction_number(settings.disease, alpha, beta, taus)
    onsets = renewal.onsets(infections, settings.disease)[curve.earlier_days :]
    dying = renewal.deaths(infections, settings.disease, alpha)[curve.earlier_days :]
    return RegionFit(
        name=region.name,
        alpha=alpha,
        beta=beta,
        periods=tuple(map(Period, starts, taus.tolist(), numbers.tolist())),
        alpha_from_preset=level == 0 or not len(curve.deaths.values),
        cases=_beside(region.cases, onsets, outbreak.as_of),
        deaths=_beside(region.deaths, dying, outbreak.as_of) if region.deaths else None,
        infections=infections,
    )


def periods_tried_together(choices: int) -> int:
    """With no more periods than this, every combination of tau is tried."""
    return int(math.log(MOST_COMBINATIONS) / math.log(max(choices, 2)))


def _first_day(cases: Series, as_of: date) -> date:
    """The start of the first interval that has cases: no curve of the model stays at 0 first."""
    intervals = cases.intervals
    if not len(intervals.counts):
        return as_of
    first = 0 if intervals.opening_total else (intervals.counts > 0).argmax()
    # A cumulative series is counted from the total of the day before.
    return (intervals.first_days[first] - int(cases.cumulative)).item()


def _path(change_days: Ints, taus: Ints, days: int) -> Ints:
    """Tau on each day, from its value in each period, which is shaped (..., period)."""
    return taus[..., np.searchsorted(change_days, np.arange(days), side="right")]


def _best_delays(curve: Curve, change_days: Ints, days: int, delays: Ints) -> Ints:
    """Tries every combination of tau; with too many, those of each run of periods in turn."""
    periods = len(change_days) + 1
    together = min(periods, periods_tried_together(len(delays)))
    # The middle value comes first, so that it is kept where the counts cannot choose.
    preferred = sorted(delays, key=lambda tau: abs(tau - delays.mean()))
    combinations = np.array(list(itertools.product(preferred, repeat=together)))
    best, least = np.full(periods, preferred[0]), np.inf
    firsts = range(periods - together + 1)
    unimproved = 0
    for first in itertools.cycle(firsts):
        trials = np.tile(best, (len(combinations), 1))
        trials[:, first : first + together] = combinations
        squares = curve.search(_path(change_days, trials, days))[0]
        if squares.min() < least * (1 - 1e-9):
            best, least, unimproved = trials[squares.argmin()], squares.min(), 0
        unimproved += 1
        if unimproved >= len(firsts):
            break
    return best


def _find_periods(
    outbreak: Outbreak, region: Region, curve: Curve, start: date, delays: Ints
) -> tuple[Ints, Ints]:
    """Starts from the clearest changes in the weekly counts, then moves them to fit the totals."""
    days = (outbreak.as_of - start).days + 1
    change_days = _clearest_changes(outbreak, region, start, delays)
    taus = _best_delays(curve, change_days, days, delays)
    if len(change_days):
        change_days = _move_changes(curve, change_days, taus, days)
        taus = _best_delays(curve, change_days, days, delays)
    differs = np.diff(taus, prepend=0) != 0
    return change_days[differs[1:]], taus[differs]


def _clearest_changes(outbreak: Outbreak, region: Region, start: date, delays: Ints) -> Ints:
    disease, intervals = outbreak.settings.disease, region.cases.intervals
    reports = gather([intervals], intervals.first_days[0].item(), intervals.last_days[-1].item())
    (steps,) = growth.take_steps(reports, Generation.typical(disease, delays))
    found = growth.clearest_changes(steps, MOST_FOUND_CHANGES) - disease.onset_lag_days
    found = found - (start - reports.start).days
    return found[found > 0]


def _move_changes(curve: Curve, change_days: Ints, taus: Ints, days: int) -> Ints:
    """Makes the best move of one date, or of all together, for as long as that helps."""
    directions = np.vstack([np.eye(len(change_days), dtype=np.int64), np.ones_like(change_days)])
    moves = np.vstack([0 * change_days, *(directions * size for size in _MOVES_DAYS)])
    for _move in range(_MOST_MOVES):
        trials = change_days + moves
        room = np.diff(trials, prepend=0, append=days).min(axis=1)
        trials = trials[room >= min(room[0], growth.SHORTEST_PERIOD_WEEKS * WEEK)]
        best = curve.search(np.array([_path(trial, taus, days) for trial in trials]))[0].argmin()
        if best == 0:
            break
        change_days = trials[best]
    return change_days


def _beside(series: Series, daily: Floats, as_of: date) -> FittedCounts:
    """The reports, beside a modelled series that ends on `as_of` and is 0 before it begins."""
    first, last = span([series.intervals]) or (as_of, as_of)
    reports = gather([series.intervals], first, last)
    days = reports.daily.shape[1]
    padded = np.pad(daily, ((as_of - reports.start).days + 1, 0))
    end = len(padded) - (as_of - last).days
    return reports.beside(0, reports.add_up(padded[end - days : end])[0])
