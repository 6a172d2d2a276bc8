"""The fairness floor: the share of each region's forecast need for beds that must be met."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.allocation.rules.cuts import Cuts, secants
from planner.allocation.rules.limits import Limits
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import ClosedLoop

# A region that expects to need fewer bed-days than about one patient's stay has no claim on a ward.
LEAST_BED_DAYS = 7.0
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Fairness:
    """Need is counted in bed-days, on the forecast paths, from the first day a new bed can open.

    It does not move with the plan, so a region cannot meet its floor by having fewer cases because
    of beds elsewhere, and what it leaves unmet is convex in its own beds. With referral, the
    `open_loops` of those paths say where patients find a bed, and it is convex no more.
    """

    floor: float
    needed: Floats
    limits: Limits
    open_loops: Sequence[ClosedLoop] = ()

    def of_region(self, region: int) -> "Fairness":
        return Fairness(self.floor, self.needed[:, [region]], self.limits.of_region(region))

    def unmet(self, new_beds: Floats) -> Floats:
        """(region, slot): the share of the region's whole need that goes unmet in each slot."""
        beds, needed = self.limits.daily_beds(new_beds), self.needed
        if self.open_loops:
            guests = [
                loop.referred_beds(loop.run(beds[:, None], capped=False))
                for loop in self.open_loops
            ]
            needed = needed + np.moveaxis(np.concatenate(guests, axis=1), 0, -1)
        return np.maximum(needed - beds.T, 0).mean(axis=0) @ self.limits.in_slot / self.claims

    @cached_property
    def claims(self) -> Floats:
        """(region, 1): its whole need in bed-days. Infinite where that is too little to count."""
        total = (self.needed.mean(axis=0) @ self.limits.in_slot).sum(axis=1, keepdims=True)
        return np.where(total >= LEAST_BED_DAYS, total, np.inf)

    def shares(self, new_beds: Floats) -> Floats:
        return 1 - self.unmet(new_beds).sum(axis=1)

    def is_met(self, new_beds: Floats) -> bool:
        return bool(self.shares(new_beds).min() >= self.floor - TOLERANCE)

    def cuts(self, new_beds: Floats) -> Cuts:
        return secants(self.unmet, new_beds)


def allowed(units: Floats, limits: Limits, fairness: Fairness | None) -> bool:
    """Whether a plan keeps to every limit, and to the floor if there is one."""
    return limits.allow(units) and (fairness is None or fairness.is_met(units @ limits.opens))
