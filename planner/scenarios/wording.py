"""What a plan's reader is told about each scenario: one sentence, and the notes behind it."""

from collections.abc import Iterator, Sequence
from datetime import date

from planner.domain import ModelSettings
from planner.domain.records import ScenarioRow
from planner.epidemic.futures import Futures
from planner.scenarios.declaration import Channel
from planner.scenarios.measures import Measure
from planner.scenarios.rows import Request
from planner.support.errors import Note, Problem
from planner.support.i18n import _, format_list, ngettext, sentences

_EBOLA_ZAIRE = ("paper", "zaire")  # The presets of the virus that the vaccination model is about.
_MOSTLY_ADMITTED = 0.8  # Of those who seek a bed today.


def describe_delays(rows: Sequence[ScenarioRow]) -> str:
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


def describe_measure(measure: Measure, rows: Sequence[ScenarioRow], age: int, day: date) -> str:
    """`age` is how many days the strategy has run by `day`, where it began first."""
    values = {"strategy": _(measure.strategy.title), "scope": _scope(rows)}
    if age < measure.start_days or not measure.changes(Channel.COMMUNITY):
        return _("{strategy} ({scope}): no change in transmission outside hospital.", **values)
    text = _(
        "{strategy} ({scope}): transmission per case is {share:.0%} of the forecast's by {day}.",
        share=measure.relative_transmission[age],
        day=day,
        **values,
    )
    if measure.efficacy is None:
        return text
    return sentences(
        text, _("The vaccine is taken to be {share:.0%} effective.", share=measure.efficacy)
    )


def vaccine_notes(name: str, assumed_efficacy: float | None, pathogen: str) -> Iterator[Note]:
    if assumed_efficacy is not None and pathogen not in _EBOLA_ZAIRE:
        text = _(
            "The efficacy of {share:.0%} is assumed for Ebola Zaire, and is not that of any "
            "vaccine against this virus. Give the scenario your own value for the parameter "
            "efficacy.",
            share=assumed_efficacy,
        )
        yield Note("vaccine_efficacy", _("Scenario “{name}”: {text}", name=name, text=text), True)


def _scope(rows: Sequence[ScenarioRow]) -> str:
    """Where and from when, such as "Bo and Kenema, from 6 Oct 2014"."""
    regions = dict.fromkeys(row.region for row in rows)
    where = _("all regions") if None in regions else format_list(filter(None, regions), 4)
    dates = [row.date for row in rows if row.date]
    if len(dates) < len(rows):
        return where
    return _("{where}, from {day}", where=where, day=min(dates))


def measure_notes(measure: Measure, request: Request, seek_delay_days: int) -> Iterator[Note]:
    community = measure.describe(Channel.COMMUNITY)
    shorter = int(measure.seek_delay_days(seek_delay_days))
    if community:
        basis = _(
            "These levels are assumptions, run through the model of {paper}. They take effect on "
            "day {day}.",
            paper=measure.model.paper,
            day=measure.start_days + 1,
        )
        yield _note(request, "scenario_assumptions", sentences(*community, basis))
    if shorter < seek_delay_days:
        text = _(
            "Faster admission cuts the days from onset to seeking a bed from {before} to {after}. "
            "It prevents cases only where there are beds.",
            before=seek_delay_days,
            after=shorter,
        )
        yield _note(request, "scenario_seek_delay", text)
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
        yield _note(request, "scenario_left_to_beds", text)
    if not community and shorter == seek_delay_days:
        text = _("Its strategy changes nothing in a plan.")
        yield _note(request, "scenario_no_effect", text, warning=True)


def isolation_granted_notes(request: Request, forecast: Futures) -> Iterator[Note]:
    if forecast.admitted_share.mean() < _MOSTLY_ADMITTED:
        text = _(
            "It takes for granted that today's patients are isolated, though there are too few "
            "beds for them. The cases with no new beds, and those averted, are overstated."
        )
        yield _note(request, "scenario_isolation_granted", text, warning=True)


def delay_notes(
    request: Request, settings: ModelSettings, beds_change_transmission: bool
) -> Iterator[Note]:
    if not beds_change_transmission:
        text = _("Beds are shared out as if every case were isolated after its delay.")
    else:
        text = _(
            "Its delay replaces the days from onset to seeking a bed ({days}), and so changes the "
            "cases only where there are beds.",
            days=settings.seek_delay_days,
        )
    yield _note(request, "scenario_seek_delay", text)
    if max(row.isolation_delay_days or 0 for row in request.delay_rows) >= settings.unisolated_days:
        text = _(
            "Cases transmit for {days} days at most, so a bed that is sought later prevents none.",
            days=settings.unisolated_days,
        )
        yield _note(request, "scenario_beds_too_late", text, warning=True)


def averaging_notes(request: Request, futures: Futures) -> Iterator[Note]:
    delays = futures.seek_delay_days[0]
    changing = delays.min(axis=-1) < delays.max(axis=-1)
    if changing.any():
        means = sorted(set(futures.take(slice(1)).usual_seek_delays[0, changing].tolist()))
        text = _(
            "Where the delay to seeking a bed changes during the plan, beds are planned for its "
            "mean, in whole days ({days}).",
            days=format_list(map(str, means)),
        )
        yield _note(request, "scenario_mean_delay", text)


def calendar_notes(request: Request, futures: Futures) -> Iterator[Note]:
    last = futures.date_of(futures.days - 1)
    if any(row.date and row.date > last for row in (*request.model_rows, *request.delay_rows)):
        text = _("Rows dated after {day}, when the plan ends, have no effect.", day=last)
        yield _note(request, "scenario_too_late", text, warning=True)
    if any(row.date and row.date <= futures.as_of for row in request.model_rows):
        text = _(
            "It is dated in the past, but starts on {day}: the forecast already holds whatever "
            "was done before.",
            day=futures.date_of(0),
        )
        yield _note(request, "scenario_in_past", text, warning=True)


def left_out_note(request: Request, problem: Problem) -> Note:
    text = sentences(_("It is left out."), problem.cause, problem.mend)
    return _note(request, "scenario_left_out", text, warning=True)


def _note(request: Request, kind: str, text: str, *, warning: bool = False) -> Note:
    return Note(kind, _("Scenario “{name}”: {text}", name=request.name, text=text), warning)
