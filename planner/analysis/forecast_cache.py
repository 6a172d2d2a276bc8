"""What a plan rests on: the fit, the futures and the back-test, and a cache of the last of each.

A stage depends on its arguments and on nothing else, so they are its key.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from planner.analysis.memory import out_of_sample_draws
from planner.domain import Outbreak, ReferralRules, Situation
from planner.domain.records import ScenarioRow
from planner.epidemic.futures import blend
from planner.inference.fitting import Fit, fit_outbreak
from planner.inference.forecasting import Backtest, Forecast, backtest_forecasts, forecast_outbreak
from planner.inference.forecasting.care import BATCH_DRAWS
from planner.optimisation.ensemble import Ensemble
from planner.scenarios import Scenario, scenario_futures
from planner.support.cores import in_another_process
from planner.support.i18n import _
from planner.support.progress import report_progress

Value = TypeVar("Value")

_MOST_KEPT_CELLS = 100_000  # Draws times regions. Larger futures are not worth their memory.
_FEWEST_REGIONS_ASIDE = 8  # With fewer, the back-test takes less time than a process does to start.


@dataclass(frozen=True, eq=False)
class Projections:
    """The futures, and their sources. Plans are made `in_sample`, and judged `out_of_sample`."""

    fit: Fit
    forecast: Forecast
    scenarios: tuple[Scenario, ...]
    in_sample: Ensemble
    out_of_sample: Ensemble


def draw_projections(
    situation: Situation,
    fit: Fit,
    rules: ReferralRules,
    rows: tuple[ScenarioRow, ...],
    beds_change_transmission: bool,
    draws: int,
) -> Projections:
    """Futures from the mix of the scenarios that have a weight, or else from the forecast.

    Of all the `draws`, the first `settings.draws` are in sample.
    """
    forecast = forecast_outbreak(situation, fit, rules, draws)
    scenarios = scenario_futures(situation, fit, forecast, rows, beds_change_transmission)
    weighted = [(scenario.futures, scenario.weight) for scenario in scenarios if scenario.weight]
    futures = blend(*zip(*weighted, strict=True)) if weighted else forecast.futures
    split = situation.settings.draws
    samples = (Ensemble.of(futures.take(part)) for part in (slice(split), slice(split, None)))
    return Projections(fit, forecast, scenarios, *samples)


def planning_draws(outbreak: Outbreak) -> Ensemble:
    """The in-sample draws of `ForecastCache.projections`, without the cost of the others."""
    situation, settings = outbreak.situation, outbreak.settings
    whole_batches = BATCH_DRAWS * math.ceil(settings.draws / BATCH_DRAWS)
    return draw_projections(
        situation,
        fit_outbreak(situation),
        outbreak.referral_rules,
        outbreak.scenarios,
        settings.beds_change_transmission,
        whole_batches + 1,  # The out-of-sample ensemble cannot be empty.
    ).in_sample


class ForecastCache:
    """Keeps the last fit, futures and back-test in memory, for `plan(..., cache=)`.

    A plan with other resources, costs or search options then goes straight to its search. Give each
    thread a cache of its own. Its methods are internal.
    """

    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Any]] = {}

    def projections(self, outbreak: Outbreak) -> Projections:
        situation, settings = outbreak.situation, outbreak.settings
        fit = self._recall("fit", situation, partial(fit_outbreak, situation))
        draws = settings.draws + out_of_sample_draws(outbreak)
        arguments = (
            situation,
            fit,
            outbreak.referral_rules,
            outbreak.scenarios,
            settings.beds_change_transmission,
            draws,
        )
        projections = self._recall("futures", arguments, partial(draw_projections, *arguments))
        if draws * len(situation.regions) > _MOST_KEPT_CELLS:
            del self._kept["futures"]
        return projections

    @contextmanager
    def backtest_under_way(self, situation: Situation) -> Iterator[Callable[[], Backtest]]:
        """Starts the brief back-test on another core, and gives a function that waits for it."""
        task = partial(backtest_forecasts, situation, brief=True)

        def awaited(result: Callable[[], Backtest]) -> Backtest:
            report_progress(_("Testing past forecasts"))
            return self._recall("backtest", situation, result)

        if self._holds("backtest", situation) or len(situation.regions) < _FEWEST_REGIONS_ASIDE:
            yield partial(awaited, task)
        else:
            with in_another_process(task) as result:
                yield partial(awaited, result)

    def _holds(self, stage: str, arguments: object) -> bool:
        return stage in self._kept and self._kept[stage][0] == arguments

    def _recall(self, stage: str, arguments: object, make: Callable[[], Value]) -> Value:
        if not self._holds(stage, arguments):
            self._kept.pop(stage, None)  # Its memory is free before the next is made.
            self._kept[stage] = arguments, make()
        return self._kept[stage][1]
