"""The smallest plan that meets the requirements, or that passes some *elastic* limits by least.

Each region meets the fairness floor here with beds of its own, even where patients are referred.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from planner.epidemic.arrays import Floats
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.dantzig_wolfe import chosen_plan, neighbouring_steps, restricted_master
from planner.optimisation.fairness import TOLERANCE, Fairness
from planner.optimisation.highs import Stop
from planner.optimisation.master import Master
from planner.optimisation.model import build_model, weighted
from planner.optimisation.polytope import Polytope
from planner.optimisation.problem import Candidate, Problem
from planner.support import errors
from planner.support.i18n import Setting, _

FLOOR = "floor"  # Its name among the elastic limits.
_LEAST_SECONDS = 5.0
_SMALL = 40  # Regions times options, up to which one programme meets the floor in moments.
_NODES, _SELECTION_NODES = 2000, 50
_PRICE_LISTS, _STEPS, _KEPT = 6, 25, 6
_CHANCES = 1 - np.geomspace(0.95, 1e-4, 80)
_STRIDES = (1, 4, 16)  # Single beds also move several at a time.


def own_deadline(problem: Problem) -> float:
    """Without a first plan there is nothing to give, so its search has time in any case."""
    return time.monotonic() + max(problem.settings.time_limit_seconds, _LEAST_SECONDS)


def is_exact(problem: Problem) -> bool:
    """Whether one mixed-integer programme settles if the linear limits and the floor can be met."""
    return problem.fairness is None or problem.nothing().size <= _SMALL


def least_plan(problem: Problem) -> Candidate | None:
    """Nearly the fewest beds, opened as early as may be, that meet every requirement, or None.

    On a network, a floor that cannot be met at home is left to the local search.
    """
    at_home = problem.fairness and problem.fairness.at_home()
    for units in (problem.nothing(), problem.known_feasible):
        if units is None or not problem.limits.contains(units):
            continue
        if not at_home or at_home.is_met(units @ problem.options.opens):
            return Candidate(problem, units)
    deadline = own_deadline(problem)
    units = _within_limits(problem, deadline)
    if units is None and time.monotonic() >= deadline:
        raise out_of_time()
    if units is None and problem.fairness and problem.is_network:
        unfair = least_plan(replace(problem, floor=0.0))
        return unfair and Candidate(problem, unfair.units)
    return None if units is None else Candidate(replace(problem, known_feasible=units), units)


def covered_plan(problem: Problem, deadline: float) -> Candidate | None:
    """A plan that meets every requirement with its own reserve for patients, or None.

    It does not depend on where the reserve was linearised, so one floor gives one plan.
    """
    if not problem.reserve.is_chance_constrained:
        units = _within_limits(problem, deadline)
        return (
            plan
            if units is not None and (plan := Candidate(problem, units)).is_feasible()
            else None
        )
    plan = linearised(Candidate(problem, problem.nothing()))
    for _round in range(2):
        if (units := elastic_plan(plan.problem, ["funds"], deadline)) is None:
            break
        if (plan := linearised(plan.with_units(units))).is_feasible():
            return plan
    return None


def elastic_plan(problem: Problem, elastic: Sequence[str], deadline: float) -> Floats | None:
    """A plan that passes only the `elastic` limits, and by little. With none, it has few beds.

    The linear relaxation comes first, since it finds the floor's cuts far more cheaply.
    """
    master = elastic_master(problem, elastic)
    fractional, least = master.solve(relaxed=True, stop=Stop(deadline=deadline))
    if fractional is None:
        return None
    if not is_exact(problem):
        return _fair_plan(problem, fractional, elastic, deadline)
    gap = (1e-3 if elastic else 0.02) * least
    return master.solve(relaxed=False, stop=Stop(gap, _NODES, deadline))[0]


def elastic_master(problem: Problem, elastic: Sequence[str]) -> Master:
    """Minimises the excess over the `elastic` limits. One point of the floor weighs as one bed."""
    model, options = build_model(problem), problem.options
    model.excess = pyo.VarList(domain=pyo.NonNegativeReals)
    for name in set(elastic) & set(problem.limits.names):
        # A supply is eased on all its days at once, and a region's limit by itself.
        at_once = name in problem.given and model.excess.add()
        for row in model.component(name).values():
            excess = model.excess.add() if at_once is False else at_once
            row.set_value(
                row.body - excess <= row.ub if row.has_ub() else row.body + excess >= row.lb
            )
    master = Master(model, problem.fairness and problem.fairness.at_home())
    cost = sum(model.excess.values())
    if FLOOR in elastic:
        model.floor_lowered.setub(None)
        master.solver.update_bounds(model.floor_lowered)
        cost += 100 * model.floor_lowered
    if not elastic:
        cost = weighted(
            options.sizes * (1 + 0.01 * options.days / problem.futures.days), model.opened
        )
    master.solver.minimise(cost)
    return master


def out_of_time() -> errors.RequirementError:
    cause = _("Time ran out before any plan that meets the requirements was found.")
    mend = _(
        "Raise {seconds}, or ease the minimums or the fairness floor.",
        seconds=Setting("time_limit_seconds"),
    )
    return errors.RequirementError(errors.Problem(_("Requirements"), cause, mend))


def _within_limits(problem: Problem, deadline: float) -> Floats | None:
    """A plan with few beds or, failing that, any that a search with elastic supplies would find."""
    if not problem.options:
        return problem.nothing() if problem.limits.contains(problem.nothing()) else None
    units = elastic_plan(problem, (), deadline)
    if units is None and not is_exact(problem):
        relaxed = elastic_master(problem, ()).solve(relaxed=True, stop=Stop(deadline=deadline))[0]
        units = None if relaxed is None else elastic_plan(problem, list(problem.given), deadline)
    return units if units is not None and problem.limits.contains(units) else None


def _fair_plan(
    problem: Problem, fractional: Floats, elastic: Sequence[str], deadline: float
) -> Floats | None:
    """Whole facilities near `fractional`, where one programme for all regions is too slow.

    The floor binds each region alone. So each gets a few fair schedules, which spare one supply or
    another, and a restricted master chooses among them. A plan may exist where none is found.
    """
    assert problem.fairness is not None
    limits, sizes = problem.limits, problem.options.sizes
    kept = replace(problem, lifted=problem.lifted | {*elastic, *problem.given}).limits
    strides = _STRIDES if sizes.min() == 1 else _STRIDES[:1]
    steps, pools = np.concatenate([stride * neighbouring_steps(sizes) for stride in strides]), []
    for region, wanted in enumerate(fractional):
        uses = limits.shared[:, region]
        mean = (uses.sum(axis=0) + sizes / sizes.max()) / (len(uses) + 1)
        prices = [mean, *(row + 0.05 * mean for row in uses[:: len(uses) // _PRICE_LISTS + 1])]
        fair = _FairSchedules(problem.fairness.of_region(region), kept.of_region(region), steps)
        starts = [np.diff(np.ceil(wanted.cumsum() - 1e-6), prepend=0), *fair.plain_schedules()]
        mended = [one for start in starts if (one := fair.mended(start, mean)) is not None]
        if not mended:
            return None
        found = [fair.cheapest_near(start, each) for start in mended for each in prices]
        pools.append(np.unique(np.concatenate(found), axis=0))

    eased = [name for name in elastic if name in limits.shared_names]
    costs = np.concatenate(pools) @ sizes / sizes.max() * (0.01 if eased else 1)
    solver = restricted_master(limits, pools, costs, eased)
    bound = solver.solve(relaxed=False, stop=Stop(0.02, _SELECTION_NODES, deadline))
    return None if bound is None else chosen_plan(solver, pools)


class _FairSchedules:
    """Finds schedules that meet one region's floor and its own limits, judging many at once."""

    def __init__(self, fairness: Fairness, limits: Polytope, steps: Floats) -> None:
        self._limits, self._floor, self._steps = limits, fairness.floor, steps
        options = self._options = fairness.options
        excess = fairness.needed[:, 0] - fairness.base_beds[:, 0]
        self._whole_need = len(excess) * fairness.claims[0]
        self._excess = [np.sort(excess[:, days > 0], axis=None) for days in options.in_slot.T]
        self._above = [np.append(one[::-1].cumsum()[::-1], 0) for one in self._excess]

    def plain_schedules(self) -> Iterator[Floats]:
        """For each type alone, beds that follow the lowest quantile of need that is fair enough."""
        options = self._options
        if not np.isfinite(self._whole_need):
            return
        wanted = np.array([np.quantile(excess, _CHANCES) for excess in self._excess]).T
        wanted = np.maximum.accumulate(np.maximum(wanted, 0), axis=1)
        for name in options.type_names:
            own = np.flatnonzero(options.of_type(name))
            slots = np.searchsorted(options.slot_days, options.days[own])
            schedules = np.zeros((len(wanted), len(options)))
            schedules[:, own] = np.diff(np.round(wanted[:, slots] / options.sizes[own]), prepend=0)
            yield schedules[self._faults(schedules).argmin()]

    def mended(self, schedule: Floats, prices: Floats) -> Floats | None:
        """Steps towards the floor and the region's own limits, until it keeps to them all."""
        for _step in range(4 * _STEPS):
            if not (fault := self._faults(schedule[None])[0]):
                return schedule
            near = self._near(schedule)
            gains = fault - self._faults(near)
            if gains.max() <= 0:
                break
            schedule = near[(gains / np.maximum((near - schedule) @ prices, 1e-3)).argmax()]
        return None

    def cheapest_near(self, schedule: Floats, prices: Floats) -> Floats:
        """Descends from a fair `schedule`. Gives it, and the cheapest few about where it ends."""
        passed = [schedule]
        for _step in range(_STEPS):
            near = self._near(passed[-1])
            fair = near[self._faults(near) == 0]
            fair = fair[np.argsort(fair @ prices, kind="stable")[:_KEPT]]
            if fair[0] @ prices >= passed[-1] @ prices - 1e-12:
                break
            passed.append(fair[0])
        return np.concatenate([[schedule], fair])

    def _near(self, schedule: Floats) -> Floats:
        near = np.concatenate([schedule[None], schedule + self._steps])
        return near[(near >= 0).all(axis=1)]

    def _faults(self, schedules: Floats) -> Floats:
        """How far each is from the floor and the region's own limits."""
        unmet, by_slot = np.zeros(len(schedules)), (schedules @ self._options.opens).T
        for excess, above, beds in zip(self._excess, self._above, by_slot, strict=True):
            first = np.searchsorted(excess, beds)
            unmet += above[first] - beds * (len(excess) - first)
        faults = np.maximum(unmet / self._whole_need - (1 - self._floor) - TOLERANCE / 2, 0)
        return faults + self._limits.schedule_excess(schedules)
