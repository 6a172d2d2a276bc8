"""Wards, the decisions that change them, and how those are carried out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .chance import Integers
from .country import DISTRICTS


@dataclass(frozen=True)
class Ward:
    district: int
    beds: int
    opened: int
    closed: int | None = None
    """The first day without these beds."""
    movable: bool = True

    def is_open(self, day: int) -> bool:
        return self.opened <= day and (self.closed is None or day < self.closed)


@dataclass(frozen=True)
class Opening:
    district: int
    day: int
    beds: int


@dataclass(frozen=True)
class Move:
    """A closing, if it has no destination."""

    source: int
    closes: int
    beds: int
    destination: int | None = None
    opens: int | None = None


@dataclass(frozen=True)
class Decision:
    openings: tuple[Opening, ...] = ()
    moves: tuple[Move, ...] = ()


def count_beds(wards: Iterable[Ward]) -> Integers:
    """By district."""
    beds = np.zeros(DISTRICTS, dtype=np.int64)
    for ward in wards:
        beds[ward.district] += ward.beds
    return beds


def open_beds(wards: Iterable[Ward], day: int) -> Integers:
    return count_beds(ward for ward in wards if ward.is_open(day))


def carry_out(move: Move, wards: list[Ward], day: int, patients: int) -> Move:
    """Close as many of a move's beds as stand empty, in `wards`, and return what is left of it.

    `patients` are those in the source district, who can shift between its wards. A bed that closes
    late opens as much later.
    """
    closing = min(move.beds, int(open_beds(wards, day)[move.source]) - patients)
    closed = 0
    for row, ward in enumerate(tuple(wards)):
        can_close = ward.movable and ward.opened < day and ward.closed is None
        if ward.district == move.source and can_close and closed < closing:
            taken = min(ward.beds, closing - closed)
            wards[row] = replace(ward, beds=taken, closed=day)
            if taken < ward.beds:
                wards.append(replace(ward, beds=ward.beds - taken))
            closed += taken
    if closed and move.destination is not None and move.opens is not None:
        wards.append(Ward(move.destination, closed, day + move.opens - move.closes))
    return replace(move, beds=move.beds - closed)
