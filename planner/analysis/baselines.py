"""The plan beside no new beds, the ministry's proposal, and an officer's rules of thumb."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from planner.analysis.experiments import Reference
from planner.analysis.results import Comparison
from planner.analysis.summary import Summary, policy_outcome
from planner.domain import Outbreak
from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.inference.census import estimate_intake
from planner.optimisation.allocate import check
from planner.optimisation.chance_constraint import within_budget
from planner.optimisation.facilities import (
    FEWEST_MOVED_BEDS,
    IDLE_CHANCE,
    IDLE_TOLERANCE_BEDS,
    Build,
    movable_beds,
)
from planner.optimisation.feasibility import covered_plan, least_plan, own_deadline
from planner.optimisation.plans import Decisions, Estimate
from planner.optimisation.problem import Candidate, Problem, Solution
from planner.optimisation.rounding import shared_out, sufficient_beds
from planner.support.errors import Note
from planner.support.i18n import Setting, _

RECENT_DAYS = 21  # The window of WHO's situation reports: the longest incubation period of Ebola.
KEPT_MARGIN = 1.25  # An officer keeps a quarter more beds than the recent cases would fill.
_RESERVE_ROUNDS = 3
_NOTICEABLE = 0.01  # The share of the plan's cases by which a rule must beat it to be remarked on.


def compare(reference: Reference, summary: Summary) -> Comparison:
    problem = replace(reference.problem, moves=())
    rules, policies = (
        rules_of_thumb(problem),
        {one.key: one for one in (summary.ours, summary.baseline)},
    )
    plans = rules | (
        {"proposal": _proposal(problem)} if problem.outbreak.resources.proposal else {}
    )
    outcomes = {plan: reference.judge.outcome(plan) for plan in set(plans.values())}
    for key, decisions in plans.items():
        policies[key] = policy_outcome(key, decisions, outcomes[decisions], reference.as_usual)
        # On a network the floor is met only by searching, which a rule of thumb does not.
        if key == "proposal" or problem.fairness:
            broken = check(problem, decisions, problem.evaluator.outcome(decisions))
            policies[key] = replace(policies[key], broken_limits=broken)
    best = min(rules, key=lambda key: (bool(policies[key].broken_limits), policies[key].cases.mean))
    ours, rule = reference.outcome, outcomes[rules[best]]
    return Comparison(
        policies=policies,
        best_rule=best,
        cases_averted_over_rule=Estimate.of(rule.cases - ours.cases),
        deaths_averted_over_rule=Estimate.of(rule.deaths - ours.deaths),
        chance_of_beating_rule=float((ours.cases < rule.cases * (1 - 1e-9)).mean()),
        draws=len(ours.cases),
    )


def notes_on(comparison: Comparison, objective: str) -> Iterator[Note]:
    policies = comparison.policies
    margin = _NOTICEABLE * policies["optimised"].cases.mean
    sound = not policies[comparison.best_rule].broken_limits
    if sound and objective == "cases" and comparison.cases_averted_over_rule.mean < -margin:
        text = _(
            "On fresh futures, the rule “{rule}” gives fewer cases on average than this plan. "
            "Plan over more futures with {draws}, or follow the rule.",
            draws=Setting("draws"),
            rule=policies[comparison.best_rule].label,
        )
        yield Note("rule_does_better", text, warning=True)
    if "proposal" in policies and policies["proposal"].broken_limits:
        text = _(
            "The ministry's proposal is scored as it stands, although it breaks limits that the "
            "other plans keep to."
        )
        yield Note("proposal_breaks_limits", text)


def rules_of_thumb(problem: Problem) -> dict[str, Decisions]:
    """Each rule's plan, by its key.

    A rule first meets the requirements, then opens beds as soon as it can. The officer may count
    the beds that a region already has or not, may pass over a region that probably has enough or
    not, may favour any facility type, and may move idle beds or not. The rule gets the best on the
    in-sample draws. It has the same referral as the plan. The square-root rule always counts the
    beds that are there.
    """
    problem = (least_plan(problem) or Candidate(problem, problem.nothing())).problem
    choices, rules = [problem], {}
    if moves := _idle_beds_moved(problem):
        choices.append(replace(problem, moves=tuple(moves)))
    for key, weights in _weights(problem.outbreak).items():
        form = partial(_best_form, weights, key == "by_square_root")
        forms = (within_budget(one, form, _RESERVE_ROUNDS) for one in choices)
        best = min(filter(None, forms), key=lambda one: one.value, default=None)
        plan = best.plan if best else covered_plan(problem, own_deadline(problem))
        rules[key] = (plan or Candidate(problem, problem.nothing())).decisions
    return rules


def recent_need(outbreak: Outbreak) -> Floats:
    """The beds that each region's recent cases would fill, with its non-cases."""
    settings = outbreak.settings
    pathway = estimate_intake(outbreak.situation, settings.fatality).pathway
    daily = outbreak.recent_cases(RECENT_DAYS) / RECENT_DAYS / settings.reported_share
    return daily * pathway.profile(settings.seek_delay_days).sum(axis=-1) + pathway.background_beds


