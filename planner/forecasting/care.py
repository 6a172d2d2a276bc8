"""Joins paths of infection to the care that an outbreak's regions give today."""

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.futures import Futures
from planner.forecasting.mixing import mixing_matrix
from planner.forecasting.ward_load import ward_of
from planner.outbreak import Outbreak
from planner.outbreak.settings import Settings

BATCH_DRAWS = 100  # Draws are worked on so many at a time, which bounds the memory needed.


def as_futures(
    outbreak: Outbreak,
    infections: Floats,
    history_days: int,
    fatality: ArrayLike,
    seek_delay_days: ArrayLike | None = None,
) -> Futures:
    """Wraps paths of true infections, (draw, region, day), whose history ends on the as-of date.

    `fatality` broadcasts to (draw, region). `seek_delay_days` broadcasts to (draw, region, future
    day), and is `seek_delays` by default. The paths take for granted the wards as they are, with no
    referral. A region has been admitting the share of today's demand that its beds can hold, and
    its patients, where not given, are those whom it admits.
    """
    settings, places = outbreak.settings, [region.place for region in outbreak.regions]
    alpha = np.broadcast_to(np.asarray(fatality, dtype=float), infections.shape[:2])
    delays = np.asarray(
        seek_delays(outbreak)[:, None] if seek_delay_days is None else seek_delay_days
    )
    days = infections.shape[-1] - history_days
    first_delays = np.broadcast_to(delays, (*alpha.shape, days))[..., :1]
    ward = ward_of(outbreak)
    ill, disease = infections[..., :history_days], settings.disease
    demand = np.concatenate(
        [
            wards.beds_needed(
                renewal.onsets(ill[part], disease),
                ward,
                disease,
                alpha[part],
                first_delays[part],
                first=history_days - 1,
            )[..., 0]
            for part in batches(len(infections))
        ]
    )
    beds = np.array([place.beds for place in places], dtype=float)
    counted = np.array([place.patients for place in places], dtype=float)
    admitted_share = np.minimum(beds / np.maximum(np.fmax(demand, counted), 1e-9), 1)
    return Futures(
        as_of=outbreak.as_of,
        regions=outbreak.names,
        disease=settings.disease,
        ward=ward,
        history_days=history_days,
        infections=infections,
        fatality=alpha,
        seek_delay_days=delays.astype(np.int64),
        unisolated_days=settings.unisolated_days,
        beds=outbreak.beds(1, days).T,
        beds_today=beds,
        admitted_share=admitted_share,
        patients_today=np.where(np.isnan(counted), np.minimum(demand, beds), counted),
        mixing=mixing_matrix(outbreak),
        susceptible=susceptible(outbreak),
        reported_share=settings.reported_share,
    )


def seek_delays(outbreak: Outbreak) -> Ints:
    """Each region's days from onset to seeking a bed: as measured there, or else the setting.

    A measured delay is a mean, and some patients come sooner. So it is never taken to be so long
    that a bed would prevent nothing.
    """
    settings = outbreak.settings
    measured = np.array([r.place.measured_delay_days for r in outbreak.regions], dtype=float)
    delays = np.minimum(np.floor(measured + 0.5), longest_seek_delay(settings))
    return np.where(np.isnan(measured), settings.seek_delay_days, delays).astype(np.int64)


def longest_seek_delay(settings: Settings) -> int:
    last = min(settings.unisolated_days, settings.discharge_day or settings.unisolated_days) - 1
    return max(settings.seek_delay_days, last)


def history_days_needed(settings: Settings) -> int:
    """How far back an infection can be and still cause a death or fill a bed tomorrow."""
    disease, delay = settings.disease, longest_seek_delay(settings)
    in_bed = delay + wards.bed_profile(settings.ward, disease, settings.fatality, delay).shape[-1]
    return disease.onset_lag_days + max(len(disease.death_kernel), in_bed)


def susceptible(outbreak: Outbreak) -> Floats:
    """Each region's population less its true cases so far; infinity where it is unknown."""
    people = np.array([region.place.population or np.inf for region in outbreak.regions])
    reported = np.array([region.cases.total for region in outbreak.regions])
    return np.maximum(people - reported / outbreak.settings.reported_share, 0)


def batches(draws: int) -> list[slice]:
    return [slice(first, min(first + BATCH_DRAWS, draws)) for first in range(0, draws, BATCH_DRAWS)]
