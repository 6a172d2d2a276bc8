"""The discrete renewal equation of Evans and Mammadov (2015).

    y(t) = x(t - 1 - d)                               onsets, from infections x
    x(t) = beta sum_{i < tau(t)} s(i) y(t - i)        infections

`fatality` (alpha) is (draw, region). `transmission_rate` (beta) and `isolation_delay_days` (tau)
are (draw, region, day). Series count as zero before their first day.
"""

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats, convolve, delayed
from planner.epidemic.disease import Disease


def onsets(infections: Floats, disease: Disease) -> Floats:
    """y(t): the people who fall ill each day. These are the cases."""
    return delayed(infections, disease.onset_lag_days)


def deaths(infections: Floats, disease: Disease, fatality: ArrayLike) -> Floats:
    """alpha sum_i p(i) y(t - i): the people who die each day."""
    dying = convolve(onsets(infections, disease), disease.death_kernel)
    return np.asarray(fatality, dtype=float)[..., None] * dying


def infectious_days(
    disease: Disease, fatality: ArrayLike, isolation_delay_days: ArrayLike
) -> Floats:
    """sum_{i < tau} s(i): the days for which the average case transmits.

    Alpha and tau broadcast against each other, and so give the shape of the result.
    """
    survival = disease.survival(fatality)
    at_large = np.arange(survival.shape[-1]) < np.asarray(isolation_delay_days)[..., None]
    return (survival * at_large).sum(axis=-1)


def reproduction_number(
    disease: Disease,
    fatality: ArrayLike,
    transmission_rate: ArrayLike,
    isolation_delay_days: ArrayLike,
) -> Floats:
    """R = beta sum_{i < tau} s(i). The three arguments broadcast against each other."""
    return np.asarray(transmission_rate) * infectious_days(disease, fatality, isolation_delay_days)


def renew(
    history: Floats,
    days: int,
    disease: Disease,
    fatality: ArrayLike,
    transmission_rate: ArrayLike,
    isolation_delay_days: ArrayLike,
    *,
    mixing: Floats | None = None,
    imported: ArrayLike = 0.0,
    susceptible: ArrayLike | None = None,
) -> Floats:
    """Extends a history of daily infections by `days`, and returns the two joined.

    The day axes of beta, tau and `imported` (infections from outside) cover the new days.
    `mixing[q, r]` is the share of region q's transmission that lands in region r, so the paper's
    beta_qr is beta_q mixing[q, r]. `susceptible`, shaped (draw, region), is how many people can
    still be infected at the start, or infinity: transmission falls in step as they are used up.
    """
    survival = disease.survival(fatality)
    rate, delay, arriving = (
        np.broadcast_to(value, (*np.shape(value)[:-1], days))
        for value in (transmission_rate, isolation_delay_days, imported)
    )
    lead = np.broadcast_shapes(*(a.shape[:-1] for a in (history, survival, rate, delay, arriving)))
    longest, lag = int(delay.max(initial=1)), disease.onset_lag_days
    padding = lag + longest
    start = padding + history.shape[-1]
    infections = np.zeros((*lead, start + days))
    infections[..., padding:start] = history

    # Nobody infected today transmits for `lag` days, so that many days can be done at once.
    for first in range(0, days, lag):
        last = min(first + lag, days)
        pool = np.zeros((*lead, last - first))
        for i in range(longest):
            ill = infections[..., start + first - lag - i : start + last - lag - i]
            pool += (i < delay[..., first:last]) * survival[..., i, None] * ill
        new = spread(rate[..., first:last] * pool, mixing) + arriving[..., first:last]
        if susceptible is not None:
            new = _deplete(new, infections[..., start : start + first].sum(axis=-1), susceptible)
        infections[..., start + first : start + last] = new
    return infections[..., padding:]


def spread(transmission: Floats, mixing: Floats | None) -> Floats:
    """Moves each region's transmission to the regions where it lands."""
    return transmission if mixing is None else mixing.T @ transmission


def _deplete(exposures: Floats, infected: Floats, susceptible: ArrayLike) -> Floats:
    """The infections that daily exposures cause among a finite number of people."""
    people = np.maximum(np.asarray(susceptible, dtype=float), 1e-9)[..., None]
    finite = np.where(np.isfinite(people), people, 1.0)
    left = np.maximum(finite - infected[..., None], 0)
    reached = -left * np.expm1(-np.cumsum(exposures, axis=-1) / finite)
    return np.where(np.isfinite(people), np.diff(reached, axis=-1, prepend=0), exposures)
