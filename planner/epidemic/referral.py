"""Referral: patients who find no bed at home go to the nearest free one within reach.

Each day every region admits its own patients first. Then, in round k, it offers those who are left
and willing to the k-th nearest region that has wards. A region that is offered more patients than
it has free beds takes the same share of every offer.

Patients are counted in the beds that they take. Arrays are shaped (draw, region).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats, Ints

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Referral:
    """Who may go where.

    Attributes:
        distance: (from region, to region), in any unit. Infinite beyond reach, and at home.
        willing_share: Of those who are offered a bed elsewhere, the share who go.
        delay_days: The extra time for which they transmit, at home.
        most_per_day: Transfers, in all regions together.
    """

    distance: Floats
    willing_share: float
    delay_days: float
    most_per_day: float = np.inf

    def rounds(self, has_wards: np.ndarray, draws: int) -> "Rounds":
        distance = np.where(has_wards, self.distance, np.inf)
        count = int(np.isfinite(distance).sum(axis=1).max())
        nearest = np.argsort(distance, axis=1, kind="stable")[:, :count]
        regions = len(distance)
        within = np.isfinite(np.take_along_axis(distance, nearest, axis=1)).T[:, None]
        cells = nearest.T[:, None] + regions * np.arange(draws)[:, None]
        targets = np.where(within, cells, draws * regions).reshape(count, draws * regions)
        return Rounds(targets, (draws, regions), self.most_per_day)


@dataclass(frozen=True, eq=False)
class Round:
    """One round, on flattened cells. Those by receiver have one more cell, which is nowhere.

    Attributes:
        target, waiting: By sender. Where it offers its patients, and how many.
        offered, taken, filled: By receiver. What it is offered, the share of that which it takes,
            and whether that used up its beds.
    """

    target: Ints
    waiting: Floats
    offered: Floats
    taken: Floats
    filled: np.ndarray

    @property
    def sent(self) -> Floats:
        return self.waiting * self.taken[self.target]


@dataclass(frozen=True, eq=False)
class Rounds:
    """`targets` is (round, cell): the flattened cell to which each one offers its patients."""

    targets: Ints
    shape: tuple[int, int]
    most_per_day: float

    def refer(self, waiting: Floats, free: Floats) -> tuple[Floats, Floats, list[Round]]:
        """Those who leave each region, those who arrive in it, and the rounds that did it."""
        left, room = waiting.ravel(), np.append(free, 0.0)
        arrived, played = np.zeros(room.size), []
        allowance = np.full(self.shape[0], self.most_per_day)
        for target in self.targets:
            offered = _gathered(target, left)
            taken = np.minimum(room, offered) / np.maximum(offered, _TINY)
            filled = offered > room
            if np.isfinite(self.most_per_day):
                wanted = (offered * taken)[:-1].reshape(self.shape).sum(axis=1)
                carried = np.minimum(allowance, wanted)
                allowance = allowance - carried
                share = np.append(np.repeat(carried / np.maximum(wanted, _TINY), self.shape[1]), 0)
                taken, filled = taken * share, filled & ((share >= 1) | (room <= 0))
            played.append(Round(target, left, offered, taken, filled))
            placed = offered * taken
            left, room = left * (1 - taken[target]), np.maximum(room - placed, 0)
            arrived += placed
        return waiting - left.reshape(self.shape), arrived[:-1].reshape(self.shape), played

    def harms(
        self, played: Sequence[Round], per_departure: Floats, per_arrival: Floats
    ) -> tuple[Floats, Floats]:
        """The backward pass: how harm changes with one more patient waiting, and one more free bed.

        Harm changes by `per_departure` for each who leaves a region, and `per_arrival` likewise.
        """
        departure, arrival = per_departure.ravel(), np.append(per_arrival, 0.0)
        waiting, free = np.zeros(departure.size), np.zeros(arrival.size)
        for one in reversed(played):
            going = departure - waiting
            mean = _gathered(one.target, one.waiting * going)
            mean /= np.maximum(one.offered, _TINY)
            there = np.where(one.filled, -mean, arrival - free)
            waiting = waiting + one.taken[one.target] * (going + there[one.target])
            free = np.where(one.filled, arrival + mean, free)
        return waiting.reshape(self.shape), free[:-1].reshape(self.shape)

    def routes(self, played: Sequence[Round]) -> Iterator[tuple[Ints, Floats]]:
        """For each round, every region's receiver, and those sent there in all draws together."""
        regions = self.shape[1]
        for one in played:
            yield one.target[:regions] % regions, one.sent.reshape(self.shape).sum(axis=0)


def _gathered(target: Ints, amounts: Floats) -> Floats:
    """The `amounts` of the senders, summed by receiver."""
    return np.asarray(np.bincount(target, amounts, len(target) + 1), dtype=float)
