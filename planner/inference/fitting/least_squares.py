"""The paper's fit: least squares on cumulative cases and deaths, each region alone."""

import itertools
import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.domain import Region, Situation
from planner.domain.series import WEEK, Series
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease
from planner.inference.fitting.change_points import SHORTEST_PERIOD_WEEKS, clearest_changes
from planner.inference.fitting.estimates import FittedCounts, Period, RegionFit
from planner.inference.fitting.generations import Generation
from planner.inference.fitting.growth_model import take_steps
from planner.inference.weekly import gather, span

ALPHA_BOUNDS = (0.001, 0.999)
# The search for log beta starts where the average R is 1, and halves its step ten times.
_STEPS = 0.5 / 2 ** np.arange(11)

MOST_COMBINATIONS = 750  # Of tau, tried at once: six periods of the paper's three values.
MOST_FOUND_CHANGES = 3  # The paper's four periods.
_MOVES_DAYS = (-14, -7, -3, -1, 1, 3, 7, 14)
_MOST_MOVES = 8


@dataclass(frozen=True, eq=False)
class Totals:
    """Running totals of the reports, each of which covers `first_days[k]` to `last_days[k]`."""

    first_days: Ints
    last_days: Ints
    values: Floats

    @classmethod
    def of(cls, series: Series | None, start: date) -> "Totals":
        """Counted from `start`, which is day 0. As in the paper, revisions stay as reported."""
        if series is None:
            return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        if series.cumulative:
            known = ~np.isnan(series.values)
            dates = series.dates[known]
            first, last, counts = dates[:-1] + 1, dates[1:], np.diff(series.values[known])
        else:
            reported = series.intervals
            first, last, counts = reported.first_days, reported.last_days, reported.counts
        begins, ends = ((days - np.datetime64(start)).astype(int) for days in (first, last))
        kept = begins >= 0
        return cls(begins[kept], ends[kept], np.cumsum(counts[kept]))

    def from_daily(self, daily: Floats) -> Floats:
        """The same totals of a modelled series, shaped (..., day)."""
        running = np.cumsum(daily, axis=-1)
        covered = running[..., self.last_days] - (running - daily)[..., self.first_days]
        return np.cumsum(covered, axis=-1)


