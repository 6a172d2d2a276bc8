"""Turns each of an outbreak's scenarios into futures that a plan can be made for or judged on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.epidemic.arrays import Ints
from planner.epidemic.futures import Futures
from planner.errors import Note
from planner.fitting.results import Fit
from planner.forecasting.results import Forecast
from planner.i18n import _, format_list, ngettext
from planner.inputs.outbreak import Outbreak
from planner.inputs.records import ScenarioRow
from planner.progress import tracked
from planner.scenarios.declaration import Channel
from planner.scenarios.measures import Measure
from planner.scenarios.rows import Request, read_scenarios
from planner.scenarios.transmission import with_transmission


@dataclass(frozen=True, eq=False)
class Scenario:
    """Futures that match the forecast's draw for draw. With no weight, they are only compared."""

    name: str
    weight: float | None
    description: str
    futures: Futures
    notes: tuple[Note, ...] = ()


def scenario_futures(outbreak: Outbreak, fit: Fit, forecast: Forecast) -> tuple[Scenario, ...]:
    """One scenario for each name in `outbreak.scenarios`, in order."""
    requests = read_scenarios(outbreak.scenarios, outbreak.names)
    return tuple(
        _scenario(request, outbreak, fit, forecast)
        for request in tracked(requests, _("Working out the scenarios"))
    )


def _scenario(request: Request, outbreak: Outbreak, fit: Fit, forecast: Forecast) -> Scenario:
    futures, said, notes = forecast.futures, [], list(_calendar_notes(request, forecast.futures))
    if request.delay_rows:
        delays = _delay_path(request.delay_rows, futures)
        unchanged = np.ones((len(futures.regions), futures.days))
        delays = np.where(delays > 0, delays, futures.seek_delay_days)
        futures = with_transmission(futures, unchanged, delays, outbreak.settings.unisolated_days)
        said.append(_describe_delays(request.delay_rows))
    if request.configuration and request.strategy:
        measure = Measure(request.configuration, request.strategy, futures.days)
        futures = _under_measure(futures, measure, request, outbreak.settings.unisolated_days)
        said.append(_describe_measure(measure, request, futures))
        notes += _measure_notes(measure, request, outbreak.settings.seek_delay_days)
    description = " ".join(said) or _("The forecast, with nothing changed.")
    return Scenario(request.name, request.weight, description, futures, tuple(notes))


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


def _campaign_days(request: Request, futures: Futures) -> Ints:
    """Days since the strategy began, by (region, future day). Negative until it does."""
    begins = np.full(len(futures.regions), futures.days)
    for row in request.model_rows:
        where = _where(row, futures)
        begins[where] = np.minimum(begins[where], _first_day(row, futures))
    return np.arange(futures.days) - begins[:, None]


def _under_measure(
    futures: Futures, measure: Measure, request: Request, unisolated_days: int
) -> Futures:
    age = _campaign_days(request, futures)
    factor = np.where(age >= 0, measure.relative_transmission[np.maximum(age, 0)], 1.0)
    usual = futures.seek_delay_days
    delays = np.where(age >= measure.start_days, measure.seek_delay_days(usual), usual)
    return with_transmission(futures, factor, delays, unisolated_days)


def _describe_delays(rows: Sequence[ScenarioRow]) -> str:
    delays = sorted({row.isolation_delay_days or 0 for row in rows})
    if len(delays) > 1:
        return _(
            "The delay from onset to isolation is {least} to {most} days, by region and date.",
            least=delays[0],
            most=delays[-1],
        )
    return ngettext(
        "The delay from onset to isolation is {n} day ({scope}).",
        "The delay from onset to isolation is {n} days ({scope}).",
        delays[0],
        scope=_scope(rows),
    )


def _describe_measure(measure: Measure, request: Request, futures: Futures) -> str:
    values = {"strategy": _(measure.strategy.title), "scope": _scope(request.model_rows)}
    oldest = int(_campaign_days(request, futures).max())
    if oldest < measure.start_days or not measure.changes(Channel.COMMUNITY):
        return _("{strategy} ({scope}): no change in transmission outside hospital.", **values)
    return _(
        "{strategy} ({scope}): transmission outside hospital falls to {share:.0%} of the "
        "forecast's by {day}.",
        share=measure.relative_transmission[oldest],
        day=futures.date_of(futures.days - 1),
        **values,
    )


def _scope(rows: Sequence[ScenarioRow]) -> str:
    """Where and from when, such as "Bo and Kenema, from 6 Oct 2014"."""
    regions = dict.fromkeys(row.region for row in rows)
    where = _("all regions") if None in regions else format_list(filter(None, regions), 4)
    first: date | None = (
        None if any(not row.date for row in rows) else min(row.date for row in rows if row.date)
    )
    return _("{where}, from {day}", where=where, day=first) if first else where


def _measure_notes(measure: Measure, request: Request, seek_delay_days: int) -> Iterator[Note]:
    def note(kind: str, *sentences: str, warning: bool = False) -> Note:
        text = _("Scenario “{name}”: {text}", name=request.name, text=" ".join(sentences))
        return Note(kind, text, warning)

    community = measure.describe(Channel.COMMUNITY)
    shorter = int(measure.seek_delay_days(seek_delay_days))
    if community:
        basis = _(
            "These levels are assumptions, run through the model of {paper}; their effect starts "
            "on day {day}.",
            paper=measure.model.paper,
            day=measure.start_days + 1,
        )
        yield note("scenario_assumptions", *community, basis)
    if shorter < seek_delay_days:
        text = _(
            "Faster admission shortens the days from onset to seeking a bed from {before} to "
            "{after}. It prevents cases only where there are beds.",
            before=seek_delay_days,
            after=shorter,
        )
        yield note("scenario_seek_delay", text)
    if left := [
        _(control.label)
        for control, _before, _after in measure.changes(Channel.ADMISSION, Channel.WARD)
        if control.channel is Channel.WARD or shorter == seek_delay_days
    ]:
        text = _(
            "What happens in hospital is left to the plan's beds, so as not to count it twice "
            "({controls}).",
            controls=format_list(left),
        )
        yield note("scenario_left_to_beds", text)
    if not community and shorter == seek_delay_days:
        text = _("Its strategy changes nothing in a plan.")
        yield note("scenario_no_effect", text, warning=True)


def _calendar_notes(request: Request, futures: Futures) -> Iterator[Note]:
    rows, last = (*request.model_rows, *request.delay_rows), futures.date_of(futures.days - 1)
    if any(row.date and row.date > last for row in rows):
        text = _("Rows dated after {day}, when the plan ends, have no effect.", day=last)
        yield Note(
            "scenario_too_late", _("Scenario “{name}”: {text}", name=request.name, text=text), True
        )
    if any(row.date and row.date <= futures.as_of for row in request.model_rows):
        text = _(
            "It is dated in the past, but starts on {day}: the forecast already holds whatever "
            "was done before.",
            day=futures.date_of(0),
        )
        yield Note(
            "scenario_in_past", _("Scenario “{name}”: {text}", name=request.name, text=text), True
        )
