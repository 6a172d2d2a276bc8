"""Beds that somebody insists on: the best plan with them, and its price against the free one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.allocation.judging.spending import facility_costs
from planner.allocation.optimise import allocate
from planner.allocation.problem import BedProblem
from planner.allocation.rules.limits import limits_of
from planner.allocation.simulation import Simulator
from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation, Decisions, Estimate, PlannedOpening


@dataclass(frozen=True)
class Shift:
    """A region's new beds in the two plans, and the cases that the requirement adds there."""

    region: str
    required: int | None
    beds: int
    free_beds: int
    extra_cases: Estimate


@dataclass(frozen=True)
class Required:
    """The plan with the required beds less the free plan, future by future, on fresh futures.

    Attributes:
        binds: Whether the two plans differ.
        within_noise: The mean of `extra_cases` is no more than the futures drawn and the search
            can account for, and so is neither a price nor a gain.
        cost: Building, running, moves and patients, as simulated.
        regions: Those named, and those whose beds differ. The largest gain comes first.
    """

    binds: bool
    within_noise: bool
    extra_cases: Estimate
    extra_deaths: Estimate
    extra_cost: Estimate
    cases: Estimate
    free_cases: Estimate
    deaths: Estimate
    free_deaths: Estimate
    cost: Estimate
    free_cost: Estimate
    regions: tuple[Shift, ...]
    free_openings: tuple[PlannedOpening, ...]


def with_minimums(outbreak: Outbreak, beds: Mapping[str, int]) -> Outbreak:
    """The outbreak in which each region named gets at least those new beds."""
    regions = tuple(
        replace(region, place=region.place.model_copy(update={"min_new_beds": beds[region.name]}))
        if beds.get(region.name, 0) > region.place.min_new_beds
        else region
        for region in outbreak.regions
    )
    return replace(outbreak, regions=regions)


def with_minimums_due(outbreak: Outbreak, beds: Mapping[str, int], planning: Futures) -> Outbreak:
    """The same, with those beds due on the first day by which the supplies allow them all.

    Or else the search would open them in the last week, where they cost nothing and do nothing. No
    type of facility is ruled out for being slower than another.
    """
    bound = with_minimums(outbreak, beds)
    problem = BedProblem(bound, planning)
    limits, named = problem.limits, np.isin(outbreak.names, list(beds))
    firsts = {one.facility.name: one.day for one in reversed(limits.options)}
    for day in limits.slot_days[limits.slot_days >= max(firsts.values(), default=0)].tolist():
        sooner = replace(limits, due=np.where(named, day, limits.due))
        units = problem.least_plan(sooner)
        if units is not None and problem.purse.exact_at(sooner, units, overruns=2).allow(units):
            due = tuple((name, limits.date_of(day)) for name in beds)
            return replace(bound, resources=replace(bound.resources, minimums_due=due))
    return bound


def gives(allocation: Allocation, beds: Mapping[str, int]) -> bool:
    everything = allocation.with_the_past(allocation.decisions)
    return all(_beds_in(name, everything) >= count for name, count in beds.items())


def allocate_both(
    outbreak: Outbreak, bound: Outbreak, planning: Futures
) -> tuple[Allocation, Allocation]:
    """The best plan with the minimums of `bound`, and the best without.

    They share the time limit.
    Whatever meets the requirement is open to the free plan too. So if that comes out worse, its
    search starts again from the other, which replaces it if it is still worse by over the gap.
    """
    ours = allocate(bound, planning, share_of_time=1 / 2)
    free = allocate(outbreak, planning, share_of_time=1 / 3)
    if ours.value < free.value and _has_supplies(outbreak):
        again = allocate(outbreak, planning, share_of_time=1 / 6, near=ours)
        free = min(free, again, key=lambda one: one.value)
        if ours.value < free.value * (1 - outbreak.settings.gap):
            return ours, ours
    limits = limits_of(bound, planning)
    gives_them = (limits.beyond_fewest(limits.units(free.openings)) >= 0).all()
    return free if gives_them else ours, free


def price_of(
    beds: Mapping[str, int], ours: Allocation, free: Allocation, judge: Simulator
) -> Required:
    outbreak, settings = judge.outbreak, judge.outbreak.settings
    with_them, without = judge.outcome(ours.decisions), judge.outcome(free.decisions)

    def cost(plan: Allocation) -> Floats:
        fixed = facility_costs(outbreak, plan.with_the_past(plan.decisions), judge.futures.days)
        return fixed[:, -1].sum() + judge.outcome(plan.decisions).patient_costs[:, -1]

    extra = with_them.cases - without.cases
    error = 2 * extra.std() / np.sqrt(len(extra))
    # A requirement cannot lower what the free plan makes smallest.
    cannot_gain = free.objective == "cases" and not settings.risk_weight and _has_supplies(outbreak)
    by_region = Estimate.of_each(with_them.regional_cases - without.regional_cases)
    shifts = [
        Shift(
            name,
            beds.get(name),
            _beds_in(name, ours.decisions),
            _beds_in(name, free.decisions),
            more,
        )
        for name, more in zip(outbreak.names, by_region, strict=True)
    ]
    shifts = [one for one in shifts if one.required is not None or one.beds != one.free_beds]
    return Required(
        binds=ours.decisions != free.decisions,
        within_noise=bool((extra.mean() if cannot_gain else abs(extra.mean())) < max(error, 0.5)),
        extra_cases=Estimate.of(extra),
        extra_deaths=Estimate.of(with_them.deaths - without.deaths),
        extra_cost=Estimate.of(cost(ours) - cost(free)),
        cases=Estimate.of(with_them.cases),
        free_cases=Estimate.of(without.cases),
        deaths=Estimate.of(with_them.deaths),
        free_deaths=Estimate.of(without.deaths),
        cost=Estimate.of(cost(ours)),
        free_cost=Estimate.of(cost(free)),
        regions=tuple(sorted(shifts, key=lambda one: one.free_beds - one.beds)),
        free_openings=free.openings,
    )


def _has_supplies(outbreak: Outbreak) -> bool:
    """With none, a free plan opens nothing, and required beds come on top of it."""
    given = outbreak.resources
    return bool(given.tranches or given.funds or given.staff)


def _beds_in(region: str, decisions: Decisions) -> int:
    return sum(opening.beds for opening in decisions.openings if opening.region == region)
