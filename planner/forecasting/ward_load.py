"""How many more patients the wards hold than the reported cases explain.

Cases go unreported, suspected cases wait for their tests, and stays run long. A plan that knows
nothing of this takes a full ward for one with room to spare. Where today's patients were counted,
they give the factor, and the need for beds is raised by it everywhere.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax, stdtr

from planner.epidemic.wards import Ward, bed_profile
from planner.outbreak import Outbreak

WINDOW_DAYS = 14  # Those in bed today fell ill in about the middle of these.
PRIOR_SD, REGION_SD, TAIL_DEGREES = 0.35, 0.25, 4  # Of the log of the factor.
SMALLEST, LARGEST = 1.15, 3.0  # Less is within chance. Empty wards never lower the need.
FULL_SHARE = 0.95  # A ward so full only shows that the need is at least its beds.
FEWEST_EXPECTED = 3.0


def ward_of(outbreak: Outbreak) -> Ward:
    return replace(outbreak.settings.ward, load=ward_load(outbreak))


def ward_load(outbreak: Outbreak) -> float:
    settings, places = outbreak.settings, [region.place for region in outbreak.regions]
    if settings.method == "least-squares" or all(place.patients is None for place in places):
        return 1.0
    stay = bed_profile(settings.ward, settings.disease, settings.fatality, settings.seek_delay_days)
    expected = (
        outbreak.recent_cases(WINDOW_DAYS) / WINDOW_DAYS * stay.sum() / settings.reported_share
    )
    counted, beds = np.array([(place.patients, place.beds) for place in places], dtype=float).T
    if settings.referral_in_use == "yes":  # A ward's patients are then not its region's alone.
        counted, beds = np.array([[np.nansum(counted)], [beds[counted >= 0].sum()]])
        expected = expected.sum(keepdims=True)
    used = (beds > 0) & (counted >= 0) & (expected >= FEWEST_EXPECTED)
    counted, beds, expected = counted[used], beds[used], expected[used]

    grid = np.linspace(-2, 2, 161)[:, None]
    sd = np.sqrt(REGION_SD**2 + 1 / expected)
    off = (grid - np.log((counted + 0.5) / expected)) / sd
    as_counted = -(TAIL_DEGREES + 1) / 2 * np.log1p(off**2 / TAIL_DEGREES)
    fits = np.where(counted >= FULL_SHARE * beds, np.log(stdtr(TAIL_DEGREES, off)), as_counted)
    load = float(np.exp(softmax(fits.sum(axis=1) - (grid[:, 0] / PRIOR_SD) ** 2 / 2) @ grid[:, 0]))
    return round(min(load, LARGEST), 2) if load >= SMALLEST else 1.0
