"""Linear lower bounds on functions of the new beds, which are shaped (region, slot)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from planner.epidemic.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cuts:
    """One cut for each part of each region: part >= level - doubt + slopes . new beds there.

    `level` and `doubt` are (region, part), and `slopes` is (region, part, slot). With its doubt a
    cut is proven. Without, it is the better guide to a good plan.
    """

    level: Floats
    slopes: Floats
    doubt: Floats

    def at(self, new_beds: Floats) -> Floats:
        return self.level + np.einsum("rpk,rk->rp", self.slopes, new_beds)

    def of_region(self, region: int) -> "Cuts":
        one = slice(region, region + 1)
        return Cuts(self.level[one], self.slopes[one], self.doubt[one])


@dataclass(frozen=True, eq=False)
class WholeCut:
    """objective >= level + slopes . new beds, proven for every plan."""

    level: float
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """The objective at some new beds, with cuts on its parts and perhaps on the whole."""

    value: float
    parts: Cuts
    whole: WholeCut | None = None


class Objective(Protocol):
    """A function of the new beds that is to be made small, with its slopes."""

    def value(self, new_beds: Floats) -> float: ...

    def trial(self, new_beds: Floats, *, whole: bool = False) -> Trial: ...


class Separable(Objective, Protocol):
    """An objective that is split into parts that each depend on one region's beds.

    Where regions affect each other, the split is made about one plan, the *anchor*, and is exact
    only there. Cuts on the parts hold until the next anchor.
    """

    @property
    def parts(self) -> int:
        """The number of parts in each region."""

    @property
    def coupled(self) -> bool:
        """Whether the split depends on the anchor."""

    def anchor(self, new_beds: Floats) -> Trial: ...

    def floor(self) -> Cuts:
        """Flat cuts: what each part comes to with ample beds."""


def secants(by_slot: Callable[[Floats], Floats], new_beds: Floats) -> Cuts:
    """Cuts on a function with one convex part for each slot, which depends on that slot alone.

    A line through two neighbouring whole numbers of beds lies under it at every whole number.
    """
    below = np.floor(new_beds + 1e-6)
    values = by_slot(below)
    slopes = by_slot(below + 1) - values
    one_slot = slopes[..., None] * np.eye(new_beds.shape[1])
    return Cuts(values - slopes * below, one_slot, np.zeros(values.shape))
