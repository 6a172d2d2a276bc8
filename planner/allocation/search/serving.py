"""The share of patients who find a bed, and a harm whose least value makes that share largest."""

from dataclasses import dataclass, fields

import numpy as np

from planner.allocation.simulation import Simulator
from planner.epidemic.arrays import Floats
from planner.epidemic.bed_prices import Harm
from planner.epidemic.closed_loop import ClosedLoop, Course
from planner.optimisation.plans import Decisions

_NOBODY = 1e-6  # Patients. A future with fewer turns nobody away.


@dataclass(frozen=True, eq=False)
class Refusals(Harm):
    """Patients turned away from `first_day` on. No new bed can change what happens before it."""

    first_day: int

    def of(self, course: Course) -> Floats:
        return self.per_refusal * (course.seeking - course.admitted)[self.first_day :].sum(axis=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class ServingLoop(ClosedLoop):
    """A closed loop that brings its own harm, in place of the outbreak's objective."""

    harm: Refusals


def served_shares(simulator: Simulator, decisions: Decisions, first_day: int) -> Floats:
    """In each future, the share of the patients who find a bed from `first_day` on."""
    seeking, admitted = map(
        np.concatenate, zip(*_patients(simulator, decisions, first_day), strict=True)
    )
    return np.divide(admitted, seeking, out=np.ones(len(seeking)), where=seeking > _NOBODY)


def serving_loops(simulator: Simulator, decisions: Decisions, first_day: int) -> list[ClosedLoop]:
    """Loops in which a refusal weighs 1 / the patients that its future has under `decisions`.

    The mean harm is then in proportion to the mean share refused: exactly so at `decisions`, and
    nearly so for plans close to them. A refusal in the median future weighs one.
    """
    counts = [np.maximum(n, _NOBODY) for n, _admitted in _patients(simulator, decisions, first_day)]
    usual, loops = np.median(np.concatenate(counts)), list[ClosedLoop]()
    for loop, seeking in zip(simulator.loops, counts, strict=True):
        zero = np.zeros(loop.fatality.shape)
        parts = {one.name: getattr(loop, one.name) for one in fields(ClosedLoop)}
        harm = Refusals(zero, zero + (usual / seeking)[:, None], first_day)
        loops.append(ServingLoop(**parts, harm=harm))
    return loops


def _patients(
    simulator: Simulator, decisions: Decisions, first_day: int
) -> list[tuple[Floats, Floats]]:
    """For each batch of futures, those who seek a bed and those who find one."""
    return [
        (course.seeking[first_day:].sum(axis=(0, 2)), course.admitted[first_day:].sum(axis=(0, 2)))
        for _loop, course in simulator.courses(decisions)
    ]
