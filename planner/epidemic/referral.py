"""Referral: patients who find no bed at home go to the nearest free one within reach.

Each day every region admits its own patients first. Then, in round k, it offers those who are left
and willing to the k-th nearest region that has wards. A region that is offered more patients than
it has free beds takes the same share of every offer.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.epidemic.arrays import Floats, Ints

_MOST_KNOWN = 16  # Sets of regions with wards whose rounds are kept: every batch asks for the same.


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
        if (nearest := self._known.get(key := has_wards.tobytes())) is not None:
            return nearest
        open_to = (self._ranked >= 0) & has_wards[self._ranked]
        order = np.argsort(~open_to, axis=0, kind="stable")[: open_to.sum(axis=0).max()]
        nearest = np.take_along_axis(np.where(open_to, self._ranked, -1), order, axis=0)
        if len(self._known) >= _MOST_KNOWN:
            self._known.clear()
        self._known[key] = nearest = np.ascontiguousarray(nearest)
        return nearest

    @cached_property
    def _known(self) -> dict[bytes, Ints]:
        return {}

    @cached_property
    def _ranked(self) -> Ints:
        within = np.isfinite(self.distance)
        ranked = np.argsort(self.distance, axis=1, kind="stable")[:, : within.sum(axis=1).max()]
        return np.where(np.take_along_axis(within, ranked, axis=1), ranked, -1).T
