"""What a bed is worth: the backward pass through the closed loop.

But for `min`, the loop is linear. So its course is one feasible point of a linear programme that
may admit any a(t) >= 0 with a(t) <= q(t) and occupied(t) <= beds(t). The pass prices each day's
admission and puts that price, if positive, on whichever of the two limits stopped it. The prices
are feasible in the dual programme. By weak duality they give a lower bound on the harm for *every*
number of beds, whether or not the loop is convex there.

With referral, the pass also runs back through each day's rounds. Nearest first is not the best
triage, so the prices are then only the slopes of the harm, and bound nothing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import ClosedLoop, Course, by_cell


@dataclass(frozen=True, eq=False)
class Harm:
    """The harm of one infection, and of one patient turned away. Both are (draw, region).

    Patients who are turned away before `first_day` do not count. No new bed may open before it.
    """

    per_infection: Floats
    per_refusal: Floats
    first_day: int = 0

    def of(self, course: Course) -> Floats:
        """The harm done over the horizon, by (draw, region)."""
        harm = self.per_infection * course.infections.sum(axis=0)
        if self.per_refusal.any():
            seeking, admitted = (one[self.first_day :] for one in (course.seeking, course.admitted))
            harm += self.per_refusal * (seeking.sum(axis=0) - admitted.sum(axis=0))
        return harm


@dataclass(frozen=True, eq=False)
class Prices:
    """The dual solution. For any beds B', with B the beds of the course, in each draw:

        harm(B') >= harm(B) - regret - sum of bed (B' - B)

    Attributes:
        bed: (day, draw, region). The harm that one more bed on that day prevents.
        exposure: (day, draw, region). The harm that one more unit of infectious pool does there.
        regret: (draw, region). What might have been gained by keeping beds for later patients.
    """

    bed: Floats
    exposure: Floats
    regret: Floats


def price_beds(
    loop: ClosedLoop, course: Course, harm: Harm, exported: NDArray[Any] | None = None
) -> Prices:
    """The prices along an uncapped `course`.

    `exported`, where given, fixes the harm that a unit of each region's pool does in the other
    regions, so that no region's prices depend on another's.
    """
    from planner.epidemic import compiled

    shape = course.admitted.shape
    bed, exposure = np.empty(shape), np.empty(shape)
    regret, kept, mixing = np.zeros(shape[1:]), np.ones(shape[1:]), loop.mixing
    if exported is not None and mixing is not None:
        kept, mixing = kept * np.diagonal(mixing), None
    daily = (course.infections, course.admitted, course.seeking, course.referred, course.housed)
    compiled.run_backwards(
        loop.parameters(course.beds, mixing),
        compiled.Days(
            *map(by_cell, (*daily, course.occupied, course.pool, course.exposure, course.beds))
        ),
        np.array(harm.per_infection, dtype=float).ravel(),
        np.array(harm.per_refusal, dtype=float).ravel(),
        kept.ravel(),
        by_cell(np.zeros((1, *shape[1:])) if exported is None else exported),
        by_cell(bed),
        by_cell(exposure),
        regret.ravel(),
    )
    return Prices(bed, exposure, regret)
