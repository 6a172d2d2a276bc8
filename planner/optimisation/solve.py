"""`solve`: the one way to a plan, and the options for a full search and for a quick one.

From the outside in, it is the fallback for a fairness floor, the chance constraint on funds, and
then one method followed by `without_waste` and `repair`. `_improve` picks the method.
"""

import time
from dataclasses import replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.benders import benders
from planner.optimisation.chance_constraint import linearised, within_budget
from planner.optimisation.feasibility import covered_plan, least_plan, own_deadline
from planner.optimisation.global_search import global_search
from planner.optimisation.local_search import local_search
from planner.optimisation.margins import without_waste
from planner.optimisation.problem import Candidate, Problem, Solution, SolveOptions
from planner.optimisation.repair import repair
from planner.optimisation.rounding import cut_back, shared_out, sufficient_beds

# A phase of the local search simulates so many cells (draws times regions), within these many runs.
_CELLS, _FEWEST_RUNS, _MOST_RUNS = 200_000, 12, 300
_MOST_MARGIN_RUNS = 24
_MOST_BRANCHED = 24  # Regions times options, up to which the integer master takes only moments.
_SLIGHT_EXCESS = 0.15  # A warm start that passes a shared limit by no larger a share is cut back.


def full_options(problem: Problem, share_of_time: float = 1.0) -> SolveOptions:
    """What the user's settings ask for."""
    settings, runs = problem.settings, _runs(problem)
    thorough = settings.solver == "thorough"
    # The paper's objective is so flat near its best that any gap would leave the beds undecided.
    exact = not settings.beds_change_transmission and "gap" not in settings.model_fields_set
    runs *= 10 if thorough else 1
    return SolveOptions(
        gap=0.0 if exact else settings.gap,
        deadline=time.monotonic() + share_of_time * settings.time_limit_seconds,
        global_search=settings.solver == "global",
        prove=True,
        node_limit=20_000 if thorough else 200,
        most_branched=np.inf if thorough else _MOST_BRANCHED,
        slope_steps=14,
        exchange_budget=runs / 4 if problem.options.all_small else runs,
        move_budget=runs,
        closing_budget=runs / 3,
        stay_near_start=False,
        reserve_rounds=2,
        fall_back=True,
        least_return=_least_return(problem),
        margin_runs=margin_runs(problem),
        repair=True,
    )


def quick_options(problem: Problem) -> SolveOptions:
    """For side questions: a good plan near a known one, with its moves and no bound."""
    options = SolveOptions(gap=0.02, slope_steps=8, least_return=_least_return(problem))
    if problem.options.all_small:
        return options
    return replace(options, slope_steps=4, exchange_budget=0.15 * _runs(problem))


def margin_runs(problem: Problem) -> int:
    return min(round(_runs(problem)), _MOST_MARGIN_RUNS)


def solve(
    problem: Problem, options: SolveOptions, warm_start: Floats | None = None
) -> Solution | None:
    """The best plan found, or None if the requirements cannot be met.

    `warm_start` is a plan that may be close to it. On a network the plan may miss the fairness
    floor, and its `violation` then says so.
    """
    found = _within_chance_constraint(problem, options, warm_start)
    if problem.fairness and options.fall_back and (found is None or found.violation):
        # Near the highest floor few plans are left, and a search may lose them all.
        plan = covered_plan(problem, own_deadline(problem))
        return Solution(plan, plan.value(), is_fallback=True) if plan else found
    return found


def solve_linearised(
    problem: Problem, options: SolveOptions, warm_start: Floats | None = None
) -> Solution | None:
    """As `solve`, but taking the problem's linear reserve for patients as it stands."""
    if (least := least_plan(problem)) is None:
        return None
    found = _improve(starting_plan(least, warm_start), least, options)
    found = without_waste(found, least, options)
    return repair(found, options) if options.repair else found


