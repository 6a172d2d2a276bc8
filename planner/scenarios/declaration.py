"""How a compartment model is declared. Everything else in this package is derived from it.

A model's functions take one argument whose attributes are its states, parameters and controls, by
name. They use arithmetic only, so that they work on numbers and on CasADi's symbols alike.

The declared values are the paper's. For planning in a real outbreak, those that only illustrate,
such as vaccinating 60% a day, are replaced.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, Flag, auto
from typing import Any

from planner.support.i18n import N_, _, format_percent

Values = Any  # The argument of a model's functions.
Expression = Any  # A number or a symbol.

PER_DAY, RATIO, WEIGHT = N_("per day"), N_("ratio"), N_("cost weight")
LIFE_DAYS = 63 * 365  # Ahmad et al., Table 2. For planning, births balance deaths at this rate.
LARGEST_VALUE = 1e12


class Setting(Flag):
    """Where a model is run, and so where a parameter plays a part."""

    PAPER = auto()
    CALIBRATED = auto()  # Fitted to an outbreak's counts, and run on from there.
    PLAN = auto()  # As a change to the forecast.
    PLANNING = CALIBRATED | PLAN
    ALL = PAPER | PLANNING


class Event(Flag):
    """What a flow counts as."""

    NONE = 0
    INFECTION = auto()
    CASE = auto()
    DEATH = auto()


class Channel(Enum):
    """How a control acts, and so how it reaches a bed plan without being counted twice."""

    COMMUNITY = auto()  # Outside hospitals: it becomes a change in transmission.
    ADMISSION = auto()  # By admitting the ill: it becomes a shorter delay to seeking a bed.
    WARD = auto()  # On patients in beds, who in a plan transmit nothing anyway: it is left out.


@dataclass(frozen=True)
class State:
    name: str
    symbol: str
    label: str
    infected: bool = False


@dataclass(frozen=True)
class Flow:
    """People per unit of time, from one state to another. None is the world outside the model."""

    source: str | None
    target: str | None
    rate: Expression
    event: Event = Event.NONE


@dataclass(frozen=True)
class Parameter:
    """A value with its unit and source.

    Attributes:
        symbol: As in the paper, spelt out. Several are separated by commas.
        source: The table or section of the paper. Empty where the value is our assumption.
        positive: Whether zero is impossible too. No parameter may be negative.
        span: The paper's range, of which `value` is the middle.
        planning: An assumed replacement for planning, or a function of the population that
            gives it.
    """

    name: str
    symbol: str
    label: str
    value: float
    unit: str
    source: str = ""
    positive: bool = False
    most: float = LARGEST_VALUE
    span: tuple[float, float] | None = None
    setting: Setting = Setting.ALL
    planning: float | Callable[[float], float] | None = None

    @property
    def assumed(self) -> bool:
        return not self.source

    @property
    def spellings(self) -> tuple[str, ...]:
        return (self.name, *filter(None, self.symbol.split(", ")))

    def for_planning(self, population: float) -> "Parameter":
        if self.planning is None:
            return self
        value = self.planning(population) if callable(self.planning) else self.planning
        return replace(self, value=value, source="", span=None)


def paper_only(*parameters: Parameter) -> tuple[Parameter, ...]:
    """Marks weights, horizons and starting states, which play no part in planning."""
    return tuple(replace(parameter, setting=Setting.PAPER) for parameter in parameters)


@dataclass(frozen=True)
class Control:
    """A lever, between zero and the parameter named `limit`.

    `usual` names the parameter that gives its level where a strategy holds it fixed.
    """

    name: str
    symbol: str
    label: str
    channel: Channel
    limit: str
    usual: str | None = None
    unit: str = PER_DAY

    def in_words(self, level: float) -> str:
        """Such as "16% a day", "0.5% a day" or, for a share, "30%"."""
        percent = format_percent(level, 0 if level >= 0.1 else 1 if level >= 0.001 else 3)
        return _("{percent} a day", percent=percent) if self.unit == PER_DAY else percent


@dataclass(frozen=True)
class Strategy:
    """Which controls are held at their usual level, and which are free. The others are zero.

    In the paper's setting free controls are optimised, with the weights in `unweighted` taken as
    zero. For planning they are kept at their limit.
    """

    name: str
    title: str
    held: tuple[str, ...] = ()
    free: tuple[str, ...] = ()
    unweighted: tuple[str, ...] = ()


NO_CONTROL = Strategy("none", N_("No control"))


@dataclass(frozen=True, eq=False)
class Model:
    """A compartment model. Its texts are in English until passed through `_`.

    Attributes:
        states: They include one named `ill`.
        parameters: They include one named `horizon`.
        force: The force of infection, which `flows` reads as `force`. Given the force, flows must
            be linear in the states: that is what lets every equilibrium be found.
        start: The paper's starting state. States that are left out start empty.
        baseline: The strategy at which R0, its sensitivity and the equilibria are given.
        today: The strategy that is taken to have produced a real outbreak's counts.
        main: The strategy that the model's bare name stands for.
        transmission: The parameters that calibration scales together.
        reach: Says how many people the community controls have reached, given the values on the
            last day.
        fixed_population: The parameter that stands for N, where N is not the sum of the states.
        cautions: What a reader of the paper's setting should know.
    """

    name: str
    title: str
    paper: str
    states: tuple[State, ...]
    parameters: tuple[Parameter, ...]
    controls: tuple[Control, ...]
    strategies: tuple[Strategy, ...]
    force: Callable[[Values], Expression] = field(repr=False)
    flows: Callable[[Values], Sequence[Flow]] = field(repr=False)
    running_cost: Callable[[Values], Expression] = field(repr=False)
    start: Callable[[Values], Mapping[str, float]] = field(repr=False)
    baseline: str
    today: str
    main: str
    transmission: tuple[str, ...]
    reach: Callable[[Values], str] | None = field(default=None, repr=False)
    fixed_population: str | None = None
    time_unit: str = N_("days")
    cautions: tuple[str, ...] = ()

    def strategy(self, name: str) -> Strategy:
        return self.strategies[self.position(name)]

    def position(self, strategy_name: str) -> int:
        return [strategy.name for strategy in self.strategies].index(strategy_name)

    @property
    def ill(self) -> int:
        """The position of the ill in the community, among the states."""
        return [state.name for state in self.states].index("ill")

    def levels(self, strategy: Strategy, values: Mapping[str, float]) -> tuple[float, ...]:
        """Each control's level under `strategy`, with the free ones at their limit."""
        levels = []
        for control in self.controls:
            if control.name in strategy.free:
                levels.append(values[control.limit])
            elif control.name in strategy.held and control.usual:
                levels.append(values[control.usual])
            else:
                levels.append(0.0)
        return tuple(levels)


def leaving(v: Values, rate: Expression, states: Sequence[State]) -> list[Flow]:
    """Flows out of the model from each of `states` at one rate per head, such as natural death."""
    return [Flow(state.name, None, rate * getattr(v, state.name)) for state in states]


def horizon(value: float, unit: str, source: str = "") -> Parameter:
    label = N_("Length of the study")
    return Parameter("horizon", "T", label, value, unit, source, positive=True, most=3650)
