"""Whole facilities, region by region: a Dantzig-Wolfe decomposition of the master programme.

A *schedule* is one region's row of a plan. Regions compete only for the supplies, so at the right
prices for those, each can choose its schedule alone. That bounds the optimum far more tightly than
fractional facilities do, and choosing among a few good schedules for each region is easy.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner.allocation.rules.cuts import Cuts
from planner.allocation.rules.fairness import Fairness
from planner.allocation.rules.limits import Limits
from planner.allocation.search.highs import NO_STOP, Programme, Selection, Stop
from planner.allocation.search.master import Master
from planner.epidemic.arrays import Floats
from planner.support.cores import each

_KEPT = 30  # Schedules that have not been simulated, kept for each region.
_GROWN = 3  # A region's best schedules, whose neighbours are looked at in each step.


class _Region:
    """The schedules in view for one region, and its own small programme."""

    def __init__(self, limits: Limits, fairness: Fairness | None) -> None:
        self.limits, self.fairness = limits, fairness
        self.schedules = np.zeros((0, len(limits.options)))
        self.harms = np.zeros(0)
        self.simulated: set[bytes] = set()
        self.cuts: list[Cuts] = []
        self._fair: dict[bytes, bool] = {}
        self._master: Master | None = None

    def harms_of(self, schedules: Floats) -> Floats:
        """The least that the cuts allow. It is the truth for a schedule that was simulated."""
        level = np.concatenate([cuts.level for cuts in self.cuts])
        slopes = np.concatenate([cuts.slopes for cuts in self.cuts])
        return (level[..., None] + slopes @ (schedules @ self.limits.opens).T).max(axis=0).sum(0)

    def is_simulated(self) -> Floats:
        return np.array([schedule.tobytes() in self.simulated for schedule in self.schedules])

    def revise(self, candidates: Floats, prices: Floats, kept: int) -> None:
        """Keeps the allowed schedules that were simulated, and the most promising of the rest."""
        pool = np.concatenate([self.schedules, candidates])
        beds = pool @ self.limits.sizes
        pool = pool[(self.limits.beyond_fewest(pool) >= 0) & (beds <= self.limits.most)]
        for cap in self.limits.caps:
            pool = pool[cap.left_by_region(pool) >= 0]
        harms, chosen, known = self.harms_of(pool), {}, len(self.schedules)
        for index in np.argsort(harms + pool @ prices, kind="stable").tolist():
            if not kept and index >= known:
                continue
            key = pool[index].tobytes()
            if key not in chosen and (kept or key in self.simulated) and self._is_fair(pool[index]):
                chosen[key] = index
                kept -= key not in self.simulated
        order = list(chosen.values())
        self.schedules, self.harms = pool[order], harms[order]

    def cheapest(self, prices: Floats, scale: float, stop: Stop) -> tuple[Floats, float]:
        """The best of all schedules under the proven cuts, and a bound on its harm plus price."""
        if self._master is None:
            self._master = Master(self.limits, self.fairness, self.cuts[0].level.shape[1], scale)
        self._master.hold_cuts(self.cuts)
        solution = self._master.solve(
            charges=prices, relaxed=False, proven=True, stop=stop, start=self.schedules[0]
        )
        return self.schedules[0] if solution.units is None else solution.units[0], solution.bound

    def _is_fair(self, schedule: Floats) -> bool:
        if self.fairness is None:
            return True
        if (key := schedule.tobytes()) not in self._fair:
            self._fair[key] = self.fairness.is_met(schedule[None] @ self.limits.opens)
        return self._fair[key]


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A schedule for each region to simulate next.

    `relaxed` is the value of the best blend of the schedules in view. A plan that uses one which
    has not been simulated is worse than that by at least `regret`.
    """

    units: Floats
    relaxed: float
    regret: float


