"""How long patients hold beds, and so how many beds a series of cases needs."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats, convolve, distinct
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
            return _constant(np.ones(1))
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
        return _constant(np.concatenate([[1.0], np.minimum(kept * later / kept.sum(), 1)]))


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
    if_all_live, change = _profiles(ward, disease, seek_delay_days)
    return if_all_live + np.asarray(fatality, dtype=float)[..., None] * change


@lru_cache(maxsize=64)
def _profiles(ward: Ward, disease: Disease, seek_delay_days: int) -> tuple[Floats, Floats]:
    """A profile is linear in alpha. These are the one at 0, and what is added to it at 1."""
    alpha = np.array([[0.0], [1.0]])
    survival = disease.survival(alpha[:, 0])
    alive = survival[:, seek_delay_days, None]
    parts = [alive * ward.negatives_per_case * ward.stay_negative.still_in_bed()]
    if ward.discharge_day is None:
        parts.append((alive - (1 - alpha)) * ward.stay_died.still_in_bed())
        parts.append((1 - alpha) * ward.stay_survived.still_in_bed())
    else:
        parts.append(survival[:, seek_delay_days : ward.discharge_day + 1])
    ends = np.zeros((2, max(part.shape[-1] for part in parts)))
    for part in parts:
        ends[:, : part.shape[-1]] += ward.load * part
    return _constant(ends[0]), _constant(ends[1] - ends[0])


def _constant(array: Floats) -> Floats:
    """What is memoised is shared, so nobody may change it."""
    array.flags.writeable = False
    return array


def beds_needed(
    onsets: Floats,
    ward: Ward,
    disease: Disease,
    fatality: ArrayLike,
    seek_delay_days: ArrayLike,
    first: int = 0,
) -> Floats:
    """h(t), from day `first` on: the beds in use if every case who seeks one is admitted.

    With the paper's stay this is its sum of s(i) y(t - i) from i = tau(t) to sigma.
    """
    alpha, needed = np.asarray(fatality, dtype=float)[..., None], np.zeros(())
    for delay in (delays := distinct(seek_delay_days)):
        if_all_live, change = (
            convolve(onsets, np.concatenate([np.zeros(delay), profile]), first)
            for profile in _profiles(ward, disease, delay)
        )
        beds = if_all_live + alpha * change
        needed = np.where(np.equal(seek_delay_days, delay), beds, needed) if delays[1:] else beds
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
