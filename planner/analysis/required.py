"""Beds that somebody insists on: the best plan with them, and its price against the free one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.domain import Outbreak
from planner.optimisation.allocate import allocate
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.feasibility import least_plan
from planner.optimisation.plans import Allocation, Decisions, Estimate, PlannedOpening
from planner.optimisation.pose import pose
from planner.optimisation.problem import Problem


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
    """The plan with the required beds less the free plan, draw by draw, out of sample.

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


def with_minimums_due(free: Problem, beds: Mapping[str, int]) -> Problem:
    """The problem with those minimums, due on the first day by which the supplies allow them.

    Or else the search would open them in the last week, where they cost nothing and do nothing. No
    type of facility is ruled out for being slower than another.
    """
    bound = with_minimums(free.outbreak, beds)
    problem, options = pose(bound, free.ensemble), free.options
    named, firsts = (
        np.isin(bound.names, list(beds)),
        {one.facility.name: one.day for one in reversed(options.builds)},
    )
    for day in options.slot_days[options.slot_days >= max(firsts.values(), default=0)].tolist():
        least = least_plan(replace(problem, due=np.where(named, day, problem.due)))
        if least and linearised(least, overruns=2).within_limits():
            due = tuple((name, problem.futures.date_of(day)) for name in beds)
            bound = replace(bound, resources=replace(bound.resources, minimums_due=due))
            return least.problem.with_outbreak(bound)
    return problem


def gives(allocation: Allocation, beds: Mapping[str, int]) -> bool:
    everything = Decisions(allocation.openings + allocation.already_open)
    return all(everything.beds_in(name) >= count for name, count in beds.items())


def allocate_both(unbound: Problem, bound: Problem) -> tuple[Allocation, Allocation]:
    """The best plan with the minimums of `bound`, and the best without.

    They share the time limit.
    Whatever meets the requirement is open to the free plan too. So if that comes out worse, its
    search starts again from the other, which replaces it if it is still worse by over the gap.
    """
    ours = allocate(bound, share_of_time=1 / 2)
    free = allocate(unbound, share_of_time=1 / 3)
    if ours.searched_value < free.searched_value and unbound.given:
        again = allocate(unbound, 1 / 6, unbound.candidate(ours.decisions).units)
        free = min(free, again, key=lambda one: one.searched_value)
        if ours.searched_value < free.searched_value * (1 - unbound.settings.gap):
            return ours, ours
    gives_them = "minimums" not in bound.limits.broken(bound.candidate(free.decisions).units)
    return free if gives_them else ours, free


def price_of(
    beds: Mapping[str, int], ours: Allocation, free: Allocation, judge: Evaluator
) -> Required:
    outbreak, settings, given = judge.outbreak, judge.outbreak.settings, judge.outbreak.resources
    with_them, without = judge.outcome(ours.decisions), judge.outcome(free.decisions)
    extra = with_them.cases - without.cases
    error = 2 * extra.std() / np.sqrt(len(extra))
    # A requirement cannot lower what the free plan makes smallest. But with no supply, that plan
    # opens nothing, and required beds come on top of it. So they do where it leaves out waste.
    supplied = (given.tranches or given.funds or given.staff) and not free.forgone
    cannot_gain = free.objective == "cases" and not settings.risk_weight and supplied
    by_region = Estimate.of_each(with_them.regional_cases - without.regional_cases)
    shifts = [
        Shift(
            name, beds.get(name), ours.decisions.beds_in(name), free.decisions.beds_in(name), more
        )
        for name, more in zip(outbreak.names, by_region, strict=True)
    ]
    shifts = [one for one in shifts if one.required is not None or one.beds != one.free_beds]
    return Required(
        binds=ours.decisions != free.decisions,
        within_noise=bool((extra.mean() if cannot_gain else abs(extra.mean())) < max(error, 0.5)),
        extra_cases=Estimate.of(extra),
        extra_deaths=Estimate.of(with_them.deaths - without.deaths),
        extra_cost=Estimate.of(with_them.cost - without.cost),
        cases=Estimate.of(with_them.cases),
        free_cases=Estimate.of(without.cases),
        deaths=Estimate.of(with_them.deaths),
        free_deaths=Estimate.of(without.deaths),
        cost=Estimate.of(with_them.cost),
        free_cost=Estimate.of(without.cost),
        regions=tuple(sorted(shifts, key=lambda one: one.free_beds - one.beds)),
        free_openings=free.openings,
    )
