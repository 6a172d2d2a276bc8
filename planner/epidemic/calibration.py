"""From paths of infection to the closed loop that gives them, and back.

A path is run through the beds that it takes for granted, and beta(t) is what then makes its
infectious pool cause its infections. So the loop with those beds is the path, draw by draw.

It is the beds that are held fixed, never the share of patients admitted. With the share fixed, a
region that admits everyone today would be given a rate that explodes as soon as it overflows.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, Ints, distinct
from planner.epidemic.closed_loop import ClosedLoop, Course, by_day
from planner.epidemic.futures import Futures

# Where a path leaps from almost nothing, the few who were ill are not blamed for all of it: what
# would take a larger reproduction number than this counts as imported, beyond the reach of beds.
LARGEST_REPRODUCTION_NUMBER = 15.0
_BATCH_CELLS = 1500  # Draws times regions. Batches of this size stay in the processor's cache.
_FEWEST_BATCH_DRAWS = 5


def batches(futures: Futures) -> Iterator[Futures]:
    """The futures in order, a few draws at a time."""
    size = max(_BATCH_CELLS // len(futures.regions), _FEWEST_BATCH_DRAWS)
    size = math.ceil(futures.draws / math.ceil(futures.draws / size))  # Alike, to share out.
    for first in range(0, futures.draws, size):
        yield futures.take(slice(first, first + size))


def seek_delays(futures: Futures) -> Ints:
    """tau_bed by (draw, region). The loop holds it constant, at its mean over the horizon."""
    delays = futures.seek_delay_days
    if not delays.strides[-1]:  # It was given for all days at once.
        return np.array(delays[..., 0], dtype=np.int64)
    return np.rint(delays.mean(axis=-1)).astype(np.int64)


def bed_profiles(futures: Futures) -> Floats:
    """`wards.bed_profile` for each draw and region, shaped (draw, region, lag)."""
    delays = seek_delays(futures)
    parts = {
        delay: wards.bed_profile(futures.ward, futures.disease, futures.fatality, delay)
        for delay in distinct(delays)
    }
    profiles = np.zeros((*delays.shape, max(1, *(part.shape[-1] for part in parts.values()))))
    for delay, part in parts.items():
        np.copyto(profiles[..., : part.shape[-1]], part, where=(delays == delay)[..., None])
    # A patient due to leave before they arrive holds no bed, but the loop divides by this.
    profiles[..., 0] = np.maximum(profiles[..., 0], 1e-9)
    return profiles


def open_loop(futures: Futures) -> ClosedLoop:
    """The loop in which beds change nobody's fate: every infection is the path's own."""
    disease, days, delays = futures.disease, futures.days, seek_delays(futures)
    unisolated = futures.unisolated_days
    at_large = disease.survival(futures.fatality, unisolated)
    lags = delays[..., None] + np.arange(max(unisolated - int(delays.min()), 1))
    prevented = np.take_along_axis(at_large, np.minimum(lags, unisolated - 1), axis=-1)
    prevented *= lags < unisolated

    memory = disease.onset_lag_days + unisolated + int(delays.max())
    before = futures.infections[..., max(futures.history_days - memory, 0) : futures.history_days]
    before = np.pad(before, ((0, 0), (0, 0), (memory - before.shape[-1], 0)))
    onset_days = np.arange(memory - prevented.shape[-1] + 1, memory) - delays[..., None]
    sought = np.take_along_axis(renewal.onsets(before, disease), onset_days, axis=-1)
    profiles = bed_profiles(futures)
    guests = None
    if futures.guests_today.any():
        stay = min(days, profiles.shape[-1])
        guests = by_day(wards.remaining_patients(futures.guests_today, profiles, stay))
    return ClosedLoop(
        onset_lag_days=disease.onset_lag_days,
        seek_delay_days=delays,
        fatality=np.asarray(futures.fatality),
        transmission_rate=np.zeros((days, *delays.shape)),
        imported=by_day(futures.infections[..., futures.history_days :]),
        infected_before=by_day(before),
        admitted_before=by_day(futures.admitted_share[..., None] * sought),
        at_large=by_day(at_large),
        prevented=by_day(prevented),
        in_bed=by_day(profiles),
        patients=np.minimum(futures.patients_today, futures.beds_today),
        mixing=None,
        susceptible=futures.susceptible,
        referral=futures.referral,
        guests=guests,
    )


def usual_course(loop: ClosedLoop, futures: Futures, *, capped: bool = False) -> Course:
    """The course with the beds that the futures take for granted."""
    return loop.run(np.moveaxis(futures.beds, -1, 0), capped=capped)


def referred_beds(futures: Futures) -> Floats:
    """What referral adds to each (draw, region, day)'s need for beds, with the usual beds."""
    if futures.referral is None:
        return np.zeros(1)
    loop = open_loop(futures)
    return np.moveaxis(loop.referred_beds(usual_course(loop, futures)), 0, -1)


def close_loop(futures: Futures) -> ClosedLoop:
    """The loop that gives exactly the futures' paths, with the beds that they take for granted."""
    loop = open_loop(futures)
    pool = np.maximum(usual_course(loop, futures).pool, 0)
    exposure = pool if futures.mixing is None else pool @ futures.mixing
    steepest = LARGEST_REPRODUCTION_NUMBER / loop.at_large.sum(axis=0)
    caught = np.minimum(loop.imported, steepest * exposure)
    imported = loop.imported - caught
    return replace(
        loop,
        transmission_rate=caught / np.where(exposure > 0, exposure, 1),
        imported=imported if imported.any() else np.zeros_like(imported[:1]),
        mixing=futures.mixing,
    )


def changed_loop(usual: ClosedLoop, care: Futures, factor: Floats | None = None) -> ClosedLoop:
    """The loop that admits patients as `care` does, with `factor` times the usual transmission."""
    return replace(
        open_loop(care),
        transmission_rate=usual.transmission_rate
        if factor is None
        else usual.transmission_rate * factor,
        imported=usual.imported if factor is None else usual.imported * factor,
        mixing=usual.mixing,
    )


def with_changes(futures: Futures, transmission: ArrayLike = 1.0, **care: Any) -> Futures:
    """What the futures become under other `care`: new values for the fields on who is admitted.

    Each draw keeps its own rate of transmission, with all its drift and noise, times
    `transmission`, which broadcasts to (region, future day).
    """
    changed = replace(futures, infections=futures.infections.copy(), **care)
    factor = np.broadcast_to(transmission, (len(futures.regions), futures.days)).T[:, None]
    for old, new in zip(batches(futures), batches(changed), strict=True):
        loop = changed_loop(close_loop(old), new, factor)
        infections = usual_course(loop, new, capped=True).infections
        new.infections[..., new.history_days :] = np.moveaxis(infections, 0, -1)
    return changed
