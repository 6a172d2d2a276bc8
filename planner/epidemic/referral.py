"""Referral: patients who find no bed at home go to the nearest free one within reach.

Each day every region admits its own patients first. Then, in round k, it offers those who are left
and willing to the k-th nearest region that has wards. A region that is offered more patients than
it has free beds takes the same share of every offer.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.epidemic.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Referral:
    """Who may go where.

    Attributes:
        distance: (from region, to region), in any unit. Infinite beyond reach, and at home.
        willing_share: Of those who are offered a bed elsewhere, the share who go.
        delay_days: The extra time for which they transmit, at home.
        most_per_day: Transfers, in all regions together.
    """

    distance: Floats
    willing_share: float
    delay_days: float
    most_per_day: float = np.inf

    def nearest(self, has_wards: np.ndarray) -> Ints:
        """(round, region): the region to which it offers its patients, or -1 for none."""
        ranks, regions = np.nonzero(open_to := (self._ranked >= 0) & has_wards[self._ranked])
        rounds = open_to.cumsum(axis=0)[ranks, regions] - 1
        nearest = np.full((rounds.max(initial=-1) + 1, len(has_wards)), -1, dtype=np.int64)
        nearest[rounds, regions] = self._ranked[ranks, regions]
        return nearest

    @cached_property
    def _ranked(self) -> Ints:
        within = np.isfinite(self.distance)
        ranked = np.argsort(self.distance, axis=1, kind="stable")[:, : within.sum(axis=1).max()]
        return np.where(np.take_along_axis(within, ranked, axis=1), ranked, -1).T
