"""The plan on fresh futures: against the alternatives, region by region, and in money."""

from collections.abc import Iterator

from planner.allocation.judging.comparison import compare
from planner.allocation.judging.growth import under_sustained_growth
from planner.allocation.judging.outlook import referrals, regional_outlook
from planner.allocation.judging.spending import spending
from planner.allocation.judging.supplies import supplies_needed
from planner.allocation.problem import BedProblem, Found
from planner.allocation.simulation import Simulator
from planner.analysis.results import Assessment, Comparison, FairnessPrice
from planner.domain import Outbreak
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation, Estimate
from planner.support.errors import Note
from planner.support.i18n import _
from planner.support.progress import report_progress

_NOTICEABLE = 0.01  # The share of the plan's cases by which a rule must beat it to be remarked on.


def assess(
    outbreak: Outbreak, allocation: Allocation, planning: Futures, fresh: Futures
) -> Assessment:
    """Every alternative is chosen on the `planning` futures, and all are scored on the `fresh`."""
    report_progress(_("Comparing the plan with the alternatives"))
    problem, judge = BedProblem(outbreak, planning), Simulator(outbreak, fresh)
    comparison = compare(problem, allocation, judge)
    regions, shortfalls = regional_outlook(judge, allocation.decisions)
    return Assessment(
        comparison=comparison,
        regions=regions,
        shortfalls=shortfalls,
        spending=spending(problem, allocation, judge),
        fairness=_price_of_fairness(problem, allocation, judge),
        referrals=referrals(judge, allocation.decisions),
        sustained_growth=under_sustained_growth(problem, allocation),
        supplies=supplies_needed(judge, allocation.decisions),
        notes=tuple(_notes(allocation, comparison)),
    )


def _price_of_fairness(
    problem: BedProblem, allocation: Allocation, judge: Simulator
) -> FairnessPrice | None:
    limits = problem.limits.with_moves(problem.outbreak, allocation.moves)
    if (fairness := problem.fairness(limits)) is None:
        return None
    units = limits.units(allocation.openings)
    unbound = problem.outbreak.with_settings(fairness_floor=0)
    found = BedProblem(unbound, problem.futures, allocation.moves).quick_plan(near=units)
    # A floor that the freely made plan meets anyway has no price.
    if found is None or fairness.is_met(found.units @ limits.opens):
        found = Found(limits, units, allocation.value)
    unfair, free = found.units, problem.fairness(found.limits) or fairness
    ours, theirs = judge.outcome(allocation.decisions), judge.outcome(found.decisions)
    return FairnessPrice(
        floor=fairness.floor,
        extra_cases=Estimate.of(ours.cases - theirs.cases),
        extra_deaths=Estimate.of(ours.deaths - theirs.deaths),
        lowest_share=float(fairness.shares(units @ limits.opens).min()),
        lowest_share_without=float(free.shares(unfair @ limits.opens).min()),
    )


def _notes(allocation: Allocation, comparison: Comparison) -> Iterator[Note]:
    policies = comparison.policies
    margin = _NOTICEABLE * policies["optimised"].cases.mean
    sound = not policies[comparison.best_rule].broken_limits
    if (
        sound
        and allocation.objective == "cases"
        and comparison.cases_averted_over_rule.mean < -margin
    ):
        text = _(
            "On fresh futures, the rule “{rule}” gives fewer cases on average than this plan. "
            "Plan over more futures with --draws, or follow the rule.",
            rule=policies[comparison.best_rule].label,
        )
        yield Note("rule_does_better", text, warning=True)
    if "proposal" in policies and policies["proposal"].broken_limits:
        text = _(
            "The ministry's proposal is scored as it stands, although it breaks limits that the "
            "other plans keep to."
        )
        yield Note("proposal_breaks_limits", text)
