"""Turns each of an outbreak's scenarios into futures that a plan can be made for or judged on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.domain import Outbreak
from planner.domain.records import ScenarioRow
from planner.epidemic.arrays import Ints
from planner.epidemic.calibration import with_changes
from planner.epidemic.futures import Futures
from planner.inference.fitting.estimates import Fit
from planner.inference.forecasting import Forecast, futures_under_delays
from planner.scenarios.analysis.system import CasadiMissingError
from planner.scenarios.measures import Measure
from planner.scenarios.rows import FORECAST, Request, as_in_paper, read_scenarios
from planner.scenarios.wording import (
    averaging_notes,
    calendar_notes,
    delay_notes,
    describe_delays,
    describe_measure,
    left_out_note,
    measure_notes,
)
from planner.support.errors import Note
from planner.support.i18n import _
from planner.support.progress import tracked
from planner.support.stopping import stoppable


@dataclass(frozen=True, eq=False)
class Scenario:
    """Futures that match the forecast's draw for draw. With no weight, they are only compared."""

    name: str
    weight: float | None
    description: str
    futures: Futures
    notes: tuple[Note, ...] = ()


@stoppable()
def scenario_futures(outbreak: Outbreak, fit: Fit, forecast: Forecast) -> tuple[Scenario, ...]:
    """One scenario for each name in `outbreak.scenarios`, in order.

    One that cannot be run for want of CasADi is left out with a note, unless the plan is for it.
    If that leaves none, the forecast itself, under its own name, carries the notes.
    """
    requests = read_scenarios(outbreak.scenarios, outbreak.names)
    scenarios, left_out = [], []
    for request in tracked(requests, _("Working out the scenarios")):
        try:
            scenarios.append(_scenario(request, outbreak, fit, forecast))
        except CasadiMissingError as error:
            if request.weight:
                raise
            left_out.append(left_out_note(request, error.problems[0]))
    if not left_out:
        return tuple(scenarios)
    unchanged = Request(FORECAST, None, None, None, (), ())
    first, *others = scenarios or [_scenario(unchanged, outbreak, fit, forecast)]
    return replace(first, notes=(*left_out, *first.notes)), *others


def _scenario(request: Request, outbreak: Outbreak, fit: Fit, forecast: Forecast) -> Scenario:
    futures, settings = forecast.futures, outbreak.settings
    said, notes = [], list(calendar_notes(request, futures))
    if request.delay_rows:
        futures = _under_delays(futures, _delay_path(request.delay_rows, futures), outbreak, fit)
        said.append(describe_delays(request.delay_rows))
        notes += delay_notes(request, forecast.futures, settings)
    if request.configuration and request.strategy:
        measure = Measure(request.configuration, request.strategy, futures.days)
        age = _campaign_days(request.model_rows, futures)
        futures = _under_measure(futures, measure, age)
        last_day = futures.date_of(futures.days - 1)
        said.append(describe_measure(measure, request.model_rows, int(age.max()), last_day))
        notes += measure_notes(measure, request, settings.seek_delay_days)
    notes += averaging_notes(request, futures, settings)
    description = " ".join(said) or _("The forecast, with nothing changed.")
    return Scenario(request.name, request.weight, description, futures, tuple(notes))


def _under_delays(futures: Futures, path: Ints, outbreak: Outbreak, fit: Fit) -> Futures:
    """The paper's objective takes isolation at tau for granted. Under the others it needs a bed.

    With the paper's fit too, tau replaces the fitted one, as in the paper. The default fit cannot
    tell tau from beta, so there the change is measured from the care that is given today.
    """
    settings = outbreak.settings
    delays = np.where(path > 0, path, futures.seek_delay_days[0])
    if as_in_paper(settings):
        return futures_under_delays(outbreak, fit, delays, futures.draws)
    granted = (path > 0) & (settings.objective == "occupancy")
    beds = np.where(granted, np.inf, futures.beds[0])
    return with_changes(futures, seek_delay_days=delays, beds=beds)


def _under_measure(futures: Futures, measure: Measure, age: Ints) -> Futures:
    """Community controls scale transmission, and faster admission shortens the delay."""
    factor = np.where(age >= 0, measure.relative_transmission[np.maximum(age, 0)], 1.0)
    usual = futures.seek_delay_days[0]
    delays = np.where(age >= measure.start_days, measure.seek_delay_days(usual), usual)
    return with_changes(futures, factor, seek_delay_days=delays)


def _first_day(row: ScenarioRow, futures: Futures) -> int:
    return max(futures.day_of(row.date), 0) if row.date else 0


def _where(row: ScenarioRow, futures: Futures) -> int | slice:
    return slice(None) if row.region is None else futures.regions.index(row.region)


def _delay_path(rows: Sequence[ScenarioRow], futures: Futures) -> Ints:
    """Tau by (region, future day), and zero where no row sets it.

    A row holds until a later one. On the same date, a region's own row overrides a general one.
    """
    path = np.zeros((len(futures.regions), futures.days), dtype=np.int64)
    tomorrow = futures.date_of(0)
    for row in sorted(rows, key=lambda row: (row.date or tomorrow, row.region is not None)):
        path[_where(row, futures), _first_day(row, futures) :] = row.isolation_delay_days or 0
    return path


def _campaign_days(rows: Sequence[ScenarioRow], futures: Futures) -> Ints:
    """Days since the strategy began, by (region, future day). Negative until it does."""
    begins = np.full(len(futures.regions), futures.days)
    for row in rows:
        where = _where(row, futures)
        begins[where] = np.minimum(begins[where], _first_day(row, futures))
    return np.arange(futures.days) - begins[:, None]
