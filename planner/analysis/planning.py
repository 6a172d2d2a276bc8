"""The main job, from an outbreak to a plan: fit, forecast, allocate, and judge the result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from planner.allocation.questions.asking import Decided, decide
from planner.allocation.questions.meeting import examine
from planner.allocation.simulation import AS_USUAL, Outcome, Simulator
from planner.analysis.forecast_cache import Ensemble, ForecastCache
from planner.analysis.memory import refuse_if_too_large
from planner.analysis.replanning.changes import list_changes
from planner.analysis.replanning.commitments import carry_over
from planner.analysis.replanning.earlier import PreviousPlan, Progress, Update
from planner.analysis.replanning.running_out import while_funds_last
from planner.analysis.required import Required
from planner.analysis.results import Assessment, Change, Questions, ScenarioOutcome
from planner.analysis.target import Target, beside_funds_in_hand
from planner.domain import Outbreak
from planner.inference.fitting import Fit
from planner.inference.forecasting import Backtest, Forecast
from planner.optimisation.plans import Allocation
from planner.scenarios import Scenario
from planner.support.cores import side_by_side
from planner.support.errors import Note
from planner.support.i18n import _


@dataclass(frozen=True, eq=False)
class FirstLook:
    """The decision, with its outcome out of sample and that of the response as usual."""

    outbreak: Outbreak
    allocation: Allocation
    outcome: Outcome
    as_usual: Outcome
    notes: tuple[Note, ...]
    target: Target | None
    required: Required | None


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan with all its evidence. Every report of it is made from this.

    Scenarios with a weight form the mix that was planned for; if none has one, the plan is for
    the forecast. `scenario_outcomes` follows the order of `scenarios`. `notes` gathers the notes
    of every stage.
    """

    outbreak: Outbreak
    fit: Fit
    forecast: Forecast
    backtest: Backtest
    allocation: Allocation
    assessment: Assessment
    questions: Questions
    scenarios: tuple[Scenario, ...]
    scenario_outcomes: tuple[ScenarioOutcome, ...]
    previous: PreviousPlan | None
    progress: tuple[Progress, ...]
    changes: tuple[Change, ...]
    notes: tuple[Note, ...]
    target: Target | None = None
    required: Required | None = None


def take_first_look(
    outbreak: Outbreak,
    previous: PreviousPlan | None = None,
    require: Mapping[str, int] | None = None,
    updates: Sequence[Update] = (),
    cache: ForecastCache | None = None,
) -> FirstLook:
    """The decision that `make_plan` would give, and nothing else."""
    outbreak, _progress = carry_over(outbreak, previous, updates)
    refuse_if_too_large(outbreak)
    cache = cache or ForecastCache()
    outbreak, ensemble = _funded(outbreak, previous, cache)
    return _looked_at(
        decide(outbreak, ensemble.in_sample, ensemble.out_of_sample, require or {}), ensemble
    )


def _funded(
    outbreak: Outbreak, previous: PreviousPlan | None, cache: ForecastCache
) -> tuple[Outbreak, Ensemble]:
    ensemble = cache.ensemble(outbreak)
    while previous and (shorter := while_funds_last(outbreak, ensemble.in_sample)):
        outbreak, ensemble = shorter, cache.ensemble(shorter)
    return outbreak, ensemble


def _looked_at(decided: Decided, ensemble: Ensemble) -> FirstLook:
    judge, allocation = Simulator(decided.outbreak, ensemble.out_of_sample), decided.allocation
    ours, as_usual = side_by_side(
        [partial(judge.outcome, one) for one in (allocation.decisions, AS_USUAL)],
        _("Searching for the best plan"),
    )
    notes = (
        *decided.outbreak.notes,
        *ensemble.fit.notes,
        *ensemble.forecast.notes,
        *allocation.notes,
    )
    return FirstLook(
        decided.outbreak,
        allocation,
        ours,
        as_usual,
        tuple(dict.fromkeys(notes)),
        decided.target,
        decided.required,
    )


def make_plan(
    outbreak: Outbreak,
    previous: PreviousPlan | None = None,
    require: Mapping[str, int] | None = None,
    updates: Sequence[Update] = (),
    on_decision: Callable[[FirstLook], None] | None = None,
    cache: ForecastCache | None = None,
) -> Plan:
    outbreak, progress = carry_over(outbreak, previous, updates)
    refuse_if_too_large(outbreak)
    cache = cache or ForecastCache()
    with cache.backtest_under_way(outbreak.situation) as backtest_result:
        outbreak, ensemble = _funded(outbreak, previous, cache)
        fit, forecast, scenarios = ensemble.fit, ensemble.forecast, ensemble.scenarios
        in_sample, out_of_sample = ensemble.in_sample, ensemble.out_of_sample
        decided = decide(outbreak, in_sample, out_of_sample, require or {})
        granted, allocation, target = decided.outbreak, decided.allocation, decided.target
        if on_decision:
            on_decision(_looked_at(decided, ensemble))

        tested = {one.name: one.futures.take(slice(2 * in_sample.draws)) for one in scenarios}
        assessment, questions, scenario_outcomes = examine(
            granted, allocation, in_sample, out_of_sample, tested, other_amounts=target is None
        )
        backtest = backtest_result()
    if target:
        assessment = beside_funds_in_hand(assessment, target, outbreak)
    changes = list_changes(outbreak, previous, progress, allocation, assessment.regions)
    stages: tuple[Any, ...] = (
        outbreak,
        fit,
        forecast,
        *scenarios,
        backtest,
        allocation,
        assessment,
        questions,
    )
    return Plan(
        outbreak=outbreak,
        fit=fit,
        forecast=forecast,
        backtest=backtest,
        allocation=allocation,
        assessment=assessment,
        questions=questions,
        scenarios=scenarios,
        scenario_outcomes=scenario_outcomes,
        previous=previous,
        progress=progress,
        changes=changes,
        notes=tuple(dict.fromkeys(note for stage in stages for note in stage.notes)),
        target=target,
        required=decided.required,
    )
