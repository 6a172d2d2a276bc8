"""The model's level equation, linearised, with growth held constant in each period.

Chance in transmission carries on into later generations, so it adds up like a random walk. An error
in reporting is gone by the next report: it raises one step and lowers the next. Where m cases are
expected, each kind has the negative binomial variance a / m + b^2.

Reports are joined into whole batches, differenced on the log scale into `Steps`, and fitted by
generalised least squares under every noise of a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.linalg import cholesky_banded, lapack
from scipy.special import softmax

from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats, Ints
from planner.inference.fitting.generations import Generation
from planner.inference.weekly import WeeklyReports

# A report was held back if it has under a quarter of the cases that those on both sides suggest,
# and these are too many to be missing by chance.
HELD_BACK_SHARE, FEWEST_HELD_CASES = 0.25, 8
NEIGHBOUR_WEEKS = 4
LONGEST_SILENCE_WEEKS = 6  # Sudden zeros at the end are believed once they have lasted longer.
_SMOOTHING = np.array([1.0, 2, 3, 2, 1])

# Each is (a, b). In transmission they are for one week: a is superspreading, and b shocks to R.
_TRANSMISSION = {
    (0.1, 0.01): 0.3,  # With its prior weight.
    (0.7, 0.03): 1.0,
    (2.0, 0.03): 1.0,
    (1.0, 0.08): 1.0,
    (3.0, 0.08): 1.0,
    (2.0, 0.16): 1.0,
    (4.0, 0.30): 0.2,
}
_REPORTING = ((1, 0.03), (1, 0.12), (4, 0.12), (1, 0.3), (10, 0.25), (3, 0.55))
_DEGREES_OF_FREEDOM = 3  # Of Student's t, for reporting errors.
_MEDIAN_SQUARE = 0.455  # Of a standard normal variable.
_PRIOR_REGIONS = 2  # The weight of the prior against what other regions show.

# (noise, source): the factors of the four sources' covariances, a and b^2 for each kind.
NOISES = np.array([(*one, *two) for one, two in product(_TRANSMISSION, _REPORTING)]) ** (1, 2, 1, 2)
PRIOR = np.repeat(list(_TRANSMISSION.values()), len(_REPORTING))
PRIOR /= PRIOR.sum()

LOWEST_LEVEL = 0.3  # Cases a week.
CHAIN_GENERATIONS = 2  # After so long without a case, a new one was brought in, not passed on.

CHANGE_SD = 0.3  # Of a change in weekly growth, beforehand: for Ebola, a factor of 1.6 in R.
_VAGUE_SD = 1.0  # For estimates, whose real prior is that of beta and tau.


@dataclass(frozen=True, eq=False)
class Reports:
    """Counts of about a week each, or more where they came in a batch. Arrays are (report,)."""

    first_day: Ints
    last_day: Ints
    days: Floats
    counts: Floats

    @cached_property
    def middle_day(self) -> Floats:
        return (self.first_day + self.last_day) / 2

    @cached_property
    def level(self) -> Floats:
        """Cases a week, smoothed so that a report's own noise has little say in its weight."""
        if not len(self.counts):
            return self.counts
        half = len(_SMOOTHING) // 2
        counts, days = (np.convolve(each, _SMOOTHING) for each in (self.counts, self.days))
        return WEEK * (counts / days)[half:-half]

    def daily(self, days: int) -> Floats:
        """The level on each day from day 0, in cases a day."""
        if not len(self.counts):
            return np.zeros(days)
        return np.interp(np.arange(days), self.middle_day, self.level / WEEK)


def whole_batches(weekly: WeeklyReports, region: int) -> Reports:
    """No case is lost or moved. Reports that still wait for their batch are left out."""
    reported = weekly.days[region] > 0
    first_day, last_day, days, counts = (
        each[region, reported]
        for each in (weekly.first_day, weekly.last_day, weekly.days, weekly.counts)
    )
    lasts = np.flatnonzero(~_held_back(counts, days))
    edges = np.concatenate([[0], lasts + 1])
    days, counts = (np.diff(_running(each)[edges]) for each in (days, counts))
    return Reports(first_day[edges[:-1]], last_day[lasts], days, counts)


