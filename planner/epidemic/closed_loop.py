"""The epidemic with beds in the loop: a patient who finds no bed keeps infecting others.

    q(t) = y(t - tau_bed)                                           patients seeking a bed
    a(t) = min(q(t), free beds)                                     patients admitted
    P(t) = sum_{i < tau_none} s(i) y(t - i)
           - sum_{tau_bed <= i < tau_none} s(i) a(t - i + tau_bed)  the infectious pool
    x(t) = beta(t) sum_q mixing[q, r] P_q(t) + imported(t)          infections

Patients are counted as of their onset, as in `wards.bed_profile`. The loop steps through the days,
so its arrays are shaped (day, draw, region), and its kernels (lag, draw, region).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, Ints, convolve
from planner.epidemic.futures import Futures

# Where a path leaps from almost nothing, the few who were ill are not blamed for all of it: what
# would take a larger reproduction number than this counts as imported, beyond the reach of beds.
LARGEST_REPRODUCTION_NUMBER = 15.0
_BATCH_CELLS = 6000  # Draws times regions. Batches of this size stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Course:
    """What happens on each future day. `occupied` counts beds in use after the day's admissions."""

    infections: Floats
    seeking: Floats
    admitted: Floats
    occupied: Floats
    pool: Floats


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """Futures in a form that answers to beds.

    Attributes:
        infected_before, admitted_before: The last days up to today, as far back as they matter.
        at_large: s(i), for the days on which a patient without a bed transmits.
        prevented: The part of that which a bed prevents, by days since admission.
        in_bed: Beds held for each admission, by days since admission.
        remaining: Today's patients who are still in bed.
    """

    onset_lag_days: int
    seek_delay_days: Ints
    fatality: Floats
    transmission_rate: Floats
    imported: Floats
    infected_before: Floats
    admitted_before: Floats
    at_large: Floats
    prevented: Floats
    in_bed: Floats
    remaining: Floats
    mixing: Floats | None
    susceptible: Floats

    def run(self, beds: Floats, *, capped: bool = True) -> Course:
        """The course with `beds`, which broadcasts to (day, draw, region) and may be infinite.

        If `capped`, infections stop once a region's susceptible people are used up.
        """
        shape = self.transmission_rate.shape
        ill, isolated, stay = len(self.at_large), len(self.prevented), len(self.in_bed)
        infections = np.concatenate([self.infected_before, np.empty(shape)])
        admitted = np.concatenate([self.admitted_before, np.empty(shape)])
        new_infections, new_admitted = infections[-shape[0] :], admitted[-shape[0] :]
        seeking, occupied, pool = np.empty(shape), np.empty(shape), np.empty(shape)
        first_onset = len(self.infected_before) - self.onset_lag_days
        first_seekers = flat_index(first_onset - self.seek_delay_days)
        left = np.broadcast_to(self.susceptible, shape[1:]).copy()
        capped = capped and bool(np.isfinite(left).any())
        beds = np.broadcast_to(beds, shape)

        for day in range(shape[0]):
            infections[day:].take(first_seekers, out=seeking[day], mode="clip")
            staying = min(day, stay - 1)
            held = weigh(self.in_bed[staying:0:-1], new_admitted[day - staying : day])
            held += self.remaining[day]
            room = np.maximum(beds[day] - held, 0) / self.in_bed[0]
            np.minimum(seeking[day], room, out=new_admitted[day])
            np.add(held, self.in_bed[0] * new_admitted[day], out=occupied[day])

            newest = first_onset + day + 1
            pool[day] = weigh(self.at_large[::-1], infections[newest - ill : newest])
            pool[day] -= weigh(self.prevented[::-1], admitted[day : day + isolated])
            exposure = pool[day] if self.mixing is None else pool[day] @ self.mixing
            new_infections[day] = self.transmission_rate[day] * exposure + self.imported[day]
            if capped:
                np.minimum(new_infections[day], left, out=new_infections[day])
                left -= new_infections[day]
        return Course(new_infections, seeking, new_admitted, occupied, pool)

    def worst_course(self, beds: Floats) -> Course:
        """A course with no fewer infections, on any day, than any that has at least `beds`.

        However full a ward is, a certain share of its patients leave each day. This course admits
        no more than their beds would take.
        """
        staying = self.in_bed[1:] / np.maximum(self.in_bed[:-1], 1e-300)
        freed = 1 - staying.max(axis=0, initial=0)
        day_ward = replace(self, in_bed=self.in_bed[:1], remaining=0 * self.remaining)
        return day_ward.run(beds * np.maximum(freed, 0), capped=False)


