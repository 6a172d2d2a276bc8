"""Small facts about a plan, and ways of writing them, that several parts of its report need."""

from datetime import date, timedelta

import numpy as np

from planner.analysis.planning import Plan
from planner.analysis.results import PolicyOutcome, RegionOutlook
from planner.analysis.summary import Summary
from planner.domain.records import Move
from planner.epidemic.renewal import infectious_days
from planner.optimisation.plans import Estimate, PlannedOpening
from planner.reporting.formats import format_estimate, format_money, format_range
from planner.reporting.tables import Range
from planner.scenarios import Scenario
from planner.support.i18n import _, late, worded


def chosen(plan: Summary) -> list[PlannedOpening]:
    """The openings that are still to be decided, as against those already committed."""
    return [opening for opening in plan.allocation.openings if not opening.committed]


def chosen_moves(plan: Summary) -> list[Move]:
    """The moves and closings that have not yet begun."""
    return [move for move in plan.allocation.moves if not move.committed]


def acts(plan: Summary) -> bool:
    """Whether the plan adds beds anywhere, and so differs from going on as usual."""
    return bool(plan.allocation.openings) or any(move.target for move in chosen_moves(plan))


def firm(plan: Plan) -> dict[PlannedOpening, bool]:
    return {one.opening: one.stays for one in plan.questions.stability}


@late
def capitalised(text: str) -> str:
    text = worded(text)
    return text[:1].upper() + text[1:]


def neediest_first(plan: Plan) -> list[RegionOutlook]:
    regions = plan.assessment.regions
    return sorted(regions, key=lambda r: (-r.peak_demand.median, -r.peak_demand.mean))


def policy_label(policy: PolicyOutcome) -> str:
    return _("The response as usual") if policy.key == "no_new_beds" else policy.label


def scenario_mix(plan: Plan) -> list[tuple[Scenario, float]]:
    """The scenarios that were planned for, each with its share of the weight."""
    weighted = [(scenario, scenario.weight) for scenario in plan.scenarios if scenario.weight]
    total = sum(weight for _scenario, weight in weighted)
    return [(scenario, weight / total) for scenario, weight in weighted]


def single_future(plan: Plan) -> bool:
    """Whether all draws are the same, as with least squares, so that there are no ranges."""
    cases = plan.baseline.cases
    return plan.fit.method == "least-squares" and cases.low == cases.high


def last_day(plan: Summary) -> date:
    return plan.outbreak.as_of + timedelta(weeks=plan.outbreak.settings.weeks)


def has_costs(plan: Summary) -> bool:
    return bool(plan.spending.weeks)


def has_patient_costs(plan: Summary) -> bool:
    return has_costs(plan) and plan.spending.weeks[-1].patients.high > 0


def bed_effect(plan: Plan) -> Range:
    """The share of a patient's transmission that a bed prevents, and the ends of its range."""
    settings = plan.outbreak.settings
    mix = [(s.futures, share) for s, share in scenario_mix(plan)] or [(plan.forecast.futures, 1.0)]
    seek_delay = sum(share * float(np.mean(futures.seek_delay_days)) for futures, share in mix)
    delays = [round(seek_delay), settings.unisolated_days]
    fatality = plan.forecast.futures.fatality.mean()
    with_bed, without = infectious_days(settings.disease, fatality, delays)
    most, least = max(float(1 - with_bed / without), 0.0), settings.least_bed_effect
    return Range(most * (1 + least) / 2, most * least, most)


def money(plan: Summary, amount: float, *, estimate: bool = False) -> str:
    return format_money(amount, plan.outbreak.settings.currency, estimate=estimate)


def in_currency(plan: Summary, heading: str) -> str:
    currency = plan.outbreak.settings.currency
    return f"{heading} ({currency})" if currency else heading


def as_range(estimate: Estimate) -> Range:
    return Range(estimate.median, estimate.low, estimate.high)


def in_words(estimate: Estimate) -> str:
    """Such as "1,200 (400 to 3,100)"."""
    median, bounds = format_estimate(estimate.median), format_range(estimate.low, estimate.high)
    return f"{median} ({bounds})" if bounds else median


def cases_note(plan: Plan) -> str:
    return _(
        "Cases are all the people infected from {first} to {last}, reported or not, and deaths "
        "are those among them.",
        first=plan.outbreak.as_of + timedelta(days=1),
        last=last_day(plan),
    )


def baseline(plan: Summary) -> str:
    """It goes wherever cases averted are given."""
    if len(chosen(plan)) < len(plan.allocation.openings):
        return _(
            "What is averted is counted against the response as usual, with no new beds, not even "
            "those already committed."
        )
    return _("What is averted is counted against the response as usual, with no new beds.")
