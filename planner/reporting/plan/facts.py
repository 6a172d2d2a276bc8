"""Small facts about a plan, and ways of writing them, that several parts of its report need."""

from datetime import date

from planner.allocation.results import Estimate, PlannedOpening, PolicyOutcome
from planner.epidemic.renewal import infectious_days
from planner.i18n import _
from planner.planning import Plan
from planner.reporting.formats import format_estimate, format_money, format_range
from planner.reporting.tables import Range


def chosen(plan: Plan) -> list[PlannedOpening]:
    """The openings that are still to be decided, as against those already committed."""
    return [opening for opening in plan.allocation.openings if not opening.committed]


def ours(plan: Plan) -> PolicyOutcome:
    return plan.assessment.comparison.policies["optimised"]


def last_day(plan: Plan) -> date:
    return plan.forecast.week_ends[-1]


def has_costs(plan: Plan) -> bool:
    return bool(plan.assessment.spending.weeks)


def has_bed_costs(plan: Plan) -> bool:
    return any(opening.cost for opening in plan.allocation.openings)


def bed_effect(plan: Plan) -> float:
    """The share of a patient's transmission that a bed is assumed to prevent."""
    settings = plan.outbreak.settings
    delays = [settings.seek_delay_days, settings.unisolated_days]
    fatality = plan.forecast.futures.fatality.mean()
    with_bed, without = infectious_days(settings.disease, fatality, delays)
    return max(float(1 - with_bed / without), 0.0)


def money(plan: Plan, amount: float, *, estimate: bool = False) -> str:
    return format_money(amount, plan.outbreak.settings.currency, estimate=estimate)


def in_currency(plan: Plan, heading: str) -> str:
    currency = plan.outbreak.settings.currency
    return f"{heading} ({currency})" if currency else heading


def as_range(estimate: Estimate) -> Range:
    return Range(estimate.median, estimate.low, estimate.high)


def in_words(estimate: Estimate) -> str:
    """Such as "1,200 (400 to 3,100)"."""
    median = format_estimate(estimate.median)
    if format_estimate(estimate.low) == format_estimate(estimate.high):
        return median
    return f"{median} ({format_range(estimate.low, estimate.high)})"


def cases_note(plan: Plan) -> str:
    return _(
        "Cases are all who are infected from now until {day}, reported or not, and deaths are "
        "those among them.",
        day=last_day(plan),
    )
