"""What happens under any decisions, in every future."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from planner.allocation.rules.limits import capacity
from planner.allocation.rules.moves import removals
from planner.allocation.rules.reserve import first_funded_day
from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import batches, changed_loop, close_loop
from planner.epidemic.closed_loop import ClosedLoop, Course
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Decisions
from planner.support.cores import each

AS_USUAL = Decisions()
# Every step that simulates the same futures shares their loops, which go when the futures do.
_loops: WeakKeyDictionary[Futures, list[ClosedLoop]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Outcome:
    """Totals over the horizon by (draw, region), but for the last two.

    Attributes:
        patient_costs: (draw, day). To the end of each day.
        in_use: (draw, move). The beds in use where each new move closes, on that morning.
    """

    regional_cases: Floats
    regional_deaths: Floats
    seeking: Floats
    admitted: Floats
    patient_costs: Floats
    in_use: Floats

    @property
    def cases(self) -> Floats:
        return self.regional_cases.sum(axis=1)

    @property
    def deaths(self) -> Floats:
        return self.regional_deaths.sum(axis=1)

    def admitted_share(self, axis: int) -> Floats:
        """Of the patients pooled along `axis`. Where there are none, nobody is turned away."""
        seeking, admitted = self.seeking.sum(axis=axis), self.admitted.sum(axis=axis)
        return np.divide(admitted, seeking, out=np.ones(seeking.shape), where=seeking > 0)


class Simulator:
    """The closed loop of an outbreak's futures. No region has more cases than it has people."""

    def __init__(self, outbreak: Outbreak, futures: Futures) -> None:
        self.outbreak, self.futures = outbreak, futures
        if futures not in _loops:
            _loops[futures] = each(close_loop, list(batches(futures)))
        self.loops = _loops[futures]
        self._outcomes: dict[Decisions, Outcome] = {}

    def under(self, outbreak: Outbreak, **care: Any) -> "Simulator":
        """The same transmission, with other settings, and other `care` as in `with_changes`."""
        other = copy(self)
        other.outbreak, other.futures, other._outcomes = outbreak, replace(self.futures, **care), {}
        if care.keys() - {"referral"}:
            other.loops = each(
                lambda pair: changed_loop(*pair),
                list(zip(self.loops, batches(other.futures), strict=True)),
            )
        else:
            other.loops = [replace(loop, **care) for loop in self.loops]
        return other

    def outcome(self, decisions: Decisions) -> Outcome:
        if decisions not in self._outcomes:
            self._outcomes[decisions] = self._simulate(decisions)
        return self._outcomes[decisions]

    def beds_needed_and_used(self, decisions: Decisions) -> NDArray[np.float32]:
        """`Futures.beds_needed` on the paths of `decisions` and after referral, and beds in use.

        Both are (draw, region, day).
        """
        run, beds = self._runner(decisions), np.empty((2, *self.futures.beds.shape), np.float32)

        def fill(batch: tuple[slice, ClosedLoop]) -> None:
            part, loop = batch
            course, futures = run(loop), self.futures.take(part)
            history = futures.infections[..., : futures.history_days]
            paths = np.concatenate([history, np.moveaxis(course.infections, 0, -1)], axis=-1)
            guests = np.moveaxis(loop.referred_beds(course), 0, -1)
            beds[0, part] = np.maximum(replace(futures, infections=paths).beds_needed() + guests, 0)
            beds[1, part] = np.moveaxis(course.occupied, 0, -1)

        each(fill, self.loops_by_draw())
        return beds

    def loops_by_draw(self) -> list[tuple[slice, ClosedLoop]]:
        """Each loop, after the draws that it holds."""
        ends = accumulate(len(loop.fatality) for loop in self.loops)
        return [
            (slice(end - len(loop.fatality), end), loop)
            for end, loop in zip(ends, self.loops, strict=True)
        ]

    def courses(self, decisions: Decisions) -> Iterator[tuple[ClosedLoop, Course]]:
        run = self._runner(decisions)
        return ((loop, run(loop)) for loop in self.loops)

    def _runner(self, decisions: Decisions) -> Callable[[ClosedLoop], Course]:
        beds = capacity(self.outbreak, decisions, self.futures.days)[:, None]
        removed = removals(self.outbreak, decisions.moves)
        return lambda loop: loop.run(beds, removals=removed)

    def _simulate(self, decisions: Decisions) -> Outcome:
        settings, run = self.outbreak.settings, self._runner(decisions)
        removed, funded = removals(self.outbreak, decisions.moves), first_funded_day(self.outbreak)

        def totals(loop: ClosedLoop) -> tuple[Floats, ...]:
            course, alive = run(loop), loop.in_bed[0]
            costs = np.zeros(course.admitted.shape[:2])
            for price, amounts, weights in (
                (settings.care_cost_per_patient_day, course.occupied, np.ones(alive.shape)),
                (settings.cost_per_admission, course.admitted, alive),
                (settings.transfer_cost, course.referred, alive),
            ):
                if price:
                    costs[funded:] += price * np.einsum("tdr,dr->td", amounts[funded:], weights)
            cases, seeking, admitted = (
                daily.sum(axis=0) for daily in (course.infections, course.seeking, course.admitted)
            )
            in_use = loop.in_use(course, removed)
            return cases, cases * loop.fatality, seeking, admitted, costs.cumsum(axis=0).T, in_use

        return Outcome(*map(np.concatenate, zip(*each(totals, self.loops), strict=True)))
