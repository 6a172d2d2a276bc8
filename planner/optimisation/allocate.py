"""The best plan for a problem, checked, with what is known of how good it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.domain.settings import MOST_DRAWS, Settings
from planner.epidemic.arrays import Floats
from planner.optimisation.benders import EXACT
from planner.optimisation.chance_constraint import fewest_draws
from planner.optimisation.checker import broken_limits
from planner.optimisation.conflicts import conflict
from planner.optimisation.evaluate import Outcome
from planner.optimisation.facilities import movable_beds
from planner.optimisation.plans import Allocation, Decisions, stated_gap
from planner.optimisation.problem import Problem, Solution, SolveOptions
from planner.optimisation.solve import full_options, quick_options, solve
from planner.support import errors
from planner.support.errors import Note
from planner.support.i18n import Message, Setting, _, format_list, ngettext, sentences
from planner.support.progress import report_progress

_MENDABLE = 0.15  # Of a region's need: the most by which a full search betters a quick one's floor.


def allocate(
    problem: Problem, share_of_time: float = 1.0, warm_start: Floats | None = None
) -> Allocation:
    """Raises `RequirementError`, which says what is lacking, if the requirements conflict."""
    report_progress(_("Searching for the best plan"))
    options = full_options(problem, share_of_time)
    found = _far_from_floor(problem, options) or solve(problem, options, warm_start)
    if found is None or found.violation:
        raise conflict(problem, found.plan if found else None)
    return checked(found, options)


def check(problem: Problem, decisions: Decisions, outcome: Outcome) -> tuple[Message, ...]:
    """The independent checker's findings on any `decisions`, given their in-sample `outcome`."""
    outbreak, futures = problem.outbreak, problem.futures
    opened = tuple(one for one in problem.committed if one.date <= outbreak.as_of)
    everything = Decisions(decisions.openings + opened, decisions.moves)
    # The paper's objective knows no referral, and so neither does its floor.
    seen = futures if problem.is_network else replace(futures, referral=None)
    return broken_limits(outbreak, seen, everything, outcome.patient_costs, outcome.in_use)


def checked(found: Solution, options: SolveOptions) -> Allocation:
    problem, decisions, outcome = found.plan.problem, found.plan.decisions, found.plan.outcome()
    outbreak, today = problem.outbreak, problem.outbreak.as_of
    if broken := check(problem, decisions, outcome):
        place = _("Final check of the plan")
        mend = _("This is a fault in planner. Please report it, with your input.")
        raise errors.PlannerError(errors.Problem(place, cause, mend) for cause in broken)

    notes = [*_notes_on_resources(problem), *_notes_on_reserve(problem, outcome)]
    bound, value = found.bound, found.value
    if saturated := _saturated_regions(problem, outcome):
        bound = None
        text = _(
            "In some futures the modelled epidemic reaches everyone in {regions}. The search "
            "ignores that ceiling, so the plan carries no bound.",
            regions=format_list(saturated),
        )
        notes.append(Note("population_reached", text, warning=True))
    if found.is_fallback:
        text = _(
            "Few plans meet a fairness floor so high. This one does, but it has not been "
            "optimised. Lower {floor} a little for a better plan.",
            floor=Setting("fairness_floor"),
        )
        notes.append(Note("floor_too_tight", text, warning=True))
    if bound is not None and (np.diff(outbreak.beds(0, problem.futures.days), axis=0) < 0).any():
        bound = None
        text = _("A ward closes during the plan, and the search can then prove no bound.")
        notes.append(Note("no_bound", text))
    bound = None if bound is None else min(bound, value)
    gap = None if bound is None else 1 - bound / value if value else 0.0
    begun = outbreak.resources.moves_begun
    allocation = Allocation(
        openings=decisions.openings,
        objective=outbreak.settings.objective,
        value=value,
        bound=bound,
        gap=gap,
        timed_out=found.timed_out,
        draws=problem.futures.draws,
        forgone=found.forgone,
        already_open=tuple(one for one in problem.committed if one.date <= today),
        moves=decisions.moves,
        already_moved=tuple(move for move in begun if (move.opens or move.closes) <= today),
    )
    return replace(allocation, notes=(*notes, *_notes_on_search(problem, options, allocation)))


def _far_from_floor(problem: Problem, options: SolveOptions) -> Solution | None:
    """On a network, a quick plan that misses the floor by more than a full search would mend."""
    moving = problem.may_move and movable_beds(problem.outbreak).any()
    if not (problem.fairness and problem.is_network) or moving:
        return None
    quick = solve(problem, replace(quick_options(problem), deadline=options.deadline))
    return quick if quick and quick.plan.lowest_share() < problem.floor - _MENDABLE else None


def _saturated_regions(problem: Problem, outcome: Outcome) -> list[str]:
    """Where the population stopped the epidemic in some future, which the search cannot see."""
    if problem.is_network or not problem.settings.beds_change_transmission:
        return []
    most = outcome.regional_cases.max(axis=0)
    reached = (most > 0) & (most >= problem.futures.susceptible * (1 - EXACT))
    return [problem.outbreak.names[region] for region in np.flatnonzero(reached)]


