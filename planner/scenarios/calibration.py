"""Fits a model's transmission and its number of infected people to one region's recent counts.

The model starts `WINDOW_DAYS` before the as-of date, under today's controls, with the infected
spread over their states as in steady growth or decline. Its other parameters stay as they are:
counts determine a level and a trend, and little else.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from scipy.linalg import expm
from scipy.optimize import least_squares
from scipy.special import xlogy
from scipy.stats import chi2

from planner.domain.series import Series
from planner.epidemic.arrays import Floats, Ints
from planner.scenarios.analysis.equilibria import reproduction_number, susceptible_state
from planner.scenarios.analysis.system import ParameterValues, System, Trajectory

WINDOW_DAYS = 56  # Three or four generations: enough for a trend, short enough for one regime.
REPRODUCTION_RANGE = (0.05, 8.0)
FEWEST_CASES, FEWEST_WEEKS = 10, 3  # With less, the counts say little of a trend.
MOST_MISPLACED = 0.3  # A fit is poor if it misses by more than this share of the cases...
_CHANCE = 0.01  # ...and Poisson noise would miss by that much less often than this.
_LOG_R_SD = 0.3  # Of a prior around R = 1, so that a handful of cases does not make an explosion.
_LOG_LEVEL_RANGE = 20  # Far beyond any fit: it only keeps the search finite.
_SETTLING_DAYS = 60
_MOST_INFECTED_SHARE = 0.5

Verdict = Literal["follows", "poor", "too_few", "no_cases", "no_reports"]


@dataclass(frozen=True, eq=False)
class Weeks:
    """Reported cases over spans of about a week or more, from day `first` to before day `end`.

    Day 0 is the first of the window.
    """

    first: Ints
    end: Ints
    counts: Floats

    def of(self, running_total: Floats) -> Floats:
        return running_total[self.end] - running_total[self.first]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The fitted values, and their run over the window, in true cases.

    `reproduction_number` is R at the start of the window, and None where there was nothing to fit.
    `misplaced` is the share of the reported cases by which the fit misses: see `_misplaced`.
    """

    weeks: Weeks
    values: dict[str, float]
    run: Trajectory
    reproduction_number: float | None
    misplaced: float | None
    verdict: Verdict


def recent_weeks(cases: Series, as_of: date) -> Weeks:
    """The counts of the window, with short reports joined to even out the noise of reporting.

    A report that began before the window counts in proportion to its days inside it.
    """
    intervals = cases.until(as_of).intervals
    origin = np.datetime64(as_of) - (WINDOW_DAYS - 1)
    first = (intervals.first_days - origin).astype(np.int64)
    end = (intervals.last_days - origin).astype(np.int64) + 1
    spans: list[list[float]] = []
    for index in np.flatnonzero(end > 0)[::-1]:
        start = max(first[index], 0)
        count = intervals.counts[index] * (end[index] - start) / (end[index] - first[index])
        if spans and spans[-1][0] == end[index] and spans[-1][1] - spans[-1][0] < 7:
            spans[-1] = [start, spans[-1][1], spans[-1][2] + count]
        else:
            spans.append([start, end[index], count])
    starts, ends, counts = np.reshape(spans[::-1], (-1, 3)).T
    return Weeks(starts.astype(np.int64), ends.astype(np.int64), counts.astype(float))


