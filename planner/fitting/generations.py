"""Sets each week's cases against the earlier cases who can have infected them."""

from dataclasses import dataclass

import numpy as np

from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints, convolve
from planner.epidemic.disease import Disease
from planner.fitting.weekly import WEEK, WeeklyReports

FEWEST_PARENTS = 0.5  # With fewer earlier cases, a new one was brought in, not passed on.
LEAST_KNOWN_SHARE = 0.75  # Of the days on which the parents fell ill.
_SMOOTHING = np.array([1.0, 2, 3, 2, 1])


@dataclass(frozen=True, eq=False)
class Generations:
    """The renewal equation on reported cases: a week's expected count is beta times its pool.

    Arrays are (region, week) unless said otherwise.

    Attributes:
        delays: (delay,). The values that tau may take.
        infectious_days: (region, delay). R divided by beta.
        pools: (region, week, delay). sum_{i < tau} s(i) y(t - 1 - d - i) over the week's days.
        parents: The pool at the middle tau, scaled so that the expected count is R times it.
        usable: Whether the week says anything about transmission.
        level: The expected count, roughly: it only sets each week's weight.
        weekly_kernel: (lag,). The share of a week's parents who fell ill so many weeks earlier.
    """

    reports: WeeklyReports
    delays: Ints
    infectious_days: Floats
    pools: Floats
    parents: Floats
    usable: np.ndarray
    level: Floats
    weekly_kernel: Floats


def trace_generations(
    reports: WeeklyReports, disease: Disease, fatality: Floats, delays: Ints
) -> Generations:
    memory = disease.onset_lag_days + int(delays[-1])
    survival = disease.survival(fatality)
    infecting = renewal.onsets(reports.filled(memory), disease)
    pools = np.stack(
        [reports.add_up(convolve(infecting, survival[:, :tau])[:, memory:]) for tau in delays], -1
    )
    infectious_days = renewal.infectious_days(disease, fatality[:, None], delays)
    middle = (len(delays) - 1) // 2
    parents = pools[..., middle] / infectious_days[:, middle, None]

    kernel = np.pad(np.full(delays[middle], 1 / delays[middle]), (disease.onset_lag_days, 0))
    known_days = reports.add_up(convolve(reports.known.astype(float), kernel))
    # Gaps are bridged well enough; the days before the first report are pure guesswork.
    begun = np.maximum.accumulate(reports.known, axis=1).astype(float)
    begun_days = reports.add_up(convolve(begun, kernel))
    usable = (
        (parents >= FEWEST_PARENTS)
        & (begun_days >= LEAST_KNOWN_SHARE * reports.days)
        & (known_days > 0)
    )
    lags_in_weeks = np.arange(len(kernel)) / WEEK
    whole_weeks = np.arange(len(kernel) // WEEK + 2)[:, None]
    weekly_kernel = np.maximum(1 - abs(lags_in_weeks - whole_weeks), 0) @ kernel
    return Generations(
        reports, delays, infectious_days, pools, parents, usable, _level(reports), weekly_kernel
    )


def _level(reports: WeeklyReports) -> Floats:
    """Each week's count, smoothed so that its own noise has little say in its weight."""
    half = len(_SMOOTHING) // 2
    counts, days = (
        convolve(np.pad(values, ((0, 0), (0, half))), _SMOOTHING)[:, half:]
        for values in (reports.counts, reports.days)
    )
    return np.maximum(counts / np.maximum(days, 1) * reports.days, FEWEST_PARENTS)
