"""The steps in log incidence from each report to the next: growth, plus noise."""

from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.generations import Generation
from planner.fitting.growth.batches import FEWEST_HELD_CASES, Reports, whole_batches
from planner.fitting.growth.noise import covariances
from planner.fitting.weekly import WEEK, WeeklyReports

LOWEST_LEVEL = 0.3  # Cases a week.
CHAIN_GENERATIONS = 2  # After so long without a case, a new one was brought in, not passed on.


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