@dataclass(frozen=True, eq=False)
class Curve:
    """One region's least-squares problem. A path of tau is (..., day), from day 0 to as-of."""

    cases: Totals
    deaths: Totals
    disease: Disease
    preset_alpha: float

    @property
    def earlier_days(self) -> int:
        """The days of constant infection before day 0: all that can still be felt after it."""
        return self.disease.onset_lag_days + len(self.disease.death_kernel)

    def infections(self, alpha: Floats, beta: Floats, delays: Ints) -> Floats:
        """Daily infections, the earlier days included, for an earlier level of 1."""
        history = np.ones(self.earlier_days)
        return renewal.renew(
            history, delays.shape[-1], self.disease, alpha, beta[..., None], delays
        )

    def search(self, paths: Ints) -> tuple[Floats, Floats, Floats]:
        """The least sum of squares for each path of tau, with the alpha and beta that give it.

        The level and alpha only scale the two totals, so they follow from beta. Alpha's slight
        effect on transmission lags one step behind, and `polish` settles it.
        """
        alpha = np.full(len(paths), self.preset_alpha)
        mean_days = renewal.infectious_days(
            self.disease, self.preset_alpha, np.arange(paths.max() + 1)
        )
        log_beta = -np.log(mean_days[paths]).mean(axis=-1)
        rows = np.arange(len(paths))
        for step in _STEPS:
            trials = log_beta + np.array([0, -step, step])[:, None]
            with np.errstate(all="ignore"):  # A wild trial may overflow, and so be passed over.
                cases, dying = self._totals(alpha, np.exp(trials), paths)
                level = _scale(cases, self.cases.values)
                alphas = self._alpha(level[..., None] * dying)
                squares = (self._residuals(cases, dying, alphas)[0] ** 2).sum(axis=-1)
            squares = np.nan_to_num(squares, nan=np.inf, posinf=np.inf)
            best = squares.argmin(axis=0)
            log_beta = trials[best, rows]
            alpha = np.nan_to_num(alphas[best, rows], nan=self.preset_alpha)
        return squares[best, rows], alpha, np.exp(log_beta)

    def polish(self, alpha: float, beta: float, path: Ints) -> tuple[float, float, float]:
        """The exact alpha, beta and earlier level for one path, from a start that is close."""

        def fit(values: Floats) -> tuple[Floats, Floats]:
            fatality = np.asarray(values[1] if len(values) > 1 else alpha)
            return self._residuals(*self._totals(fatality, np.asarray(values[0]), path), fatality)

        free = 2 if len(self.deaths.values) else 1
        bounds = np.array([(beta / 1.1, beta * 1.1), ALPHA_BOUNDS])[:free].T
        from scipy.optimize import least_squares  # Slow to load, and few fits need it.

        found = least_squares(lambda values: fit(values)[0], [beta, alpha][:free], bounds=bounds).x
        return float([*found, alpha][1]), float(found[0]), float(fit(found)[1])

    def _totals(self, alpha: Floats, beta: Floats, delays: Ints) -> tuple[Floats, Floats]:
        """Cumulative cases, and cumulative deaths if all died, for an earlier level of 1."""
        infections = self.infections(alpha, beta, delays)
        cases = renewal.onsets(infections, self.disease)[..., self.earlier_days :]
        if not len(self.deaths.values):
            return self.cases.from_daily(cases), cases[..., :0]
        dying = renewal.deaths(infections, self.disease, 1.0)[..., self.earlier_days :]
        return self.cases.from_daily(cases), self.deaths.from_daily(dying)

    def _alpha(self, dying: Floats) -> Floats:
        if not len(self.deaths.values):
            return np.full(dying.shape[:-1], self.preset_alpha)
        return np.clip(_scale(dying, self.deaths.values), *ALPHA_BOUNDS)

    def _residuals(self, cases: Floats, dying: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        """The residuals at the best earlier level, and that level."""
        modelled = np.concatenate([cases, alpha[..., None] * dying], axis=-1)
        reported = np.concatenate([self.cases.values, self.deaths.values])
        level = _scale(modelled, reported)
        return level[..., None] * modelled - reported, level


def _scale(modelled: Floats, reported: Floats) -> Floats:
    """The factor, never negative, that brings a modelled series closest to the reported one."""
    return np.maximum(modelled @ reported, 0) / np.maximum((modelled**2).sum(axis=-1), 1e-300)


def fit_by_least_squares(situation: Situation, region: Region, delays: Ints) -> RegionFit:
    """Fits one region, with tau among `delays`."""
    settings = situation.settings
    start = _first_day(region.cases, situation.as_of)
    days = (situation.as_of - start).days + 1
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
            change_days, taus = _find_periods(situation, region, curve, start, delays)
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
        cases=_beside(region.cases, onsets, situation.as_of),
        deaths=_beside(region.deaths, dying, situation.as_of) if region.deaths else None,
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
    situation: Situation, region: Region, curve: Curve, start: date, delays: Ints
) -> tuple[Ints, Ints]:
    """Starts from the clearest changes in the weekly counts, then moves them to fit the totals."""
    days = (situation.as_of - start).days + 1
    change_days = _clearest_changes(situation, region, start, delays)
    taus = _best_delays(curve, change_days, days, delays)
    if len(change_days):
        change_days = _move_changes(curve, change_days, taus, days)
        taus = _best_delays(curve, change_days, days, delays)
    differs = np.diff(taus, prepend=0) != 0
    return change_days[differs[1:]], taus[differs]


def _clearest_changes(situation: Situation, region: Region, start: date, delays: Ints) -> Ints:
    disease, intervals = situation.settings.disease, region.cases.intervals
    reports = gather([intervals], intervals.first_days[0].item(), intervals.last_days[-1].item())
    (steps,) = take_steps(reports, Generation.typical(disease, delays))
    found = clearest_changes(steps, MOST_FOUND_CHANGES) - disease.onset_lag_days
    found = found - (start - reports.start).days
    return found[found > 0]


def _move_changes(curve: Curve, change_days: Ints, taus: Ints, days: int) -> Ints:
    """Makes the best move of one date, or of all together, for as long as that helps."""
    directions = np.vstack([np.eye(len(change_days), dtype=np.int64), np.ones_like(change_days)])
    moves = np.vstack([0 * change_days, *(directions * size for size in _MOVES_DAYS)])
    for _move in range(_MOST_MOVES):
        trials = change_days + moves
        room = np.diff(trials, prepend=0, append=days).min(axis=1)
        trials = trials[room >= min(room[0], SHORTEST_PERIOD_WEEKS * WEEK)]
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
    return FittedCounts.of(reports, 0, reports.add_up(padded[end - days : end])[0])
