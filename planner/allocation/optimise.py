"""The best plan for an outbreak, checked, with what is known of how good it is."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.allocation.global_search import evolve
from planner.allocation.problem import QUICK, BedProblem, Found
from planner.allocation.rules.checker import broken_limits
from planner.allocation.rules.moves import movable_beds
from planner.allocation.rules.reserve import fewest_futures
from planner.allocation.search.conflicts import LEAST_SECONDS
from planner.allocation.search.cutting_planes import EXACT, Effort
from planner.allocation.simulation import Outcome
from planner.domain import Outbreak
from planner.domain.settings import MOST_DRAWS, Settings
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation, Decisions, stated_gap
from planner.support.errors import Note, PlannerError, Problem
from planner.support.i18n import _, format_list, ngettext
from planner.support.progress import report_progress

_MENDABLE = 0.15  # Of a region's need.


def allocate(
    outbreak: Outbreak, futures: Futures, share_of_time: float = 1.0, near: Allocation | None = None
) -> Allocation:
    """The decisions that make the outbreak's objective smallest over `futures`, within its limits.

    `near` is a plan to start from, for the same facilities and dates.

    Raises `RequirementError` if the requirements conflict, and `InputError` if a limit is idle.
    """
    report_progress(_("Searching for the best plan"))
    effort = effort_for(outbreak.settings, share_of_time)
    problem = BedProblem(outbreak, futures)
    start = problem.limits.units(near.openings) if near else None
    return checked(problem, search(problem, effort, start), effort)


def checked(problem: BedProblem, found: Found, effort: Effort) -> Allocation:
    """The plan that was found, once the independent checker has passed it."""
    outbreak, futures = problem.outbreak, problem.futures
    decisions, today = found.decisions, outbreak.as_of
    already_open = tuple(one for one in found.limits.committed if one.date <= today)
    outcome = problem.simulator.outcome(decisions)
    everything = Decisions(decisions.openings + already_open, decisions.moves)
    # The paper's objective knows no referral, and so neither does its floor.
    seen = futures if problem.is_network else replace(futures, referral=None)
    if broken := broken_limits(outbreak, seen, everything, outcome.patient_costs, outcome.in_use):
        mend = _("This is a fault in planner. Please report it, with your input.")
        raise PlannerError(Problem(_("Final check of the plan"), cause, mend) for cause in broken)

    notes = [*_notes_on_resources(problem), *_notes_on_reserve(problem, outcome)]
    bound = None if found.bound is None else min(found.bound, found.value)
    if saturated := _saturated_regions(problem, outcome):
        bound = None
        text = _(
            "In some futures the modelled epidemic reaches everyone in {regions}. The search "
            "ignores that ceiling, so the plan carries no bound.",
            regions=format_list(saturated),
        )
        notes.append(Note("population_reached", text, warning=True))
    if bound is not None and (np.diff(outbreak.beds(0, futures.days), axis=0) < 0).any():
        bound = None
        text = _("A ward closes during the plan, and the search can then prove no bound.")
        notes.append(Note("no_bound", text))
    gap = None if bound is None else 1 - bound / found.value if found.value else 0.0
    return Allocation(
        openings=decisions.openings,
        objective=outbreak.settings.objective,
        value=found.value,
        bound=bound,
        gap=gap,
        timed_out=found.timed_out,
        draws=futures.draws,
        already_open=already_open,
        moves=decisions.moves,
        already_moved=tuple(m for m in found.limits.moves if (m.opens or m.closes) <= today),
        notes=(*notes, *_notes_on_search(problem, effort, gap, timed_out=found.timed_out)),
    )


def effort_for(settings: Settings, share_of_time: float) -> Effort:
    """Occupancy is so flat near its best that any gap would leave the beds undecided."""
    usual = Settings()
    exact = settings.objective == "occupancy" and settings.gap == usual.gap
    return Effort(
        gap=0.0 if exact else settings.gap,
        deadline=time.monotonic() + share_of_time * settings.time_limit_seconds,
        persistent="time_limit_seconds" in settings.model_fields_set,
    )


def search(problem: BedProblem, effort: Effort, near: Floats | None = None) -> Found:
    """The best plan found, or else a `RequirementError` that says what is lacking."""
    deadline = max(effort.deadline, time.monotonic() + LEAST_SECONDS)
    if (hopeless := _far_from_floor(problem, effort)) is not None:
        raise problem.refusal(deadline, fairest=hopeless)
    if problem.has_choice and problem.settings.solver == "global":
        found = problem.within_funds(
            problem.limits, lambda limits, _last: evolve(problem, limits, effort), tries=2
        )
    else:
        found = problem.best_plan(effort, near=near)
    if found is None or found.miss:
        raise problem.refusal(deadline, fairest=found)
    return found


def _far_from_floor(problem: BedProblem, effort: Effort) -> Found | None:
    """On a network, a quick plan that misses the floor by more than a full search would mend."""
    floor, outbreak = problem.settings.fairness_floor, problem.outbreak
    may_move = problem.settings.move_days is not None and movable_beds(outbreak).any()
    if not (floor and problem.is_network) or may_move:
        return None
    quick = problem.best_plan(replace(QUICK, deadline=effort.deadline))
    return quick if quick and problem.lowest_share(quick) < floor - _MENDABLE else None


def _saturated_regions(problem: BedProblem, outcome: Outcome) -> list[str]:
    """Where the population stopped the epidemic in some future, which the search cannot see."""
    if problem.settings.objective == "occupancy" or problem.is_network:
        return []
    most = outcome.regional_cases.max(axis=0)
    reached = (most > 0) & (most >= problem.futures.susceptible * (1 - EXACT))
    return [problem.outbreak.names[region] for region in np.flatnonzero(reached)]


def _notes_on_search(
    problem: BedProblem, effort: Effort, gap: float | None, *, timed_out: bool
) -> Iterator[Note]:
    if timed_out:
        text = _("The time limit stopped the search. This is the best plan that it had found.")
        yield Note("time_limit", text, warning=True)
    elif gap is not None and gap > max(effort.gap, Settings().gap / 5) + EXACT:
        text = _(
            "The plan is proven to be within {gap:.1%} of the best possible, short of the "
            "{wanted:.1%} aimed for. Large facilities make that proof hard. Give --time-limit to "
            "search for longer.",
            gap=stated_gap(gap),
            wanted=effort.gap,
        )
        yield Note("gap_not_reached", text)
    if problem.has_choice and problem.settings.solver == "global":
        yield Note("no_bound", _("The plan comes from a global search, so it carries no bound."))
    elif problem.is_network:
        text = _("With referral or moves, the plan comes from a local search and carries no bound.")
        yield Note("no_bound", text)


def _notes_on_reserve(problem: BedProblem, outcome: Outcome) -> Iterator[Note]:
    settings, draws = problem.settings, problem.futures.draws
    if not (problem.outbreak.resources.funds or settings.target_served):
        return
    chance = settings.overrun_chance
    if chance and outcome.patient_costs.any() and draws < (needed := fewest_futures(chance)):
        text = _(
            "With --draws {draws:d}, the chance that patients cost more than is set aside is about "
            "{held:.1%}, which is more than was asked for.",
            draws=draws,
            held=1 / (draws + 1),
        )
        mend = _("Give --draws {draws:d} or more.", draws=needed)
        if needed > MOST_DRAWS:
            mend = _("No --draws is enough. Give --overrun-chance 0, which holds in every future.")
        yield Note("too_few_draws", f"{text} {mend}", warning=True)


def _notes_on_resources(problem: BedProblem) -> Iterator[Note]:
    outbreak, limits = problem.outbreak, problem.limits
    resources, last = outbreak.resources, limits.date_of(limits.days - 1)
    may_move = problem.settings.move_days is not None and movable_beds(outbreak).any()
    if problem.settings.move_days is not None and not may_move:
        text = _("No ward is marked as movable in the sheet Wards, so no bed moves.")
        yield Note("nothing_movable", text, warning=True)
    elif may_move and not problem.may_move:
        text = _("Beds move only with the default solver, and not for the objective occupancy.")
        yield Note("moves_off", text, warning=True)
    if not limits.supplies:
        text = _(
            "No new beds, funds or staff were given, so the plan opens only what is committed or "
            "required. Give --new-beds DATE:N or --budget AMOUNT, or fill in the workbook."
        )
        yield Note("no_resources", text, warning=not may_move)
    elif not limits.options:
        text = _("No new bed can open by {day}, the last day planned. Raise --weeks.", day=last)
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
    if cared_for and any(row.date <= outbreak.as_of for row in resources.funds):
        text = _(
            "What patients have cost up to {day} is not known, and has not been taken off the "
            "funds. Lower them by that sum.",
            day=outbreak.as_of,
        )
        yield Note("past_patient_costs", text, warning=True)
    if any(day > last for day in dates):
        text = _("Beds, funds or staff dated after {day} come too late for this plan.", day=last)
        yield Note("late_resources", text, warning=True)
    if count := sum(one.date <= outbreak.as_of for one in limits.committed):
        text = ngettext(
            "{n} committed opening has taken place. Its beds are taken to be among today's.",
            "{n} committed openings have taken place. Their beds are taken to be among today's.",
            count,
        )
        yield Note("already_open", text)
    if problem.settings.objective != "occupancy" and not any(
        loop.prevented.any() for loop in problem.simulator.loops
    ):
        text = _(
            "Patients seek a bed only after they stop transmitting, so beds prevent no cases. "
            "Check the settings seek_delay_days and unisolated_days."
        )
        yield Note("beds_prevent_nothing", text, warning=True)