def _notes_on_search(problem: Problem, options: SolveOptions, found: Allocation) -> Iterator[Note]:
    gap = found.searched_gap
    if found.timed_out:
        text = _("The time limit stopped the search. This is the best plan that it had found.")
        yield Note("time_limit", text, warning=True)
    elif gap is not None and gap > max(options.gap, Settings().gap / 5) + EXACT:
        text = _(
            "The search is proven to be within {gap:.1%} of the best possible, short of the "
            "{wanted:.1%} aimed for. Large facilities make that proof hard. Choose {solver} to "
            "search for longer.",
            solver=Setting("solver", "thorough"),
            gap=stated_gap(gap),
            wanted=options.gap,
        )
        yield Note("gap_not_reached", text)
    if problem.has_choice and problem.settings.solver == "global":
        yield Note("no_bound", _("The plan comes from a global search, so it carries no bound."))
    elif problem.is_network:
        text = _("With referral or moves, the plan comes from a local search and carries no bound.")
        yield Note("no_bound", text)


def _notes_on_reserve(problem: Problem, outcome: Outcome) -> Iterator[Note]:
    settings, draws = problem.settings, problem.futures.draws
    if not (problem.outbreak.resources.funds or settings.target_served):
        return
    chance = settings.overrun_chance
    if chance and outcome.patient_costs.any() and draws < (needed := fewest_draws(chance)):
        text = _(
            "With {draws}, the chance that patients cost more than is set aside is about "
            "{held:.1%}, which is more than was asked for.",
            draws=Setting("draws", draws),
            held=1 / (draws + 1),
        )
        mend = _("Give {draws} or more.", draws=Setting("draws", needed))
        if needed > MOST_DRAWS:
            mend = _(
                "No number of futures is enough. Give {chance}, which holds in every future.",
                chance=Setting("overrun_chance", 0),
            )
        yield Note("too_few_draws", sentences(text, mend), warning=True)


def _notes_on_resources(problem: Problem) -> Iterator[Note]:
    outbreak, futures = problem.outbreak, problem.futures
    resources, last = outbreak.resources, futures.date_of(futures.days - 1)
    movable = movable_beds(outbreak).any() or any(move.target for move in resources.moves_begun)
    may_move = problem.settings.move_days is not None and movable
    if problem.settings.move_days is not None and not may_move:
        text = _("No ward is marked as movable in the sheet Wards, so no bed moves.")
        yield Note("nothing_movable", text, warning=True)
    elif may_move and not (problem.may_move or outbreak.settled):
        text = _("No bed moves with the global search, or with the paper's objective.")
        yield Note("moves_off", text, warning=True)
    if not problem.given:
        text = _(
            "No new beds, funds or staff were given, so the plan opens only what is committed or "
            "required. Give {beds} or {funds}.",
            beds=Setting("new_beds"),
            funds=Setting("budget"),
        )
        yield Note("no_resources", text, warning=not may_move)
    elif not problem.options:
        text = _(
            "No new bed can open by {day}, the last day planned. Raise {weeks}.",
            day=last,
            weeks=Setting("weeks"),
        )
        yield Note("nothing_can_open", text, warning=True)
    dates = [
        row.date for rows in (resources.tranches, resources.funds, resources.staff) for row in rows
    ]
    if any(day <= outbreak.as_of for day in dates):
        text = _(
            "Beds, funds or staff dated {day} or earlier are taken as still available, less what "
            "committed openings have used.",
            day=outbreak.as_of,
        )
        yield Note("past_resources", text)
    settings = problem.settings
    cared_for = settings.care_cost_per_patient_day or settings.cost_per_admission
    unknown = cared_for and not outbreak.account.has_patients
    if unknown and any(row.date <= outbreak.as_of for row in resources.funds):
        text = _(
            "What patients have cost up to {day} is not known, and has not been taken off the "
            "funds. Lower them by that sum, or give all that was spent in the sheet Spending.",
            day=outbreak.as_of,
        )
        yield Note("past_patient_costs", text, warning=True)
    if any(day > last for day in dates):
        text = _("Beds, funds or staff dated after {day} come too late for this plan.", day=last)
        yield Note("late_resources", text, warning=True)
    if count := sum(one.date <= outbreak.as_of for one in problem.committed):
        text = ngettext(
            "{n} committed opening has taken place. Its beds are taken to be among today's.",
            "{n} committed openings have taken place. Their beds are taken to be among today's.",
            count,
        )
        yield Note("already_open", text)
    if settings.beds_change_transmission and not any(
        batch.loop.prevented.any() for batch in problem.ensemble.batches
    ):
        text = _(
            "Patients seek a bed only after they stop transmitting, so beds prevent no cases. "
            "Check {seeking} and {transmitting}.",
            seeking=Setting("seek_delay_days"),
            transmitting=Setting("unisolated_days"),
        )
        yield Note("beds_prevent_nothing", text, warning=True)
