"""Draws of the future in the closed loop, where they answer to beds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import batches, changed_loop, close_loop, open_loop
from planner.epidemic.closed_loop import ClosedLoop
from planner.epidemic.futures import Futures
from planner.support.cores import each

Value = TypeVar("Value")

_MOST_KEPT_CELLS = (
    20_000  # Draws times regions. A second set of larger loops takes too much memory.
)


@dataclass(frozen=True, eq=False)
class Batch:
    """As many draws as stay in the processor's cache, and their place in the ensemble."""

    draws: slice
    loop: ClosedLoop


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Plans are chosen on an *in-sample* ensemble, and judged on an *out-of-sample* one.

    `calibrated` are the futures on which transmission was set, before any change of care.
    """

    futures: Futures
    batches: tuple[Batch, ...]
    calibrated: Futures

    @classmethod
    def of(cls, futures: Futures) -> "Ensemble":
        loops = each(close_loop, list(batches(futures)))
        ends = np.cumsum([len(loop.fatality) for loop in loops]).tolist()
        return cls(futures, tuple(map(Batch, map(slice, [0, *ends], ends), loops)), futures)

    def under(self, **care: Any) -> "Ensemble":
        """The same transmission with other care, given as new values for fields of `Futures`."""
        futures = replace(self.futures, **care)

        def changed(batch: Batch) -> Batch:
            if care.keys() == {"referral"}:  # It changes no kernel, so the arrays can be shared.
                return Batch(batch.draws, replace(batch.loop, **care))
            return Batch(batch.draws, changed_loop(batch.loop, futures.take(batch.draws)))

        return Ensemble(futures, tuple(self.map(changed)), self.calibrated)

    @property
    def doubts_beds(self) -> bool:
        """Whether a bed does more in some draw than the least that it may."""
        return bool((self.futures.bed_effect > self.futures.ward.least_effect).any())

    def weakest(self, batch: Batch) -> ClosedLoop:
        """The batch's loop, if a bed has its least effect in every draw."""
        if not self.doubts_beds:
            return batch.loop
        if (loop := self._weakest.get(batch.draws.start)) is None:
            least = np.array(self.futures.ward.least_effect)
            loop = close_loop(replace(self.calibrated.take(batch.draws), bed_effect=least))
            if self.calibrated is not self.futures:
                loop = changed_loop(loop, replace(self.futures.take(batch.draws), bed_effect=least))
            if self.futures.fatality.size <= _MOST_KEPT_CELLS:
                self._weakest[batch.draws.start] = loop
        return loop

    @cached_property
    def _weakest(self) -> dict[int, ClosedLoop]:
        return {}

    def map(self, work: Callable[[Batch], Value]) -> list[Value]:
        return each(work, self.batches)

    def gather(self, work: Callable[[Batch], Iterable[Floats]]) -> list[Floats]:
        """Each of the (draw, ...) arrays that `work` gives, over all the draws."""
        return [np.concatenate(parts) for parts in zip(*self.map(work), strict=True)]

    @cached_property
    def beds_needed(self) -> Floats:
        """(draw, region, day), on the forecast's own paths."""
        return self.futures.beds_needed()

    @cached_property
    def open_loops(self) -> tuple[ClosedLoop, ...]:
        """Each batch with the forecast's own infections, whatever the beds."""
        return tuple(open_loop(self.futures.take(batch.draws)) for batch in self.batches)
