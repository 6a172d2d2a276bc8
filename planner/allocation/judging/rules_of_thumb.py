"""Beds shared as a sensible officer would, under the same limits as the plan."""

from functools import partial
from itertools import product

import numpy as np

from planner.allocation.problem import BedProblem, Found
from planner.allocation.rules.limits import Limits
from planner.allocation.rules.moves import (
    FEWEST_MOVED_BEDS,
    IDLE_CHANCE,
    IDLE_TOLERANCE_BEDS,
    movable_beds,
)
from planner.allocation.search.sharing import shared_by
from planner.domain import Outbreak
from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.epidemic.wards import bed_profile
from planner.inference.forecasting.care import ward_of
from planner.optimisation.plans import Decisions
from planner.support.i18n import N_

RECENT_DAYS = 21  # The window of WHO's situation reports: the longest incubation period of Ebola.
KEPT_MARGIN = 1.25  # An officer keeps a quarter more beds than the recent cases would fill.
POLICY_LABELS = {
    "optimised": N_("This plan"),
    "no_new_beds": N_("No new beds"),
    "by_recent_cases": N_("Shared by recent cases"),
    "by_total_cases": N_("Shared by total cases"),
    "by_population": N_("Shared by population"),
    "proposal": N_("The ministry's proposal"),
}


def rules_of_thumb(problem: BedProblem) -> dict[str, Decisions]:
    """Each rule's plan, by its key.

    A rule first meets the requirements, then opens beds as soon as it can. The officer may count
    the beds that a region already has or not, may pass over a region that probably has enough or
    not, may favour any facility type, and may move idle beds or not. The rule gets the best on the
    planning futures. It has the same referral as the plan.
    """
    choices = [problem.limits]
    if moves := idle_beds_moved(problem):
        choices.append(problem.limits.with_moves(problem.outbreak, moves))
    rules = {}
    for key, shares in _weights(problem.outbreak).items():
        make = partial(_best_form, problem, shares)
        found = filter(None, (problem.within_funds(limits, make, tries=3) for limits in choices))
        best = min(found, key=lambda one: one.value, default=None)
        rules[key] = best.decisions if best else problem.limits.decisions(problem.limits.nothing())
    return rules


def recent_need(outbreak: Outbreak) -> Floats:
    """The beds that each region's recent cases would fill."""
    settings = outbreak.settings
    stay = bed_profile(
        ward_of(outbreak.situation), settings.disease, settings.fatality, settings.seek_delay_days
    )
    return outbreak.recent_cases(RECENT_DAYS) / RECENT_DAYS * stay.sum() / settings.reported_share


def idle_beds_moved(problem: BedProblem) -> list[Move]:
    """Tomorrow, empty movable beds well beyond a region's recent need go where most are lacking."""
    outbreak, limits, journey = problem.outbreak, problem.limits, problem.settings.move_days
    if journey is None or journey >= limits.days or not problem.may_move:
        return []
    need, beds = recent_need(outbreak), limits.base_beds.min(axis=0)
    patients = np.quantile(problem.futures.patients_today, IDLE_CHANCE, axis=0, method="higher")
    kept = np.maximum(KEPT_MARGIN * need, patients - IDLE_TOLERANCE_BEDS)
    spare = np.floor(np.minimum(movable_beds(outbreak), beds - kept))
    short, moves = np.ceil(KEPT_MARGIN * need - limits.base_beds[-1]), []
    while (count := int(min(spare.max(), short.max()))) >= FEWEST_MOVED_BEDS:
        source, target = int(spare.argmax()), int(short.argmax())
        dates = limits.date_of(0), limits.date_of(journey)
        moves.append(Move(outbreak.names[source], outbreak.names[target], *dates, count))
        spare[source] -= count
        short[target] -= count
    return moves


def _weights(outbreak: Outbreak) -> dict[str, Floats]:
    regions = outbreak.regions
    weights = {
        "by_recent_cases": outbreak.recent_cases(RECENT_DAYS),
        "by_total_cases": np.array([max(region.cases.total, 0.0) for region in regions]),
    }
    if all(region.place.population for region in regions):
        weights["by_population"] = np.array([one.place.population for one in regions], dtype=float)
    return weights


def _best_form(
    problem: BedProblem, weights: Floats, limits: Limits, _last: Found | None
) -> Found | None:
    if (required := problem.least_plan(limits)) is None:
        return None
    if not problem.has_choice:
        return Found(limits, required, problem.value(required, limits))
    probably, surely = problem.ceilings
    held, plans = limits.base_beds[-1], {}
    for counted, ceilings, name in product(
        (held, 0 * held), ((probably, surely), (surely,)), limits.type_names
    ):
        shifted = [ceiling - held + counted for ceiling in ceilings]
        plan = shared_by(limits, required, weights, held=counted, ceilings=shifted, first_type=name)
        plans[plan.tobytes()] = plan
    found = (Found(limits, plan, problem.value(plan, limits)) for plan in plans.values())
    return min(found, key=lambda one: one.value)
