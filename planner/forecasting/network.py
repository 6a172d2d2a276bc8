"""Which regions are within reach of each other, for referral, and what it has done so far."""

from dataclasses import replace

import numpy as np

from planner.epidemic.calibration import batches, open_loop
from planner.epidemic.futures import Futures
from planner.epidemic.referral import Referral
from planner.outbreak import Outbreak
from planner.outbreak.distances import distances_km

_PAST_DAYS = 28


def referral_of(outbreak: Outbreak) -> Referral | None:
    """None where referral is off, or can move nobody. A route that is not known is not used."""
    settings, hours = outbreak.settings, outbreak.geography.hours
    limits = []
    if settings.referral_km is not None:
        limits.append((distances_km([r.place for r in outbreak.regions]), settings.referral_km))
    if settings.referral_hours is not None and hours is not None:
        limits.append((hours, settings.referral_hours))
    if not limits or not settings.referral_share or settings.transfers_per_day == 0:
        return None
    within = np.all([distance <= reach for distance, reach in limits], axis=0)
    np.fill_diagonal(within, False)
    if not within.any():
        return None
    return Referral(
        distance=np.where(within, limits[-1][0], np.inf),
        willing_share=settings.referral_share,
        delay_days=settings.referral_delay_days,
        most_per_day=settings.transfers_per_day or np.inf,
    )


def with_referral(outbreak: Outbreak, futures: Futures, referral: Referral | None) -> Futures:
    """Paths that take `referral` for granted. If it is in use, today's wards hold its patients."""
    futures = replace(futures, referral=referral)
    if referral is None or outbreak.settings.referral_in_use == "no":
        return futures
    past = replace(
        futures,
        infections=futures.infections[..., : futures.history_days],
        history_days=futures.history_days - _PAST_DAYS,
        seek_delay_days=futures.seek_delay_days[..., :1],
        beds=futures.beds_today[:, None],
    )
    today = []
    for loop in map(open_loop, batches(past)):
        course = loop.run(futures.beds_today, capped=False)
        share = course.admitted[-1] / np.maximum(course.seeking[-1], 1e-12)
        today.append((share, course.occupied[-1], loop.referred_beds(course)[-1]))
    share, occupied, guests = map(np.concatenate, zip(*today, strict=True))
    counted = np.array([region.place.patients is not None for region in outbreak.regions])
    patients = np.where(counted, futures.patients_today, occupied)
    return replace(futures, admitted_share=share, patients_today=patients, guests_today=guests)
