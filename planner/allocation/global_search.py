"""Differential evolution: a second way to a plan, which assumes nothing and proves nothing."""

import time
from typing import Any

import numpy as np

from planner.allocation.problem import BedProblem, Found
from planner.allocation.rules.fairness import Fairness, allowed
from planner.allocation.rules.limits import Limits
from planner.allocation.search.cutting_planes import Effort
from planner.allocation.search.sharing import apportion, headroom
from planner.allocation.search.tidying import without_idle_beds
from planner.epidemic.arrays import Floats
from planner.support.i18n import _
from planner.support.progress import report_progress

_POPULATION, _GENERATIONS = 40, 250
_FULL_USE = 1.5  # Genes reach past using all that is left, since that is so often the best.


def evolve(problem: BedProblem, limits: Limits, effort: Effort) -> Found | None:
    """The best plan found, or None if the requirements cannot be met. It moves no bed."""
    from scipy.optimize import differential_evolution

    if (required := problem.least_plan(limits)) is None:
        return None
    deadline, fairness = effort.deadline, problem.fairness(limits)
    shape = (len(limits.regions) + 1, len(limits.options))
    best, best_value = required, problem.value(required)
    penalty = 2 * best_value + 1
    values: dict[bytes, float] = {}

    def fitness(genes: Floats) -> float:
        nonlocal best, best_value
        if time.monotonic() >= deadline:
            return np.inf
        units = _decoded(genes.reshape(shape), limits)
        if (key := units.tobytes()) not in values:
            if allowed(units, limits, fairness):
                values[key] = problem.value(units)
            else:
                values[key] = penalty * (1 + _shortfall(units, limits, fairness))
            if values[key] < best_value:
                best, best_value = units, values[key]
        return values[key]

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
    best = min((best, problem.first_plan(limits, required)), key=problem.value)
    value, objective = problem.value(best), problem.objective()
    most = value * (1 + effort.gap / 2)
    best, value = without_idle_beds(best, value, most, limits, objective, fairness)
    miss = float(not allowed(best, limits, fairness))
    return Found(limits, best, value, None, time.monotonic() >= deadline, miss)


def _decoded(genes: Floats, limits: Limits) -> Floats:
    """For each option, one gene says how much of what is left to use. The rest say where."""
    units = limits.nothing()
    for option, (use, *weights) in enumerate(genes.T):
        count = round(min(_FULL_USE * use, 1) * limits.room(units, option))
        shares = np.square(weights) + 1e-12
        most = headroom(limits, units, option)
        units[:, option] = apportion(count * shares / shares.sum(), count, most)
    return units


def _shortfall(units: Floats, limits: Limits, fairness: Fairness | None) -> float:
    """How far a plan is from the minimums and the floor, to lead the search towards them."""
    short = np.maximum(-limits.beyond_fewest(units), 0) / np.maximum(limits.fewest, 1)
    if fairness is not None:
        short += np.maximum(fairness.floor - fairness.shares(units @ limits.opens), 0)
    return float(short.sum())
