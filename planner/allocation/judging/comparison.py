"""The plan beside no new beds, the rules of thumb and the ministry's proposal."""

import numpy as np

from planner.allocation.judging.rules_of_thumb import POLICY_LABELS, rules_of_thumb
from planner.allocation.judging.spending import facility_costs
from planner.allocation.problem import BedProblem
from planner.allocation.rules.checker import broken_limits
from planner.allocation.rules.facilities import Build
from planner.allocation.simulation import AS_USUAL, Simulator
from planner.analysis.results import Comparison, PolicyOutcome
from planner.epidemic.arrays import Floats
from planner.optimisation.plans import Allocation, Decisions, Estimate
from planner.support.i18n import _


def compare(problem: BedProblem, allocation: Allocation, judge: Simulator) -> Comparison:
    outbreak, limits = problem.outbreak, problem.limits
    rules = rules_of_thumb(problem)
    plans = {"optimised": allocation.decisions, "no_new_beds": AS_USUAL, **rules}
    if outbreak.resources.proposal:
        plans["proposal"] = _proposal(problem, limits.decisions(limits.nothing()))

    def cost(decisions: Decisions) -> Floats:
        costs = facility_costs(outbreak, allocation.with_the_past(decisions), limits.days)
        return costs[:, -1].sum() + judge.outcome(decisions).patient_costs[:, -1]

    def scored(key: str, decisions: Decisions) -> PolicyOutcome:
        outcome, baseline = judge.outcome(decisions), judge.outcome(AS_USUAL)
        averted = Estimate.of(baseline.cases - outcome.cases)
        extra_cost = float(np.median(cost(decisions) - cost(AS_USUAL)))
        has_ratio = extra_cost > 0 and averted.median >= 0.5
        broken: tuple[str, ...] = ()
        # On a network the floor is met only by searching, which a rule of thumb does not.
        if key == "proposal" or (key in rules and problem.is_network and problem.fairness()):
            costs = problem.simulator.outcome(decisions).patient_costs
            everything = allocation.with_the_past(decisions)
            broken = broken_limits(outbreak, problem.futures, everything, costs)
        return PolicyOutcome(
            key=key,
            label=_(POLICY_LABELS[key]),
            openings=decisions.openings,
            moves=decisions.moves,
            beds=decisions.beds,
            cases=Estimate.of(outcome.cases),
            deaths=Estimate.of(outcome.deaths),
            cases_averted=averted,
            deaths_averted=Estimate.of(baseline.deaths - outcome.deaths),
            admitted_share=Estimate.of(outcome.admitted_share(axis=1)),
            cost=Estimate.of(cost(decisions)),
            cost_per_case_averted=extra_cost / averted.median if has_ratio else None,
            broken_limits=broken,
        )

    policies = {key: scored(key, decisions) for key, decisions in plans.items()}
    best_rule = min(
        rules, key=lambda key: (bool(policies[key].broken_limits), policies[key].cases.mean)
    )
    ours, rule = judge.outcome(allocation.decisions), judge.outcome(rules[best_rule])
    return Comparison(
        policies=policies,
        best_rule=best_rule,
        cases_averted_over_rule=Estimate.of(rule.cases - ours.cases),
        deaths_averted_over_rule=Estimate.of(rule.deaths - ours.deaths),
        chance_of_beating_rule=float((ours.cases < rule.cases * (1 - 1e-9)).mean()),
        draws=judge.futures.draws,
    )


def _proposal(problem: BedProblem, committed: Decisions) -> Decisions:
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
    openings = sorted((*committed.openings, *proposed), key=lambda opening: opening.date)
    return Decisions(tuple(openings), committed.moves)
