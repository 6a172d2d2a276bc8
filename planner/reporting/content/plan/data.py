"""The content of plan.json, which scripts and next week's re-planning read."""

import hashlib
from collections.abc import Iterable

from planner.analysis.planning import Plan
from planner.analysis.results import PolicyOutcome, SupplyNeed
from planner.analysis.summary import Summary
from planner.domain import Region
from planner.domain.records import Move
from planner.optimisation.plans import RANGE_COVERAGE, Estimate
from planner.reporting.content import assumption_tables, framing
from planner.reporting.content.backtest import backtest_data
from planner.reporting.content.fit import fit_data
from planner.reporting.content.forecast import intake_data
from planner.reporting.content.framing import record
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.regions import idle_beds
from planner.reporting.content.plan.resources import is_illustrative

_SHORT_CHECKSUM = 16
_LISTS = ("tranches", "funds", "staff", "facilities", "committed")


def summary_data(summary: Summary) -> dict[str, object]:
    """The part that a first look gives too."""
    return {
        "as_of": summary.outbreak.as_of,
        "openings": [{**record(one), "firm": None} for one in summary.allocation.openings],
        "moves": moves_data(summary.allocation.moves),
        "policies": {one.key: _policy(one) for one in (summary.ours, summary.baseline)},
        "uncommitted_funds": summary.spending.unreserved,
        "target": summary.target and record(summary.target),
        "required": summary.required and record(summary.required),
        **framing.notes_data(summary.notes),
    }


def plan_data(plan: Plan) -> dict[str, object]:
    assessment, comparison = plan.assessment, plan.assessment.comparison
    scenarios = zip(plan.scenarios, plan.scenario_outcomes, strict=True)
    idle, firm, reasons = idle_beds(plan), facts.firm(plan), plan.questions.reasons
    effect, intakes = facts.bed_effect(plan), intake_data(plan.forecast)
    return {
        **summary_data(plan),
        "openings": [{**record(one), "firm": firm.get(one)} for one in plan.allocation.openings],
        "last_day": facts.last_day(plan),
        "currency": plan.outbreak.settings.currency,
        "costs_given": facts.has_costs(plan),
        "range_coverage": RANGE_COVERAGE,
        "bed_effect": effect.middle,
        "bed_effect_range": [effect.low, effect.high],
        **record(plan.allocation, leave=("notes", "openings", "moves", "already_moved")),
        "searched_gap": plan.allocation.searched_gap,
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
                "reason": reasons[region.region].sentence,
                "brief_reason": facts.capitalised(reasons[region.region].brief),
                "idle_beds": idle.get(region.region, 0),
                **record(region, leave=("region",)),
                "intake": intake,
            }
            for region, intake in zip(assessment.regions, intakes, strict=True)
        ],
        "groups": [
            {"name": one.region, **record(one, leave=("region",))} for one in assessment.groups
        ],
        **record(
            assessment, leave=("comparison", "regions", "groups", "referrals", "supplies", "notes")
        ),
        "spending": record(plan.spending),
        "supplies": [_supply(need) for need in assessment.supplies],
        "questions": record(plan.questions, leave=("notes", "reasons")),
        "scenarios": [
            {**record(outcome), "weight": given.weight, "description": given.description}
            for given, outcome in scenarios
        ],
        "previous_as_of": plan.previous.as_of if plan.previous else None,
        "changes": [record(change) for change in plan.changes],
        "progress": [record(one) for one in plan.progress],
        "account": record(plan.outbreak.account) | {"runs_out": plan.outbreak.funds_run_out},
        "forecast": _forecast(plan),
        "inputs": _inputs(plan),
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
    places = {
        key: [{"name": name, **record(amounts)} for name, amounts in listed.items()]
        for key, listed in (("regions", need.regions), ("groups", need.groups))
    }
    return {**record(need), "illustrative": is_illustrative(need), **places}


def moves_data(moves: Iterable[Move]) -> list[dict[str, object]]:
    return [
        {"from": move.source, "to": move.target, **record(move, leave=("source", "target"))}
        for move in moves
    ]


def _forecast(plan: Plan) -> list[dict[str, object]]:
    """Reported cases in all regions, if care stays as it is, to set beside what follows."""
    cases, quantiles = plan.forecast.total.cases, {"low": 0.05, "median": 0.5, "high": 0.95}
    return [
        {"end": end, **{name: cases.at(quantile)[week] for name, quantile in quantiles.items()}}
        for week, end in enumerate(plan.forecast.week_ends)
    ]


def _inputs(plan: Plan) -> dict[str, object]:
    """So that next week's plan and a comparison can tell what differs."""
    outbreak, hours = plan.outbreak, plan.outbreak.geography.hours
    lists = {name: getattr(outbreak.resources, name) for name in _LISTS}
    lists |= {
        "places": [region.place for region in outbreak.regions],
        "wards": outbreak.wards,
        "occupancy": outbreak.occupancy,
        "spread": outbreak.spread,
        "scenarios": outbreak.scenarios,
    }
    shifts = plan.required.regions if plan.required else ()
    return {
        "counts": [_counts(region) for region in outbreak.regions],
        "required": {one.region: one.required for one in shifts if one.required is not None},
        "travel": None if hours is None else _checksum(hours.tolist()),
        **{name: [row.model_dump() for row in rows] for name, rows in lists.items()},
    }


def _counts(region: Region) -> dict[str, object]:
    """The checksum is of the counts as they are used, whatever file they came from."""
    used = (series.intervals for series in (region.cases, region.deaths) if series is not None)
    content = [(each.last_days.tolist(), each.counts.round(6).tolist()) for each in used]
    return {"region": region.name, "cases": region.cases.total, "checksum": _checksum(content)}


def _checksum(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:_SHORT_CHECKSUM]
