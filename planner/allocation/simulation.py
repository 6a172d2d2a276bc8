"""What happens under any list of openings, in every future."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.allocation.plans import PlannedOpening
from planner.allocation.rules.facilities import beds_today, capacity, first_funded_day
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import ClosedLoop, Course, batches, close_loop
from planner.epidemic.futures import Futures
from planner.outbreak import Outbreak

Openings = tuple[PlannedOpening, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Totals over the horizon by (draw, region), and `patient_costs` so far by (draw, day)."""

    regional_cases: Floats
    regional_deaths: Floats
    seeking: Floats
    admitted: Floats
    patient_costs: Floats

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
        beds, days = beds_today(outbreak), outbreak.settings.unisolated_days
        self.loops = [close_loop(batch, beds, days) for batch in batches(futures)]
        self._outcomes: dict[Openings, Outcome] = {}

    def outcome(self, openings: Openings) -> Outcome:
        if openings not in self._outcomes:
            self._outcomes[openings] = self._simulate(openings)
        return self._outcomes[openings]

    def _simulate(self, openings: Openings) -> Outcome:
        settings, parts = self.outbreak.settings, []
        for loop, course in self._courses(openings):
            cases = course.infections.sum(axis=0)
            costs = settings.care_cost_per_patient_day * course.occupied.sum(axis=-1)
            costs += settings.cost_per_admission * (course.admitted * loop.in_bed[0]).sum(axis=-1)
            costs[: first_funded_day(self.outbreak)] = 0
            seeking, admitted = course.seeking.sum(axis=0), course.admitted.sum(axis=0)
            parts.append((cases, cases * loop.fatality, seeking, admitted, costs.cumsum(axis=0).T))
        return Outcome(*map(np.concatenate, zip(*parts, strict=True)))

    def beds_needed(self, openings: Openings) -> Floats:
        """`Futures.beds_needed` along the paths that these openings lead to."""
        needed = []
        for batch, (_loop, course) in zip(
            batches(self.futures), self._courses(openings), strict=True
        ):
            history = batch.infections[..., : batch.history_days]
            paths = np.concatenate([history, np.moveaxis(course.infections, 0, -1)], axis=-1)
            needed.append(replace(batch, infections=paths).beds_needed())
        return np.concatenate(needed)

    def _courses(self, openings: Openings) -> Iterator[tuple[ClosedLoop, Course]]:
        beds = capacity(self.outbreak, openings, self.futures.days)[:, None]
        return ((loop, loop.run(beds)) for loop in self.loops)
