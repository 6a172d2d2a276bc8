"""No status of HiGHS goes unread, and Ctrl-C ends a solve."""

import signal
import subprocess
import sys

import highspy
import numpy as np
import pyomo.core as pyo
import pytest

from planner.allocation.search import highs
from planner.allocation.search.highs import NO_STOP, Programme, Stop
from planner.support.errors import PlannerError

Status = highspy.HighsModelStatus


def covering(size=25):
    """A programme that presolve cannot finish: cover random rows at the least cost."""
    random, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(size), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for row in random.integers(1, 99, (6, size)).tolist():
        model.rows.add(sum(a * model.x[i] for i, a in enumerate(row)) >= sum(row) // 2)
    model.objective = pyo.Objective(expr=sum((50 + i) * model.x[i] for i in range(size)))
    return Programme(model)


@pytest.mark.parametrize("relaxed", [False, True])
def test_ctrl_c_ends_a_solve_in_its_course(monkeypatch, relaxed):
    asked = highs.stop_asked

    def pressed():
        signal.raise_signal(signal.SIGINT)
        return asked()

    monkeypatch.setattr(highs, "stop_asked", pressed)
    monkeypatch.setattr(highs, "_LONG_SOLVE_ROWS", 0)
    programme = covering()
    with pytest.raises(KeyboardInterrupt):
        programme.solve(relaxed=relaxed, stop=NO_STOP)
    assert programme._highs.getModelStatus() == Status.kInterrupt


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
        covering().solve(relaxed=True, stop=NO_STOP)


def test_one_failure_is_met_by_solving_afresh(monkeypatch):
    expected = covering().solve(relaxed=True, stop=NO_STOP).bound
    real, first = highspy.Highs.getModelStatus, [Status.kUnknown]
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda h: first.pop() if first else real(h)
    )
    assert covering().solve(relaxed=True, stop=NO_STOP).bound == pytest.approx(expected)


def test_a_row_that_is_refused_is_not_dropped_in_silence():
    with pytest.raises(PlannerError, match="out of range"):
        covering().add_rows(np.array([[0]]), np.array([[1e30]]), np.ones(1))


def test_limits_and_infeasibility_are_answers():
    programme = covering()
    assert programme.solve(relaxed=False, stop=Stop(deadline=0)).values is None
    early = programme.solve(relaxed=False, stop=Stop(nodes=1))
    assert early.bound <= programme.solve(relaxed=False, stop=NO_STOP).bound + 1e-6
    programme.set_bounds(programme.columns["x"], 0, 0)
    assert all(programme.solve(relaxed=r, stop=NO_STOP).values is None for r in (False, True))


def test_planning_loads_no_slow_library_that_it_does_not_use():
    code = "import sys, planner.analysis.planning; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"scipy.stats", "matplotlib"} & set(run.stdout.split())
