"""The plan beside no new beds, the rules of thumb and the ministry's proposal."""

import numpy as np

from planner.allocation.judging.rules_of_thumb import POLICY_LABELS, rules_of_thumb
from planner.allocation.judging.spending import facility_costs
from planner.allocation.judging.verdicts import Comparison, PolicyOutcome
from planner.allocation.plans import Allocation, Estimate
from planner.allocation.problem import BedProblem
from planner.allocation.rules.checker import broken_limits
from planner.allocation.rules.facilities import Build
from planner.allocation.simulation import Openings, Simulator
from planner.epidemic.arrays import Floats
from planner.support.i18n import _


def compare(problem: BedProblem, allocation: Allocation, judge: Simulator) -> Comparison:
    outbreak, limits = problem.outbreak, problem.limits
    rules = {key: limits.openings(units) for key, units in rules_of_thumb(problem).items()}
    without = limits.openings(limits.nothing())
    plans = {"optimised": allocation.openings, "no_new_beds": without, **rules}
    if outbreak.resources.proposal:
        plans["proposal"] = _proposal(problem, without)

    def cost(openings: Openings) -> Floats:
        costs = facility_costs(outbreak, openings + allocation.already_open, limits.days)
        return costs[:, -1].sum() + judge.outcome(openings).patient_costs[:, -1]

    def scored(key: str, openings: Openings) -> PolicyOutcome:
        outcome, baseline = judge.outcome(openings), judge.outcome(without)
        averted = Estimate.of(baseline.cases - outcome.cases)
        extra_cost = float(np.median(cost(openings) - cost(without)))
        has_ratio = extra_cost > 0 and averted.median >= 0.5
        broken: tuple[str, ...] = ()
        if key == "proposal":
            everything = openings + allocation.already_open
            broken = broken_limits(outbreak, problem.futures, everything, outcome.patient_costs)
        return PolicyOutcome(
            key=key,
            label=_(POLICY_LABELS[key]),
            openings=openings,
            beds=sum(opening.beds for opening in openings),
            cases=Estimate.of(outcome.cases),
            deaths=Estimate.of(outcome.deaths),
            cases_averted=averted,
            deaths_averted=Estimate.of(baseline.deaths - outcome.deaths),
            admitted_share=Estimate.of(outcome.admitted_share(axis=1)),
            cost=Estimate.of(cost(openings)),
            cost_per_case_averted=extra_cost / averted.median if has_ratio else None,
            broken_limits=broken,
        )

    policies = {key: scored(key, openings) for key, openings in plans.items()}
    best_rule = min(rules, key=lambda key: policies[key].cases.mean)
    ours, rule = judge.outcome(allocation.openings), judge.outcome(rules[best_rule])
    return Comparison(
        policies=policies,
        best_rule=best_rule,
        cases_averted_over_rule=Estimate.of(rule.cases - ours.cases),
        deaths_averted_over_rule=Estimate.of(rule.deaths - ours.deaths),
        chance_of_beating_rule=float((ours.cases < rule.cases * (1 - 1e-9)).mean()),
        draws=judge.futures.draws,
    )


def _proposal(problem: BedProblem, committed: Openings) -> Openings:
    """The proposal on top of what is committed. A row that is on both sheets counts once."""
    outbreak, days = problem.outbreak, problem.limits.days
    rows = list(outbreak.resources.proposal)
    for row in outbreak.resources.committed:
        if row in rows:
            rows.remove(row)
    proposed = (
        Build.of(row, outbreak).planned(row.region, outbreak.as_of, days, committed=False)
        for row in rows
        if row.date > outbreak.as_of
    )
    return tuple(sorted((*committed, *proposed), key=lambda opening: opening.date))
