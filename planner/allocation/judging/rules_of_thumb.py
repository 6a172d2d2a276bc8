"""Beds shared as a sensible officer would, under the same limits as the plan."""

from itertools import product

import numpy as np

from planner.allocation.problem import BedProblem
from planner.allocation.search.sharing import shared_by
from planner.epidemic.arrays import Floats
from planner.outbreak import Outbreak
from planner.support.i18n import N_

RECENT_DAYS = 21  # The window of WHO's situation reports: the longest incubation period of Ebola.
POLICY_LABELS = {
    "optimised": N_("This plan"),
    "no_new_beds": N_("No new beds"),
    "by_recent_cases": N_("Shared by recent cases"),
    "by_total_cases": N_("Shared by total cases"),
    "by_population": N_("Shared by population"),
    "proposal": N_("The ministry's proposal"),
}


def rules_of_thumb(problem: BedProblem) -> dict[str, Floats]:
    """Each rule's plan, by its key.

    A rule first meets the requirements, then opens beds as soon as it can. The officer may count
    the beds that a region already has or not, may pass over a region that probably has enough or
    not, and may favour any facility type. The rule gets the best on the planning futures.
    """
    weights = _weights(problem.outbreak)
    if not problem.has_choice:
        return dict.fromkeys(weights, problem.required)
    return {key: _best_form(problem, shares) for key, shares in weights.items()}


def _weights(outbreak: Outbreak) -> dict[str, Floats]:
    regions = outbreak.regions
    weights = {
        "by_recent_cases": recent_cases(outbreak),
        "by_total_cases": np.array([max(region.cases.total, 0.0) for region in regions]),
    }
    if all(region.place.population for region in regions):
        weights["by_population"] = np.array([one.place.population for one in regions], dtype=float)
    return weights


def recent_cases(outbreak: Outbreak) -> Floats:
    """Cases in the last `RECENT_DAYS`. An interval that straddles the start counts in part."""
    cases = []
    for intervals in (region.cases.intervals for region in outbreak.regions):
        lengths = (intervals.last_days - intervals.first_days).astype(float) + 1
        inside = (intervals.last_days - np.datetime64(outbreak.as_of)).astype(float) + RECENT_DAYS
        cases.append(intervals.counts @ np.clip(inside / lengths, 0, 1))
    return np.array(cases)


def _best_form(problem: BedProblem, weights: Floats) -> Floats:
    limits, (probably, surely) = problem.limits, problem.ceilings
    held, plans = limits.base_beds[-1], {}
    for counted, ceilings, name in product(
        (held, 0 * held), ((probably, surely), (surely,)), limits.type_names
    ):
        shifted = [ceiling - held + counted for ceiling in ceilings]
        plan = shared_by(
            limits, problem.required, weights, held=counted, ceilings=shifted, first_type=name
        )
        plans[plan.tobytes()] = plan
    return min(plans.values(), key=problem.value)
