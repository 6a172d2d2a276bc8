"""How long patients hold beds, and so how many beds a series of cases needs."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats, convolve, delayed
from planner.epidemic.disease import Disease

_TAIL = 0.005  # Stays are followed until all but this share of patients have left.


@dataclass(frozen=True)
class Stay:
    """A gamma-distributed length of stay."""

    mean_days: float
    sd_days: float

    @cache  # noqa: B019  (a stay is two numbers)
    def still_in_bed(self) -> Floats:
        """The share in bed k days after admission. It starts at 1 and sums to the mean stay.

        Everybody holds a bed on the day of admission; the gamma law covers the days after it.
        """
        later = self.mean_days - 1
        if later <= 0:
            return np.ones(1)
        shape, rate = (later / self.sd_days) ** 2, later / self.sd_days**2
        steps_per_day = 50
        span = math.ceil(later + 10 * self.sd_days)
        time = (np.arange(span * steps_per_day) + 0.5) / steps_per_day
        # t f(t) is integrated in place of the density f, which can be infinite at zero.
        log_weight = shape * np.log(time) - rate * time
        weight = np.exp(log_weight - log_weight.max())
        density = later * weight / weight.sum() / time
        staying = np.array([density @ np.clip(time - day, 0, 1) for day in range(span)])
        kept = staying[: max(int((staying >= _TAIL).sum()), 1)]
        return np.concatenate([[1.0], np.minimum(kept * later / kept.sum(), 1)])


@dataclass(frozen=True)
class Ward:
    """What happens to those who are admitted.

    `negative_share` is the share of admissions who are suspected cases that test negative. Where
    `discharge_day` (sigma) is given, the paper's rule replaces the stays of cases: a patient holds
    a bed until death or until that many days after onset. `load` multiplies all beds held.
    """

    stay_died: Stay
    stay_survived: Stay
    stay_negative: Stay
    negative_share: float = 0.0
    discharge_day: int | None = None
    load: float = 1.0

    @property
    def negatives_per_case(self) -> float:
        return self.negative_share / (1 - self.negative_share)


def bed_profile(ward: Ward, disease: Disease, fatality: ArrayLike, seek_delay_days: int) -> Floats:
    """Beds held k days after admission, shaped (..., lag), for each case that is given a bed.

    A case is counted at onset, so the profile starts at s(delay): some die before they seek a bed.
    It includes the beds of the suspected cases who arrive alongside and test negative.
    """
    alpha = np.asarray(fatality, dtype=float)[..., None]
    survival = disease.survival(fatality)
    alive = survival[..., seek_delay_days, None]
    parts = [alive * ward.negatives_per_case * ward.stay_negative.still_in_bed()]
    if ward.discharge_day is None:
        parts.append(np.maximum(alive - (1 - alpha), 0) * ward.stay_died.still_in_bed())
        parts.append((1 - alpha) * ward.stay_survived.still_in_bed())
    else:
        parts.append(survival[..., seek_delay_days : ward.discharge_day + 1])
    profile = np.zeros((*alive.shape[:-1], max(part.shape[-1] for part in parts)))
    for part in parts:
        profile[..., : part.shape[-1]] += part
    return ward.load * profile


def beds_needed(
    onsets: Floats, ward: Ward, disease: Disease, fatality: ArrayLike, seek_delay_days: ArrayLike
) -> Floats:
    """h(t): the beds in use if every case who seeks one is admitted.

    With the paper's stay this is its sum of s(i) y(t - i) from i = tau(t) to sigma.
    """
    delays = np.asarray(seek_delay_days)
    needed = np.zeros(())
    for delay in map(int, np.unique(delays)):
        profile = bed_profile(ward, disease, fatality, delay)
        needed = needed + (delays == delay) * convolve(delayed(onsets, delay), profile)
    return needed


def remaining_patients(patients: Floats, profile: Floats, days: int) -> Floats:
    """How many of today's `patients`, shaped (draw, region), are in bed on each coming day.

    They are taken to have arrived at a steady rate, so they leave gradually.
    """
    days_left = np.cumsum(profile[..., ::-1], axis=-1)[..., ::-1]
    share = np.zeros((*profile.shape[:-1], days))
    known = min(days, profile.shape[-1] - 1)
    share[..., :known] = days_left[..., 1 : known + 1] / np.maximum(days_left[..., :1], 1e-12)
    return patients[..., None] * share
