"""The least amount, of funds or of beds, with which a plan admits a given share of patients.

It is a root search on the amount. Each trial looks for the plan that serves most with it in sample,
and scores that plan out of sample. The chance constraint needs no rounds here: what a plan takes,
with its exact reserve, is simply read off afterwards.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.evaluate import NO_PATIENTS, Evaluator, Outcome, Refusals
from planner.optimisation.feasibility import least_plan
from planner.optimisation.plans import LimitKind
from planner.optimisation.problem import Candidate, Problem, SolveOptions
from planner.optimisation.rounding import sufficient_beds
from planner.optimisation.solve import quick_options, solve_linearised, starting_plan
from planner.support.i18n import _
from planner.support.progress import report_progress

LESS = 0.05  # A plan for so much less is always tried, and must miss.
_ROUGH, _CLOSE = 0.3, 0.01  # Shares of the amount, to which it is narrowed first and last.
_MOST_STEPS, _MOST_ROUNDS = 14, 4
_CHARTED = (0.25, 0.5, 0.75, 1.25, 1.6)  # Of what the plan takes beyond opening nothing.


@dataclass(frozen=True, eq=False)
class Attempt:
    """A plan with its exact reserve, and the whole `amount` that it takes.

    Attributes:
        patients: By in-sample draw, those who seek a bed.
        outcome, shares: Out of sample. The second is each draw's share served.
    """

    plan: Candidate
    amount: int
    patients: Floats
    outcome: Outcome
    shares: Floats

    @property
    def served(self) -> float:
        return float(self.shares.mean())


def ample_beds(problem: Problem) -> float:
    """So many that every region could meet its minimum, and its need in every in-sample draw."""
    each = np.maximum(sufficient_beds(problem)[1], problem.fewest) + problem.options.sizes.max()
    return float(np.ceil(each.sum()))


class Cheapest:
    """Trials with more or less of the supply `kind`. All the problem's other limits hold.

    Attributes:
        attempts: Every plan that was found. It is empty if the requirements cannot be met.
        unfair: The last plan that was passed over for missing the fairness floor.
        ample: An amount that limits nothing.
    """

    def __init__(
        self, problem: Problem, kind: LimitKind, judge: Evaluator, options: SolveOptions
    ) -> None:
        self.problem, self.kind, self.judge, self._full = problem, kind, judge, options
        self._quick = replace(quick_options(problem), deadline=options.deadline)
        self._rough = replace(self._quick, slope_steps=0, exchange_budget=0)
        self.wanted = problem.settings.target_served or 1.0
        self.first_day = int(problem.options.slot_days[0])
        self.attempts: list[Attempt] = []
        self.unfair: Candidate | None = None
        self._moves: tuple[Move, ...] = ()  # Of the last search that chose any.
        self._missed: list[int] = []

        supply = problem.supplies[kind]
        dearest_bed = (supply.use[:, -1] / problem.options.sizes).max()
        self.ample = math.ceil(2 * (supply.taken.max() + dearest_bed * ample_beds(problem)))
        self._least = math.ceil(supply.taken.max())
        if (least := least_plan(self.problem_for(self.ample))) is None:
            return
        self.problem = replace(problem, known_feasible=least.problem.known_feasible)
        if least.is_feasible():
            self._attempt(least)
        if self.best is None:
            self._try(self.ample, self._rough)

    def without(self, limits: Sequence[str]) -> "Cheapest":
        """A search with those limits lifted. The supply that is searched keeps a limit of ours."""
        problem = replace(self.problem, lifted=frozenset(limits) - {self.kind})
        if self.kind in limits:
            problem = problem.with_arrivals(
                self.kind, problem.given[self.kind].arrived + self.ample
            )
        return Cheapest(problem, self.kind, self.judge, self._full)

    @property
    def best(self) -> Attempt | None:
        """The cheapest plan so far that meets the target."""
        enough = [one for one in self.attempts if one.served >= self.wanted]
        return min(enough, key=lambda one: (one.amount, -one.served), default=None)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._full.deadline

    def problem_for(self, amount: float) -> Problem:
        """Funds are all there from the first day. Beds still come with their tranches."""
        arrived = self.problem.given[self.kind].arrived
        return self.problem.with_arrivals(self.kind, np.minimum(arrived, amount))

    def reach(self) -> bool:
        """Whether the target can be met. A full search has the last word."""
        if self.best is None:
            self._try(self.ample, self._full)
        return self.best is not None

    def narrow(self, close: float, options: SolveOptions | None = None) -> Attempt:
        """Closes in, from the cheapest plan that meets the target and the most that missed it."""
        for _step in range(_MOST_STEPS):
            best = self._answer
            low = max([self._least - 1, *(one for one in self._missed if one < best.amount)])
            if self.out_of_time or best.amount - low <= max(close * best.amount, 1):
                break
            self._try(self._between(low, best), options or self._quick)
        return self._answer

    def refine(self) -> Attempt:
        """Brackets the amount, chooses moves near it, and searches in full once it is close.

        It ends when quick searches miss with 1% less and with 5% less.
        """
        moves = self._full.move_budget
        moving = replace(self._quick, slope_steps=6, stay_near_start=False, move_budget=moves / 2)
        self._try_harder((1 - _ROUGH) * self.narrow(_ROUGH, self._rough).amount, moving)
        full = replace(self._full, move_budget=moves / 4)
        self._try_harder((1 - 2 * _CLOSE) * self.narrow(LESS).amount, full)
        for _round in range(_MOST_ROUNDS):
            best = self.narrow(_CLOSE)
            self._try(math.floor((1 - LESS) * best.amount), self._quick)
            if self.best is best:
                break
        return self._answer

    def chart(self) -> None:
        """Tries the amounts, well below and above, that no trial has come near."""
        extra = self._answer.amount - self._least
        for amount in (round(self._least + share * extra) for share in _CHARTED):
            if all(abs(one.amount - amount) > 0.12 * extra for one in self.attempts):
                self._try(amount, self._quick)

    @property
    def _answer(self) -> Attempt:
        best = self.best
        assert best is not None
        return best

    def _between(self, low: int, best: Attempt) -> int:
        """Regula falsi on the log of the share refused, which falls about linearly."""
        amount = (low + best.amount) / 2
        if below := [one for one in self.attempts if one.amount < best.amount]:
            nearest = max(below, key=lambda one: one.served)
            shares = np.array([nearest.served, self.wanted, best.served])
            missed, wanted, met = np.log(np.maximum(1 - shares, 1e-4))
            part = (missed - wanted) / max(missed - met, 1e-9)
            amount = nearest.amount + part * (best.amount - nearest.amount)
        # Each trial must narrow the bracket by enough to count.
        margin = min(_CLOSE * best.amount, (best.amount - low) / 2)
        amount = min(max(amount, low + margin), best.amount - margin)
        return min(max(round(amount), low + 1), best.amount - 1)

    def _try(self, amount: int, options: SolveOptions) -> None:
        if amount < self._least or (self.out_of_time and amount < self.ample):
            return
        report_progress(_("Searching for the cheapest plan that meets the target"))
        problem, warm_start = self._near(amount)
        found = solve_linearised(problem, options, warm_start)
        self.unfair = found.plan if found and found.violation else self.unfair
        before = self.best
        if found and not found.violation:
            self._moves = found.plan.problem.without_closings().moves
            self._attempt(found.plan)
        if self.best is before:
            self._missed.append(amount)

    def _try_harder(self, amount: float, options: SolveOptions) -> None:
        self._try(math.floor(amount), options)
        self._missed.clear()  # What missed with less care, or with other moves, may now do.

    def _near(self, amount: int) -> tuple[Problem, Floats]:
        """The problem for `amount`, linearised at the nearest plan so far, and that plan.

        A refusal weighs 1 / its draw's patients under that plan. Their mean is then the mean share
        refused: exactly so at that plan, and nearly so close to it.
        """
        problem, opened = self.problem_for(amount), [a for a in self.attempts if a.plan.units.any()]
        if opened:
            near = min(opened, key=lambda one: abs(one.amount - amount))
            plan, patients = near.plan, near.patients
        else:
            plan, patients = self._in_sample(starting_plan(Candidate(problem, problem.nothing())))
        patients = np.maximum(patients, NO_PATIENTS)
        refusals = Refusals(np.median(patients) / patients, self.first_day)
        problem = replace(
            problem,
            evaluator=replace(problem.evaluator, refusals=refusals),
            reserve=plan.problem.reserve,
            moves=self._moves,
        )
        return problem, plan.units

    def _in_sample(self, plan: Candidate) -> tuple[Candidate, Floats]:
        outcome = plan.outcome()
        patients = outcome.daily_seeking[:, self.first_day :].sum(axis=1)
        costs = plan.problem.evaluator.costs_to_cover(plan.decisions, outcome)
        return linearised(plan, costs=costs), patients

    def _attempt(self, plan: Candidate) -> None:
        decisions = plan.decisions
        if any(one.plan.decisions == decisions for one in self.attempts):
            return
        (plan, patients), outcome = self._in_sample(plan), self.judge.outcome(decisions)
        amount = math.ceil(plan.problem.supplies[self.kind].used(plan.units).max())
        shares = outcome.admitted_share(self.first_day)
        self.attempts.append(Attempt(plan, amount, patients, outcome, shares))
