"""The plan that was asked for: the best or the cheapest, with or without required beds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from planner.allocation.optimise import allocate
from planner.allocation.simulation import Simulator
from planner.analysis.required import (
    Required,
    allocate_both,
    gives,
    price_of,
    with_minimums,
    with_minimums_due,
)
from planner.analysis.target import Target, meet_target
from planner.domain import Outbreak
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation


@dataclass(frozen=True, eq=False)
class Decided:
    """`outbreak` holds the limits that the plan kept to, which its rivals must keep to as well."""

    outbreak: Outbreak
    allocation: Allocation
    target: Target | None = None
    required: Required | None = None


def decide(
    outbreak: Outbreak, planning: Futures, fresh: Futures, require: Mapping[str, int]
) -> Decided:
    """`require` gives the fewest new beds of some regions, by name."""
    bound, targeted = with_minimums(outbreak, require), outbreak.settings.target_served is not None
    if not require and targeted:
        return Decided(*meet_target(outbreak, planning, fresh))
    if not require:
        return Decided(outbreak, allocate(outbreak, planning))
    if targeted:
        granted, free, target = meet_target(outbreak, planning, fresh, share_of_time=1 / 2)
        ours = Decided(with_minimums(granted, require), free, target)
        if not gives(free, require):
            ours = Decided(*meet_target(bound, planning, fresh, share_of_time=1 / 2))
        # A plan that has the required beds and takes less is also the cheapest free plan known.
        free = min(free, ours.allocation, key=lambda one: one.value)
    else:
        bound = with_minimums_due(outbreak, require, planning)
        allocation, free = allocate_both(outbreak, bound, planning)
        ours = Decided(bound, allocation)
    price = price_of(require, ours.allocation, free, Simulator(outbreak, fresh))
    return replace(ours, required=price)
