"""The least amount, of funds or of beds, with which a plan admits a given share of patients.

Each trial fixes the amount, looks for the plan that serves most with it on the planning futures,
and scores that plan on the fresh ones. Quick searches close in on the amount, and full ones then
try to do with less.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from planner.allocation.problem import QUICK, BedProblem, Found
from planner.allocation.rules.fairness import allowed
from planner.allocation.rules.limits import Limits
from planner.allocation.search.cutting_planes import Effort
from planner.allocation.search.serving import served_shares
from planner.allocation.simulation import Simulator
from planner.epidemic.arrays import Floats
from planner.optimisation.plans import LimitKind
from planner.support.i18n import _
from planner.support.progress import report_progress

LESS = 0.05  # A plan for so much less is always tried, and must miss.
_CLOSE = 0.01  # The share of the amount to which the quick searches narrow it.
_MOST_STEPS, _MOST_ROUNDS = 14, 4
_CHARTED = (0.25, 0.5, 0.75, 1.25, 1.6)  # Of what the plan takes beyond opening nothing.


@dataclass(frozen=True, eq=False)
class Attempt:
    """A plan, the whole `amount` that it takes, and its share served in each fresh future."""

    found: Found
    amount: int
    shares: Floats
    thorough: bool = False

    @property
    def served(self) -> float:
        return float(self.shares.mean())


def ample_beds(problem: BedProblem) -> float:
    """So many that every region could meet its minimum, and its need in every planning future."""
    limits = problem.limits
    each = np.maximum(problem.ceilings[1], limits.fewest) + limits.sizes.max()
    return float(np.ceil(each.sum()))


class Cheapest:
    """Trials with more or less of the supply `kind`. All the other `limits` hold.

    Attributes:
        attempts: Every plan that was found. It is empty if the requirements cannot be met.
        unfair: The last plan that was passed over for missing the fairness floor.
        ample: An amount that limits nothing.
    """

    def __init__(
        self, problem: BedProblem, limits: Limits, kind: LimitKind, judge: Simulator, effort: Effort
    ) -> None:
        self._problem, self._limits, self._kind, self._judge = problem, limits, kind, judge
        self._effort, self._target = effort, problem.settings.target_served or 1.0
        self._first_day = int(limits.slot_days[0])
        self._missed: list[int] = []
        self.attempts: list[Attempt] = []
        self.unfair: Found | None = None

        supply = limits.supplies[kind]
        dearest_bed = (supply.use[:, -1] / limits.sizes).max()
        self.ample = math.ceil(2 * (supply.taken.max() + dearest_bed * ample_beds(problem)))
        idle = Found(problem.purse.exact_at(limits, limits.nothing()), limits.nothing(), 0.0)
        self._least = self._amount(idle)
        if problem.least_plan(self.limits_for(self.ample)) is None:
            return
        if allowed(idle.units, self.limits_for(self.ample), problem.fairness(limits)):
            self._score(idle, thorough=True)
        if self.best is None:
            self._try(self.ample)

    @property
    def best(self) -> Attempt | None:
        """The cheapest plan so far that meets the target."""
        enough = [one for one in self.attempts if one.served >= self._target]
        return min(enough, key=lambda one: (one.amount, -one.served), default=None)

    @property
    def answer(self) -> Attempt:
        """The same, once the target is known to be within reach."""
        best = self.best
        assert best is not None
        return best

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._effort.deadline

    def limits_for(self, amount: float) -> Limits:
        """Funds are all there from the first day. Beds still come with their tranches."""
        limits, supply = self._limits, self._limits.supplies[self._kind]
        given = supply.arrived if self._kind == "beds" else np.full(limits.days, np.inf)
        return limits.with_supply(replace(supply, arrived=np.minimum(given, amount)))

    def reach(self) -> bool:
        """Whether the target can be met. A full search has the last word."""
        if self.best is None and self.attempts:
            self._try(self.ample, thorough=True)
        return self.best is not None

    def narrow(self, close: float = _CLOSE) -> Attempt:
        """Closes in, from the cheapest plan that meets the target and the most that missed it."""
        for step in range(_MOST_STEPS):
            best = self.answer
            low = max([self._least - 1, *(one for one in self._missed if one < best.amount)])
            if self.out_of_time or best.amount - low <= max(close * best.amount, 1):
                break
            self._try(self._between(low, best, halve=step % 3 == 2))
        return self.answer

    def refine(self) -> None:
        """Goes on until a full search misses with 2% less, and a quick one with 5% less."""
        for _round in range(_MOST_ROUNDS):
            best = self.narrow()
            self._try(math.floor((1 - 2 * _CLOSE) * best.amount), thorough=True)
            if self.best is best and not best.thorough:
                self._try(best.amount, thorough=True)
            last = self.answer
            self._try(math.floor((1 - LESS) * last.amount))
            if self.best is last and last.amount >= (1 - _CLOSE) * best.amount:
                break

    def chart(self) -> None:
        """Tries the amounts, well below and above, that no trial has come near."""
        extra = self.answer.amount - self._least
        for amount in (round(self._least + share * extra) for share in _CHARTED):
            if all(abs(one.amount - amount) > 0.12 * extra for one in self.attempts):
                self._try(amount)

    def _between(self, low: int, best: Attempt, *, halve: bool) -> int:
        """Where the target is likely to be met: the share refused falls about geometrically."""
        below = [one for one in self.attempts if one.amount <= low]
        part = 0.5
        if below and not halve:
            shares = max(one.served for one in below), self._target, best.served
            missed, wanted, met = np.log(np.maximum(1 - np.array(shares), 1e-4))
            part = float(np.clip((missed - wanted) / max(missed - met, 1e-9), 0.1, 0.9))
        return min(max(round(low + part * (best.amount - low)), low + 1), best.amount - 1)

    def _try(self, amount: int, *, thorough: bool = False) -> None:
        if amount < self._least or (self.out_of_time and amount < self.ample):
            return
        report_progress(_("Searching for the cheapest plan that meets the target"))
        limits, problem = self.limits_for(amount), self._problem
        opened = [one for one in self.attempts if one.found.units.any()]
        near = min(opened, key=lambda one: abs(one.amount - amount)).found if opened else None
        # Only a full search adds moves, so a quick one keeps those of the best plan.
        if not thorough and (best := self.best):
            moves = [move for move in best.found.limits.moves if move.target]
            limits = limits.with_moves(problem.outbreak, moves)
        units = near.units if near else problem.first_plan(limits, limits.nothing())
        serving = problem.serving(limits.decisions(units), self._first_day)
        effort = self._effort if thorough else replace(QUICK, deadline=self._effort.deadline)
        limits = problem.purse.exact_at(limits, units)
        found = serving.best_plan(effort, limits, units if near else None)
        self.unfair = found if found and found.miss else self.unfair
        if not found or found.miss or self._score(found, thorough=thorough).served < self._target:
            self._missed.append(amount)

    def _score(self, found: Found, *, thorough: bool) -> Attempt:
        same = (one.shares for one in self.attempts if one.found.decisions == found.decisions)
        if (shares := next(same, None)) is None:
            shares = served_shares(self._judge, found.decisions, self._first_day)
        self.attempts.append(Attempt(found, self._amount(found), shares, thorough))
        return self.attempts[-1]

    def _amount(self, found: Found) -> int:
        return math.ceil(found.limits.supplies[self._kind].used(found.units).max())
