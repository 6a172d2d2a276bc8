"""The beds that wards would need on each day of each future."""

from dataclasses import replace

import numpy as np

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, convolve, delayed
from planner.epidemic.calibration import referred_beds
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
    modelled, staying = np.zeros((2, *onsets.shape[:2], days))
    for delay in map(int, np.unique(delays)):
        group = delays == delay
        profile = wards.bed_profile(
            futures.ward, futures.disease, futures.fatality[:, group], delay
        )
        seeking = delayed(onsets[:, group], delay)
        seeking[:, counted[group], :history] = 0
        modelled[:, group] = convolve(seeking, profile)[..., history:]
        patients = futures.patients_today[:, group] * counted[group]
        staying[:, group] = wards.remaining_patients(patients, profile, days)
    modelled = np.maximum(
        modelled + referred_beds(replace(futures, guests_today=futures.guests_today * ~counted)), 0
    )
    # Patients come one by one, so their number has a Poisson spread, which lasts about a stay.
    spread = np.stack([chance.normal() for _week in range(days // WEEK)], -1).repeat(WEEK, axis=-1)
    return np.round(staying + np.maximum(modelled + spread * np.sqrt(modelled), 0))
