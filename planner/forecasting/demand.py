"""The beds that wards would need on each day of each future."""

from dataclasses import replace

import numpy as np

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import bed_profiles, referred_beds
from planner.epidemic.futures import Futures
from planner.fitting.weekly import WEEK
from planner.forecasting.chance import Chance
from planner.outbreak import Outbreak


def draw_beds_needed(outbreak: Outbreak, futures: Futures, chance: Chance) -> Floats:
    """Whole beds in use on each (draw, region, future day), if all who seek one get one.

    Where today's patients were counted, they stand in for the admissions up to today, and leave
    gradually. Elsewhere the need includes those who are ill today and found no bed. With
    referral, patients count where they find one. A region's delay to seeking a bed must be the
    same in all draws and on all days.
    """
    history, days = futures.history_days, futures.days
    counted = np.array([region.place.patients is not None for region in outbreak.regions])
    onsets = renewal.onsets(futures.infections, futures.disease)
    delays = futures.seek_delay_days[0, :, 0]
    onsets *= ~counted[:, None] | (np.arange(history + days) + delays[:, None] >= history)
    modelled = wards.beds_needed(
        onsets, futures.ward, futures.disease, futures.fatality, delays[:, None], history
    )
    modelled += referred_beds(replace(futures, guests_today=futures.guests_today * ~counted))
    np.maximum(modelled, 0, out=modelled)
    # Patients come one by one, so their number has a Poisson spread, which lasts about a stay.
    spread = np.stack([chance.normal() for _week in range(days // WEEK)], -1).repeat(WEEK, axis=-1)
    needed: Floats = np.maximum(modelled + spread * np.sqrt(modelled), 0)
    if counted.any():
        profiles = bed_profiles(futures)[:, counted]
        patients = futures.patients_today[:, counted]
        needed[:, counted] += wards.remaining_patients(patients, profiles, days)
    return np.round(needed)
