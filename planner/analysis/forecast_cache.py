"""What a plan rests on and no what-if changes: the fit, the futures and the back-test.

The last of each is kept in memory, under a fingerprint of all that it depends on. So a second plan
on the same counts, in the same process, goes straight to its search. Nothing is kept on disk.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from planner.analysis.memory import fresh_draws
from planner.domain import Geography, Outbreak, Resources, Source
from planner.domain.settings import CostSettings, NetworkSettings
from planner.epidemic.futures import Futures, blend
from planner.inference.fitting import Fit, fit_outbreak
from planner.inference.forecasting import Backtest, Forecast, backtest_forecasts, forecast_outbreak
from planner.scenarios import Scenario, scenario_futures
from planner.support.cores import in_another_process
from planner.support.i18n import _, current_language
from planner.support.progress import report_progress

Value = TypeVar("Value")

_OF_THE_SEARCH = {
    *CostSettings.model_fields,
    *("title", "target_served", "risk_weight", "risk_tail", "fairness_floor"),
    *("solver", "gap", "time_limit_seconds", "move_days", "move_cost_per_bed", "transfer_cost"),
}
_MOST_KEPT_CELLS = 100_000  # Draws times regions. Larger futures are not worth their memory.
_FEWEST_REGIONS_ASIDE = 8  # With fewer, the back-test takes less time than a process does to start.
_kept: dict[str, tuple[bytes, Any]] = {}


@dataclass(frozen=True, eq=False)
class Groundwork:
    """Plans are made on the `planning` futures, and judged on the `fresh`."""

    fit: Fit
    forecast: Forecast
    scenarios: tuple[Scenario, ...]
    planning: Futures
    fresh: Futures


def lay_groundwork(outbreak: Outbreak) -> Groundwork:
    draws, fresh = outbreak.settings.draws, fresh_draws(outbreak)

    def lay() -> Groundwork:
        fit = _remembered("fit", _of_the_counts(outbreak), partial(fit_outbreak, outbreak))
        forecast = forecast_outbreak(outbreak, fit, draws + fresh)
        scenarios = scenario_futures(outbreak, fit, forecast)
        futures = _planned_for(scenarios, forecast)
        parts = futures.take(slice(draws)), futures.take(slice(draws, None))
        return Groundwork(fit, forecast, scenarios, *parts)

    if (draws + fresh) * len(outbreak.regions) > _MOST_KEPT_CELLS:
        return lay()
    return _remembered("futures", _fingerprint(outbreak, _OF_THE_SEARCH), lay)


@contextmanager
def backtest_under_way(outbreak: Outbreak) -> Iterator[Callable[[], Backtest]]:
    """Starts the brief back-test on another core, and gives a function that waits for it."""
    key, task = _of_the_counts(outbreak), partial(backtest_forecasts, outbreak, brief=True)

    def awaited(result: Callable[[], Backtest]) -> Backtest:
        report_progress(_("Testing past forecasts"))
        return _remembered("backtest", key, result)

    if _kept.get("backtest", (None,))[0] == key or len(outbreak.regions) < _FEWEST_REGIONS_ASIDE:
        yield partial(awaited, task)
    else:
        with in_another_process(task) as result:
            yield partial(awaited, result)


def _planned_for(scenarios: Sequence[Scenario], forecast: Forecast) -> Futures:
    weighted = [(scenario.futures, scenario.weight) for scenario in scenarios if scenario.weight]
    if not weighted:
        return forecast.futures
    return blend(*zip(*weighted, strict=True))


def _remembered(stage: str, key: bytes, make: Callable[[], Value]) -> Value:
    kept = _kept.pop(stage, None)
    if kept is None or kept[0] != key:
        del kept  # Its memory is free before the next is made.
        kept = key, make()
    _kept[stage] = kept
    return kept[1]


def _of_the_counts(outbreak: Outbreak) -> bytes:
    """The past knows nothing of referral, of scenarios, or of the aim."""
    past = replace(outbreak, scenarios=(), geography=Geography())
    return _fingerprint(
        past, {*_OF_THE_SEARCH, *NetworkSettings.model_fields, "objective"} - {"referral_in_use"}
    )


def _fingerprint(outbreak: Outbreak, idle: set[str]) -> bytes:
    """Of the language and the outbreak, but for its resources and its `idle` fields."""
    digest, idle = (
        hashlib.sha256(current_language().encode()),
        idle | {"min_new_beds", "max_new_beds"},
    )

    def add(value: Any) -> None:
        if isinstance(value, BaseModel):
            value = value.model_dump(exclude=idle)
        elif is_dataclass(value):
            value = [getattr(value, field.name) for field in fields(value)]
        if isinstance(value, np.ndarray):
            digest.update(repr(value.shape).encode() + value.tobytes())
        elif isinstance(value, Mapping | list | tuple):
            digest.update(b"[%d" % len(value))
            for item in value.items() if isinstance(value, Mapping) else value:
                add(item)
        else:
            digest.update(repr(value).encode() + b",")

    add(replace(outbreak, resources=Resources(), source=Source(), notes=()))
    return digest.digest()
