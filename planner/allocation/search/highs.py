"""A Pyomo model loaded into HiGHS, where it stays while rows are added and costs changed.

Pyomo's own interface to HiGHS redirects the process's standard output during every solve and adds
rows one expression at a time. Loading the model once, with HiGHS's output off, avoids both.
"""

import math
import sys
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint, Var
from pyomo.repn import generate_standard_repn

from planner.allocation.rules.model import Model
from planner.epidemic.arrays import Floats, Ints
from planner.support.errors import PlannerError, Problem
from planner.support.i18n import _
from planner.support.stopping import stop_asked, stoppable

# Pyomo watches later imports, and answers that of SciPy by loading scipy.stats and more, which is a
# third of our start-up. Without the watcher it loads them when it needs them, and here never does.
sys.meta_path[:] = [f for f in sys.meta_path if type(f).__name__ != "DeferredImportCallbackFinder"]

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    # The search brings its own plans. These heuristics cost more than the small programmes do.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
_STRICT = {"mip_feasibility_tolerance": 1e-8, "primal_feasibility_tolerance": 1e-8}
_LENIENT = {"mip_feasibility_tolerance": 1e-6, "primal_feasibility_tolerance": 1e-7}  # HiGHS's own.
_Status = highspy.HighsModelStatus
# The ends of a solve that say something of the programme. Any other is a failure of the solver.
_ANSWERS = (
    _Status.kOptimal,
    _Status.kModelEmpty,
    _Status.kInfeasible,
    _Status.kUnboundedOrInfeasible,
    _Status.kTimeLimit,
    _Status.kSolutionLimit,  # The limit on nodes.
)
_LONG_SOLVE_ROWS = 5000  # With fewer, a linear programme ends too soon to be worth interrupting.


@dataclass(frozen=True)
class Stop:
    """When a solve may stop: within `gap` of the optimum, in its units, or when its work is up."""

    gap: float = 0.0
    nodes: int = 2**31 - 1
    deadline: float = math.inf


NO_STOP = Stop()


@dataclass(frozen=True, eq=False)
class Answer:
    """The values of the columns, or None if none were found, and the least the objective can be."""

    values: Floats | None
    bound: float


class Programme:
    """`columns` and `rows` give the positions of each of the model's variables and constraints."""

    def __init__(self, model: Model) -> None:
        highs = self._start()
        variables = list(model.component_data_objects(Var))
        constraints = list(model.component_data_objects(Constraint))
        place = {id(one): at for each in (variables, constraints) for at, one in enumerate(each)}
        self.columns, self.rows = (
            {
                family.name: np.array([place[id(one)] for one in family.values()], dtype=np.int64)
                for family in model.component_objects(kind)
            }
            for kind in (Var, Constraint)
        )
        self._whole = np.flatnonzero([variable.is_integer() for variable in variables])
        _check(highs.addVars(len(variables), *_bounds(variable.bounds for variable in variables)))

        def terms(expression: Any) -> tuple[Ints, Floats, float]:
            linear = generate_standard_repn(expression, quadratic=False)
            columns = np.array([place[id(one)] for one in linear.linear_vars], dtype=np.int64)
            return columns, np.array(linear.linear_coefs, dtype=float), linear.constant

        for constraint in constraints:
            columns, values, constant = terms(constraint.body)
            (least,), (most,) = _bounds([(constraint.lb, constraint.ub)])
            _check(highs.addRow(least - constant, most - constant, len(columns), columns, values))
        self.set_costs(*terms(model.objective.expr)[:2])

    def _start(self) -> Any:
        self._highs = highspy.Highs()
        self._set(_OPTIONS | _STRICT)
        self._highs.cbMipInterrupt.subscribe(_heed_ctrl_c)
        return self._highs

    @property
    def row_count(self) -> int:
        return self._highs.getNumRow()

    def set_bounds(self, columns: Ints, least: Floats | float, most: Floats | float) -> None:
        least, most = (np.full(len(columns), np.ravel(one), dtype=float) for one in (least, most))
        _check(self._highs.changeColsBounds(len(columns), columns, least, most))

    def set_costs(self, columns: Ints, costs: Floats | float) -> None:
        _check(
            self._highs.changeColsCost(
                len(columns), columns, np.full(len(columns), np.ravel(costs))
            )
        )

    def add_rows(self, columns: Ints, values: Floats, least: Floats) -> None:
        """For each row of the two matrices, sum of values x columns >= least."""
        kept = values != 0
        starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))[:-1]])
        most = np.full(len(least), math.inf)
        entries = int(kept.sum()), starts, columns[kept], values[kept]
        _check(self._highs.addRows(len(least), least, most, *entries))

    def delete_rows(self, rows: Ints) -> None:
        _check(self._highs.deleteRows(len(rows), rows))

    def duals(self, constraint: str) -> Floats:
        """After a relaxed solve: the change in the objective with each row's limit."""
        return np.array(self._highs.getSolution().row_dual)[self.rows[constraint]]

    def solve(self, *, relaxed: bool, stop: Stop, start: Floats | None = None) -> Answer:
        """If `relaxed`, integer variables may be fractional. `start` holds values for them."""
        highs, whole = self._highs, self._whole
        relaxed = relaxed or not len(whole)
        integrality = np.full(len(whole), not relaxed, np.uint8)
        _check(highs.changeColsIntegrality(len(whole), whole, integrality))
        status = self._run(relaxed, stop, start)
        if status not in _ANSWERS:  # Rounding can defeat a warm start, or the strict tolerances.
            _check(highs.clearSolver())
            self._set(_LENIENT)
            status = self._run(relaxed, stop, start)
            self._set(_STRICT)
        if status not in _ANSWERS:
            raise _failure(highs.modelStatusToString(status))

        info, values = highs.getInfo(), np.array(highs.getSolution().col_value)
        if relaxed and status == _Status.kOptimal:
            return Answer(values, info.objective_function_value)
        if not relaxed and info.primal_solution_status == highspy.kSolutionStatusFeasible:
            values[whole] = np.rint(values[whole])
            return Answer(values, info.mip_dual_bound)
        return Answer(None, -math.inf)

    def _run(self, relaxed: bool, stop: Stop, start: Floats | None) -> Any:
        highs = self._highs
        # For linear programmes, HiGHS's clock runs on from one solve to the next.
        so_far = highs.getRunTime() if relaxed else 0.0
        seconds = so_far + max(stop.deadline - time.monotonic(), 0.0)
        self._set({"mip_abs_gap": stop.gap, "mip_max_nodes": stop.nodes, "time_limit": seconds})
        if start is not None and not relaxed:
            # Only a hint: HiGHS may decline it, and then solves without.
            highs.setSolution(len(self._whole), self._whole, start.ravel())
        if self.row_count >= _LONG_SOLVE_ROWS and not highs.cbSimplexInterrupt.callbacks:
            highs.cbSimplexInterrupt.subscribe(_heed_ctrl_c)
        with stoppable(hold=True):
            failed = highs.run() == highspy.HighsStatus.kError
        status = highs.getModelStatus()
        if status == _Status.kMemoryLimit:
            raise MemoryError
        return _Status.kSolveError if failed and status in _ANSWERS else status

    def _set(self, options: Mapping[str, object]) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value))


