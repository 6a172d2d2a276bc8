"""Synthetic counts with noisy transmission and batched reports. No code is shared with the fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

REPORTS = ("prompt", "waiting", "stalling", "scattered")
_RUN_IN_DAYS = 42


@dataclass(frozen=True)
class Course:
    """R in each of several equal spells, and the cases a week at the start."""

    reproduction_numbers: Sequence[float]
    weeks: int
    first_cases: float


def daily_reports(
    random: np.random.Generator, course: Course, shock_sd: float, reports: str
) -> np.ndarray:
    """One region's new cases as reported each day.

    Transmission has superspreading, and each week's R is off by a factor whose log has the standard
    deviation `shock_sd`. `reports` is one of `REPORTS`:

    - prompt: on the day of onset.
    - waiting: in batches about five days apart, each of which clears only part of the queue.
    - stalling: the same, but now and then nothing is sent for a few weeks.
    - scattered: like waiting, and the share of cases that is ever found differs from week to week.
    """
    onsets = _onsets(random, course, shock_sd)
    if reports == "prompt":
        return onsets[_RUN_IN_DAYS:]
    if reports == "scattered":
        found = random.beta(4, 2, len(onsets) // 7)
        onsets = random.binomial(onsets, np.repeat(found, 7))
    sent, queue, stalled = np.zeros_like(onsets), 0, False
    for day, cases in enumerate(onsets):
        queue += cases
        stalled ^= reports == "stalling" and random.random() < (1 / 12 if stalled else 1 / 70)
        if not stalled and random.random() < 1 / 5:
            sent[day] = random.binomial(queue, random.uniform(0.5, 1))
            queue -= sent[day]
    return sent[_RUN_IN_DAYS:]


def _onsets(random: np.random.Generator, course: Course, shock_sd: float) -> np.ndarray:
    """A branching process whose serial interval is 11 days, give or take 4."""
    days, lags = 7 * course.weeks, np.arange(1, 31)
    serial_interval = lags**6.5 * np.exp(-lags / 1.47)
    serial_interval /= serial_interval.sum()
    spells = np.maximum(np.arange(-_RUN_IN_DAYS, days), 0) * len(course.reproduction_numbers)
    numbers = np.take(course.reproduction_numbers, spells // days)
    shocks = random.lognormal(-(shock_sd**2) / 2, shock_sd, len(numbers) // 7)
    superspreading = random.uniform(0.3, 1.5)

    level = course.first_cases / 7 / numbers[0] ** (_RUN_IN_DAYS / 11)
    potency = np.concatenate([np.full(len(lags), level), np.zeros(len(numbers))])
    onsets = np.zeros(len(numbers), dtype=np.int64)
    for day, number in enumerate(numbers * np.repeat(shocks, 7)):
        onsets[day] = random.poisson(
            number * potency[day : day + len(lags)] @ serial_interval[::-1]
        )
        potency[day + len(lags)] = random.gamma(onsets[day] * superspreading, 1 / superspreading)
    return onsets
