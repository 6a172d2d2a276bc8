"""The content of plan.json, which scripts and next week's re-planning read."""

from collections.abc import Iterable

from planner.analysis.planning import Plan
from planner.analysis.results import PolicyOutcome, SupplyNeed
from planner.analysis.summary import Summary
from planner.domain.records import Move
from planner.optimisation.plans import RANGE_COVERAGE, Estimate
from planner.reporting.content import assumption_tables, framing
from planner.reporting.content.backtest import backtest_data
from planner.reporting.content.fit import fit_data
from planner.reporting.content.framing import record
from planner.reporting.content.plan import facts, required, target
from planner.reporting.content.plan.details.network import idle_beds
from planner.reporting.content.plan.details.supplies import is_illustrative
from planner.reporting.content.plan.inputs_data import inputs_data


def summary_data(summary: Summary) -> dict[str, object]:
    """The part that a first look gives too."""
    return {
        "as_of": summary.outbreak.as_of,
        "openings": [record(one) for one in summary.allocation.openings],
        "moves": moves_data(summary.allocation.moves),
        "policies": {one.key: _policy(one) for one in (summary.ours, summary.baseline)},
        **target.data(summary),
        **required.data(summary),
        **framing.notes_data(summary.notes),
    }


def plan_data(plan: Plan) -> dict[str, object]:
    assessment, comparison = plan.assessment, plan.assessment.comparison
    scenarios = zip(plan.scenarios, plan.scenario_outcomes, strict=True)
    idle = idle_beds(plan)
    return {
        **summary_data(plan),
        "last_day": facts.last_day(plan),
        "currency": plan.outbreak.settings.currency,
        "costs_given": facts.has_costs(plan),
        "range_coverage": RANGE_COVERAGE,
        "bed_effect": facts.bed_effect(plan),
        **record(plan.allocation, leave=("notes", "openings", "moves", "already_moved")),
        "already_moved": moves_data(plan.allocation.already_moved),
        "referrals": [
            {"from": one.source, "to": one.target, "patients": one.patients}
            for one in assessment.referrals
        ],
        "policies": {key: _policy(policy) for key, policy in comparison.policies.items()},
        "comparison": record(comparison, leave=("policies",)),
        "regions": [
            {
                "name": region.region,
                "reason": plan.questions.reasons[region.region],
                "idle_beds": idle.get(region.region, 0),
                **record(region, leave=("region",)),
            }
            for region in assessment.regions
        ],
        **record(assessment, leave=("comparison", "regions", "referrals", "supplies", "notes")),
        "supplies": [_supply(need) for need in assessment.supplies],
        "questions": record(plan.questions, leave=("notes", "reasons")),
        "scenarios": [
            {**record(outcome), "weight": given.weight, "description": given.description}
            for given, outcome in scenarios
        ],
        "previous_as_of": plan.previous.as_of if plan.previous else None,
        "changes": [record(change) for change in plan.changes],
        **inputs_data(plan),
        "fit": fit_data(plan.fit),
        "backtest": backtest_data(plan.backtest),
        **assumption_tables.assumptions_data(plan.outbreak.settings),
    }


def _policy(policy: PolicyOutcome) -> dict[str, object]:
    """A policy's estimates are spread out: `cases_mean`, `cases_median` and so on."""
    estimates = {name: item for name, item in vars(policy).items() if isinstance(item, Estimate)}
    spread = {
        f"{name}_{statistic}": value
        for name, estimate in estimates.items()
        for statistic, value in record(estimate).items()
    }
    rest = record(policy, leave=("key", "moves", *estimates))
    return {
        **spread,
        **rest,
        "label": facts.policy_label(policy),
        "moves": moves_data(policy.moves),
    }


def _supply(need: SupplyNeed) -> dict[str, object]:
    regions = [{"name": name, **record(amounts)} for name, amounts in need.regions.items()]
    return {**record(need), "illustrative": is_illustrative(need), "regions": regions}


def moves_data(moves: Iterable[Move]) -> list[dict[str, object]]:
    return [
        {"from": move.source, "to": move.target, **record(move, leave=("source", "target"))}
        for move in moves
    ]
