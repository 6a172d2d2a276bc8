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


def deaths(infections: Floats, disease: Disease, fatality: ArrayLike, first: int = 0) -> Floats:
    """alpha sum_i p(i) y(t - i): the people who die each day, from day `first` on."""
    kernel = np.concatenate([np.zeros(disease.onset_lag_days), disease.death_kernel])
    dying = convolve(infections, kernel, first)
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
    longest, lag = int(np.max(isolation_delay_days, initial=1)), disease.onset_lag_days
    given = (
        history,
        disease.survival(fatality, longest),
        *(
            np.broadcast_to(value, (*np.shape(value)[:-1], days))
            for value in (transmission_rate, isolation_delay_days, imported)
        ),
    )
    lead = np.broadcast_shapes(*(array.shape[:-1] for array in given))
    # The day goes first from here on, so that each step works on whole blocks of memory.
    past, survival, rate, delay, arriving = (
        np.moveaxis(array[(None,) * (len(lead) + 1 - array.ndim)], -1, 0) for array in given
    )
    survival, start = np.ascontiguousarray(survival), lag + longest
    infections, recent = np.zeros((start + days, *lead)), past[-start:]
    infections[start - len(recent) : start] = recent
    infected = np.zeros(lead)

    # Nobody infected today transmits for `lag` days, so that many days can be done at once.
    for first in range(0, days, lag):
        last = min(first + lag, days)
        pool = np.zeros((last - first, *lead))
        for i in range(longest):
            ill, at_large = (
                infections[longest + first - i : longest + last - i],
                i < delay[first:last],
            )
            pool += survival[i] * ill if at_large.all() else at_large * survival[i] * ill
        new = rate[first:last] * pool
        new = (new if mixing is None else new @ mixing) + arriving[first:last]
        if susceptible is not None:
            new = _deplete(new, infected, susceptible)
            infected += new.sum(axis=0)
        infections[start + first : start + last] = new
    history = np.broadcast_to(history, (*lead, len(past)))
    return np.concatenate([history, np.moveaxis(infections[start:], 0, -1)], axis=-1)


def _deplete(exposures: Floats, infected: Floats, susceptible: ArrayLike) -> Floats:
    """The infections that exposures, by day first, cause among a finite number of people."""
    people = np.maximum(np.asarray(susceptible, dtype=float), 1e-9)
    finite = np.where(np.isfinite(people), people, 1.0)
    left, new = np.maximum(finite - infected, 0), np.expm1(exposures / -finite)
    for day in range(len(new)):
        new[day] *= -left
        left = left - new[day]
    return np.where(np.isfinite(people), new, exposures)
