"""Reads and checks the scenarios that a plan is asked for, without running any of them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

from planner.domain import Outbreak
from planner.domain.fields import specs
from planner.domain.records import ScenarioRow
from planner.scenarios.choices import (
    Configuration,
    configure,
    find_strategy,
    mend_for_unknown,
    parse_overrides,
)
from planner.scenarios.declaration import Setting, Strategy
from planner.scenarios.models import MODELS
from planner.support import i18n
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, _, joined

FORECAST, DELAY = "forecast", "tau"


@dataclass(frozen=True)
class Request:
    """One name's rows, understood. With neither a strategy nor delays, it is the forecast itself.

    `model_rows` say where and from when the strategy applies.
    """

    name: str
    weight: float | None
    configuration: Configuration | None
    strategy: Strategy | None
    model_rows: tuple[ScenarioRow, ...]
    delay_rows: tuple[ScenarioRow, ...]


def parse_scenario(text: str, known_rows: Sequence[ScenarioRow] = ()) -> tuple[ScenarioRow, ...]:
    """The rows for one `--scenario`: a name among `known_rows`, MODEL, MODEL:STRATEGY, forecast
    or tau:N, each with an optional =WEIGHT, which is otherwise 1.
    """
    place = i18n.Setting("scenarios", text)
    known = {_key(row.name) for row in known_rows}
    name, weight = text.strip(), 1.0
    if "=" in name and _key(name) not in known:
        name, given = (part.strip() for part in name.rsplit("=", 1))
        weight = _parse_weight(given, place)
    if _key(name) in known:
        own = (row for row in known_rows if _key(row.name) == _key(name))
        return tuple(row.model_copy(update={"weight": weight}) for row in own)

    kind, colon, detail = (part.strip() for part in name.lower().partition(":"))
    if kind == DELAY:
        return (_delay_row(detail, weight, place),)
    if kind == FORECAST and not colon:
        return (ScenarioRow(name=FORECAST, weight=weight, model=FORECAST),)
    if kind not in MODELS:
        choices = [*(row.name for row in known_rows), *MODELS, FORECAST, f"{DELAY}:N"]
        cause = _("There is no scenario or model called “{name}”.", name=name)
        raise InputError(Problem(place, cause, mend_for_unknown(kind, choices)))
    strategy = find_strategy(MODELS[kind], detail or None, place).name
    name = f"{kind}:{strategy}" if detail else kind
    return (ScenarioRow(name=name, weight=weight, model=kind, strategy=strategy),)


def choose_scenarios(texts: Sequence[str], rows: Sequence[ScenarioRow]) -> tuple[ScenarioRow, ...]:
    """The rows for all `--scenario` flags. The sheet's other scenarios stay, but only compared."""
    chosen: dict[str, tuple[ScenarioRow, ...]] = {}
    problems = list[Problem]()
    for text in texts:
        try:
            found = parse_scenario(text, rows)
        except InputError as error:
            problems += error.problems
            continue
        if chosen.setdefault(_key(found[0].name), found) is not found:
            cause = _("This scenario is already chosen.")
            problems.append(Problem(i18n.Setting("scenarios", text), cause, _("Leave it out.")))
    if problems:
        raise InputError(problems)
    others = (row for row in rows if _key(row.name) not in chosen)
    return (*chain(*chosen.values()), *(row.model_copy(update={"weight": None}) for row in others))


def check_scenarios(outbreak: Outbreak) -> None:
    """Raises an InputError with everything that is wrong with the outbreak's scenarios."""
    read_scenarios(outbreak.scenarios, outbreak.names)


def read_scenarios(rows: Sequence[ScenarioRow], regions: Collection[str]) -> tuple[Request, ...]:
    """The scenarios in the order of their first rows, or an InputError with every problem."""
    groups: dict[str, list[ScenarioRow]] = {}
    for row in rows:
        groups.setdefault(_key(row.name), []).append(row)
    requests, problems = [], list[Problem]()
    for group in groups.values():
        place = _("Scenario “{name}”", name=group[0].name)
        faults = [fault for row in group for fault in _row_faults(row, regions)]
        problems += (Problem(place, *fault) for fault in [*faults, *_group_faults(group)])
        try:
            requests.append(_request(group, place))
        except InputError as error:
            problems += error.problems
    weights = [row.weight for row in rows if row.weight is not None]
    if weights and not any(weights):
        cause = _("Every weight is zero, so there is nothing to plan for.")
        mend = _("Give one a weight above zero, or leave them all blank.")
        problems.append(Problem(_("Scenarios"), cause, mend))
    if problems:
        raise InputError(dict.fromkeys(problems))
    return tuple(requests)


