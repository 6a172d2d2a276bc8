"""A plan's headline. The first look, page one, the terminal and the page all read it here."""

from dataclasses import dataclass

import numpy as np

from planner.analysis.required import Required
from planner.analysis.results import PolicyOutcome, Spending
from planner.analysis.target import Target
from planner.domain import Outbreak
from planner.optimisation.evaluate import Outcome
from planner.optimisation.plans import Allocation, Decisions, Estimate
from planner.support.errors import Note
from planner.support.i18n import N_, _

POLICY_LABELS = {
    "optimised": N_("This plan"),
    "no_new_beds": N_("No new beds"),
    "by_recent_cases": N_("Shared by recent cases"),
    "by_square_root": N_("Shared by the square root of recent cases"),
    "by_total_cases": N_("Shared by total cases"),
    "by_population": N_("Shared by population"),
    "proposal": N_("The ministry's proposal"),
}
_LEAST_AVERTED = 0.5  # Cases. For fewer, a cost for each would mean nothing.


@dataclass(frozen=True, eq=False)
class Summary:
    """The decision, and what it brings on out-of-sample draws beside the `baseline`, no new beds.

    `notes` gathers those of every stage so far.
    """

    outbreak: Outbreak
    allocation: Allocation
    ours: PolicyOutcome
    baseline: PolicyOutcome
    spending: Spending
    target: Target | None
    required: Required | None
    notes: tuple[Note, ...]


def policy_outcome(
    key: str, decisions: Decisions, outcome: Outcome, as_usual: Outcome
) -> PolicyOutcome:
    averted = Estimate.of(as_usual.cases - outcome.cases)
    extra_cost = float(np.median(outcome.cost - as_usual.cost))
    has_ratio = extra_cost > 0 and averted.median >= _LEAST_AVERTED
    return PolicyOutcome(
        key=key,
        label=_(POLICY_LABELS[key]),
        openings=decisions.openings,
        moves=decisions.moves,
        beds=decisions.beds,
        cases=Estimate.of(outcome.cases),
        deaths=Estimate.of(outcome.deaths),
        cases_averted=averted,
        deaths_averted=Estimate.of(as_usual.deaths - outcome.deaths),
        admitted_share=Estimate.of(outcome.admitted_share()),
        cost=Estimate.of(outcome.cost),
        cost_per_case_averted=extra_cost / averted.median if has_ratio else None,
    )
