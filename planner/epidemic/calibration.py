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
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import Background, ClosedLoop, Course, by_day
from planner.epidemic.futures import Futures

# Where a path leaps from almost nothing, the few who were ill are not blamed for all of it: what
# would take a larger reproduction number than this counts as imported, beyond the reach of beds.
LARGEST_REPRODUCTION_NUMBER = 15.0
_BATCH_CELLS = 1500  # Draws times regions. Batches of this size stay in the processor's cache.
_FEWEST_BATCH_DRAWS = 5
_TRACE = 1e-9  # Infections a day. The background is admitted beside cases, so there must be some.


def batches(futures: Futures) -> Iterator[Futures]:
    """The futures in order, a few draws at a time."""
    size = max(_BATCH_CELLS // len(futures.regions), _FEWEST_BATCH_DRAWS)
    size = math.ceil(futures.draws / math.ceil(futures.draws / size))  # Alike, to share out.
    for first in range(0, futures.draws, size):
        yield futures.take(slice(first, first + size))


def open_loop(futures: Futures) -> ClosedLoop:
    """The loop in which beds change nobody's fate: every infection is the path's own."""
    disease, days, delays = futures.disease, futures.days, futures.usual_seek_delays
    unisolated = futures.unisolated_days
    at_large = disease.survival(futures.fatality, unisolated)
    lags = delays[..., None] + np.arange(max(unisolated - int(delays.min()), 1))
    prevented = np.take_along_axis(at_large, np.minimum(lags, unisolated - 1), axis=-1)
    prevented *= (lags < unisolated) * (futures.ward.seek_share * futures.bed_effect[..., None])

    memory = disease.onset_lag_days + unisolated + int(delays.max())
    paths = futures.infections[..., max(futures.history_days - memory, 0) :]
    if missing := memory + days - paths.shape[-1]:
        paths = np.pad(paths, ((0, 0), (0, 0), (missing, 0)))
    patients, background = np.minimum(futures.patients_today, futures.beds_today), None
    if futures.background.any():
        paths = np.maximum(paths, _TRACE)
        background, waiting = _background(futures, paths, patients)
        patients = patients - waiting
    before = paths[..., :memory]
    onset_days = np.arange(memory - prevented.shape[-1] + 1, memory) - delays[..., None]
    sought = np.take_along_axis(renewal.onsets(before, disease), onset_days, axis=-1)
    profiles = futures.bed_profiles()
    guests = None
    if futures.guests_today.any():
        stay = min(days, profiles.shape[-1])
        guests = by_day(wards.remaining_patients(futures.guests_today, profiles, stay))
    return ClosedLoop(
        onset_lag_days=disease.onset_lag_days,
        seek_delay_days=delays,
        fatality=np.asarray(futures.fatality),
        transmission_rate=np.zeros((days, *delays.shape)),
        imported=by_day(paths[..., memory:]),
        infected_before=by_day(before),
        admitted_before=by_day(futures.admitted_share[..., None] * sought),
        at_large=by_day(at_large),
        prevented=by_day(prevented),
        in_bed=by_day(profiles),
        patients=patients,
        mixing=None,
        susceptible=futures.susceptible,
        referral=futures.referral,
        guests=guests,
        background=background,
        saved=_lives_saved(futures),
        admitted_share=futures.admitted_share,
    )


def _background(futures: Futures, paths: Floats, patients: Floats) -> tuple[Background, Floats]:
    """The background beside `paths`, and how many of today's `patients` belong to it."""
    pathway, waits = futures.pathway, futures.disease.onset_lag_days + futures.usual_seek_delays
    infected = np.arange(paths.shape[-1] - futures.days, paths.shape[-1]) - waits[..., None]
    seeking = np.take_along_axis(paths, infected, axis=-1)
    stay = pathway.awaiting_result
    waiting = np.minimum(futures.admitted_share * pathway.background_beds, patients)
    background = Background(
        daily=futures.background,
        per_case=by_day(futures.background[..., None] / seeking),
        in_bed=by_day(np.broadcast_to(stay, (*waits.shape, stay.shape[-1]))),
        admitted_before=waiting / stay.sum(axis=-1),
    )
    return background, waiting


def _lives_saved(futures: Futures) -> Floats | None:
    """By each admission. Alpha is the fatality with today's share admitted, so it mixes both risks.

    A bed can only save those who come, and who would have died after they came.
    """
    ward = futures.ward
    if ward.fatality_ratio == 1:
        return None
    later = futures.disease.survival(1.0)[futures.usual_seek_delays]
    avoidable = ward.seek_share * (1 - ward.fatality_ratio) * later
    saved = avoidable * futures.fatality / (1 - futures.admitted_share * avoidable)
    return np.minimum(saved, (1 - futures.fatality) / np.maximum(futures.admitted_share, 1e-9))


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
