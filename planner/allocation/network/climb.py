"""The best plan so far in a local search, and the work that is left to improve on it."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

from planner.allocation.network.harm import NetworkHarm, Score, Survey
from planner.allocation.rules.limits import Limits
from planner.epidemic.arrays import Floats
from planner.support.i18n import _
from planner.support.progress import report_progress

_SURVEY_WORK = 3  # A survey takes about as long as so many simulations.


@dataclass(frozen=True, eq=False)
class Candidate:
    """Openings, under limits that hold the moves."""

    limits: Limits
    units: Floats

    @property
    def new_beds(self) -> Floats:
        return self.units @ self.limits.opens


class Climb:
    """Work is counted in simulations, not seconds, so that results can be repeated."""

    def __init__(self, harm: NetworkHarm, start: Candidate, deadline: float) -> None:
        self.outbreak, self._harm, self._deadline = harm.simulator.outbreak, harm, deadline
        self._scores: dict[object, Score] = {}
        self._surveyed: tuple[object, Survey] | None = None
        self.work = 0.0
        self.best, self.score = start, self.survey(start).score

    def restarted(self, start: Candidate) -> "Climb":
        """This climb, put back at `start`, with all that it has simulated."""
        self.best, self.score = start, self.score_of(start)
        return self

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def can_go_on(self) -> bool:
        return self.work > 0 and not self.out_of_time

    def score_of(self, plan: Candidate) -> Score:
        if (key := _key(plan)) not in self._scores:
            report_progress(_("Searching for the best plan"))
            self.work -= 1
            self._scores[key] = self._harm.under(plan.limits).score(plan.new_beds)
        return self._scores[key]

    def survey(self, plan: Candidate) -> Survey:
        if self._surveyed is None or self._surveyed[0] != _key(plan):
            report_progress(_("Searching for the best plan"))
            self.work, self._surveyed = self.work - _SURVEY_WORK, None
            self._surveyed = _key(plan), self._harm.under(plan.limits).survey(plan.new_beds)
            self._scores[_key(plan)] = self._surveyed[1].score
        return self._surveyed[1]

    def offer(self, plans: Iterable[Candidate], least_gain: float = 0.0) -> bool:
        """Takes the best of the `plans` within their limits, if it gains over `least_gain`."""
        allowed = [plan for plan in plans if plan.limits.allow(plan.units)]
        scored = [(self.score_of(plan), plan) for plan in allowed if not self.out_of_time]
        needed = Score(self.score.miss, self.score.value * (1 - 1e-9) - least_gain)
        score, plan = min(scored, key=lambda pair: pair[0], default=(needed, self.best))
        if score < needed:
            self.best, self.score = plan, score
        return score < needed


def _key(plan: Candidate) -> object:
    return plan.units.tobytes(), plan.limits.moves
