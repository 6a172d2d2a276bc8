"""No status of HiGHS goes unread, and Ctrl-C ends a solve."""

import signal

import highspy
import numpy as np
import pyomo.core as pyo
import pytest

from planner.optimisation import highs
from planner.optimisation.highs import Solver, Stop
from planner.support.errors import PlannerError

Status = highspy.HighsModelStatus


def covering(size=25):
    """A programme that presolve cannot finish: cover random rows at the least cost."""
    random, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(size), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for row in random.integers(1, 99, (6, size)).tolist():
        model.rows.add(sum(a * model.x[i] for i, a in enumerate(row)) >= sum(row) // 2)
    solver = Solver(model)
    solver.minimise(sum((50 + i) * model.x[i] for i in range(size)))
    return solver


@pytest.mark.parametrize("relaxed", [False, True])
def test_ctrl_c_ends_a_solve_in_its_course(monkeypatch, relaxed):
    asked = highs.stop_asked

    def pressed():
        signal.raise_signal(signal.SIGINT)
        return asked()

    monkeypatch.setattr(highs, "stop_asked", pressed)
    monkeypatch.setattr(highs, "_LONG_SOLVE_ROWS", 0)
    solver = covering()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(relaxed=relaxed)
    assert solver._highs.getModelStatus() == Status.kInterrupt


@pytest.mark.parametrize(
    ("status", "raised"),
    [
        (Status.kSolveError, PlannerError),
        (Status.kUnknown, PlannerError),
        (Status.kUnbounded, PlannerError),
        (Status.kMemoryLimit, MemoryError),
    ],
)
def test_a_failure_is_never_taken_for_an_answer(monkeypatch, status, raised):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _self: status)
    with pytest.raises(raised):
        covering().solve(relaxed=True)


def test_one_failure_is_met_by_solving_afresh(monkeypatch):
    expected = covering().solve(relaxed=True)
    real, first = highspy.Highs.getModelStatus, [Status.kUnknown]
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda h: first.pop() if first else real(h)
    )
    assert covering().solve(relaxed=True) == pytest.approx(expected)


def test_a_row_that_is_refused_is_not_dropped_in_silence():
    solver = covering()
    with pytest.raises(PlannerError, match="out of range"):
        solver.add_constraints([solver.model.rows.add(1e30 * solver.model.x[0] >= 1)])


def test_limits_and_infeasibility_are_answers():
    solver = covering()
    assert solver.solve(relaxed=False, stop=Stop(deadline=0)) is None
    assert solver.solve(relaxed=False, stop=Stop(nodes=1)) <= solver.solve(relaxed=False) + 1e-6
    solver.model.x.setub(0)
    solver.update_bounds(solver.model.x)
    assert all(solver.solve(relaxed=relaxed) is None for relaxed in (False, True))


def test_a_constraint_binds_only_until_it_is_removed():
    solver = covering()
    free, row = solver.solve(relaxed=True), solver.model.rows.add(solver.model.x[24] >= 1)
    solver.add_constraints([row])
    assert solver.solve(relaxed=True) > free
    solver.remove_constraints([row])
    assert solver.solve(relaxed=True) == pytest.approx(free)
