"""The plan that was asked for: the best, or the best with required beds."""

from collections.abc import Mapping
from dataclasses import dataclass

from planner.allocation.optimise import allocate
from planner.allocation.plans import Allocation
from planner.allocation.questions.required import Required, allocate_both, price_of, with_minimums
from planner.allocation.simulation import Simulator
from planner.epidemic.futures import Futures
from planner.outbreak import Outbreak


@dataclass(frozen=True, eq=False)
class Decided:
    """`outbreak` holds the limits that the plan kept to, which its rivals must keep to as well."""

    outbreak: Outbreak
    allocation: Allocation
    required: Required | None = None


def decide(
    outbreak: Outbreak, planning: Futures, fresh: Futures, require: Mapping[str, int]
) -> Decided:
    if not require:
        return Decided(outbreak, allocate(outbreak, planning))
    ours, free = allocate_both(outbreak, require, planning)
    price = price_of(require, ours, free, Simulator(outbreak, fresh))
    return Decided(with_minimums(outbreak, require), ours, price)