def starting_plan(least: Candidate, warm_start: Floats | None = None) -> Candidate:
    """The better of the warm start and of beds shared like it, or else by forecast need."""
    problem = least.problem
    if not problem.has_choice:
        return least
    limits, held, plans = problem.limits, problem.base.beds[-1], []
    if warm_start is None:
        weights = problem.ensemble.beds_needed.mean(axis=(0, 2))
    else:
        weights, warm = held + warm_start @ problem.options.sizes, least.with_units(warm_start)
        slight = limits.shared_slack(warm_start) >= -_SLIGHT_EXCESS * limits.shared_bounds
        if slight.all() and not warm.within_limits():
            warm = cut_back(warm, problem.evaluator.sensitivity(warm.capacity).price)
        if warm.is_feasible():
            plans.append(warm)
            if not limits.room(warm.units)[0]:
                return warm  # It uses up the first opening day. The search fills any later room.
    ceilings = sufficient_beds(problem)
    for name in problem.options.type_names:
        plan = shared_out(least, weights, held=held, ceilings=ceilings, first_type=name)
        if plan.within_limits():
            plans.append(plan)
    if len(plans) > 1:
        return min(plans, key=Candidate.value)
    return plans[0] if plans else least


def _improve(start: Candidate, least: Candidate, options: SolveOptions) -> Solution:
    problem = start.problem
    if problem.has_choice and options.global_search:
        return global_search(start, least, options)
    if problem.is_network:
        return local_search(start, least, options)
    if not problem.has_choice:
        value = start.value()
        return Solution(start, value, None if start.units.any() else value)
    smooth = problem.options.all_small and problem.settings.beds_change_transmission
    if smooth and not (options.prove or problem.fairness):
        return local_search(start, least, options)
    return benders(start, options)


def _within_chance_constraint(
    problem: Problem, options: SolveOptions, warm_start: Floats | None
) -> Solution | None:
    if problem.reserve.is_chance_constrained:
        problem, warm_start = _first_linearisation(problem, options, warm_start)

    def search(corrected: Problem, last: Solution | None) -> Solution | None:
        if last is None:
            return solve_linearised(corrected, options, warm_start)
        # The reserve has changed only a little, so a local search need not start afresh.
        resumed = replace(
            options,
            slope_steps=options.slope_steps // 2 if problem.options.all_small else 0,
            exchange_budget=options.exchange_budget / 2,
            move_budget=0,
            stay_near_start=True,
        )
        found = solve_linearised(corrected.without_closings(), resumed, last.plan.units)
        if problem.is_network and (found is None or found.violation):
            return solve_linearised(
                replace(corrected, moves=problem.moves), options, last.plan.units
            )
        return found

    return within_budget(problem, search, options.reserve_rounds)


def _first_linearisation(
    problem: Problem, options: SolveOptions, warm_start: Floats | None
) -> tuple[Problem, Floats | None]:
    """The problem with the reserve of a rough plan, whose patients cost about as a good one's."""
    if (least := least_plan(problem)) is None:
        # The reserve for an unknown plan may have been too cautious for any that meets the floor.
        least = least_plan(replace(problem, lifted=problem.lifted | {"funds"}))
        if least is None:
            return problem, warm_start
        problem = replace(least.problem, lifted=problem.lifted)
        return linearised(Candidate(problem, least.units)).problem, warm_start
    rough = starting_plan(least, warm_start)
    if options.prove and not problem.is_network:
        quick = replace(quick_options(problem), deadline=options.deadline)
        rough = _improve(rough, least, quick).plan
    exact = linearised(rough).problem
    return exact if least_plan(exact) else linearised(least).problem, rough.units


def _least_return(problem: Problem) -> float:
    """The paper's objective averts nothing, and a plan for a target is the cheapest already."""
    settings = problem.settings
    applies = settings.beds_change_transmission and settings.target_served is None
    return settings.least_return * applies


def _runs(problem: Problem) -> float:
    return float(np.clip(_CELLS / problem.futures.fatality.size, _FEWEST_RUNS, _MOST_RUNS))
