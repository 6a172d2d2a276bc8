"""The main job, from an outbreak to a plan: fit, forecast, allocate, and judge the result."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from planner.analysis import baselines, resources, robustness
from planner.analysis.experiments import Reference
from planner.analysis.forecast_cache import ForecastCache, Projections, planning_draws
from planner.analysis.levers import rank_levers, try_levers
from planner.analysis.memory import refuse_if_too_large
from planner.analysis.outlook import referrals, regional_outlook, under_sustained_growth
from planner.analysis.reasons import give_reasons, next_openings
from planner.analysis.replanning.changes import list_changes
from planner.analysis.replanning.commitments import carry_over
from planner.analysis.replanning.earlier import PreviousPlan, Progress, Update
from planner.analysis.replanning.money import with_funds_checked
from planner.analysis.required import (
    allocate_both,
    gives,
    price_of,
    with_minimums,
    with_minimums_due,
)
from planner.analysis.results import Assessment, Change, Questions, ScenarioOutcome, Untested
from planner.analysis.spending import spending, supplies_needed
from planner.analysis.summary import Summary, policy_outcome
from planner.analysis.target import Target, beside_funds_in_hand, meet_target
from planner.domain import Outbreak
from planner.epidemic.futures import Futures
from planner.inference.fitting import Fit
from planner.inference.forecasting import Backtest, Forecast
from planner.optimisation.allocate import allocate
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.plans import AS_USUAL
from planner.optimisation.pose import pose
from planner.scenarios import Scenario
from planner.scenarios.wording import vaccine_notes
from planner.support.cores import side_by_side
from planner.support.errors import Note
from planner.support.i18n import Setting, _, format_list

_LARGE_CELLS = 20_000  # Draws times regions. Two side questions so large would not fit in memory.


@dataclass(frozen=True, eq=False)
class Plan(Summary):
    """A plan with all its evidence. Every report of it is made from this.

    Scenarios with a weight form the mix that was planned for; if none has one, the plan is for
    the forecast. `scenario_outcomes` follows the order of `scenarios`.
    """

    fit: Fit
    forecast: Forecast
    backtest: Backtest
    assessment: Assessment
    questions: Questions
    scenarios: tuple[Scenario, ...]
    scenario_outcomes: tuple[ScenarioOutcome, ...]
    previous: PreviousPlan | None
    progress: tuple[Progress, ...]
    changes: tuple[Change, ...]


@dataclass(frozen=True, eq=False)
class Decided:
    """The reference's problem has the limits that the plan kept to, as its rivals must."""

    reference: Reference
    summary: Summary
    charted_target: Callable[[], Target] | None


def take_first_look(
    outbreak: Outbreak,
    previous: PreviousPlan | None = None,
    require: Mapping[str, int] | None = None,
    updates: Sequence[Update] = (),
    cache: ForecastCache | None = None,
) -> Summary:
    """The decision that `make_plan` would give, and nothing else."""
    outbreak, _progress = carry_over(outbreak, previous, updates)
    refuse_if_too_large(outbreak)
    return _decided(outbreak, previous, require or {}, cache or ForecastCache())[0].summary


def make_plan(
    outbreak: Outbreak,
    previous: PreviousPlan | None = None,
    require: Mapping[str, int] | None = None,
    updates: Sequence[Update] = (),
    on_decision: Callable[[Summary], None] | None = None,
    cache: ForecastCache | None = None,
) -> Plan:
    outbreak, progress = carry_over(outbreak, previous, updates)
    refuse_if_too_large(outbreak)
    cache = cache or ForecastCache()
    with cache.backtest_under_way(outbreak.situation) as backtest_result:
        decided, projections = _decided(outbreak, previous, require or {}, cache)
        summary, scenarios = decided.summary, projections.scenarios
        if on_decision:
            on_decision(summary)
        draws = slice(2 * outbreak.settings.draws)
        tested = {scenario.name: scenario.futures.take(draws) for scenario in scenarios}
        assessment, questions, scenario_outcomes = examine(decided, tested)
        if decided.charted_target:
            summary = replace(summary, target=decided.charted_target())
        backtest = backtest_result()
    notes = [*summary.notes, *backtest.notes, *assessment.notes, *questions.notes]
    return Plan(
        **vars(replace(summary, notes=tuple(dict.fromkeys(notes)))),
        fit=projections.fit,
        forecast=projections.forecast,
        backtest=backtest,
        assessment=assessment,
        questions=questions,
        scenarios=scenarios,
        scenario_outcomes=scenario_outcomes,
        previous=previous,
        progress=progress,
        changes=list_changes(outbreak, previous, progress, summary.allocation, assessment.regions),
    )


def decide(
    outbreak: Outbreak, in_sample: Ensemble, out_of_sample: Ensemble, require: Mapping[str, int]
) -> Decided:
    """The best plan, or the cheapest for a target. `require` gives regions' fewest new beds."""
    met = None
    if outbreak.settings.target_served is None:
        problem = unbound = pose(outbreak, in_sample)
        if require:
            problem = with_minimums_due(unbound, require)
            ours, free = allocate_both(unbound, problem)
        else:
            ours = free = allocate(problem)
    else:
        meet = partial(meet_target, share_of_time=1 / 2 if require else 1)
        met = meet(outbreak, in_sample, out_of_sample)
        free = met.allocation
        if not gives(free, require):
            met = meet(with_minimums(outbreak, require), in_sample, out_of_sample)
        # A plan that has the required beds and takes less is also the cheapest free plan known.
        ours, free = met.allocation, min(free, met.allocation, key=lambda one: one.value)
        problem = pose(with_minimums(met.granted, require), in_sample)
    reference = Reference.of(problem, ours, out_of_sample)
    money = spending(reference)
    summary = Summary(
        outbreak=outbreak,
        allocation=ours,
        ours=policy_outcome("optimised", ours.decisions, reference.outcome, reference.as_usual),
        baseline=policy_outcome("no_new_beds", AS_USUAL, reference.as_usual, reference.as_usual),
        spending=beside_funds_in_hand(money, met.target, outbreak) if met else money,
        target=met.target if met else None,
        required=price_of(require, ours, free, reference.judge) if require else None,
        notes=ours.notes,
    )
    return Decided(reference, summary, met.charted if met else None)