def weigh(kernel: Floats, days: Floats) -> Floats:
    """The sum over the first axis of the product of two (lag, draw, region) arrays."""
    return np.einsum("kdr,kdr->dr", kernel, days)


def flat_index(day: Ints) -> Ints:
    """Where each draw and region's own `day` lies in a flattened (day, draw, region) array."""
    return day * day.size + np.arange(day.size).reshape(day.shape)


def batches(futures: Futures) -> Iterator[Futures]:
    """The futures in order, a few draws at a time."""
    size = max(_BATCH_CELLS // len(futures.regions), 1)
    for first in range(0, futures.draws, size):
        yield futures.take(slice(first, first + size))


def seek_delays(futures: Futures) -> Ints:
    """tau_bed by (draw, region). The loop holds it constant, at its mean over the horizon."""
    return np.rint(futures.seek_delay_days.mean(axis=-1)).astype(np.int64)


def bed_profiles(futures: Futures) -> Floats:
    """`wards.bed_profile` for each draw and region, shaped (draw, region, lag)."""
    delays = seek_delays(futures)
    parts = {
        delay: wards.bed_profile(futures.ward, futures.disease, futures.fatality, delay)
        for delay in map(int, np.unique(delays))
    }
    profiles = np.zeros((*delays.shape, max(1, *(part.shape[-1] for part in parts.values()))))
    for delay, part in parts.items():
        profiles[delays == delay, : part.shape[-1]] = part[delays == delay]
    # A patient due to leave before they arrive holds no bed, but the loop divides by this.
    profiles[..., 0] = np.maximum(profiles[..., 0], 1e-9)
    return profiles


def close_loop(futures: Futures, beds_today: Floats, unisolated_days: int) -> ClosedLoop:
    """The loop that gives exactly the futures' paths when their admitted share is admitted.

    `unisolated_days` is tau_none. The share of the first future day is taken to have held in the
    days before it. Today's patients count up to `beds_today`, shaped (region,), and no further.
    """
    disease, days, delays = futures.disease, futures.days, seek_delays(futures)
    survival = disease.survival(futures.fatality)
    at_large = survival[..., :unisolated_days]
    lags = delays[..., None] + np.arange(max(unisolated_days - int(delays.min()), 1))
    prevented = np.take_along_axis(at_large, np.minimum(lags, unisolated_days - 1), axis=-1)
    prevented *= lags < unisolated_days

    memory = disease.onset_lag_days + unisolated_days + int(delays.max())
    recent = futures.infections[..., max(futures.history_days - memory, 0) :]
    infections = np.pad(recent, ((0, 0), (0, 0), (memory + days - recent.shape[-1], 0)))
    onsets = renewal.onsets(infections, disease)
    onset_days = np.maximum(np.arange(memory + days) - delays[..., None], 0)
    share = np.pad(futures.admitted_share, ((0, 0), (0, 0), (memory, 0)), "edge")
    admitted = share * np.take_along_axis(onsets, onset_days, axis=-1)
    pool = (convolve(onsets, at_large) - convolve(admitted, prevented))[..., memory:]
    exposure = renewal.spread(np.maximum(pool, 0), futures.mixing)

    steepest = LARGEST_REPRODUCTION_NUMBER / at_large.sum(axis=-1, keepdims=True)
    caught = np.minimum(infections[..., memory:], steepest * exposure)
    profiles = bed_profiles(futures)
    patients = np.minimum(futures.patients_today, beds_today)
    return ClosedLoop(
        onset_lag_days=disease.onset_lag_days,
        seek_delay_days=delays,
        fatality=np.asarray(futures.fatality),
        transmission_rate=by_day(caught / np.where(exposure > 0, exposure, 1)),
        imported=by_day(infections[..., memory:] - caught),
        infected_before=by_day(infections[..., :memory]),
        admitted_before=by_day(admitted[..., memory - prevented.shape[-1] + 1 : memory]),
        at_large=by_day(at_large),
        prevented=by_day(prevented),
        in_bed=by_day(profiles),
        remaining=by_day(wards.remaining_patients(patients, profiles, days)),
        mixing=futures.mixing,
        susceptible=futures.susceptible,
    )


def by_day(array: Floats) -> Floats:
    """A (draw, region, day) array, laid out as (day, draw, region)."""
    return np.ascontiguousarray(np.moveaxis(array, -1, 0))