def _request(group: Sequence[ScenarioRow], place: Message) -> Request:
    weight = next((row.weight for row in group if row.weight is not None), None)
    model_rows = tuple(row for row in group if _key(row.model) in MODELS)
    delay_rows = tuple(row for row in group if row.isolation_delay_days is not None)
    configuration = strategy = None
    if model_rows:
        first = model_rows[0]
        model = MODELS[_key(first.model)]
        strategy = find_strategy(model, first.strategy, place)
        text = next((row.parameters for row in model_rows if row.parameters), "")
        within = joined("", [place, ","])
        overrides = parse_overrides([part for part in text.split(";") if part.strip()], within)
        configuration = configure(model, Setting.PLAN, overrides, within)
    return Request(group[0].name, weight, configuration, strategy, model_rows, delay_rows)


def _row_faults(row: ScenarioRow, regions: Collection[str]) -> list[tuple[Message, Message]]:
    """Each fault of one row, as a cause and a mend."""
    model, faults = _key(row.model), []
    if model and row.isolation_delay_days is not None:
        mend = _("Keep one, or give each its own row under the same name.")
        faults.append((_("A row gives both a model and a delay."), mend))
    if not model and row.isolation_delay_days is None:
        faults.append((_("A row gives neither a model nor a delay."), _("Fill in one of them.")))
    if model and model != FORECAST and model not in MODELS:
        cause = _("There is no model called “{name}”.", name=row.model)
        faults.append((cause, mend_for_unknown(model, [*MODELS, FORECAST])))
    if model in ("", FORECAST) and (row.strategy or row.parameters):
        cause = _("A row gives a strategy or parameters, but no model that has them.")
        faults.append((cause, _("Name the model, or leave them blank.")))
    if model == FORECAST and (row.region or row.date):
        cause = _("The forecast cannot be limited to a region or a date.")
        faults.append((cause, _("Leave both blank.")))
    if row.region is not None and row.region not in regions:
        cause = _("There is no region called “{name}”.", name=row.region)
        faults.append((cause, mend_for_unknown(row.region, regions)))
    return faults


def _group_faults(group: Sequence[ScenarioRow]) -> list[tuple[Message, Message]]:
    """Each way in which rows of one name disagree, as a cause and a mend."""
    faults = []
    if len({row.weight for row in group} - {None}) > 1:
        faults.append((_("It is given different weights."), _("Give its weight once.")))
    choices = {
        (model, _key(row.strategy) or (MODELS[model].main if model in MODELS else ""))
        for row in group
        if (model := _key(row.model))
    }
    if len(choices) > 1 or len({row.parameters for row in group if row.parameters}) > 1:
        cause = _("Its rows name different models, strategies or parameters.")
        faults.append((cause, _("Give each a scenario of its own.")))
    delays = {
        (row.region, row.date, row.isolation_delay_days)
        for row in group
        if row.isolation_delay_days is not None
    }
    if len({delay[:2] for delay in delays}) < len(delays):
        cause = _("It gives different delays for the same region and date.")
        faults.append((cause, _("Keep one of them.")))
    return faults


def _parse_weight(text: str, place: Message) -> float:
    most = next(spec.most for spec in specs(ScenarioRow) if spec.name == "weight") or math.inf
    try:
        weight = float(text.replace(",", "."))
    except ValueError:
        weight = math.nan
    if not 0 <= weight <= most:
        cause = _("“{text}” is not a weight.", text=text)
        raise InputError(Problem(place, cause, _("Give a number from 0 to {most}.", most=most)))
    return weight


def _delay_row(days: str, weight: float, place: Message) -> ScenarioRow:
    try:
        name = f"{DELAY}:{int(days)}"
        return ScenarioRow(name=name, weight=weight, isolation_delay_days=int(days))
    except ValueError as error:
        spec = next(spec for spec in specs(ScenarioRow) if spec.name == "isolation_delay_days")
        cause = _("“{text}” is not a delay.", text=days)
        mend = _(
            "Give whole days from {least} to {most}, as in tau:2.", least=spec.least, most=spec.most
        )
        raise InputError(Problem(place, cause, mend)) from error


def _key(name: str | None) -> str:
    return (name or "").strip().casefold()
