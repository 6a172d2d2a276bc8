"""The local search for networks, where referral and moves make the cuts invalid. It proves no gap.

It follows slopes with fractional units, chooses moves beside those, rounds, and then exchanges
whole facilities. Every step is ranked by one simulation's adjoint, and taken only if simulated.
"""

from planner.optimisation.incumbent import Incumbent
from planner.optimisation.moves import add_moves, adjust_moves, drop_trivial_moves
from planner.optimisation.problem import Candidate, Solution, SolveOptions
from planner.optimisation.rounding import cut_back, rounded
from planner.optimisation.siting import exchange, fill, follow_slopes

_LARGE_BEDS, _FEW_UNITS = 10, 12  # Slopes mislead with so few units of at least this size.


def local_search(start: Candidate, least: Candidate, options: SolveOptions) -> Solution:
    """Improves on `start`. `least` is the smallest plan that meets the requirements."""
    problem, search = start.problem, Incumbent(start, options.deadline)
    may_open, may_move = problem.has_choice, problem.may_move and options.move_budget > 0
    few_and_large = (
        may_open and problem.options.sizes.min() >= _LARGE_BEDS and start.units.sum() <= _FEW_UNITS
    )
    steps = options.slope_steps if may_open else 0
    if steps and not (few_and_large and options.stay_near_start):
        nearby = options.stay_near_start and problem.options.all_small and start.units.any()
        follow_slopes(search, steps, nearby=bool(nearby))
    # Moves are chosen beside fractional units, which do not hang on an accident of rounding.
    if may_move:
        _move(search, options.move_budget)
        if steps and search.plan.problem is not problem:
            follow_slopes(search, steps // 2)
    _make_whole(search, start)

    if few_and_large and not options.stay_near_start:
        search.budget = options.exchange_budget
        search.offer([fill(search, search.plan.with_units(least.units))])
    if may_open:
        search.budget = options.exchange_budget
        exchange(search)
    if may_move:
        search.offer([start])
        _move(search, options.move_budget / 2 * may_open)
        drop_trivial_moves(search)
    return search.solution()


def _make_whole(search: Incumbent, start: Candidate) -> None:
    """Takes the better of the rounded incumbent, and the start's openings with its moves."""
    fractional = search.plan
    whole = fractional.with_units(start.units)
    if not whole.within_limits():
        whole = cut_back(whole, search.sensitivity(fractional).price)
    search.restart(whole if whole.within_limits() else start)
    if fractional.units is not start.units:
        search.offer([fractional.with_units(rounded(fractional.problem, fractional.units))])


def _move(search: Incumbent, budget: float) -> None:
    search.budget = budget
    add_moves(search)
    search.budget = budget / 2
    adjust_moves(search)
