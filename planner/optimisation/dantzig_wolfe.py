"""Whole facilities, region by region: a Dantzig-Wolfe decomposition of the Benders master.

A column is a *schedule*: one region's row of a plan. Regions compete only for the shared limits, so
at the right prices for those, each can choose its schedule alone. That Lagrangian bound is far
tighter than the linear relaxation's, and choosing among a few good schedules is easy.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from planner.epidemic.arrays import Floats
from planner.optimisation.cuts import RegionalCuts
from planner.optimisation.highs import Solver, Stop
from planner.optimisation.master import BendersMaster
from planner.optimisation.model import add_rows, build_region_model, weighted
from planner.optimisation.polytope import Polytope
from planner.optimisation.problem import Problem
from planner.support.cores import each

_KEPT = 30  # Schedules that have not been simulated, kept for each region.
_GROWN = 3  # A region's best schedules, whose neighbours are looked at in each step.


def restricted_master(
    limits: Polytope, pools: Sequence[Floats], costs: Floats, elastic: Sequence[str] = ()
) -> Solver:
    """Chooses one schedule from each region's pool, within the shared limits, at the least cost.

    The limits named in `elastic` may be passed, at a cost of one for each unit's worth.
    """
    model, ends = pyo.ConcreteModel(), np.cumsum([len(pool) for pool in pools]).tolist()
    model.chosen = pyo.Var(range(ends[-1]), domain=pyo.Binary)
    model.excess = pyo.Var(list(elastic), domain=pyo.NonNegativeReals)
    chosen = list(model.chosen.values())
    spans = zip([0, *ends], ends, strict=False)
    add_rows(model, "convexity", (pyo.quicksum(chosen[a:b]) == 1 for a, b in spans))
    uses = np.hstack([limits.shared[:, at] @ pool.T for at, pool in enumerate(pools)])
    rows = zip(uses, limits.shared_bounds.tolist(), limits.shared_names.tolist(), strict=True)
    add_rows(
        model,
        "shared",
        (
            weighted(use, model.chosen) - (model.excess[name] if name in elastic else 0) <= bound
            for use, bound, name in rows
        ),
    )
    solver = Solver(model)
    solver.minimise(weighted(costs, model.chosen) + sum(model.excess.values()))
    return solver


def chosen_plan(solver: Solver, pools: Sequence[Floats]) -> Floats:
    return np.concatenate(pools)[solver.values(solver.model.chosen) > 0.5]


def neighbouring_steps(sizes: Floats) -> Floats:
    """(step, option): add a unit, remove one, or put as many beds under another option instead."""
    one = np.eye(len(sizes))
    steps = [one, -one]
    for option, size in enumerate(sizes):
        for rounding in (np.floor, np.ceil):
            swapped = one[option] - one * np.maximum(rounding(size / sizes), 1)[:, None]
            steps += [swapped, -swapped]
    return np.unique(np.concatenate(steps), axis=0) + 0.0


class _Region:
    """The columns in view for one region, best first, and its pricing problem."""

    def __init__(self, problem: Problem, index: int) -> None:
        self.options, self.limits = problem.options, problem.limits.of_region(index)
        self.fairness = problem.fairness and problem.fairness.of_region(index)
        self._fair: dict[bytes, bool] = {}
        self._pricing: BendersMaster | None = None
        self.restart([])

    def restart(self, cuts: list[RegionalCuts]) -> None:
        self.cuts, self.simulated = cuts, set[bytes]()
        self.schedules, self.losses = np.zeros((0, len(self.options))), np.zeros(0)

    def revise(self, candidates: Floats, prices: Floats, kept: int) -> None:
        """Keeps the allowed schedules that were simulated, and the most promising of the rest."""
        pool = np.concatenate([self.schedules, candidates])
        pool = pool[self.limits.schedule_excess(pool) == 0]
        losses, chosen, known = self._losses_of(pool), {}, len(self.schedules)
        for index in np.argsort(losses + pool @ prices, kind="stable").tolist():
            if not kept and index >= known:
                continue
            key = pool[index].tobytes()
            if key not in chosen and (kept or key in self.simulated) and self._is_fair(pool[index]):
                chosen[key] = index
                kept -= key not in self.simulated
        order = list(chosen.values())
        self.schedules, self.losses = pool[order], losses[order]

    def cheapest(self, prices: Floats, scale: float, stop: Stop) -> tuple[Floats, float]:
        """The best of all schedules under the proven cuts, and a bound on its loss plus price."""
        if self._pricing is None:
            model, parts = build_region_model(self.limits, self.options), len(self.cuts[0].level.T)
            self._pricing = BendersMaster(model, self.fairness, parts, scale)
        self._pricing.hold(self.cuts)
        self._pricing.charge(prices[None])
        best = self.schedules[0]
        units, bound = self._pricing.least_loss(relaxed=False, proven=True, stop=stop, start=best)
        return best if units is None else units[0], bound

    def _losses_of(self, schedules: Floats) -> Floats:
        """The least that the cuts allow. It is the truth for a schedule that was simulated."""
        level = np.concatenate([cuts.level for cuts in self.cuts])
        slopes = np.concatenate([cuts.slopes for cuts in self.cuts])
        return (level[..., None] + slopes @ (schedules @ self.options.opens).T).max(axis=0).sum(0)

    def _is_fair(self, schedule: Floats) -> bool:
        if self.fairness is None:
            return True
        if (key := schedule.tobytes()) not in self._fair:
            self._fair[key] = self.fairness.is_met(schedule[None] @ self.options.opens)
        return self._fair[key]


class Columns:
    """Schedules for all regions, and the dual prices of the shared limits that they imply.

    A feasible plan must be added before any other use, so that every region has a column.
    """

    def __init__(self, problem: Problem, scale: float, pool: Sequence[RegionalCuts]) -> None:
        self._limits, self._scale = problem.limits, scale
        self._regions = [_Region(problem, at) for at in range(len(problem.outbreak.regions))]
        self._steps = neighbouring_steps(problem.options.sizes)
        self.restart(pool)

    def restart(self, pool: Sequence[RegionalCuts]) -> None:
        """Drops every column, for a cut `pool` about a new linearisation point."""
        self._duals, self._priced = np.zeros(len(self._limits.shared)), False
        for at, region in enumerate(self._regions):
            region.restart([cuts.of_region(at) for cuts in pool])

    def add(self, cuts: RegionalCuts, units: Floats) -> None:
        """Takes in a plan that was simulated, and the cuts there."""
        for at, region in enumerate(self._regions):
            region.cuts.append(cuts.of_region(at))
            region.simulated.add(units[at].tobytes())
            region.schedules = np.vstack([units[at], region.schedules])

    def suggest(self) -> tuple[Floats, float, float]:
        """Looks one step beyond the best schedules, and prices the shared limits afresh.

        Gives a schedule for each region to simulate next, the value of the best blend of those in
        view, and the least reduced cost of any that has not been simulated.
        """
        taken_from, taken = self._steps.argmin(axis=1), -self._steps.min(axis=1)
        for region, prices in zip(self._regions, self._prices(), strict=True):
            best = region.schedules[:_GROWN]
            grown, steps = np.nonzero(best[:, taken_from] >= taken)
            # Until there are prices, there is no telling which neighbours are the promising ones.
            kept = _KEPT if self._priced else len(steps)
            region.revise(best[grown] + self._steps[steps], prices, kept)
        solver = self._restricted_master(dominated=False)
        relaxed = (solver.solve(relaxed=True) or 0.0) * self._scale
        self._duals = np.maximum(-solver.duals(solver.model.shared.values()), 0) * self._scale
        self._priced = True

        rows, reduced_costs = [], []
        for region, prices in zip(self._regions, self._prices(), strict=True):
            costs = region.losses + region.schedules @ prices
            order = np.argsort(costs, kind="stable")
            region.schedules, region.losses = region.schedules[order], region.losses[order]
            simulated = np.array([one.tobytes() in region.simulated for one in region.schedules])
            rows.append(region.schedules[simulated.argmin()])
            if not simulated.all():
                reduced_costs.append(costs[order[simulated.argmin()]] - costs.min())
        return np.array(rows), relaxed, min(reduced_costs, default=np.inf)

    def select(self, incumbent: Floats, stop: Stop) -> Floats | None:
        """The best plan that can be made from the simulated schedules."""
        for region, prices in zip(self._regions, self._prices(), strict=True):
            region.revise(region.schedules[:0], prices, kept=0)
        pools, solver = [region.schedules for region in self._regions], self._restricted_master()
        known = [(pool == row).all(axis=1) for pool, row in zip(pools, incumbent, strict=True)]
        start = solver.model.chosen, np.concatenate(known).astype(float)
        stop = replace(stop, gap=stop.gap / self._scale)
        found = solver.solve(relaxed=False, stop=stop, start=start) is not None
        return chosen_plan(solver, pools) if found else None

    def lagrangian_bound(self, stop: Stop) -> tuple[Floats, float]:
        """Each region's best schedule at the present prices, and the bound that they give."""
        share = replace(stop, gap=stop.gap / len(self._regions))
        priced = list(zip(self._regions, self._prices(), strict=True))
        answers = each(lambda pair: pair[0].cheapest(pair[1], self._scale, share), priced)
        rows, bounds = zip(*answers, strict=True)
        return np.array(rows), sum(bounds) - float(self._duals @ self._limits.shared_bounds)

    def _prices(self) -> Floats:
        """(region, option): the price of what one unit uses of the shared limits."""
        return np.tensordot(self._duals, self._limits.shared, 1)

    def _restricted_master(self, *, dominated: bool = True) -> Solver:
        """Most columns are `dominated`: another of their region has less loss, and uses no more.

        They change no price, and building them in Pyomo would take a third of the whole search.
        """
        pools, losses = [], []
        for at, region in enumerate(self._regions):
            order = np.arange(len(region.losses))
            if not dominated:
                order = np.argsort(region.losses, kind="stable")
                uses = region.schedules[order] @ self._limits.shared[:, at].T
                order = order[~np.triu((uses[:, None] <= uses).all(axis=2), 1).any(axis=0)]
            pools.append(region.schedules[order])
            losses.append(region.losses[order] / self._scale)
        return restricted_master(self._limits, pools, np.concatenate(losses))
