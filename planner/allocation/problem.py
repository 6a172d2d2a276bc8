"""One planning problem, with the parts of it that several steps need worked out once."""

from functools import cached_property

import numpy as np

from planner.allocation.rules.cuts import Objective
from planner.allocation.rules.fairness import Fairness, allowed
from planner.allocation.rules.limits import Limits, limits_of
from planner.allocation.search.conflicts import conflict, required_units
from planner.allocation.search.cutting_planes import Effort, Search
from planner.allocation.search.objectives import Epidemic, Occupancy
from planner.allocation.search.sharing import shared_by
from planner.allocation.search.tidying import tidy
from planner.allocation.simulation import Simulator
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.outbreak import Outbreak

_QUICK = Effort(gap=0.02, quick=True)


class BedProblem:
    """An outbreak, and the futures to plan over."""

    def __init__(self, outbreak: Outbreak, futures: Futures) -> None:
        self.outbreak, self.futures, self.settings = outbreak, futures, outbreak.settings
        self.limits = limits_of(outbreak, futures)

    @cached_property
    def needed(self) -> Floats:
        return self.futures.beds_needed()

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.outbreak, self.futures)

    @cached_property
    def objective(self) -> Objective:
        if self.settings.objective == "occupancy":
            return Occupancy(self.needed, self.limits, self.settings)
        return Epidemic(self.simulator.loops, self.limits, self.settings)

    @cached_property
    def fairness(self) -> Fairness | None:
        floor = self.settings.fairness_floor
        return Fairness(floor, self.needed, self.limits) if floor and self.limits.options else None

    @cached_property
    def required(self) -> Floats:
        """The least plan that meets the requirements. Raises `RequirementError` if none does."""
        seconds = self.settings.time_limit_seconds
        if (units := required_units(self.limits, self.fairness, seconds)) is None:
            raise conflict(self.limits, self.fairness, seconds)
        return units

    @property
    def has_choice(self) -> bool:
        """With no supply given, nothing is opened but what is required."""
        return bool(self.limits.supplies and self.limits.options)

    @cached_property
    def ceilings(self) -> tuple[Floats, Floats]:
        """The beds that would suffice in each region: probably, and in every future."""
        peaks = self.needed.max(axis=-1)
        return np.quantile(peaks, self.settings.sufficiency, axis=0), peaks.max(axis=0)

    def value(self, units: Floats) -> float:
        return self.objective.value(units @ self.limits.opens)

    def first_plan(self, limits: Limits, required: Floats, like: Floats | None = None) -> Floats:
        """A plan to start from: beds shared as in the plan `like`, or else by forecast need."""
        held = limits.base_beds[-1]
        weights = self.needed.mean(axis=(0, 2)) if like is None else held + like @ limits.sizes
        plans = [
            shared_by(limits, required, weights, held=held, ceilings=self.ceilings, first_type=name)
            for name in limits.type_names
        ]
        return min(plans, key=self.value) if len(plans) > 1 else plans[0]

    def quick_plan(self, limits: Limits | None = None, near: Floats | None = None) -> Floats | None:
        """A good plan without a bound, under these limits or others with the same options.

        `near` is a plan that may be close to it. None means that the requirements cannot be met.
        """
        limits = limits or self.limits
        required = required_units(limits, self.fairness, self.settings.time_limit_seconds)
        if required is None or not self.has_choice:
            return required
        starts = [self.first_plan(limits, required, near)]
        if near is not None and allowed(near, limits, self.fairness):
            starts.insert(0, near)
        start = min(starts, key=self.value)
        return tidy(Search(limits, self.objective, self.fairness, start, _QUICK).run())[0]
