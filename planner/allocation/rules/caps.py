"""Caps on the number of facilities of a type: in all, and in any one region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.allocation.rules.facilities import Build, facility_type
from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.optimisation.plans import PlannedOpening


@dataclass(frozen=True, eq=False)
class Cap:
    """How many of one type may open besides those committed. Infinite where there is no cap.

    `counted` is 1 for each option of that type, and `per_region` is (region,).
    """

    facility: str
    counted: Floats
    in_all: float
    per_region: Floats

    def left_in_all(self, units: Floats) -> float:
        return self.in_all - float(units.sum(axis=0) @ self.counted)

    def left_by_region(self, units: Floats) -> Floats:
        return self.per_region - units @ self.counted

    def allows(self, units: Floats) -> bool:
        return self.left_in_all(units) >= 0 and bool((self.left_by_region(units) >= 0).all())


def caps_of(
    outbreak: Outbreak, options: Sequence[Build], committed: Sequence[PlannedOpening]
) -> Iterator[Cap]:
    """Commitments stand even where they pass a cap. They then leave room for no more."""
    for facility in outbreak.resources.facilities:
        counted = np.array([option.facility == facility for option in options], dtype=float)
        given = facility.most_in_all, facility.most_per_region
        if given == (None, None) or not counted.any():
            continue
        has = np.zeros(len(outbreak.regions))
        for opening in committed:
            if facility_type(outbreak, opening.facility) == facility:
                has[outbreak.names.index(opening.region)] += opening.units
        in_all, per_region = (np.inf if most is None else most for most in given)
        yield Cap(
            facility.name, counted, max(in_all - has.sum(), 0.0), np.maximum(per_region - has, 0)
        )
