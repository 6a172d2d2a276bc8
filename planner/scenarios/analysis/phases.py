"""Cuts a control's schedule into the few phases in which a person would describe it."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from planner.epidemic.arrays import Floats

Action = Literal["limit", "off", "steady", "rising", "falling"]
_NEAR = 0.01  # A level within this share of the limit from either bound is at that bound.
_SWING = 0.05  # A smaller change, as a share of the limit, is not worth a phase of its own.


@dataclass(frozen=True)
class Phase:
    start: float
    end: float
    action: Action
    first_level: float
    last_level: float


def phases(levels: Floats, limit: float, horizon: float) -> tuple[Phase, ...]:
    """`levels` holds one control's level in each of the horizon's equal intervals."""
    step = horizon / len(levels)

    def bound(index: int) -> Action | None:
        if levels[index] <= _NEAR * limit:
            return "off"
        return "limit" if levels[index] >= (1 - _NEAR) * limit else None

    found = []
    for action, run in groupby(range(len(levels)), key=bound):
        indices = np.array(list(run))
        for part in [indices] if action else _monotone_parts(levels, indices, _SWING * limit):
            first, last = float(levels[part[0]]), float(levels[part[-1]])
            start, end = float(part[0] * step), float((part[-1] + 1) * step)
            found.append(Phase(start, end, action or _trend(first, last, limit), first, last))
    return tuple(found)


def _trend(first: float, last: float, limit: float) -> Action:
    if abs(last - first) <= _SWING * limit:
        return "steady"
    return "rising" if last > first else "falling"


def _monotone_parts(levels: Floats, indices: np.ndarray, swing: float) -> list[np.ndarray]:
    """Splits a run at each peak or trough that stands out from its ends by more than `swing`."""
    run = levels[indices]
    beyond = np.maximum(run - max(run[0], run[-1]), min(run[0], run[-1]) - run)
    if beyond.max() <= swing:
        return [indices]
    parts = np.split(indices, [int(beyond.argmax()) + 1])
    return [piece for part in parts for piece in _monotone_parts(levels, part, swing)]
