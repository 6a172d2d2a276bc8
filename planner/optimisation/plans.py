"""A plan in the officer's terms, and how an uncertain figure about it is summed up."""

import datetime
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.support.errors import Note

RANGE_COVERAGE = 0.9
LimitKind = Literal["beds", "funds", "staff"]


@dataclass(frozen=True)
class Estimate:
    """A quantity over the futures. `low` to `high` holds the central 90% of them."""

    mean: float
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, by_draw: Floats) -> "Estimate":
        return cls.of_each(by_draw[:, None])[0]

    @classmethod
    def of_each(cls, by_draw: Floats) -> list["Estimate"]:
        """One for each column of a (draw, column) array."""
        tail = (1 - RANGE_COVERAGE) / 2
        quantiles = np.quantile(by_draw, [0.5, tail, 1 - tail], axis=0)
        return [cls(*row) for row in np.vstack([by_draw.mean(axis=0), quantiles]).T.tolist()]


@dataclass(frozen=True)
class PlannedOpening:
    """Beds on which building begins on `start`, and which take patients from `date`.

    `facility` is None where no types were given. `cost` is what building and running still cost
    within the horizon, without the patients. A committed opening was not the optimiser's choice.
    """

    region: str
    facility: str | None
    start: datetime.date
    date: datetime.date
    units: int
    beds: int
    cost: float
    committed: bool = False


@dataclass(frozen=True)
class Decisions:
    """All that a policy does to the wards. With neither, they stay as they are."""

    openings: tuple[PlannedOpening, ...] = ()
    moves: tuple[Move, ...] = ()

    @property
    def beds(self) -> int:
        return sum(opening.beds for opening in self.openings)

    def beds_in(self, region: str) -> int:
        return sum(opening.beds for opening in self.openings if opening.region == region)


AS_USUAL = Decisions()


@dataclass(frozen=True)
class Allocation:
    """A plan, and how good it is known to be.

    Attributes:
        openings: In order of date, committed ones included.
        value: The objective over the in-sample draws.
        bound: No plan within the limits has a smaller value. None where nothing was proven.
        gap: (value - bound) / value, or None.
        forgone: The part of `value` that comes of leaving out what was not worth its cost. It
            counts in the gap, since a plan that spends more is within the limits too.
        already_open: Committed openings dated on or before `as_of`, whose beds are among today's.
            The next re-planning needs them, to know what has been used.
        moves: In order of closing, with those that have begun and not yet arrived.
        already_moved: Moves and closings that were over by `as_of`, kept for the same reason.
    """

    openings: tuple[PlannedOpening, ...]
    objective: str
    value: float
    bound: float | None
    gap: float | None
    timed_out: bool
    draws: int
    forgone: float = 0.0
    already_open: tuple[PlannedOpening, ...] = ()
    moves: tuple[Move, ...] = ()
    already_moved: tuple[Move, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def decisions(self) -> Decisions:
        return Decisions(self.openings, self.moves)

    @property
    def beds(self) -> int:
        return self.decisions.beds

    @property
    def searched_value(self) -> float:
        """The value before waste was left out, which is what the search brought down."""
        return self.value - self.forgone

    @property
    def searched_gap(self) -> float | None:
        value = self.searched_value
        return None if self.bound is None else max(1 - self.bound / value, 0.0) if value else 0.0


def stated_gap(gap: float) -> float:
    """A gap in whole tenths of a percent, rounded up so that the bound still holds."""
    return math.ceil(1000 * round(gap, 7)) / 1000