def examine(
    decided: Decided,
    scenarios: Mapping[str, Futures],
    draw: robustness.Draw = planning_draws,
) -> tuple[Assessment, Questions, tuple[ScenarioOutcome, ...]]:
    """Judges the plan and answers the side questions, on two cores and within the time limit.

    `draw` gives the in-sample draws for other settings. The limits and the assumptions are not
    questioned for a target, which sets its own amount.
    """
    problem, ours = decided.reference.problem, decided.reference.allocation.decisions
    deadline = time.monotonic() + problem.settings.time_limit_seconds
    reference, cells = replace(decided.reference, deadline=deadline), problem.futures.fatality.size
    fixed_amount = decided.summary.target or reference.outbreak.opens_no_more
    questioned, opens = problem.has_choice and not fixed_amount, reference.plan.units.any()
    varied = questioned and opens and cells <= robustness.MOST_CELLS
    experiments = robustness.variations_of(problem.settings, draw) if varied else []
    (curve, effects, three_quarters), assessment, levers, nexts, delay, outcomes, *found = (
        side_by_side(
            [
                lambda: resources.more_or_less(reference) if questioned else (None, (), None),
                partial(assess, reference, decided.summary),
                lambda: tuple(try_levers(resources.as_spent(reference))),
                partial(next_openings, reference.plan),
                partial(resources.cost_of_delay, reference),
                partial(robustness.compare_scenarios, reference, scenarios),
                *(partial(robustness.plan_again, one, reference) for one in experiments),
            ],
            _("Comparing the plan with the alternatives"),
            in_turn=cells > _LARGE_CELLS,
        )
    )
    notes, rivals = list(resources.notes_on(curve)), [rival for rival in found if rival]
    untested: Untested = "too_large" if questioned else "fixed_amount"
    if failed := [one.label for one, rival in zip(experiments, found, strict=True) if not rival]:
        untested = "out_of_time" if reference.out_of_time else "no_other_plan"
        rivals = [] if reference.out_of_time else rivals  # A part of the test would flatter us.
    if reference.out_of_time:
        text = _(
            "The time limit cut the side questions short, so their figures are rough. Raise "
            "{seconds} for better ones.",
            seconds=Setting("time_limit_seconds"),
        )
        notes.append(Note("questions_cut_short", text, warning=True))
    elif failed:
        text = _(
            "No plan was found that meets the requirements under these other assumptions: {names}.",
            names=format_list((_("“{label}”", label=label) for label in failed), most=9),
        )
        notes.append(Note("requirements_fragile", text, warning=True))
    variations = tuple(rival.variation for rival in rivals)
    stability = tuple(robustness.stability_of(ours, rivals))
    doubts = robustness.toss_ups(ours, stability, variations)
    questions = Questions(
        curve=curve,
        delay=delay,
        limits=effects,
        variations=variations,
        stability=stability,
        notes=tuple(notes),
        levers=rank_levers(levers, effects),
        three_quarters=three_quarters,
        toss_ups=tuple(sorted(doubts, key=lambda one: one.fewest - one.most)),
        untested=untested if opens and not rivals else None,
        reasons=give_reasons(reference.plan, assessment, nexts),
    )
    return assessment, questions, outcomes


def assess(reference: Reference, summary: Summary) -> Assessment:
    """Every alternative is chosen in sample, and all are judged out of sample."""
    judge, decisions = reference.judge, reference.allocation.decisions
    same_money = resources.as_spent(reference)
    comparison = baselines.compare(same_money, summary)
    routes = referrals(judge, decisions)
    regions, groups, shortfalls = regional_outlook(reference, routes)
    return Assessment(
        comparison=comparison,
        regions=regions,
        shortfalls=shortfalls,
        fairness=None if summary.target else resources.price_of_fairness(same_money),
        groups=groups,
        referrals=routes,
        sustained_growth=under_sustained_growth(reference),
        supplies=tuple(supplies_needed(judge, decisions)),
        notes=tuple(baselines.notes_on(comparison, reference.allocation.objective)),
    )


def _decided(
    outbreak: Outbreak,
    previous: PreviousPlan | None,
    require: Mapping[str, int],
    cache: ForecastCache,
) -> tuple[Decided, Projections]:
    projections = cache.projections(outbreak)
    if previous or outbreak.resources.spent:
        outbreak = with_funds_checked(outbreak, projections.in_sample)
    decided = decide(outbreak, projections.in_sample, projections.out_of_sample, require)
    stages = outbreak, projections.fit, projections.forecast, decided.summary
    notes = [note for stage in stages for note in stage.notes]
    for scenario in projections.scenarios:
        said = vaccine_notes(scenario.name, scenario.assumed_efficacy, outbreak.settings.pathogen)
        # One that is only compared bears on no figure of the plan itself.
        notes += (n if scenario.weight else replace(n, share=0) for n in (*said, *scenario.notes))
    summary = replace(decided.summary, notes=tuple(dict.fromkeys(notes)))
    return replace(decided, summary=summary), projections
