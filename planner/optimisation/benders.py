"""Benders (L-shaped) decomposition of the sample average approximation, with a proven gap.

It has three phases, and stops as soon as the gap is closed.

1. The master's linear relaxation, with in-out separation. With small facilities, rounding that
   plan is usually enough.
2. Whole facilities, by a Dantzig-Wolfe decomposition of the master.
3. The whole master as a mixed-integer programme, where the options allow one of its size.
"""

import time

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.cuts import RegionalCuts, Trial, subproblem_of
from planner.optimisation.dantzig_wolfe import Columns
from planner.optimisation.highs import Stop
from planner.optimisation.master import BendersMaster
from planner.optimisation.model import build_model
from planner.optimisation.problem import Candidate, Solution, SolveOptions
from planner.optimisation.rounding import rounded
from planner.support.i18n import _
from planner.support.progress import report_progress

EXACT = 1e-8  # A gap this small is rounding error.
_SCALE = 1e4  # The size to which the objective is brought for HiGHS.
# Limits on work. Past them, the benchmarks' plans gained too little for the wait.
_LINEARISATIONS, _CUTS_PER_LINEARISATION, _ROUNDS, _COLUMNS_PER_ROUND = 4, 60, 6, 10


def benders(start: Candidate, options: SolveOptions) -> Solution:
    """Improves on `start`, which must be feasible."""
    search = _Search(start, options)
    search.consider(rounded(start.problem, search.relax()))
    if not search.done:
        search.generate_columns()
    if start.units.size <= options.most_branched:
        search.branch()
    # The search compares plans with no ceiling on infections, so its plan is scored once more.
    plan, bound = search.incumbent, search.bound if options.prove else None
    return Solution(plan, plan.value(), bound, search.done and not search.closed)


