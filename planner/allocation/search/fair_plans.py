"""Whole facilities that meet the fairness floor, where one programme for all regions is too slow.

The floor binds each region alone. So each gets a few fair schedules, which spare one supply or
another, and one of them is then chosen for each region. A plan may exist where none is found.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.allocation.rules.fairness import TOLERANCE, Fairness
from planner.allocation.rules.limits import Limits
from planner.allocation.search.highs import Selection, Stop
from planner.allocation.search.schedules import neighbouring_moves, shared_rows
from planner.epidemic.arrays import Floats

_PRICE_LISTS, _STEPS, _KEPT, _NODES = 6, 25, 6, 50
_CHANCES = 1 - np.geomspace(0.95, 1e-4, 80)
_STRIDES = (1, 4, 16)  # Single beds also move several at a time.


def fair_plan(
    limits: Limits, fairness: Fairness, fractional: Floats, loose: Sequence[str], deadline: float
) -> Floats | None:
    """A plan near `fractional` that passes the `loose` supplies least, or else has fewest beds."""
    uses, spare, kinds = shared_rows(limits)
    beds = limits.sizes / limits.sizes.max()
    mean = (uses.sum(axis=0) + beds) / (len(uses) + 1)
    rows = uses[:: len(uses) // _PRICE_LISTS + 1]
    prices = [mean, *(row + 0.05 * mean for row in rows)]
    strides = _STRIDES if limits.sizes.min() == 1 else _STRIDES[:1]
    moves = np.concatenate([stride * neighbouring_moves(limits) for stride in strides])
    pools = []
    for region, wanted in enumerate(fractional):
        place = _Place(fairness.of_region(region), limits.of_region(region), moves)
        starts = [np.diff(np.ceil(wanted.cumsum() - 1e-6), prepend=0), *place.plain_schedules()]
        mended = [one for start in starts if (one := place.mended(start, mean)) is not None]
        if not mended:
            return None
        found = [place.cheapest_near(start, each) for start in mended for each in prices]
        pools.append(np.unique(np.concatenate(found), axis=0))

    schedules, counts = np.concatenate(pools), np.array([len(pool) for pool in pools])
    eased = [name for name in loose if name in kinds]
    overrun = np.array([[kind == name for name in eased] for kind in kinds], dtype=float)
    harms = schedules @ beds * (0.01 if eased else 1)
    programme = Selection(counts, harms, uses @ schedules.T, spare, overrun)
    values = programme.solve(relaxed=False, stop=Stop(0.02, _NODES, deadline)).values
    return None if values is None else schedules[values[programme.columns["chosen"]] > 0.5]


class _Place:
    """One region, which judges many schedules at once."""

    def __init__(self, fairness: Fairness, limits: Limits, moves: Floats) -> None:
        self._limits, self._floor, self._moves = limits, fairness.floor, moves
        excess = fairness.needed[:, 0] - limits.base_beds[:, 0]
        self._whole_need = len(excess) * fairness.claims[0, 0]
        self._excess = [np.sort(excess[:, days > 0], axis=None) for days in limits.in_slot.T]
        self._above = [np.append(one[::-1].cumsum()[::-1], 0) for one in self._excess]

    def plain_schedules(self) -> Iterator[Floats]:
        """For each type alone, beds that follow the lowest quantile of need that is fair enough."""
        limits, options = self._limits, self._limits.options
        if not np.isfinite(self._whole_need):
            return
        wanted = np.array([np.quantile(excess, _CHANCES) for excess in self._excess]).T
        wanted = np.maximum.accumulate(np.maximum(wanted, 0), axis=1)
        for name in limits.type_names:
            own = [at for at, option in enumerate(options) if option.facility.name == name]
            slots = np.searchsorted(limits.slot_days, [options[at].day for at in own])
            schedules = np.zeros((len(wanted), len(options)))
            schedules[:, own] = np.diff(np.round(wanted[:, slots] / limits.sizes[own]), prepend=0)
            yield schedules[self._faults(schedules).argmin()]

    def mended(self, schedule: Floats, prices: Floats) -> Floats | None:
        """Steps towards the floor and the region's own limits, until it keeps to them all."""
        for _step in range(4 * _STEPS):
            if not (fault := self._faults(schedule[None])[0]):
                return schedule
            near = self._near(schedule)
            gains = fault - self._faults(near)
            if gains.max() <= 0:
                break
            schedule = near[(gains / np.maximum((near - schedule) @ prices, 1e-3)).argmax()]
        return None

    def cheapest_near(self, schedule: Floats, prices: Floats) -> Floats:
        """Descends from a fair `schedule`. Gives it, and the cheapest few about where it ends."""
        passed = [schedule]
        for _step in range(_STEPS):
            near = self._near(passed[-1])
            fair = near[self._faults(near) == 0]
            fair = fair[np.argsort(fair @ prices, kind="stable")[:_KEPT]]
            if fair[0] @ prices >= passed[-1] @ prices - 1e-12:
                break
            passed.append(fair[0])
        return np.concatenate([[schedule], fair])

    def _near(self, schedule: Floats) -> Floats:
        near = np.concatenate([schedule[None], schedule + self._moves])
        return near[(near >= 0).all(axis=1)]

    def _faults(self, schedules: Floats) -> Floats:
        """How far each is from the floor, the minimum, the maximum and the caps."""
        limits, unmet = self._limits, np.zeros(len(schedules))
        by_slot = (schedules @ limits.opens).T
        for excess, above, beds in zip(self._excess, self._above, by_slot, strict=True):
            first = np.searchsorted(excess, beds)
            unmet += above[first] - beds * (len(excess) - first)
        faults = np.maximum(unmet / self._whole_need - (1 - self._floor) - TOLERANCE / 2, 0)
        beds = schedules @ limits.sizes
        outside = np.maximum(np.maximum(limits.fewest - beds, beds - limits.most), 0)
        for cap in limits.caps:
            outside += np.maximum(-cap.left_by_region(schedules), 0) * limits.sizes.max()
        return faults + outside / limits.sizes.max()
