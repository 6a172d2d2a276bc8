"""The best plan so far in a local search, and the simulations that are left to improve on it."""

import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.evaluate import Score, Sensitivity
from planner.optimisation.fairness import TOLERANCE
from planner.optimisation.problem import Candidate, Solution
from planner.support.i18n import _
from planner.support.progress import report_progress

_SENSITIVITY_COST = 3  # It takes about as long as so many simulations.
# The fairness floor is a quadratic penalty: so many times the loss with no new bed, times the
# square of each region's shortfall from a little above the floor.
_PENALTY, _FLOOR_MARGIN = 100.0, 0.01


class Merit(NamedTuple):
    """Lower is better, field by field. `value` has the penalty, and `objective` has not."""

    violation: float
    value: float
    objective: float


class Incumbent:
    """`budget` counts simulations, and each phase of a search sets its own."""

    def __init__(self, start: Candidate, deadline: float, budget: float = 0.0) -> None:
        self.outbreak, self._deadline, self.budget = start.problem.outbreak, deadline, 0.0
        self._merits: dict[object, Merit] = {}
        self._last: tuple[object, Sensitivity] | None = None
        self._penalty = 0.0
        if start.problem.fairness:
            self._penalty = _PENALTY * max(start.with_units(0 * start.units).value(), 1.0)
        self.sensitivity(start)
        self.restart(start)
        self.budget = budget

    def restart(self, plan: Candidate) -> None:
        """Makes `plan` the incumbent, even if it is worse."""
        self.plan, self.merit = plan, self.merit_of(plan)

    def solution(self) -> Solution:
        merit = self.merit
        return Solution(self.plan, merit.objective, None, self.out_of_time, merit.violation)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def can_go_on(self) -> bool:
        return self.budget > 0 and not self.out_of_time

    def merit_of(self, plan: Candidate) -> Merit:
        if (key := _key(plan)) not in self._merits:
            self._spend(1)
            score = plan.problem.evaluator.score(plan.capacity)
            self._merits[key] = self._merit(score, *_shortfalls(plan))
        return self._merits[key]

    def sensitivity(self, plan: Candidate) -> Sensitivity:
        """With the penalty's slopes. Only the last is kept, since it is large."""
        if self._last is None or self._last[0] != _key(plan):
            self._spend(_SENSITIVITY_COST)
            self._last, problem = None, plan.problem
            violation, penalised = _shortfalls(plan)
            extra: Floats | float = 0.0
            if problem.fairness and penalised.any():
                extra = problem.fairness.bed_prices(plan.new_beds, 2 * self._penalty * penalised)
            self._last = _key(plan), problem.evaluator.sensitivity(plan.capacity, extra)
            self._merits[_key(plan)] = self._merit(self._last[1].score, violation, penalised)
        return self._last[1]

    def offer(self, plans: Iterable[Candidate], least_gain: float = 0.0) -> bool:
        """Takes the best of the `plans` within their limits, if it gains over `least_gain`."""
        allowed = [plan for plan in plans if plan.within_limits()]
        if self.out_of_time or not allowed:
            return False
        best = min(allowed, key=self.merit_of)
        needed = self.merit.violation, self.merit.value * (1 - 1e-9) - least_gain
        if better := self.merit_of(best)[:2] < needed:
            self.restart(best)
        return better

    def _spend(self, simulations: int) -> None:
        report_progress(_("Searching for the best plan"))
        self.budget -= simulations

    def _merit(self, score: Score, violation: float, penalised: Floats) -> Merit:
        """A move that closes beds in use counts for more than any shortfall from the floor."""
        violation += score.crowded_closings * len(self.outbreak.regions)
        penalty = self._penalty * float(penalised @ penalised)
        return Merit(violation, score.value + penalty, score.value)


def _shortfalls(plan: Candidate) -> tuple[float, Floats]:
    """The total shortfall from the floor, and each region's from the floor with its margin."""
    if (fairness := plan.problem.fairness) is None:
        return 0.0, np.zeros(0)
    short = fairness.floor - fairness.shares(plan.new_beds)
    penalised = np.maximum(short + _FLOOR_MARGIN, 0) * np.isfinite(fairness.claims)
    return float(short[short > TOLERANCE].sum()), penalised


def _key(plan: Candidate) -> object:
    return plan.units.tobytes(), plan.problem.moves
