"""Rules of thumb: what an officer would do with the same reports and no model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .chance import Integers
from .reports import Reports
from .situation import Situation
from .wards import Decision, Move, Opening, count_beds, open_beds

FADING = 0.6  # Of a case's weight in the square-root rule, the share that is left a week later.
SETTLING_DAYS = 10
SPARE_SHARE = 0.25
SPARE_BEDS = 5
SMALLEST_MOVE = 5
FULL_SHARE = 0.9


def apportion(beds: int, weights: Integers, held: Integers | int = 0, unit: int = 1) -> Integers:
    """Share whole units so that, with those `held`, beds follow the weights (Sainte-Laguë)."""
    given = np.zeros(len(weights), dtype=np.int64)
    for _ in range(beds // unit):
        given[np.argmax(weights / (held + given + unit / 2))] += unit
    return given


def no_new_beds(situation: Situation) -> Decision:
    return Decision()


def one_unit_each(situation: Situation) -> Decision:
    """A unit to each of the districts with most recent cases, the worst first."""
    unit = situation.unit_beds
    days = [tranche.day for tranche in situation.tranches for _ in range(tranche.beds // unit)]
    worst = np.argsort(-situation.reports.recent_cases, kind="stable").tolist()
    return Decision(tuple(Opening(*site, unit) for site in zip(worst, days, strict=False)))


@dataclass(frozen=True)
class Share:
    """Share the new beds in proportion to something, and move idle beds where that is allowed."""

    by: Literal["recent_cases", "square_root", "total_cases", "population"]
    net_of_beds: bool = False
    """Whether the beds that a district has, or is about to have, count towards its share."""

    def __call__(self, situation: Situation) -> Decision:
        reports = situation.reports
        weights = {
            "recent_cases": reports.recent_cases,
            "square_root": np.sqrt(
                FADING ** (np.arange(len(reports.cases))[::-1] / 7) @ reports.cases
            ),
            "total_cases": reports.cases.sum(axis=0),
            "population": reports.population,
        }[self.by]
        moves = _move_idle_beds(reports, situation.move_days) if situation.move_days else []
        held = _standing_beds(reports) * self.net_of_beds
        for move in moves if self.net_of_beds else ():
            held[move.source] -= move.beds
            held[move.destination] += move.beds
        openings = []
        for tranche in situation.tranches:
            given = apportion(tranche.beds, weights, held, situation.unit_beds)
            held += given
            openings += [
                Opening(district, tranche.day, beds)
                for district, beds in enumerate(given.tolist())
                if beds
            ]
        return Decision(tuple(openings), tuple(moves))


def _standing_beds(reports: Reports) -> Integers:
    return count_beds(ward for ward in reports.wards if ward.closed is None)


def _move_idle_beds(reports: Reports, move_days: int) -> list[Move]:
    """Send what a district can spare to those that are full, by recent cases net of beds."""
    today = reports.today
    settled = [
        ward
        for ward in reports.wards
        if ward.is_open(today) and ward.opened <= today - SETTLING_DAYS
    ]
    kept = np.ceil(reports.patients * (1 + SPARE_SHARE)).astype(np.int64) + SPARE_BEDS
    idle = np.minimum(count_beds(settled) - kept, count_beds(w for w in settled if w.movable))
    full = reports.patients >= FULL_SHARE * open_beds(reports.wards, today)
    weights = reports.recent_cases * full
    if not weights.any():
        return []
    held = _standing_beds(reports)
    moves = []
    for source in np.flatnonzero(idle >= SMALLEST_MOVE).tolist():
        given = apportion(int(idle[source]), weights, held, SMALLEST_MOVE)
        held += given
        moves += [
            Move(source, today + 1, beds, destination, today + 1 + move_days)
            for destination, beds in enumerate(given.tolist())
            if beds
        ]
    return moves
