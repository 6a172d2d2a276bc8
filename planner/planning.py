"""The main job, from an outbreak to a plan: fit, forecast, allocate, and judge the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from planner import allocation as beds
from planner.allocation.judging.verdicts import Assessment
from planner.allocation.plans import Allocation
from planner.allocation.questions.answers import Change, Questions, ScenarioOutcome
from planner.allocation.questions.asking import decide
from planner.allocation.questions.required import Required
from planner.allocation.questions.target import Target, beside_funds_in_hand
from planner.allocation.replanning.earlier import PreviousPlan, Progress, Update
from planner.epidemic.futures import Futures, blend
from planner.fitting import Fit, fit_outbreak
from planner.forecasting import Backtest, Forecast, backtest_forecasts, forecast_outbreak
from planner.outbreak import Outbreak
from planner.scenarios import Scenario, scenario_futures
from planner.support.errors import Note

FRESH_DRAWS = 1000
MOST_FRESH_REGION_DRAWS = 150_000  # Keeps 500 regions within 2 GB.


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


def make_plan(
    outbreak: Outbreak,
    previous: PreviousPlan | None = None,
    require: Mapping[str, int] | None = None,
    updates: Sequence[Update] = (),
) -> Plan:
    outbreak, progress = beds.carry_over(outbreak, previous, updates)
    draws = outbreak.settings.draws
    fresh_draws = max(draws, min(FRESH_DRAWS, MOST_FRESH_REGION_DRAWS // len(outbreak.regions)))
    fit = fit_outbreak(outbreak)
    forecast = forecast_outbreak(outbreak, fit, draws + fresh_draws)
    scenarios = scenario_futures(outbreak, fit, forecast)
    futures = _planned_for(scenarios, forecast)
    planning, fresh = futures.take(slice(draws)), futures.take(slice(draws, None))

    decided = decide(outbreak, planning, fresh, require or {})
    granted, allocation, target = decided.outbreak, decided.allocation, decided.target
    assessment = beds.assess(granted, allocation, planning, fresh)
    questions = beds.answer_questions(
        granted, allocation, planning, fresh, assessment, other_amounts=target is None
    )
    if target:
        assessment = beside_funds_in_hand(assessment, target, outbreak)
    tested = {scenario.name: scenario.futures.take(slice(2 * draws)) for scenario in scenarios}
    backtest = backtest_forecasts(outbreak, brief=True)
    changes = beds.list_changes(outbreak, previous, progress, allocation, assessment.regions)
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
        scenario_outcomes=beds.compare_scenarios(granted, allocation, tested),
        previous=previous,
        progress=progress,
        changes=changes,
        notes=tuple(dict.fromkeys(note for stage in stages for note in stage.notes)),
        target=target,
        required=decided.required,
    )


def _planned_for(scenarios: Sequence[Scenario], forecast: Forecast) -> Futures:
    weighted = [(scenario.futures, scenario.weight) for scenario in scenarios if scenario.weight]
    if not weighted:
        return forecast.futures
    return blend(*zip(*weighted, strict=True))
