"""Turns each of an outbreak's scenarios into futures that a plan can be made for or judged on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.domain import Situation
from planner.domain.records import ScenarioRow
from planner.epidemic.arrays import Ints
from planner.epidemic.calibration import with_changes
from planner.epidemic.futures import Futures
from planner.inference.fitting.estimates import Fit
from planner.inference.forecasting import Forecast, futures_under_delays
from planner.scenarios.analysis.system import CasadiMissingError
from planner.scenarios.measures import Measure
from planner.scenarios.rows import FORECAST, Request, read_scenarios
from planner.scenarios.wording import (
    averaging_notes,
    calendar_notes,
    delay_notes,
    describe_delays,
    describe_measure,
    isolation_granted_notes,
    left_out_note,
    measure_notes,
)
from planner.support.errors import Note
from planner.support.i18n import _, sentences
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
    assumed_efficacy: float | None = None


@stoppable()
def scenario_futures(
    situation: Situation,
    fit: Fit,
    forecast: Forecast,
    rows: Sequence[ScenarioRow],
    beds_change_transmission: bool,
) -> tuple[Scenario, ...]:
    """One scenario for each name in `rows`, in order.

    One that cannot be run for want of CasADi is left out with a note, unless the plan is for it.
    If that leaves none, the forecast itself, under its own name, carries the notes.
    """
    requests = read_scenarios(rows, situation.names)
    work_out = partial(_scenario, situation, fit, forecast.futures, beds_change_transmission)
    scenarios, left_out = [], []
    for request in tracked(requests, _("Working out the scenarios")):
        try:
            scenarios.append(work_out(request))
        except CasadiMissingError as error:
            if request.weight:
                raise
            left_out.append(left_out_note(request, error.problems[0]))
    if not left_out:
        return tuple(scenarios)
    unchanged = Request(FORECAST, None, None, None, (), ())
    first, *others = scenarios or [work_out(unchanged)]
    return replace(first, notes=(*left_out, *first.notes)), *others


def _scenario(
    situation: Situation,
    fit: Fit,
    futures: Futures,
    beds_change_transmission: bool,
    request: Request,
) -> Scenario:
    """Where beds do not change transmission, isolation after a scenario's delay is granted.

    With the paper's fit too, that delay replaces the fitted tau, day by day, as in the paper. The
    default fit cannot tell tau from beta, so there the change is measured from today's care.
    """
    settings = situation.settings
    as_in_paper = not beds_change_transmission and fit.method == "least-squares"
    said, notes = [], list(calendar_notes(request, futures))
    efficacy = None
    if request.delay_rows:
        path = _delay_path(request.delay_rows, futures)
        delays = np.where(path > 0, path, futures.seek_delay_days[0])
        said.append(describe_delays(request.delay_rows))
        if as_in_paper:
            notes += isolation_granted_notes(request, futures)
            futures = futures_under_delays(situation, fit, delays, futures.draws)
        else:
            notes += delay_notes(request, settings, beds_change_transmission)
            beds = np.where((path > 0) & (not beds_change_transmission), np.inf, futures.beds[0])
            futures = with_changes(futures, seek_delay_days=delays, beds=beds)
    if request.configuration and request.strategy:
        measure = Measure(request.configuration, request.strategy, futures.days)
        age = _campaign_days(request.model_rows, futures)
        futures = _under_measure(futures, measure, age)
        last_day = futures.date_of(futures.days - 1)
        said.append(describe_measure(measure, request.model_rows, int(age.max()), last_day))
        notes += measure_notes(measure, request, settings.seek_delay_days)
        efficacy = measure.assumed_efficacy
    if not as_in_paper:
        notes += averaging_notes(request, futures)
    description = sentences(*said) or _("The forecast, with nothing changed.")
    return Scenario(request.name, request.weight, description, futures, tuple(notes), efficacy)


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
