"""The master programme: the limits, and what the cuts have shown of the objective so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.allocation.rules.cuts import Cuts, WholeCut
from planner.allocation.rules.fairness import TOLERANCE, Fairness
from planner.allocation.rules.limits import Limits
from planner.allocation.rules.model import build_model
from planner.allocation.search.highs import NO_STOP, Answer, Programme, Stop
from planner.epidemic.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """`units` is None if no plan was found. `bound` is the least that the objective can be."""

    units: Floats | None
    bound: float


class Master:
    """HiGHS works to absolute tolerances, so it is given the objective divided by `scale`."""

    def __init__(
        self, limits: Limits, fairness: Fairness | None, parts: int = 1, scale: float = 1.0
    ) -> None:
        self.limits, self._fairness, self._scale = limits, fairness, scale
        self.programme = Programme(build_model(limits, parts, fairness.floor if fairness else 0.0))
        self._columns = self.programme.columns
        self._beds = self._columns["new_beds"].reshape(len(limits.regions), len(limits.slot_days))
        self._part_rows: list[int] = []
        self._held: list[Cuts] = []

    def hold_cuts(self, cuts: Sequence[Cuts]) -> None:
        """Makes these the cuts on the parts. If they follow on from the last, only adds the new."""
        if self._held and self._held[0] is not cuts[0]:
            self.programme.delete_rows(np.array(self._part_rows, dtype=np.int64))
            self._part_rows, self._held = [], []
        if new := cuts[len(self._held) :]:
            first = self.programme.row_count
            self._add_part_rows("part", new, self._scale)
            self._part_rows += range(first, self.programme.row_count)
            self._held += new

    def add_whole_cut(self, cut: WholeCut) -> None:
        columns = np.concatenate([self._columns["total"], self._beds.ravel()])
        values = np.concatenate([[1.0], -cut.slopes.ravel() / self._scale])
        self.programme.add_rows(columns[None], values[None], np.array([cut.level / self._scale]))

    def solve(
        self,
        *,
        relaxed: bool,
        charges: Floats | float = 0.0,
        proven: bool = False,
        stop: Stop = NO_STOP,
        start: Floats | None = None,
    ) -> Solution:
        """The least of the objective plus the `charges` for each unit of each option."""
        costs = np.broadcast_to(charges / self._scale, self.limits.nothing().shape)
        self.programme.set_costs(self._columns["units"], costs)
        self.programme.set_bounds(self._columns["caution"], float(proven), float(proven))
        scaled = Stop(stop.gap / self._scale, stop.nodes, stop.deadline)
        answer = self.answer(relaxed=relaxed, stop=scaled, start=start)
        units = None if answer.values is None else self.units(answer.values)
        return Solution(units, answer.bound * self._scale)

    def answer(self, *, relaxed: bool, stop: Stop, start: Floats | None = None) -> Answer:
        """Solves the programme as it stands, adding cuts for the fairness floor as needed."""
        while True:
            answer = self.programme.solve(relaxed=relaxed, stop=stop, start=start)
            if answer.values is None or not self._cut_unfair(answer.values):
                return answer

    def units(self, values: Floats) -> Floats:
        return np.maximum(values[self._columns["units"]], 0).reshape(self.limits.nothing().shape)

    def _cut_unfair(self, values: Floats) -> bool:
        """Adds cuts for the regions that miss the floor, and says whether there were any."""
        if self._fairness is None:
            return False
        new_beds = self.units(values) @ self.limits.opens
        cuts = self._fairness.cuts(new_beds)
        floor = self._fairness.floor - values[self._columns["lowered"]]
        misses = 1 - cuts.at(new_beds).sum(axis=1) < floor - TOLERANCE
        if misses.any():
            self._add_part_rows("unmet", [cuts], 1.0, misses)
        return bool(misses.any())

    def _add_part_rows(
        self,
        variable: str,
        cuts: Sequence[Cuts],
        scale: float,
        regions: NDArray[np.bool_] | slice = slice(None),
    ) -> None:
        """part - slopes . new beds + doubt x caution >= level."""
        level, slopes, doubt = (
            np.array([getattr(one, name)[regions] for one in cuts]) / scale
            for name in ("level", "slopes", "doubt")
        )
        one = np.ones((*level.shape, 1), dtype=np.int64)
        parts = self._columns[variable].reshape(len(self._beds), -1, 1)[regions]
        beds = np.broadcast_to(self._beds[regions, None], slopes.shape)
        columns = np.concatenate([one * parts, beds, one * self._columns["caution"]], axis=-1)
        values = np.concatenate([one, -slopes, doubt[..., None]], axis=-1)
        shape = level.size, values.shape[-1]
        self.programme.add_rows(columns.reshape(shape), values.reshape(shape), level.ravel())