def _heed_ctrl_c(event: Any) -> None:
    """Python sees Ctrl-C only while it runs, so HiGHS calls back into it now and then."""
    if stop_asked():
        event.interrupt()


def _check(status: Any) -> None:
    """HiGHS raises nothing when it refuses a change: it carries on with the programme as it was."""
    if status == highspy.HighsStatus.kError:
        raise _failure(_("a value out of range"))


def _failure(reason: str) -> PlannerError:
    cause = _("The solver failed ({reason}).", reason=reason)
    mend = _("Look for a cost, a fund or a count that is far too large. If none is, report it.")
    return PlannerError(Problem("HiGHS", cause, mend))


class Selection(Programme):
    """Chooses one schedule for each region, so that together they keep to the supplies.

    Schedules are listed region by region, `counts` of each. `uses` is (checkpoint, schedule).
    Each column of `overrun` marks checkpoints that may be passed, at a harm of one for each unit.
    A search makes many of these, so it is given to HiGHS as a matrix.
    """

    def __init__(
        self,
        counts: Ints,
        harms: Floats,
        uses: Floats,
        spare: Floats,
        overrun: Floats | None = None,
    ) -> None:
        highs, passed = self._start(), np.zeros((len(spare), 0)) if overrun is None else overrun
        self._whole = chosen = np.arange(len(harms))
        extra = len(harms) + np.arange(passed.shape[1])
        self.columns = {"chosen": chosen, "extra": extra}
        self.rows = {"supplies": len(counts) + np.arange(len(spare))}
        most = np.concatenate([np.ones(len(chosen)), np.full(len(extra), math.inf)])
        _check(highs.addVars(len(most), np.zeros(len(most)), most))
        self.set_costs(np.arange(len(most)), np.concatenate([harms, np.ones(len(extra))]))
        ones, starts = np.ones(len(counts)), np.cumsum(counts) - counts
        _check(highs.addRows(len(counts), ones, ones, len(chosen), starts, chosen, most[chosen]))
        for row, limit in zip(np.hstack([uses, -1.0 * (passed != 0)]), spare, strict=True):
            used = np.flatnonzero(row)
            _check(highs.addRow(-math.inf, limit, len(used), used, row[used]))


def _bounds(pairs: Iterable[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    least, most = np.array(list(pairs), dtype=float).T
    return np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(most), np.inf, most)