class Schedules:
    """Schedules for all regions, and the prices of the supplies that they imply."""

    def __init__(
        self,
        limits: Limits,
        fairness: Fairness | None,
        scale: float,
        cuts: Sequence[Cuts],
        simulated: Sequence[Floats],
    ) -> None:
        self._scale = scale
        self._regions = [
            _Region(limits.of_region(region), fairness and fairness.of_region(region))
            for region in range(len(limits.regions))
        ]
        self._uses, self._spare, _kinds = shared_rows(limits)
        self._supply_prices: Floats | None = None
        self._moves = neighbouring_moves(limits)
        self._taken_from, self._taken = self._moves.argmin(axis=1), -self._moves.min(axis=1)
        self.learn(cuts, simulated)

    def learn(self, cuts: Sequence[Cuts], simulated: Sequence[Floats]) -> None:
        """Takes in `cuts`, and the whole plans at which some of them were made."""
        for index, region in enumerate(self._regions):
            rows = [plan[index] for plan in reversed(simulated)]
            region.cuts += [one.of_region(index) for one in cuts]
            region.simulated |= {row.tobytes() for row in rows}
            region.schedules = np.vstack([*rows, region.schedules])

    def forget(self, cuts: Sequence[Cuts]) -> None:
        """Starts again from the `cuts` about a new anchor."""
        for region in self._regions:
            region.cuts, region.simulated, region.schedules = [], set(), region.schedules[:0]
        self._supply_prices = None
        self.learn(cuts, ())

    def suggest(self) -> Suggestion:
        """Looks one move beyond the best schedules, and prices the supplies afresh."""
        for region in self._regions:
            best = region.schedules[:_GROWN]
            grown, moves = np.nonzero(best[:, self._taken_from] >= self._taken)
            near = best[grown] + self._moves[moves]
            # Until there are prices, there is no telling which neighbours are the promising ones.
            kept = len(near) if self._supply_prices is None else _KEPT
            region.revise(near, self._prices(), kept)
        programme = self._selection()
        relaxed = programme.solve(relaxed=True, stop=NO_STOP).bound * self._scale
        self._supply_prices = np.maximum(-programme.duals("supplies"), 0) * self._scale

        rows, regrets, prices = [], [], self._prices()
        for region in self._regions:
            costs = region.harms + region.schedules @ prices
            order = np.argsort(costs, kind="stable")
            region.schedules, region.harms = region.schedules[order], region.harms[order]
            simulated = region.is_simulated()
            rows.append(region.schedules[simulated.argmin()])
            if not simulated.all():
                regrets.append(costs[order[simulated.argmin()]] - costs.min())
        return Suggestion(np.array(rows), relaxed, min(regrets, default=np.inf))

    def select(self, best: Floats, stop: Stop) -> Floats | None:
        """The best plan that can be made from the simulated schedules, which include `best`'s."""
        for region in self._regions:
            region.revise(region.schedules[:0], self._prices(), kept=0)
        start = [
            (one.schedules == row).all(1) for one, row in zip(self._regions, best, strict=True)
        ]
        scaled = Stop(stop.gap / self._scale, stop.nodes, stop.deadline)
        answer = self._selection().solve(
            relaxed=False, stop=scaled, start=np.concatenate(start).astype(float)
        )
        if answer.values is None:
            return None
        return np.concatenate([region.schedules for region in self._regions])[answer.values > 0.5]

    def prove(self, stop: Stop) -> tuple[Floats, float]:
        """The Lagrangian bound at the present prices, and the schedules that give it."""
        assert self._supply_prices is not None
        prices, share = self._prices(), replace(stop, gap=stop.gap / len(self._regions))
        answers = each(lambda region: region.cheapest(prices, self._scale, share), self._regions)
        rows, bounds = zip(*answers, strict=True)
        return np.array(rows), sum(bounds) - float(self._supply_prices @ self._spare)

    def _prices(self) -> Floats:
        if self._supply_prices is None:
            return np.zeros(self._moves.shape[1])
        return self._supply_prices @ self._uses

    def _selection(self) -> Programme:
        schedules = np.concatenate([region.schedules for region in self._regions])
        harms = np.concatenate([region.harms for region in self._regions])
        counts = np.array([len(region.schedules) for region in self._regions])
        return Selection(counts, harms / self._scale, self._uses @ schedules.T, self._spare)


def shared_rows(limits: Limits) -> tuple[Floats, Floats, list[str]]:
    """What regions compete for: the use by (row, option), what each row has spare, and its kind.

    A cap on a type in all is one more row, of which each facility uses one.
    """
    rows: list[tuple[Floats, float, str]] = [
        (one.use[:, day] / one.grain, (one.arrived - one.taken)[day] / one.grain, kind)
        for kind, one in limits.supplies.items()
        for day in one.checkpoints
    ]
    rows += [(cap.counted, cap.in_all, "cap") for cap in limits.caps if np.isfinite(cap.in_all)]
    uses = np.reshape([row[0] for row in rows], (len(rows), len(limits.options)))
    return uses, np.array([row[1] for row in rows]), [row[2] for row in rows]


def neighbouring_moves(limits: Limits) -> Floats:
    """(move, option): add a unit, remove one, or put as many beds under another option instead."""
    return _moves_between(tuple(limits.sizes))


@lru_cache(maxsize=4)
def _moves_between(sizes: tuple[float, ...]) -> Floats:
    one = np.eye(len(sizes))
    moves = [one, -one]
    for option, size in enumerate(sizes):
        for rounding in (np.floor, np.ceil):
            swapped = one[option] - one * np.maximum(rounding(size / np.array(sizes)), 1)[:, None]
            moves += [swapped, -swapped]
    return np.unique(np.concatenate(moves), axis=0) + 0.0