def _held_back(counts: Floats, days: Floats) -> np.ndarray:
    size, index = len(counts), np.arange(len(counts))
    cases_so_far, days_so_far = _running(counts), _running(days)

    def usual_rate(nearest: Ints, start: Ints) -> Floats:
        """Over the month from `start`, unless its `nearest` report shows that cases ebbed."""
        ends = np.clip([[start, nearest], [start + NEIGHBOUR_WEEKS, nearest + 1]], 0, size)
        cases, covered = (each[ends[1]] - each[ends[0]] for each in (cases_so_far, days_so_far))
        month, near = cases / np.maximum(covered, 1)
        return np.minimum(month, 2 * near)

    # The neighbours lie beyond any run of zeros, however long it is.
    with_cases = np.concatenate([[-1], np.flatnonzero(counts), [size]])
    previous = with_cases[np.searchsorted(with_cases, index) - 1]
    following = with_cases[np.searchsorted(with_cases, index, side="right")]
    before = usual_rate(previous, previous + 1 - NEIGHBOUR_WEEKS)
    after = usual_rate(following, following)
    silent_from = with_cases[-2] + 1
    waiting = (index >= silent_from) & (size - silent_from <= LONGEST_SILENCE_WEEKS)
    usual = days * np.where(waiting, before, np.minimum(before, after))
    held = (usual >= FEWEST_HELD_CASES) & (counts < HELD_BACK_SHARE * usual)
    return held | (waiting & (held & waiting).any())


