"""Differential evolution: a second way to a plan, which assumes nothing and proves nothing."""

import time
from typing import Any

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.problem import Candidate, Problem, Solution, SolveOptions
from planner.optimisation.rounding import apportion
from planner.support.i18n import _
from planner.support.progress import report_progress

_POPULATION, _GENERATIONS = 40, 250
_FULL_USE = 1.5  # Genes reach past using all that is left, since that is so often the best.


def global_search(start: Candidate, least: Candidate, options: SolveOptions) -> Solution:
    """It moves no bed. `start` takes no part, and is the answer only if nothing beats it."""
    from scipy.optimize import differential_evolution

    problem, deadline = start.problem, options.deadline
    shape = len(start.units) + 1, len(problem.options)
    penalty = 2 * least.value() + 1

    def merit(plan: Candidate) -> float:
        return plan.value() if plan.is_feasible() else penalty * (1 + _shortfall(plan))

    merits = {start.units.tobytes(): merit(start)}

    def fitness(genes: Floats) -> float:
        if time.monotonic() >= deadline:
            return np.inf
        plan = _decoded(genes.reshape(shape), problem)
        if (key := plan.units.tobytes()) not in merits:
            merits[key] = merit(plan)
        return merits[key]

    def is_late(intermediate_result: Any) -> bool:
        report_progress(_("Searching for the best plan"), intermediate_result.nit / _GENERATIONS)
        return time.monotonic() >= deadline

    rng = np.random.default_rng(problem.settings.seed)
    if time.monotonic() < deadline:
        differential_evolution(
            fitness,
            bounds=[(0, 1)] * (shape[0] * shape[1]),
            init=rng.random((_POPULATION, shape[0] * shape[1])),
            maxiter=_GENERATIONS,
            tol=0,
            polish=False,
            callback=is_late,
            rng=rng,
        )
    units = np.frombuffer(min(merits, key=merits.__getitem__)).reshape(start.units.shape)
    best = start.with_units(units.copy())
    timed_out = time.monotonic() >= deadline
    return Solution(best, best.value(), None, timed_out, float(not best.is_feasible()))


def _decoded(genes: Floats, problem: Problem) -> Candidate:
    """For each option, one gene says how much of what is left to use. The rest say where."""
    limits, units = problem.limits, problem.nothing()
    for option, (use, *weights) in enumerate(genes.T):
        count = round(min(_FULL_USE * use, 1) * limits.room(units)[option])
        shares, most = np.square(weights) + 1e-12, limits.headroom(units)[:, option]
        more = apportion(count * shares / shares.sum(), count, most)
        units[:, option] = limits.fitted(units, option, more)
    return Candidate(problem, units)


def _shortfall(plan: Candidate) -> float:
    """How far a plan is from the minimums and the floor, to lead the search towards them."""
    problem = plan.problem
    short = problem.limits.regional_excess(plan.units) / np.maximum(problem.fewest, 1)
    if problem.fairness is not None:
        short += np.maximum(problem.floor - problem.fairness.shares(plan.new_beds), 0)
    return float(short.sum())
