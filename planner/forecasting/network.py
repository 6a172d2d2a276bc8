"""Which regions are within reach of each other, for referral."""

import numpy as np

from planner.epidemic.referral import Referral
from planner.outbreak import Outbreak
from planner.outbreak.distances import distances_km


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
