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
    """The harm of one infection, and of one patient turned away. All are (draw, region).

    Patients count only from `first_day` on.

    Attributes:
        per_background: The harm of turning away a non-case of the background.
        per_seeker: The harm of each patient who seeks a bed, whether they find one or not.
    """

    per_infection: Floats
    per_refusal: Floats
    first_day: int = 0
    per_background: Floats | float = 0.0
    per_seeker: Floats | float = 0.0

    @classmethod
    def deaths(cls, loop: ClosedLoop) -> "Harm":
        """Among those infected from tomorrow: alpha of them, if today's share finds a bed."""
        if loop.saved is None:
            return cls(loop.fatality, np.zeros(loop.fatality.shape))
        first_day = loop.onset_lag_days + int(loop.seek_delay_days.max())
        refused_today = 1 - loop.admitted_share
        return cls(loop.fatality, loop.saved, first_day, per_seeker=-loop.saved * refused_today)

    @classmethod
    def days_without_a_bed(cls, loop: ClosedLoop, weight: Floats | float = 1.0) -> "Harm":
        """A whole stay for each patient who is turned away, whether a case or not."""
        waits = loop.background.in_bed.sum(axis=0) if loop.background else 0.0
        stays = weight * loop.in_bed.sum(axis=0)
        return cls(np.zeros(loop.fatality.shape), stays, per_background=weight * waits)

    def of(self, course: Course) -> Floats:
        """The harm done over the horizon, by (draw, region)."""
        harm, days = self.per_infection * course.infections.sum(axis=0), slice(self.first_day, None)
        if self.per_refusal.any():
            seeking, admitted = (one[days].sum(axis=0) for one in (course.seeking, course.admitted))
            harm += self.per_refusal * (seeking - admitted) + self.per_seeker * seeking
        if course.background and np.any(self.per_background):
            refused = course.seeking[days] - course.admitted[days] + course.referred[days]
            harm += self.per_background * (course.background.per_case[days] * refused).sum(axis=0)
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
    per_patient = harm.per_refusal, harm.per_background, harm.per_seeker
    compiled.run_backwards(
        loop.parameters(course.beds, mixing),
        compiled.Days(
            *map(by_cell, (*daily, course.taken, course.pool, course.exposure, course.beds))
        ),
        np.array(harm.per_infection, dtype=float).ravel(),
        by_cell(np.array(np.broadcast_arrays(*per_patient))),
        harm.first_day,
        kept.ravel(),
        by_cell(np.zeros((1, *shape[1:])) if exported is None else exported),
        by_cell(bed),
        by_cell(exposure),
        regret.ravel(),
    )
    return Prices(bed, exposure, regret)
