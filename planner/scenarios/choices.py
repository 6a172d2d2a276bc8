"""Turns the names and values that a user typed into a model, a strategy and its parameters."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace

from planner.domain.settings import DAYS, SHARE
from planner.scenarios.declaration import Model, Parameter, Setting, Strategy
from planner.scenarios.models import MODELS
from planner.support import i18n
from planner.support.errors import InputError, Problem
from planner.support.i18n import N_, Message, _, format_list, joined
from planner.support.names import suggest

_PARAMETERS = i18n.Setting("parameters")
_MOST_CHOICES = 50  # Every parameter of a model, but not every one of 500 regions.

# fmt: off
UNCERTAINTY = Parameter(
    "uncertainty", "", N_("How far a value may be off, where the paper gives no range"),
    0.25, SHARE, positive=True, most=0.9, setting=Setting.PAPER,
)
START_DAYS = Parameter(
    "start_days", "", N_("Time before a new measure has any effect"),
    10, DAYS, most=365, setting=Setting.PLANNING,
)
SLOWING = Parameter(
    "slowing", "", N_("Share of today's growth or decline that fades each week"),
    0.3, SHARE, most=1, setting=Setting.CALIBRATED,
)
# fmt: on


@dataclass(frozen=True, eq=False)
class Configuration:
    """A model with the user's changes, ready to run in one setting."""

    model: Model
    setting: Setting
    overrides: Mapping[str, float]

    def parameters(self, population: float = 1.0) -> tuple[Parameter, ...]:
        """The parameters of this setting. The paper's do not depend on the population."""
        listed = []
        for parameter in all_parameters(self.model):
            if self.setting is not Setting.PAPER:
                parameter = parameter.for_planning(population)
            if parameter.name in self.overrides:
                parameter = replace(parameter, value=self.overrides[parameter.name], span=None)
            if self.setting in parameter.setting:
                listed.append(parameter)
        return tuple(listed)

    def values(self, population: float = 1.0) -> dict[str, float]:
        """A value for every parameter, including those that this setting does not use."""
        parameters = (*all_parameters(self.model), *self.parameters(population))
        return {parameter.name: float(parameter.value) for parameter in parameters}


def all_parameters(model: Model) -> tuple[Parameter, ...]:
    """A model's own parameters, and those that every model has."""
    return (*model.parameters, UNCERTAINTY, START_DAYS, SLOWING)


def find_model(name: str, place: Message) -> Model:
    if model := MODELS.get(name.strip().lower()):
        return model
    cause = _("There is no model called “{name}”.", name=name)
    raise InputError(Problem(place, cause, mend_for_unknown(name, MODELS)))


def find_strategy(model: Model, name: str | None, place: Message) -> Strategy:
    """The strategy called `name`, or else the model's main one."""
    names = [strategy.name for strategy in model.strategies]
    wanted = (name or model.main).strip().lower()
    if wanted in names:
        return model.strategy(wanted)
    cause = _("The model {model} has no strategy called “{name}”.", model=model.name, name=name)
    raise InputError(Problem(place, cause, mend_for_unknown(wanted, names)))


def mend_for_unknown(name: str, known: Collection[str]) -> Message:
    """For a name that is not among `known`: its nearest match, or else the whole list."""
    if near := suggest(name, known):
        return _("Did you mean {name}?", name=near)
    return _("Choose from: {names}.", names=format_list(known, _MOST_CHOICES))


def parse_overrides(texts: Iterable[str], place: Message = _PARAMETERS) -> dict[str, float]:
    """Reads texts of the form NAME=VALUE. A value may have a decimal comma or a percent sign."""
    overrides, problems = {}, []
    for text in texts:
        name, _sign, value = (part.strip() for part in text.partition("="))
        try:
            number = float(_decimal_point(value.removesuffix("%").strip()))
        except ValueError:
            mend = _("Write it as in efficacy=0.7, with no thousands separator.")
            problems.append(Problem(joined(" ", [place, text]), _("It is not NAME=NUMBER."), mend))
            continue
        if name in overrides:
            cause = _("It sets {name} a second time.", name=name)
            problems.append(Problem(joined(" ", [place, text]), cause, _("Leave it out.")))
        overrides[name] = number / 100 if value.endswith("%") else number
    if problems:
        raise InputError(problems)
    return overrides


def _decimal_point(number: str) -> str:
    """Reads a comma as a decimal mark, unless it could separate thousands, as in 5,000."""
    return number if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) else number.replace(",", ".")


def configure(
    model: Model, setting: Setting, overrides: Mapping[str, float], place: Message = _PARAMETERS
) -> Configuration:
    """Checks `overrides`, which name parameters as the code does or as the paper does."""
    parameters = all_parameters(model)
    spelt = {name.lower(): parameter for parameter in parameters for name in parameter.spellings}
    accepted: dict[str, float] = {}
    problems = []
    for name, value in overrides.items():
        parameter = spelt.get(name.strip().lower())
        if parameter is None:
            cause = _("The model {model} has no such parameter.", model=model.name)
            usable = [p for p in parameters if setting in p.setting]
            fault = cause, mend_for_unknown(name, [each for p in usable for each in p.spellings])
        elif parameter.name in accepted:
            fault = _("It sets {name} a second time.", name=parameter.name), _("Leave it out.")
        elif reason := _why_unused(model, parameter, setting):
            fault = reason, _("Leave it out.")
        elif mend := _why_impossible(parameter, value):
            fault = _("This value is impossible."), mend
        else:
            accepted[parameter.name] = float(value)
            continue
        problems.append(Problem(joined(" ", [place, f"{name}={value:g}"]), *fault))
    if problems:
        raise InputError(problems)
    configuration = Configuration(model, setting, accepted)
    start = model.start(SimpleNamespace(**configuration.values()))
    if setting is Setting.PAPER and min(start.values()) < 0:
        cause = _("More people are infected at the start than there are.")
        raise InputError(Problem(place, cause, _("Lower the numbers at the start.")))
    return configuration


def _why_unused(model: Model, parameter: Parameter, setting: Setting) -> Message | None:
    if setting not in parameter.setting:
        if parameter.setting is Setting.PAPER:
            return _("It only applies to the paper's own setting.")
        return _("It applies to planner scenario with an input file, but not here.")
    from_data = parameter.name == model.fixed_population or (parameter.name,) == model.transmission
    if from_data and setting is not Setting.PAPER:
        return _("It comes from each region's own data.")
    return None


def _why_impossible(parameter: Parameter, value: float) -> Message | None:
    in_range = math.isfinite(value) and 0 <= value <= parameter.most
    if parameter.positive and not (in_range and value > 0):
        return _("Give a number above 0 and at most {most}.", most=parameter.most)
    return None if in_range else _("Give a number from 0 to {most}.", most=parameter.most)
