"""What a strategy means in a real outbreak: its levels, and its effect apart from beds.

Nothing is optimised here. The papers' cost weights are not money, and their schedules slacken only
because their horizon ends, so a free control is kept at its limit for planning, a rate that a
response can sustain.
"""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats, Ints
from planner.scenarios.analysis.equilibria import reproduction_number, susceptible_state
from planner.scenarios.analysis.system import compiled
from planner.scenarios.choices import START_DAYS, Configuration
from planner.scenarios.declaration import Channel, Control, Model, Strategy
from planner.support.i18n import _

_ANY_POPULATION = 1e6  # Relative effects are the same in every population.


@dataclass(frozen=True, eq=False)
class Measure:
    """A strategy that replaces today's controls after `start_days`, followed for `days`."""

    configuration: Configuration
    strategy: Strategy
    days: int

    @property
    def model(self) -> Model:
        return self.configuration.model

    @cached_property
    def _values(self) -> dict[str, float]:
        return self.configuration.values(_ANY_POPULATION)

    @property
    def start_days(self) -> int:
        return round(self._values[START_DAYS.name])

    @property
    def levels_today(self) -> Floats:
        return np.array(self.model.levels(self.model.strategy(self.model.today), self._values))

    @property
    def levels(self) -> Floats:
        return np.array(self.model.levels(self.strategy, self._values))

    @property
    def efficacy(self) -> float | None:
        """That of the vaccine, if the strategy gives one."""
        return self._values.get("efficacy") if self.changes(Channel.COMMUNITY) else None

    @property
    def assumed_efficacy(self) -> float | None:
        """The same, unless the user gave it."""
        return None if "efficacy" in self.configuration.overrides else self.efficacy

    @property
    def gives_up_a_control(self) -> bool:
        return bool((self.levels < self.levels_today).any())

    @cached_property
    def schedule(self) -> Floats:
        """Every control's level, shaped (control, day)."""
        started = np.arange(self.days) >= self.start_days
        return np.where(started, self.levels[:, None], self.levels_today[:, None])

    def changes(self, *channels: Channel) -> list[tuple[Control, float, float]]:
        """The controls of those channels that change, each with its level today and afterwards."""
        levels = zip(self.model.controls, self.levels_today, self.levels, strict=True)
        return [
            (control, float(before), float(after))
            for control, before, after in levels
            if control.channel in channels and before != after
        ]

    @cached_property
    def _community_run(self) -> tuple[Floats, Floats]:
        """States and levels on each day, with nobody infected and hospitals as they are today."""
        community = np.array([c.channel is Channel.COMMUNITY for c in self.model.controls])
        levels = np.where(community[:, None], self.schedule, self.levels_today[:, None])
        system = compiled(self.model)
        start = susceptible_state(system, self._values, _ANY_POPULATION)
        run = system.simulate(start, levels, self._values, self.days, self.days)
        return run.states[:, 1:], levels

    @cached_property
    def relative_transmission(self) -> Floats:
        """R on each day as a share of today's, from the community controls alone.

        The run has no infection in it: the forecast already allows for immunity from infection.
        """
        if not self.changes(Channel.COMMUNITY):
            return np.ones(self.days)
        system, (states, levels) = compiled(self.model), self._community_run
        start = susceptible_state(system, self._values, _ANY_POPULATION)
        today = reproduction_number(system, start, self.levels_today, self._values)
        daily = zip(states.T, levels.T, strict=True)
        return np.array([reproduction_number(system, *day, self._values) for day in daily]) / today

    def seek_delay_days(self, today: ArrayLike) -> Ints:
        """The delay to seeking a bed, shortened in proportion as the admission rate rises.

        It is never lengthened: whether the ill can be admitted is for the beds to decide.
        """
        changes = self.changes(Channel.ADMISSION)
        share = min((before / after for _control, before, after in changes if after), default=1)
        return np.maximum(np.rint(np.multiply(today, min(share, 1))), 1).astype(np.int64)

    def describe(self, *channels: Channel) -> list[str]:
        """Sentences on how the controls of those channels change, and whom they reach."""
        said = [_describe_change(*change) for change in self.changes(*channels)]
        if self.model.reach and self.changes(Channel.COMMUNITY):
            states = self._community_run[0][:, -1]
            names = [each.name for each in self.model.states] + [
                control.name for control in self.model.controls
            ]
            last_day = dict(zip(names, [*states, *self.levels], strict=True))
            said.append(self.model.reach(SimpleNamespace(**self._values, **last_day)))
        return said


def _describe_change(control: Control, before: float, after: float) -> str:
    label, level = _(control.label), control.in_words(after)
    if not after:
        return _("{control}: stopped.", control=label)
    if not before:
        return _("{control}: {level}.", control=label, level=level)
    today = control.in_words(before)
    return _("{control}: {level}, from {today} today.", control=label, level=level, today=today)
