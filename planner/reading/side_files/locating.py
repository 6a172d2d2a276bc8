"""The region in which a site lies, from its coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats
from planner.outbreak.distances import great_circle_km
from planner.reading.side_files.geometry import Outline, km_outside

OFFSHORE_KM = 3  # A site may be this far beyond a simplified outline, and still belong to it.
# Without an outline, a region is taken to reach this share of the way to the next one's centre,
REACH_SHARE = 0.75
LEAST_REACH_KM, MOST_REACH_KM = 50, 150  # and no less or more than this.


@dataclass(frozen=True)
class Locator:
    """`centres` include those of regions that are left out, so that their sites stay with them."""

    centres: Mapping[str, Floats]
    outlines: Mapping[str, Outline]

    def region_at(self, point: Floats) -> str | None:
        """The outline that holds it, or else the nearest centre. None if it is plainly outside."""
        beyond = {name: km_outside(outline, point) for name, outline in self.outlines.items()}
        if beyond and min(beyond.values()) <= OFFSHORE_KM:
            return min(beyond, key=lambda name: (beyond[name], self.km_to(name, point)))
        undrawn = [name for name in self.centres if name not in self.outlines]
        if not undrawn:
            return None
        nearest = min(undrawn, key=lambda name: self.km_to(name, point))
        centre = self.centres[nearest]
        spacing = min((self.km_to(n, centre) for n in self.centres if n != nearest), default=100)
        reach = np.clip(REACH_SHARE * spacing, LEAST_REACH_KM, MOST_REACH_KM)
        return nearest if self.km_to(nearest, point) <= reach else None

    def km_to(self, region: str, point: Floats) -> float:
        return float(great_circle_km(point, self.centres[region]))
