"""A thin persistent interface from a Pyomo model to HiGHS, in the manner of Pyomo's own.

Pyomo's own makes a large plan up to a fifth slower: see docs/validation.md. It also redirects the
process's standard output in every solve, which two threads cannot both do.
"""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint, Objective, Var
from pyomo.repn.standard_repn import generate_standard_repn

from planner.epidemic.arrays import Floats, Ints
from planner.optimisation.model import Expression, Model
from planner.support.errors import PlannerError, Problem
from planner.support.i18n import _, verbatim
from planner.support.stopping import stop_asked, stoppable

_OPTIONS = {
    "output_flag": False,
    # Its own threads can hang on Windows as their caller's ends (github.com/ERGO-Code/HiGHS, 2146).
    "threads": 1,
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
    """When a solve may stop: within the absolute `gap` of the optimum, or when its work is up."""

    gap: float = 0.0
    nodes: int = 2**31 - 1
    deadline: float = math.inf


NO_STOP = Stop()


class Solver:
    """Holds `model` in HiGHS between solves. Tell it of every change to the model."""

    def __init__(self, model: Model) -> None:
        self.model, self._highs = model, highspy.Highs()
        self._set(_OPTIONS | _STRICT)
        self._highs.cbMipInterrupt.subscribe(_heed_ctrl_c)
        variables = list(model.component_data_objects(Var))
        self._column = {id(variable): at for at, variable in enumerate(variables)}
        self._whole = np.flatnonzero([variable.is_integer() for variable in variables])
        self._rows: list[Any] = []
        self._values = np.zeros(0)
        _check(self._highs.addVars(len(variables), *_bounds(one.bounds for one in variables)))
        self.add_constraints(list(model.component_data_objects(Constraint)))

    def add_constraints(self, constraints: Sequence[Any]) -> None:
        starts, bounds, constants = [], [], []
        columns: list[int] = []
        weights: list[float] = []
        for constraint in constraints:
            least, body, most = constraint.to_bounded_expression()
            linear = generate_standard_repn(body, quadratic=False)
            starts.append(len(columns))
            columns += [self._column[id(one)] for one in linear.linear_vars]
            weights += linear.linear_coefs
            bounds.append((least, most))
            constants.append(linear.constant)
        limits = (side - constants for side in _bounds(bounds))
        _check(self._highs.addRows(len(starts), *limits, len(columns), starts, columns, weights))
        self._rows += constraints

    def remove_constraints(self, constraints: Iterable[Any]) -> None:
        gone = set(map(id, constraints))
        rows = [at for at, row in enumerate(self._rows) if id(row) in gone]
        _check(self._highs.deleteRows(len(rows), rows))
        self._rows = [row for row in self._rows if id(row) not in gone]

    def update_bounds(self, variable: Any) -> None:
        columns, bounds = self._columns(variable), _bounds(one.bounds for one in variable.values())
        _check(self._highs.changeColsBounds(len(columns), columns, *bounds))

    def minimise(self, expression: Expression) -> None:
        self.model.del_component("objective")
        self.model.objective = Objective(expr=expression)
        linear, costs = generate_standard_repn(expression), np.zeros(len(self._column))
        costs[[self._column[id(one)] for one in linear.linear_vars]] = linear.linear_coefs
        _check(self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs))

    def values(self, variable: Any) -> Floats:
        """Those of the last solve, flat, in the order of the variable's index."""
        return self._values[self._columns(variable)]

    def duals(self, constraints: Iterable[Any]) -> Floats:
        """After a relaxed solve: the change in the objective with each constraint's bound."""
        row = {id(one): at for at, one in enumerate(self._rows)}
        return np.array(self._highs.getSolution().row_dual)[[row[id(one)] for one in constraints]]

    def solve(
        self, *, relaxed: bool, stop: Stop = NO_STOP, start: tuple[Any, Floats] | None = None
    ) -> float | None:
        """A lower bound on the objective, or None if no solution was found.

        If `relaxed`, integer variables may be fractional. `start` is a variable and values for it.
        """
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

        info, self._values = highs.getInfo(), np.array(highs.getSolution().col_value)
        if relaxed:
            return info.objective_function_value if status == _Status.kOptimal else None
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        self._values[whole] = np.rint(self._values[whole])
        return info.mip_dual_bound

    def _columns(self, variable: Any) -> Ints:
        return np.array([self._column[id(one)] for one in variable.values()], dtype=np.int64)

    def _run(self, relaxed: bool, stop: Stop, start: tuple[Any, Floats] | None) -> Any:
        highs = self._highs
        # For linear programmes, HiGHS's clock runs on from one solve to the next.
        so_far = highs.getRunTime() if relaxed else 0.0
        seconds = so_far + max(stop.deadline - time.monotonic(), 0.0)
        self._set({"mip_abs_gap": stop.gap, "mip_max_nodes": stop.nodes, "time_limit": seconds})
        if start is not None and not relaxed:
            # Only a hint: HiGHS may decline it, and then solves without.
            highs.setSolution(start[1].size, self._columns(start[0]), start[1].ravel())
        if len(self._rows) >= _LONG_SOLVE_ROWS and not highs.cbSimplexInterrupt.callbacks:
            highs.cbSimplexInterrupt.subscribe(_heed_ctrl_c)
        with stoppable(hold=True):
            failed = highs.run() == highspy.HighsStatus.kError
            if failed and highs.getModelStatus() == _Status.kNotset:
                # The calling program has run HiGHS on more threads, so it refuses another number.
                self._set({"threads": 0})
                failed = highs.run() == highspy.HighsStatus.kError
                self._set({"threads": _OPTIONS["threads"]})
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
    return PlannerError(Problem(verbatim("HiGHS"), cause, mend))


def _bounds(pairs: Iterable[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    least, most = np.array(list(pairs), dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(most), np.inf, most)
