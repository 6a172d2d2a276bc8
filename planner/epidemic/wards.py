"""The care pathway: who comes to a ward, who waits for a result, and how each leaves.

    cases who come(t)     = seek_share s(tau) y(t - tau)
    non-cases who come(t) = background + k cases who come(t)

All are *suspects* until their result. A non-case then goes home. A case is then *confirmed*, and
stays until death or discharge, which the laboratory does not hasten.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats, convolve, delayed, distinct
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
    """What is assumed of care in every region.

    Attributes:
        stay_negative: The wait for a result, which is the whole stay of those who test negative.
        negative_share: Of all who are admitted.
        discharge_day: Sigma. If given, the paper's rule replaces the stays of cases: a patient
            holds a bed until death or until that many days after onset.
        seek_share: Of the cases, those who ever come to a bed and stay in it.
        fatality_ratio: The risk of death with a bed, over that without.
        least_effect: The smallest share of a patient's later transmission that a bed may stop.
    """

    stay_died: Stay
    stay_survived: Stay
    stay_negative: Stay
    negative_share: float = 0.0
    discharge_day: int | None = None
    seek_share: float = 1.0
    fatality_ratio: float = 1.0
    least_effect: float = 1.0

    @property
    def negatives_per_case(self) -> float:
        return self.negative_share / (1 - self.negative_share)


@dataclass(frozen=True, eq=False)
class Pathway:
    """Care as it is run in each region. The arrays broadcast to (draw, region).

    Attributes:
        result_days: (region,). The mean wait for a result. The day of admission always counts.
        negatives_per_case: k, the non-cases who come with each case.
        background: The non-cases who come each day, however few the cases.
        load: The patients who come, over those whom the cases explain.
    """

    ward: Ward
    disease: Disease
    fatality: Floats
    result_days: Floats
    negatives_per_case: Floats
    background: Floats
    load: Floats

    @classmethod
    def assumed(cls, ward: Ward, disease: Disease, fatality: ArrayLike) -> "Pathway":
        """The same everywhere, with no background."""
        values = fatality, ward.stay_negative.mean_days, ward.negatives_per_case, 0, 1
        return cls(ward, disease, *(np.asarray(value, dtype=float) for value in values))

    @cached_property
    def awaiting_result(self) -> Floats:
        """(region, lag): the share who have no result yet, so many days after admission."""
        usual = self.ward.stay_negative
        waits = [
            Stay(days, days * usual.sd_days / usual.mean_days).still_in_bed()
            for days in self.result_days.ravel().tolist()
        ]
        return np.stack(_padded(waits)).reshape(*self.result_days.shape, -1)

    @property
    def background_beds(self) -> Floats:
        return self.background * self.awaiting_result.sum(axis=-1)

    def profile(self, seek_delay_days: int) -> Floats:
        """(..., lag): the beds held so many days after admission, for each case who finds one.

        A case is counted at onset, and some never come, or die first. The non-cases who come with
        it are included, and the background is not.
        """
        cases, negatives = _padded([self._cases(seek_delay_days), self._negatives(seek_delay_days)])
        return self._coming * (cases + negatives)

    def beds_needed(self, onsets: Floats, seek_delay_days: ArrayLike, first: int = 0) -> Floats:
        """h(t), from day `first` on: the beds in use if all who come are admitted.

        With the paper's stay and no non-cases, this is its sum of s(i) y(t - i), from i = tau(t)
        to sigma.
        """

        def beds(arrivals: Floats, delay: int) -> Floats:
            if_all_live, change = (
                convolve(arrivals, stay, first) for stay in _stays(self.ward, self.disease, delay)
            )
            cases = if_all_live + self.fatality[..., None] * change
            if not self.negatives_per_case.any():
                return cases
            return cases + convolve(arrivals, self._negatives(delay), first)

        return self._with_background(beds, onsets, seek_delay_days)

    def beds_for_suspects(
        self, onsets: Floats, seek_delay_days: ArrayLike, first: int = 0
    ) -> Floats:
        """The part of `beds_needed` that is held by non-cases, and by cases not yet confirmed."""

        def beds(arrivals: Floats, delay: int) -> Floats:
            cases, waiting = _padded([self._cases(delay), self.awaiting_result])
            unconfirmed = (cases * waiting)[..., : self.awaiting_result.shape[-1]]
            return convolve(arrivals, unconfirmed + self._negatives(delay), first)

        return self._with_background(beds, onsets, seek_delay_days)

    @property
    def _coming(self) -> Floats:
        return self.ward.seek_share * self.load[..., None]

    def _cases(self, delay: int) -> Floats:
        if_all_live, change = _stays(self.ward, self.disease, delay)
        return if_all_live + self.fatality[..., None] * change

    def _negatives(self, delay: int) -> Floats:
        alive = self.disease.survival(self.fatality, delay + 1)[..., -1]
        return (alive * self.negatives_per_case)[..., None] * self.awaiting_result

    def _with_background(
        self, beds: Callable[[Floats, int], Floats], onsets: Floats, seek_delay_days: ArrayLike
    ) -> Floats:
        """What `beds` gives for the arrivals under each day's delay, and the background's beds."""
        held, delays = np.zeros(()), distinct(seek_delay_days)
        for delay in delays:
            part = beds(delayed(onsets, delay), delay)
            held = np.where(np.equal(seek_delay_days, delay), part, held) if delays[1:] else part
        return self._coming * held + self.background_beds[..., None]


@lru_cache(maxsize=64)
def _stays(ward: Ward, disease: Disease, seek_delay_days: int) -> tuple[Floats, Floats]:
    """A case's days in bed are linear in alpha. These are those at 0, and what is added at 1."""
    alpha = np.array([[0.0], [1.0]])
    survival = disease.survival(alpha[:, 0])
    if ward.discharge_day is None:
        died, survived = _padded([ward.stay_died.still_in_bed(), ward.stay_survived.still_in_bed()])
        ends = (survival[:, seek_delay_days, None] - (1 - alpha)) * died + (1 - alpha) * survived
    else:
        ends = survival[:, seek_delay_days : ward.discharge_day + 1]
        ends = ends if ends.size else np.zeros((2, 1))
    return _constant(ends[0]), _constant(ends[1] - ends[0])


def _padded(kernels: Sequence[Floats]) -> list[Floats]:
    """The kernels, with zeros after the shorter ones."""
    lags, padded = max(kernel.shape[-1] for kernel in kernels), []
    for kernel in kernels:
        padded.append(np.zeros((*kernel.shape[:-1], lags)))
        padded[-1][..., : kernel.shape[-1]] = kernel
    return padded


def _constant(array: Floats) -> Floats:
    """What is memoised is shared, so nobody may change it."""
    array.flags.writeable = False
    return array


def bed_profile(ward: Ward, disease: Disease, fatality: ArrayLike, seek_delay_days: int) -> Floats:
    return Pathway.assumed(ward, disease, fatality).profile(seek_delay_days)


def remaining_patients(patients: Floats, profile: Floats, days: int) -> Floats:
    """How many of today's `patients`, shaped (draw, region), are in bed on each coming day.

    They are taken to have arrived at a steady rate, so they leave gradually.
    """
    days_left = np.cumsum(profile[..., ::-1], axis=-1)[..., ::-1]
    share = np.zeros((*profile.shape[:-1], days))
    known = min(days, profile.shape[-1] - 1)
    share[..., :known] = days_left[..., 1 : known + 1] / np.maximum(days_left[..., :1], 1e-12)
    return patients[..., None] * share
