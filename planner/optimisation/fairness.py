"""The fairness floor: the share of each region's forecast need for beds that must be met."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from planner.epidemic.arrays import Floats
from planner.epidemic.bed_prices import Harm, price_beds
from planner.epidemic.closed_loop import ClosedLoop

if TYPE_CHECKING:
    from planner.optimisation.problem import Options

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
    base_beds: Floats
    options: "Options"
    open_loops: Sequence[ClosedLoop] = ()

    def at_home(self) -> "Fairness":
        """The floor as met by each region's own beds."""
        return replace(self, open_loops=())

    def of_region(self, region: int) -> "Fairness":
        one = slice(region, region + 1)
        return Fairness(self.floor, self.needed[:, one], self.base_beds[:, one], self.options)

    @cached_property
    def claims(self) -> Floats:
        """By region, its whole need in bed-days. Infinite where that is too little to count."""
        total = (self.needed.mean(axis=0) @ self.options.in_slot).sum(axis=1)
        return np.where(total >= LEAST_BED_DAYS, total, np.inf)

    def unmet(self, new_beds: Floats) -> Floats:
        """(region, slot): the share of the region's whole need that goes unmet in each slot."""
        beds, needed = self._beds(new_beds), self.needed
        if self.open_loops:
            guests = [
                loop.referred_beds(loop.run(beds[:, None], capped=False))
                for loop in self.open_loops
            ]
            needed = needed + np.moveaxis(np.concatenate(guests, axis=1), 0, -1)
        short = np.maximum(needed - beds.T, 0).mean(axis=0)
        return short @ self.options.in_slot / self.claims[:, None]

    def shares(self, new_beds: Floats) -> Floats:
        return 1 - self.unmet(new_beds).sum(axis=1)

    def is_met(self, new_beds: Floats) -> bool:
        return bool(self.shares(new_beds).min() >= self.floor - TOLERANCE)

    def bed_prices(self, new_beds: Floats, weights: Floats) -> Floats:
        """(day, draw, region): the rise in `weights` . `shares` with a bed, under referral."""
        beds, prices = self._beds(new_beds)[:, None], []
        for loop in self.open_loops:
            harm = Harm.days_without_a_bed(loop, weights / self.claims)
            prices.append(price_beds(loop, loop.run(beds, capped=False), harm).bed)
        return np.concatenate(prices, axis=1)

    def _beds(self, new_beds: Floats) -> Floats:
        return self.base_beds + self.options.in_slot @ new_beds.T