def calibrate(
    system: System,
    values: ParameterValues,
    population: float,
    weeks: Weeks,
    reported_share: float = 1.0,
) -> Calibration:
    """Finds R and the level of cases by quasi-Poisson likelihood.

    The noisier the counts are about a first fit, the more the second is pulled toward R = 1.
    """
    model = system.model
    levels = model.levels(model.strategy(model.today), values)
    healthy = susceptible_state(system, values, population)
    if not weeks.counts.any():
        run = system.simulate(healthy, levels, values, WINDOW_DAYS, WINDOW_DAYS)
        verdict: Verdict = "no_cases" if weeks.counts.size else "no_reports"
        return Calibration(weeks, dict(values), run, None, None, verdict)
    declared = reproduction_number(system, healthy, levels, values)
    middle = np.average((weeks.first + weeks.end) / 2, weights=weeks.counts)

    def run_with(logs: Floats) -> tuple[dict[str, float], Trajectory]:
        """`logs` holds R, and the daily cases when the average case was reported."""
        reproduction, daily_cases = np.exp(logs)
        scaled = {name: values[name] * reproduction / declared for name in model.transmission}
        changed = {**values, **scaled}
        start = _seeded(system, healthy, levels, changed, daily_cases, middle)
        return changed, system.simulate(start, levels, changed, WINDOW_DAYS, WINDOW_DAYS)

    def residuals(logs: Floats) -> Floats:
        return _deviance_residuals(weeks.counts, reported_share * weeks.of(run_with(logs)[1].cases))

    level = np.log(weeks.counts.sum() / (weeks.end - weeks.first).sum() / reported_share)
    logs, converged = _search(residuals, np.array([0, level]), dispersion=1)
    dispersion = (residuals(logs) ** 2).sum() / _freedom(weeks)
    if dispersion > 1:
        logs, converged = _search(residuals, logs, dispersion)
    fitted, run = run_with(logs)
    expected = reported_share * weeks.of(run.cases)
    misplaced = _misplaced(weeks.counts, expected)
    verdict = _judge(weeks, expected, misplaced) if converged else "poor"
    return Calibration(weeks, fitted, run, float(np.exp(logs[0])), misplaced, verdict)


def _search(
    residuals: Callable[[Floats], Floats], guess: Floats, dispersion: float
) -> tuple[Floats, bool]:
    """The most probable logarithms of R and of daily cases, and whether the search settled."""
    origin = guess - 1  # The solver scales its first step and its differences by its start.
    least, most = np.log(REPRODUCTION_RANGE) - origin[0]

    def penalised(offset: Floats) -> Floats:
        logs = origin + offset
        return np.append(residuals(logs) / np.sqrt(dispersion), logs[0] / _LOG_R_SD)

    bounds = ([least, -_LOG_LEVEL_RANGE], [most, _LOG_LEVEL_RANGE])
    found = least_squares(penalised, [1, 1], bounds=bounds, diff_step=1e-4, xtol=1e-4, ftol=1e-4)
    return origin + found.x, found.success


def _seeded(
    system: System,
    healthy: Floats,
    levels: tuple[float, ...],
    values: ParameterValues,
    daily_cases: float,
    day: float,
) -> Floats:
    """The state from which steady growth or decline would give `daily_cases` on `day`."""
    infected = np.ix_(system.infected, system.infected)
    whole, new = (matrix[infected] for matrix in system.jacobians(healthy, levels, values))
    mix = expm(whole * _SETTLING_DAYS) @ new.sum(axis=1)
    seeds, later = np.zeros(len(healthy)), np.zeros(len(healthy))
    seeds[system.infected] = np.maximum(mix / mix.sum(), 0)
    later[system.infected] = expm(whole * day) @ seeds[system.infected]
    wanted = daily_cases / system.case_rate(later, levels, values)
    people = min(wanted, _MOST_INFECTED_SHARE * healthy.sum())
    return healthy * (1 - people / healthy.sum()) + people * seeds


def _deviance_residuals(counts: Floats, expected: Floats) -> Floats:
    """The signed roots of each count's Poisson deviance."""
    mean = np.maximum(expected, 1e-12)
    deviance = 2 * (xlogy(counts, counts / mean) - counts + mean)
    return np.sign(counts - mean) * np.sqrt(np.maximum(deviance, 0))


def _misplaced(counts: Floats, expected: Floats) -> float:
    """The absolute errors, each averaged with the next, as a share of the counts.

    Cases that were only reported a week late cancel out, while a wrong shape does not.
    """
    return float(np.abs(np.convolve(counts - expected, [0.5, 0.5])).sum() / counts.sum())


def _freedom(weeks: Weeks) -> int:
    return max(len(weeks.counts) - 2, 1)


def _judge(weeks: Weeks, expected: Floats, misplaced: float) -> Verdict:
    deviance = (_deviance_residuals(weeks.counts, expected) ** 2).sum()
    if misplaced > MOST_MISPLACED and chi2.sf(deviance, _freedom(weeks)) < _CHANCE:
        return "poor"
    too_few = weeks.counts.sum() < FEWEST_CASES or len(weeks.counts) < FEWEST_WEEKS
    return "too_few" if too_few else "follows"
