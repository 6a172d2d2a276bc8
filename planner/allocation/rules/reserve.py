"""What is set aside for patients, whose number and so whose cost no plan can fix."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import seek_delays
from planner.epidemic.futures import Futures
from planner.epidemic.wards import bed_profile


@dataclass(frozen=True)
class FullBeds:
    """The most that a bed's patients can cost, in any future: that of a bed that is always full.

    The stays of a bed's admissions add up to no more than its days so far, plus what is left of the
    stay in progress. That limits the admissions.
    """

    per_day: float
    per_bed: float

    @classmethod
    def of(cls, outbreak: Outbreak, futures: Futures) -> "FullBeds":
        shortest_stay, longest_left = np.inf, 0.0
        # The extremes lie where every patient dies, or none does.
        for delay, fatality in product(np.unique(seek_delays(futures)), (0.0, 1.0)):
            profile = bed_profile(futures.ward, futures.disease, fatality, int(delay))
            profile = profile[profile > 1e-9]
            if profile.size:
                days_left = np.cumsum(profile[::-1])[::-1] / profile
                shortest_stay = min(shortest_stay, days_left[0])
                longest_left = max(longest_left, days_left.max() - 1)
        settings = outbreak.settings
        admission = settings.cost_per_admission + settings.transfer_cost * bool(futures.referral)
        per_bed_day = admission / shortest_stay
        per_day = settings.care_cost_per_patient_day + per_bed_day
        return cls(float(per_day), float(per_bed_day * longest_left))

    def cost(self, beds: Floats) -> Floats:
        """To the end of each day, for the most `beds` that have been open by then."""
        beds = np.maximum.accumulate(beds)
        return self.per_day * np.cumsum(beds) + self.per_bed * beds


def reserve_for(costs: Floats, room: Floats, chance: float) -> Floats:
    """By day, what covers the patients' `costs`, (draw, day), in all futures but the dearest.

    The dearest are those that most exceed the `room` that building and running leave. A fresh
    future is dearer than all but k of n others with the chance (k + 1) / (n + 1), and that sets k.
    """
    spared = max(math.floor(chance * (len(costs) + 1) + 1e-9) - 1, 0)
    excess = np.where(costs > 0, costs - room, -np.inf).max(axis=1)
    return costs[np.argsort(excess, kind="stable")[: len(costs) - spared]].max(axis=0)


def fewest_futures(chance: float) -> int:
    """With fewer, even a reserve for the dearest of them is overrun more often than `chance`."""
    return math.ceil(min(1 / chance, 1e9) - 1e-9) - 1


def first_funded_day(outbreak: Outbreak) -> int:
    """The future day from which patients are charged: that of the first funds, if there are any."""
    dates = [funding.date for funding in outbreak.resources.funds]
    return max((min(dates) - outbreak.as_of).days - 1, 0) if dates else 0
