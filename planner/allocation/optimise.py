"""The best plan for an outbreak, checked, with what is known of how good it is."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.allocation.plans import Allocation, stated_gap
from planner.allocation.problem import BedProblem
from planner.allocation.rules.checker import broken_limits
from planner.allocation.search.cutting_planes import EXACT, Effort, Search
from planner.allocation.search.global_search import evolve
from planner.allocation.search.tidying import tidy, without_idle_beds
from planner.allocation.simulation import Outcome
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.outbreak import Outbreak
from planner.outbreak.settings import Settings
from planner.support.errors import Note, PlannerError, Problem
from planner.support.i18n import _, format_list, ngettext
from planner.support.progress import report_progress


@dataclass(frozen=True, eq=False)
class _Found:
    units: Floats
    value: float
    bound: float | None
    timed_out: bool = False


def allocate(outbreak: Outbreak, futures: Futures) -> Allocation:
    """The openings that make the outbreak's objective smallest over `futures`, within its limits.

    Raises `RequirementError` if the requirements conflict, and `InputError` if a limit is idle.
    """
    report_progress(_("Searching for the best plan"))
    effort = _effort(outbreak.settings)
    problem = BedProblem(outbreak, futures)
    found = _search(problem, effort)

    openings = problem.limits.openings(found.units)
    already_open = tuple(one for one in problem.limits.committed if one.date <= outbreak.as_of)
    outcome = problem.simulator.outcome(openings)
    if broken := broken_limits(outbreak, futures, openings + already_open, outcome.patient_costs):
        mend = _("This is a fault in planner. Please report it, with your input.")
        raise PlannerError(Problem(_("Final check of the plan"), cause, mend) for cause in broken)

    notes = list(_notes_on_resources(problem))
    bound = None if found.bound is None else min(found.bound, found.value)
    if saturated := _saturated_regions(problem, outcome):
        bound = None
        text = _(
            "In some futures the modelled epidemic reaches everyone in {regions}. The search "
            "ignores that ceiling, so the plan carries no bound.",
            regions=format_list(saturated),
        )
        notes.append(Note("population_reached", text, warning=True))
    gap = None if bound is None else 1 - bound / found.value if found.value else 0.0
    return Allocation(
        openings=openings,
        objective=outbreak.settings.objective,
        value=found.value,
        bound=bound,
        gap=gap,
        timed_out=found.timed_out,
        draws=futures.draws,
        already_open=already_open,
        notes=(*notes, *_notes_on_search(problem, effort, gap, timed_out=found.timed_out)),
    )


def _effort(settings: Settings) -> Effort:
    """Occupancy is so flat near its best that any gap would leave the beds undecided."""
    usual = Settings()
    exact = settings.objective == "occupancy" and settings.gap == usual.gap
    return Effort(
        gap=0.0 if exact else settings.gap,
        deadline=time.monotonic() + settings.time_limit_seconds,
        persistent=settings.time_limit_seconds != usual.time_limit_seconds,
    )


def _search(problem: BedProblem, effort: Effort) -> _Found:
    limits, required = problem.limits, problem.required
    if not problem.has_choice:
        value = problem.value(required)
        return _Found(required, value, None if required.any() else value)
    start = problem.first_plan(limits, required)
    if problem.settings.solver == "global":
        units, timed_out = evolve(problem, effort.deadline)
        units = min((units, start), key=problem.value)
        # Trimming prices beds around an anchor, which only the cutting planes would have set.
        value = problem.objective.anchor(units @ limits.opens).value
        units, value = without_idle_beds(
            units, value, value * (1 + effort.gap / 2), limits, problem.objective, problem.fairness
        )
        return _Found(units, value, None, timed_out)
    search = Search(limits, problem.objective, problem.fairness, start, effort).run()
    timed_out = search.out_of_time and not search.closed
    return _Found(*tidy(search), search.bound, timed_out)


def _saturated_regions(problem: BedProblem, outcome: Outcome) -> list[str]:
    """Where the population stopped the epidemic in some future, which the search cannot see."""
    if problem.settings.objective == "occupancy":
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


def _notes_on_resources(problem: BedProblem) -> Iterator[Note]:
    outbreak, limits = problem.outbreak, problem.limits
    resources, last = outbreak.resources, limits.date_of(limits.days - 1)
    if not limits.supplies:
        text = _(
            "No new beds, funds or staff were given, so the plan opens only what is committed or "
            "required. Give --new-beds DATE:N or --budget AMOUNT, or fill in the workbook."
        )
        yield Note("no_resources", text, warning=True)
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