def _running(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


def covariances(reports: Reports, level: Floats, residuals: Floats, ends: Ints) -> Floats:
    """(source, step, 2). Each step's variance, and its covariance with the next step.

    `level` is each report's rough number of cases a week, and `residuals` its relative distance
    from that. The steps end at the reports `ends`.
    """
    bands = np.zeros((NOISES.shape[1], len(ends), 2))
    if not len(ends):
        return bands
    weeks = np.diff(reports.middle_day)[ends - 1] / WEEK
    bands[0, :, 0] = weeks / np.sqrt(level[ends] * level[ends - 1])
    bands[1, :, 0] = weeks

    by_chance = WEEK / (level * reports.days)
    # Errors have heavy tails: a report that is far off, for its region, gets a larger variance.
    usual = np.median(residuals[ends] ** 2) / _MEDIAN_SQUARE + by_chance
    oddness = (_DEGREES_OF_FREEDOM + residuals**2 / usual) / (_DEGREES_OF_FREEDOM + 1)
    errors = np.stack([by_chance, oddness * np.maximum(WEEK / reports.days, 1)])
    bands[2:, :, 0] = errors[:, ends] + errors[:, ends - 1]
    bands[2:, :-1, 1] = -errors[:, ends[:-1]] * (np.diff(ends) == 1)
    return bands


def borrowed_noise(log_evidence: Floats) -> Floats:
    """For each region, the log prior that the others' noise implies. Both are (region, noise)."""
    posterior = softmax(log_evidence + np.log(PRIOR), axis=1)
    others = posterior.sum(axis=0) - posterior + _PRIOR_REGIONS * PRIOR
    return np.log(others / others.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Steps:
    """The steps of one region that tell of transmission. Arrays are (step,) unless said otherwise.

    Attributes:
        ends: The report at which each step ends. It begins at the one before.
        rises: The change in log incidence.
        weeks: The time that it took.
        covariances: (source, step, 2). See `noise.covariances`.
        summed_response: (day,). Running sums of `Generation.response`, from 0.
    """

    reports: Reports
    ends: Ints
    rises: Floats
    weeks: Floats
    covariances: Floats
    summed_response: Floats

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def first_day(self) -> Ints:
        """Of the report at which each step ends."""
        return self.reports.first_day[self.ends]

    def effects(self, onset_days: Ints) -> Floats:
        """(step, change). The rises that follow if weekly growth gains 1 from each day."""
        first, after = self.reports.first_day[:, None], self.reports.last_day[:, None] + 1
        begin, end = (self.summed_response[np.maximum(d - onset_days, 0)] for d in (first, after))
        mean = (end - begin) / (after - first)
        return mean[self.ends] - mean[self.ends - 1]


def take_steps(weekly: WeeklyReports, generation: Generation) -> list[Steps]:
    regions, days = weekly.daily.shape
    summed_response = np.concatenate([[0.0], np.cumsum(generation.response(days))])
    return [
        _steps(whole_batches(weekly, region), generation, summed_response)
        for region in range(regions)
    ]


def _steps(reports: Reports, generation: Generation, summed_response: Floats) -> Steps:
    # The log is expanded around the smoothed level, as in a generalised linear model. A zero then
    # has a finite log, and noise in the counts does not drag the mean down.
    level = np.maximum(reports.level, LOWEST_LEVEL)
    residuals = reports.counts / (level * reports.days / WEEK) - 1
    ends = _within_chains(reports, CHAIN_GENERATIONS * generation.mean_days)
    return Steps(
        reports,
        ends,
        np.diff(np.log(level) + residuals)[ends - 1],
        np.diff(reports.middle_day)[ends - 1] / WEEK,
        covariances(reports, level, residuals, ends),
        summed_response,
    )


def _within_chains(reports: Reports, longest_gap_days: float) -> Ints:
    """The reports whose cases can have been infected by those of earlier reports."""
    counts = reports.counts
    latest_case = np.maximum.accumulate(np.where(counts > 0, reports.last_day, -np.inf))
    linked = np.ones(len(counts), dtype=bool)
    linked[1:] = (reports.first_day[1:] - latest_case[:-1] <= longest_gap_days) | (counts[:-1] > 0)
    # Many cases out of the blue have built up over an unknown time, so they give no level.
    discovered = ~linked & (counts >= FEWEST_HELD_CASES)
    return np.flatnonzero(linked[1:] & ~discovered[:-1]) + 1


@dataclass(frozen=True, eq=False)
class Regression:
    """All that the steps say of any choice among the changes that would show from `onset_days`.

    Attributes:
        products: (noise, column, column). X' V^-1 X, where V is the covariance of the steps. The
            columns of X are the effect of the first growth, that of each change, and the rises.
        log_determinant: (noise,). Of V.
    """

    onset_days: Ints
    products: Floats
    log_determinant: Floats

    def log_evidence(self, changes: Sequence[int]) -> Floats:
        """(noise,). The log density of the rises, with the sizes of these changes summed out."""
        columns = np.append(columns_of(changes), -1)
        prior = np.diag([CHANGE_SD**-2] * (len(changes) + 1) + [1.0])
        factor = np.linalg.cholesky(self.products[:, columns[:, None], columns] + prior)
        pivots = np.diagonal(factor, axis1=1, axis2=2)
        squares = pivots[:, -1] ** 2 - 1
        return -(self.log_determinant + squares) / 2 - np.log(CHANGE_SD * pivots[:, :-1]).sum(1)

    def growth(self, changes: Sequence[int], noise_weights: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of weekly growth in each period."""
        columns = columns_of(changes)
        prior = np.eye(len(columns)) / _VAGUE_SD**2
        covariance = np.linalg.inv(self.products[:, columns[:, None], columns] + prior)
        means = np.einsum("nij,nj->ni", covariance, self.products[:, columns, -1]).cumsum(axis=1)
        variances = np.diagonal(covariance.cumsum(axis=1).cumsum(axis=2), axis1=1, axis2=2)
        mean = noise_weights @ means
        return mean, noise_weights @ (variances + (means - mean) ** 2)


def columns_of(changes: Sequence[int]) -> Ints:
    """The columns of the first growth and of these changes."""
    return np.array([-1, *changes]) + 1


def regress(steps: Steps, onset_days: Ints, noises: Floats) -> Regression:
    """`noises` is (noise, source). Their covariances form one banded matrix, factored at once."""
    columns = np.vstack([steps.weeks, steps.effects(onset_days).T, steps.rises])
    shape = len(columns), len(noises), len(steps)
    if not len(steps):
        return Regression(onset_days, np.zeros((shape[1], shape[0], shape[0])), np.zeros(shape[1]))
    bands = noises @ steps.covariances.reshape(noises.shape[1], -1)
    factor = cholesky_banded(bands.reshape(-1, 2).T, lower=True, check_finite=False)
    solved, _status = lapack.dtbtrs(factor, np.tile(columns, len(noises)).T, uplo="L")
    white = solved.T.reshape(shape).swapaxes(0, 1)
    log_determinant = 2 * np.log(factor[0]).reshape(shape[1:]).sum(axis=1)
    return Regression(onset_days, white @ white.swapaxes(1, 2), log_determinant)
