"""The chance-constrained budget: patients' costs may exceed the funds in only a few futures.

Those costs are not linear in the plan. So the model holds a linear reserve that is exact at one
plan, and `within_budget` solves, linearises again at the result, and repeats until that is covered.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.problem import Candidate, Problem, Solution

_MOST_ROUNDS = 8
_FIRST_SHARE, _LEAST_SHARE = 0.5, 0.05  # Of what a new bed's patients would cost if it were full.
_CLOSE_ENOUGH = 0.004  # Of the funds. So little more would not change the plan.
_FIRST_MARGIN = 0.002  # Added to the reserve after an overrun. It triples with each further one.


def reserve_for(costs: Floats, room: Floats, chance: float) -> Floats:
    """By day, what covers the patients' `costs`, (draw, day), in all draws but the dearest k.

    The dearest are those that most exceed the `room` that building and running leave. A new draw
    is dearer than all but k of n others with the chance (k + 1) / (n + 1), and that sets k.
    """
    discarded = max(math.floor(chance * (len(costs) + 1) + 1e-9) - 1, 0)
    excess = np.where(costs > 0, costs - room, -np.inf).max(axis=1)
    return costs[np.argsort(excess, kind="stable")[: len(costs) - discarded]].max(axis=0)


def fewest_draws(chance: float) -> int:
    """With fewer, even a reserve for the dearest of them is overrun more often than `chance`."""
    return math.ceil(min(1 / chance, 1e9) - 1e-9) - 1


def with_chance_constraint(problem: Problem) -> Problem:
    """In place of a reserve for full beds, the one that suits opening nothing, if one is due."""
    reserve = problem.reserve
    costed = reserve.fixed.any() or reserve.if_full.any()
    if not ("funds" in problem.given and costed and problem.settings.overrun_chance):
        return problem
    needed = _needed(Candidate(problem, problem.nothing()))
    reserve = replace(reserve, fixed=needed, share=_FIRST_SHARE, idle=float(needed[-1]))
    return replace(problem, reserve=reserve)


def linearised(plan: Candidate, overruns: int = 0, costs: Floats | None = None) -> Candidate:
    """`plan`, in its problem with the reserve that it needs, and a margin after `overruns`.

    `costs` are its `costs_to_cover`, if they have been simulated already.
    """
    reserve = plan.problem.reserve
    if reserve.idle is None:
        return plan
    needed, if_full = _needed(plan, costs), plan.units.sum(axis=0) @ reserve.if_full
    share = _FIRST_SHARE
    if if_full.any():
        share = float(np.clip((needed[-1] - reserve.idle) / if_full[-1], _LEAST_SHARE, 1))
    fixed = needed * (1 + _FIRST_MARGIN * (3**overruns - 1) / 2) - share * if_full
    reserve = replace(reserve, fixed=fixed, share=share)
    return Candidate(replace(plan.problem, reserve=reserve), plan.units)


def within_budget(
    problem: Problem, search: Callable[[Problem, Solution | None], Solution | None], rounds: int
) -> Solution | None:
    """The best plan from `search` that its own reserve covers. `search` is told its last plan."""
    if problem.reserve.idle is None:
        return search(problem, None)
    covered: list[Solution] = []
    last = None
    for done in range(1, _MOST_ROUNDS + 1):
        if (last := search(problem, last)) is None:
            break
        costs = last.plan.problem.evaluator.costs_to_cover(last.plan.decisions)
        exact = linearised(last.plan, costs=costs)
        if exact.within_limits():
            covered.append(replace(last, plan=exact))
        if covered and (done >= rounds or _has_converged(last.plan, exact)):
            break
        problem = linearised(last.plan, done - len(covered), costs).problem
    return min(covered, key=lambda one: (one.violation, one.value), default=None)


def _has_converged(assumed: Candidate, exact: Candidate) -> bool:
    """Whether the funds cover the plan, and the exact reserve would free nothing of use."""
    before, now = assumed.problem.supplies["funds"], exact.problem.supplies["funds"]
    freed = before.used(exact.units) - now.used(exact.units)
    had_room = before.arrived - before.used(exact.units) >= now.use.max(axis=0, initial=0)
    settled = (freed <= _CLOSE_ENOUGH * now.arrived[-1]) | had_room
    return exact.within_limits() and bool(settled[now.checkpoints].all())


def _needed(plan: Candidate, costs: Floats | None = None) -> Floats:
    problem, funds = plan.problem, plan.problem.supplies["funds"]
    room = funds.arrived - funds.used(plan.units) + problem.reserve.of(plan.units)
    costs = problem.evaluator.costs_to_cover(plan.decisions) if costs is None else costs
    return reserve_for(costs, room, problem.settings.overrun_chance)
