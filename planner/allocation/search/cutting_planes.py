"""The search by cutting planes, in up to three stages. It stops as soon as the gap is closed.

1. Units may be fractional, so each step is one linear programme and one pass through the futures.
   With small facilities, rounding that plan is usually enough.
2. Whole facilities are chosen region by region: see `schedules`.
3. Where the problem is small, or time was granted, the whole mixed-integer programme is solved.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from planner.allocation.rules.cuts import Cuts, Separable, Trial, WholeCut
from planner.allocation.rules.fairness import Fairness, allowed
from planner.allocation.rules.limits import Limits
from planner.allocation.search.highs import Stop
from planner.allocation.search.master import Master
from planner.allocation.search.schedules import Schedules
from planner.allocation.search.sharing import rounded
from planner.epidemic.arrays import Floats
from planner.support.i18n import _
from planner.support.progress import report_progress

EXACT = 1e-8  # A gap this small is rounding error.
SMALLEST_OPENING_BEDS = 5  # Smaller units are shared out, rather than placed one by one.
_SCALE = 1e4  # The size to which the objective is brought for HiGHS.
_SMALL = 24  # Regions times options, up to which the third stage takes only moments.
_FEW = 2  # Facilities for each region, on average.
# Limits on work. Past them, trials gained too little for the wait.
_ANCHORS, _CUTS_PER_ANCHOR, _ROUNDS, _SCHEDULES_PER_ROUND, _NODES = 4, 60, 6, 10, 200
_MOST_LESSONS = 150  # Cuts. With more, the programmes are slower than a fresh start.


@dataclass(frozen=True)
class Effort:
    """When to stop. Work is counted in steps, not seconds, so that results can be repeated.

    A `quick` search proves no bound. A `persistent` one goes on until the gap closes or time is up.
    A `local` one follows slopes, as on a network, where units are small enough for that.
    """

    gap: float
    deadline: float = math.inf
    quick: bool = False
    persistent: bool = False
    local: bool = False


@dataclass(frozen=True, eq=False)
class Lessons:
    """What has been learnt of `objective` since its last anchor. It holds under any supplies.

    `plans` are the whole plans among those at which `cuts` were made.
    """

    objective: Separable
    cuts: list[Cuts]
    plans: list[Floats]


class Search:
    """One search, from a plan `start` that keeps to the limits, and from any earlier `lessons`.

    Attributes:
        best, value: The best plan so far, and its objective.
        bound: No plan does better. In a quick search it is only an estimate.
    """

    def __init__(
        self,
        limits: Limits,
        objective: Separable,
        fairness: Fairness | None,
        start: Floats,
        effort: Effort,
        lessons: Lessons | None = None,
    ) -> None:
        self.limits, self.objective, self.fairness = limits, objective, fairness
        self.effort, self.gap = effort, max(effort.gap, EXACT)
        if lessons and (lessons.objective is not objective or len(lessons.cuts) > _MOST_LESSONS):
            lessons = None
        self._resumed = lessons is not None
        first = (objective.trial if lessons else objective.anchor)(start @ limits.opens)
        self.best, self.value, self.bound = start, first.value, 0.0
        self._scale = first.value / _SCALE or 1.0
        self._master: Master | None = None
        self._whole_cuts: list[WholeCut] = []
        self._anchor(first, lessons)

    def run(self) -> "Search":
        # A few whole facilities are only a few moves from their best places.
        whole = self.limits.sizes.min() >= SMALLEST_OPENING_BEDS
        few = whole and self.best.size > _SMALL and self.best.sum() <= _FEW * len(self.best)
        if not (self.effort.local and few):
            self._consider(rounded(self.limits, self._relax()))
        if not self._done:
            self._choose_schedules()
        if not self.effort.quick and (self.effort.persistent or self.best.size <= _SMALL):
            self._branch()
        return self

    @property
    def master(self) -> Master:
        """The master programme, with the cuts so far. It is built when first needed."""
        if self._master is None:
            self._master = Master(self.limits, self.fairness, self.objective.parts, self._scale)
        self._master.hold_cuts(self.lessons.cuts)
        while self._whole_cuts:
            self._master.add_whole_cut(self._whole_cuts.pop(0))
        return self._master

    @property
    def closed(self) -> bool:
        return self.value - self.bound <= self.gap * self.value

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.effort.deadline

    def cut_at(self, units: Floats, *, whole: bool = False) -> Trial:
        """Simulates `units`, and learns the cuts there."""
        return self._learn(self.objective.trial(units @ self.limits.opens, whole=whole))

    @property
    def _done(self) -> bool:
        return self.closed or self.out_of_time

    def _consider(self, units: Floats, value: float | None = None) -> None:
        if allowed(units, self.limits, self.fairness):
            value = self.objective.value(units @ self.limits.opens) if value is None else value
            if value < self.value:
                self.best, self.value = units, value

    def _stop(self, share_of_gap: float) -> Stop:
        nodes = _NODES * (100 if self.effort.persistent else 1)
        return Stop(share_of_gap * self.gap * self.value, nodes, self.effort.deadline)

    def _learn(self, trial: Trial) -> Trial:
        self.lessons.cuts.append(trial.parts)
        if trial.whole is not None:
            self._whole_cuts.append(trial.whole)
        if not self.effort.quick:
            report_progress(_("Searching for the best plan"))
        return trial

    def _anchor(self, trial: Trial, lessons: Lessons | None = None) -> None:
        """Without `lessons`, starts afresh on the parts' cuts, which held about the last anchor."""
        self._anchored = trial
        self.lessons = lessons or Lessons(self.objective, [self.objective.floor()], [])
        self._learn(trial)

    def _relax(self) -> Floats:
        """A near-best plan with fractional units."""
        centre, quick = self.best, self.effort.quick
        anchors = _ANCHORS if self.objective.coupled and not quick else 1
        for left in reversed(range(anchors)):
            centre, value = self._descend(centre)
            self.bound = max(self.bound, self.master.solve(relaxed=True, proven=not quick).bound)
            proven = value - self.bound <= self.gap * value / 3
            settled = self._anchored.value - value <= self.gap * value / 10
            if proven or settled or not left or self.out_of_time:
                break
            self._anchor(self.objective.anchor(centre @ self.limits.opens))
        return centre

    def _descend(self, centre: Floats) -> tuple[Floats, float]:
        """Improves on `centre`, the anchor, until the cuts promise little more.

        Plain cutting planes leap between extremes. Trying the point half way from the best plan so
        far to the programme's answer (in-out separation) takes far fewer steps.
        """
        opens, value = self.limits.opens, self._anchored.value
        height = self._anchored.parts.at(centre @ opens).sum()
        for _step in range(_CUTS_PER_ANCHOR):
            solution = self.master.solve(relaxed=True)
            promised = height - solution.bound
            if solution.units is None or self.out_of_time or promised <= self.gap * value / 8:
                break
            point = (centre + solution.units) / 2
            trial = self.cut_at(point)
            if (reached := trial.parts.at(point @ opens).sum()) < height:
                centre, value, height = point, trial.value, reached
        return centre, value

    def _choose_schedules(self) -> None:
        """Rounds of finding schedules, choosing among them and proving a bound."""
        known = self.lessons
        schedules = Schedules(self.limits, self.fairness, self._scale, known.cuts, known.plans)
        self._simulate(self.best, schedules)
        may_anchor = self.objective.coupled and not self._resumed
        for _round in range(_ROUNDS):
            gap_before = self.value - self.bound
            self._improve(schedules)
            if self._done or self.effort.quick:
                return
            units, bound = schedules.prove(self._stop(1 / 8))
            self.bound = max(self.bound, bound)
            stalled = self.value - self.bound > 0.9 * gap_before
            if self._done or (stalled and not may_anchor):
                return
            if may_anchor:
                # Whole facilities can lie far from the fractional plan, and doubt grows with that.
                may_anchor, plans = False, [*self.lessons.plans[1:], self.best]
                self._anchor(self.objective.anchor(self.best @ self.limits.opens))
                schedules.forget(self.lessons.cuts)
                for plan in plans:
                    self._simulate(plan, schedules)
            self._simulate(units, schedules)

    def _improve(self, schedules: Schedules) -> None:
        """Simulates the schedules that might be part of a better plan, then makes the best one."""
        for _step in range(_SCHEDULES_PER_ROUND // (2 if self.effort.quick else 1)):
            suggestion = schedules.suggest()
            if self.out_of_time or suggestion.regret >= (self.value - suggestion.relaxed) / 2:
                break
            self._simulate(suggestion.units, schedules)
        chosen = schedules.select(self.best, self._stop(1 / 4))
        if chosen is not None and not np.array_equal(chosen, self.best):
            self._consider(chosen)

    def _simulate(self, units: Floats, schedules: Schedules) -> None:
        trial = self.cut_at(units)
        schedules.learn([trial.parts], [units])
        self.lessons.plans.append(units)
        self._consider(units, trial.value)

    def _branch(self) -> None:
        """Rounds of the whole mixed-integer programme, until the gap closes or nothing is new."""
        tried = set()
        while not self._done:
            solution = self.master.solve(
                relaxed=False, proven=True, stop=self._stop(1 / 2), start=self.best
            )
            self.bound = max(self.bound, solution.bound)
            if solution.units is None or solution.units.tobytes() in tried:
                return
            tried.add(solution.units.tobytes())
            self._consider(solution.units, self.cut_at(solution.units, whole=True).value)