class _Search:
    """The incumbent with its `value`, the lower `bound`, and the cut pool."""

    def __init__(self, start: Candidate, options: SolveOptions) -> None:
        problem = self.problem = start.problem
        self.options, self.gap = options, max(options.gap, EXACT)
        self.subproblem = subproblem_of(problem)
        first = self.subproblem.trial(start, linearise=True)
        self.incumbent, self.value, self.bound = start, first.value, 0.0
        self.scale = first.value / _SCALE or 1.0
        self.master = BendersMaster(
            build_model(problem), problem.fairness, self.subproblem.parts, self.scale
        )
        self._restart_pool(first)

    @property
    def closed(self) -> bool:
        return self.value - self.bound <= self.gap * self.value

    @property
    def done(self) -> bool:
        return self.closed or self._out_of_time

    def consider(self, units: Floats, value: float | None = None) -> None:
        if (plan := self.incumbent.with_units(units)).is_feasible():
            if value is None:
                value = self.problem.evaluator.score(plan.capacity, capped=False).value
            if value < self.value:
                self.incumbent, self.value = plan, value

    def relax(self) -> Floats:
        """Phase 1: a near-best plan with fractional units."""
        centre, prove = self.incumbent.units, self.options.prove
        for left in reversed(range(_LINEARISATIONS if self.subproblem.coupled and prove else 1)):
            centre, value = self._descend(centre)
            self.bound = max(self.bound, self._solve(relaxed=True, proven=prove)[1])
            proven = value - self.bound <= self.gap * value / 3
            settled = self.linearisation.value - value <= self.gap * value / 10
            if proven or settled or not left or self._out_of_time:
                break
            self._linearise(centre)
        return centre

    def generate_columns(self) -> None:
        """Phase 2: rounds of finding schedules, choosing among them and proving a bound."""
        columns = Columns(self.problem, self.scale, self.pool)
        self._simulate(self.incumbent.units, columns)
        may_linearise = self.subproblem.coupled
        for _round in range(_ROUNDS):
            gap_before = self.value - self.bound
            self._improve(columns)
            if self.done or not self.options.prove:
                return
            units, bound = columns.lagrangian_bound(self._stop(1 / 8))
            self.bound = max(self.bound, bound)
            stalled = self.value - self.bound > 0.9 * gap_before
            if self.done or (stalled and not may_linearise):
                return
            if may_linearise:
                # The coupling term grows with the distance from the linearisation point, and whole
                # facilities can lie far from the fractional plan.
                may_linearise, plans = False, [*self.simulated[1:], self.incumbent.units]
                self._linearise(self.incumbent.units)
                columns.restart(self.pool)
                for plan in plans:
                    self._simulate(plan, columns)
            self._simulate(units, columns)

    def branch(self) -> None:
        """Phase 3: integer solutions of the master, until the gap closes or none is new."""
        tried = set()
        while not self.done:
            units, bound = self._solve(relaxed=False, proven=True)
            self.bound = max(self.bound, bound)
            if units is None or units.tobytes() in tried:
                return
            tried.add(units.tobytes())
            self.consider(units, self._cut_at(units, aggregate=True).value)

    def _descend(self, centre: Floats) -> tuple[Floats, float]:
        """Improves on `centre`, the linearisation point, until the cuts promise little more.

        Kelley's cutting planes leap between extremes. Separating the point half way from the best
        plan so far to the master's solution (in-out separation) takes far fewer steps.
        """
        opens, value = self.problem.options.opens, self.linearisation.value
        height = self.linearisation.regional.at(centre @ opens).sum()
        for _step in range(_CUTS_PER_LINEARISATION):
            units, least = self._solve(relaxed=True, proven=False)
            if units is None or self._out_of_time or height - least <= self.gap * value / 8:
                break
            point = (centre + units) / 2
            trial = self._cut_at(point)
            if (reached := trial.regional.at(point @ opens).sum()) < height:
                centre, value, height = point, trial.value, reached
        return centre, value

    def _improve(self, columns: Columns) -> None:
        """Simulates the schedules that might be part of a better plan, then makes the best one."""
        for _step in range(_COLUMNS_PER_ROUND // (1 if self.options.prove else 2)):
            units, relaxed, reduced_cost = columns.suggest()
            if self._out_of_time or reduced_cost >= (self.value - relaxed) / 2:
                break
            self._simulate(units, columns)
        chosen = columns.select(self.incumbent.units, self._stop(1 / 4))
        if chosen is not None and not np.array_equal(chosen, self.incumbent.units):
            self.consider(chosen)

    @property
    def _out_of_time(self) -> bool:
        return time.monotonic() >= self.options.deadline

    def _stop(self, share_of_gap: float) -> Stop:
        options = self.options
        return Stop(share_of_gap * self.gap * self.value, options.node_limit, options.deadline)

    def _solve(self, *, relaxed: bool, proven: bool) -> tuple[Floats | None, float]:
        self.master.hold(self.pool)
        stop, start = Stop() if relaxed else self._stop(1 / 2), self.incumbent.units
        return self.master.least_loss(relaxed=relaxed, proven=proven, stop=stop, start=start)

    def _simulate(self, units: Floats, columns: Columns) -> None:
        trial = self._cut_at(units)
        columns.add(trial.regional, units)
        self.simulated.append(units)
        self.consider(units, trial.value)

    def _cut_at(self, units: Floats, *, aggregate: bool = False) -> Trial:
        plan = self.incumbent.with_units(units)
        return self._keep(self.subproblem.trial(plan, aggregate=aggregate))

    def _linearise(self, units: Floats) -> None:
        self._restart_pool(self.subproblem.trial(self.incumbent.with_units(units), linearise=True))

    def _restart_pool(self, trial: Trial) -> None:
        """Regional cuts hold only about the point at which they were linearised."""
        self.linearisation = trial
        self.pool: list[RegionalCuts] = [self.subproblem.lowest()]
        self.simulated: list[Floats] = []
        self._keep(trial)

    def _keep(self, trial: Trial) -> Trial:
        self.pool.append(trial.regional)
        if trial.aggregate is not None:
            self.master.add_aggregate(trial.aggregate)
        report_progress(_("Searching for the best plan"))
        return trial