def _idle_beds_moved(problem: Problem) -> list[Move]:
    """Tomorrow, empty movable beds well beyond a region's recent need go where most are lacking."""
    outbreak, futures, journey = problem.outbreak, problem.futures, problem.settings.move_days
    if journey is None or journey >= futures.days or not problem.may_move:
        return []
    need, beds = recent_need(outbreak), problem.wards.beds.min(axis=0)
    patients = np.quantile(futures.patients_today, IDLE_CHANCE, axis=0, method="higher")
    kept = np.maximum(KEPT_MARGIN * need, patients - IDLE_TOLERANCE_BEDS)
    spare = np.floor(np.minimum(movable_beds(outbreak), beds - kept))
    short, moves = np.ceil(KEPT_MARGIN * need - problem.wards.beds[-1]), []
    while (count := int(min(spare.max(), short.max()))) >= FEWEST_MOVED_BEDS:
        source, target = int(spare.argmax()), int(short.argmax())
        dates = futures.date_of(0), futures.date_of(journey)
        moves.append(Move(outbreak.names[source], outbreak.names[target], *dates, count))
        spare[source] -= count
        short[target] -= count
    return moves


def _weights(outbreak: Outbreak) -> dict[str, Floats]:
    regions = outbreak.regions
    weights = {
        "by_recent_cases": outbreak.recent_cases(RECENT_DAYS),
        "by_square_root": np.sqrt(outbreak.fading_cases()),
        "by_total_cases": np.array([max(region.cases.total, 0.0) for region in regions]),
    }
    if all(region.place.population for region in regions):
        weights["by_population"] = np.array([one.place.population for one in regions], dtype=float)
    return weights


def _best_form(
    weights: Floats, always_counts_beds: bool, problem: Problem, _last: Solution | None
) -> Solution | None:
    if (least := least_plan(problem)) is None:
        return None
    if not problem.has_choice:
        return Solution(least, least.value())
    (probably, surely), held, plans = sufficient_beds(problem), problem.base.beds[-1], {}
    for counted, ceilings, name in product(
        (held,) if always_counts_beds or not held.any() else (held, 0 * held),
        ((probably, surely), (surely,)),
        problem.options.type_names,
    ):
        shifted = [ceiling - held + counted for ceiling in ceilings]
        plan = shared_out(least, weights, held=counted, ceilings=shifted, first_type=name)
        plans[plan.units.tobytes()] = plan if plan.within_limits() else least
    fair = [plan for plan in plans.values() if plan.is_feasible()] or plans.values()
    return min((Solution(plan, plan.value()) for plan in fair), key=lambda one: one.value)


def _proposal(problem: Problem) -> Decisions:
    """The proposal on top of what is committed. A row that is on both sheets counts once."""
    outbreak, days = problem.outbreak, problem.futures.days
    committed = Candidate(problem, problem.nothing()).decisions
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
