import signal
from types import SimpleNamespace

import numpy as np
import pytest

from planner.scenarios import MODELS
from planner.scenarios.analysis import control
from planner.scenarios.analysis.control import INTERVALS, ControlProblem
from planner.scenarios.analysis.phases import phases
from planner.scenarios.study import POINTS_PER_INTERVAL
from tests.cli.helpers import run_json
from tests.scenarios.helpers import in_paper, study
from tests.scenarios.printed import PAPERS, derivatives

PROBLEMS = [(m.name, s.name) for m in MODELS.values() for s in m.strategies if s.free]
every_problem = pytest.mark.parametrize(("name", "strategy"), PROBLEMS)


def outcome_of(name, strategy):
    return study(name).outcomes[MODELS[name].position(strategy)]


def pontryagin_error(name, strategy, schedule):
    """How far each control is from the level that minimises the Hamiltonian, H = L + lambda . f.

    The adjoint runs back from lambda(T) = 0 by d lambda / dt = -dH/dx, on the printed equations.
    """
    (system, values), (printed, rates, _r0) = in_paper(name), PAPERS[name]
    if strategy == "strategy1":
        printed = SimpleNamespace(**{**vars(printed), "B1": 0, "C2": 0})
    fine = np.repeat(schedule, POINTS_PER_INTERVAL, axis=1)
    steps, step = fine.shape[1], values["horizon"] / fine.shape[1]
    run = system.simulate(system.start(values), fine, values, values["horizon"], steps)
    middles = (run.states[:, 1:] + run.states[:, :-1]) / 2
    by_state = derivatives(lambda x: rates(printed, x, fine), middles)
    by_control = derivatives(lambda u: rates(printed, middles, u), fine)
    curvature = derivatives(lambda u: rates(printed, middles, u), fine + 1) - by_control

    adjoint, slopes = np.zeros(len(middles)), np.empty(fine.shape)
    for at in reversed(range(steps)):
        matrix = np.eye(len(adjoint)) - step / 2 * by_state[:, :-1, at]
        middle = np.linalg.solve(matrix, adjoint + step / 2 * by_state[:, -1, at])
        slopes[:, at] = by_control[:, :, at] @ [*middle, 1]
        adjoint = 2 * middle - adjoint
    problem = ControlProblem(system, system.model.strategy(strategy), values)
    slope = slopes.reshape(len(fine), INTERVALS, -1).mean(axis=-1)
    unbounded = schedule - slope / np.maximum(curvature[:, -1, :1], 1e-9)
    return np.abs(np.clip(unbounded.T, problem.lowest, problem.highest).T - schedule).max()


@every_problem
def test_an_optimal_schedule_meets_pontryagins_conditions(name, strategy):
    outcome = outcome_of(name, strategy)
    assert outcome.optimum.converged
    assert pontryagin_error(name, strategy, outcome.schedule) < 0.005


def test_the_best_constant_control_does_not_meet_them():
    levels = outcome_of("vaccination", "combined").optimum.constant_levels
    assert pontryagin_error("vaccination", "combined", control.constant_schedule(levels)) > 0.1


@every_problem
def test_no_constant_control_costs_less(name, strategy):
    system, values = in_paper(name)
    problem = ControlProblem(system, system.model.strategy(strategy), values)
    optimum = outcome_of(name, strategy).optimum
    tried = np.random.default_rng(0).uniform(
        problem.lowest, problem.highest, (15, len(problem.lowest))
    )
    assert optimum.cost <= optimum.constant_cost <= optimum.uncontrolled_cost
    assert optimum.constant_cost <= min(map(problem.constant_cost, tried))


@pytest.mark.parametrize("name", ["saturating", "quarantine", "vaccination"])
def test_freeing_every_control_costs_no_more_than_any_other_strategy(name):
    *others, freest = (outcome.trajectory.cost[-1] for outcome in study(name).outcomes)
    assert freest <= min(others) * (1 + 1e-6)


def test_a_solver_that_stops_short_is_reported(monkeypatch, tmp_path):
    monkeypatch.setattr(control, "MOST_ITERATIONS", 2)
    found = run_json("scenario", "hospital", "--out", tmp_path, status=1)
    failed = found["strategies"][-1]
    assert found["converged"] is False
    assert failed["optimal_control"]["failure"] == "Maximum_Iterations_Exceeded"
    assert failed["optimal_control"]["cost"] is None
    assert len(set(failed["controls"]["admission"])) == 1
    assert found["note_details"][0]["kind"] == "control_not_converged"


def test_an_answer_that_the_equations_do_not_confirm_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(control, "_DEGREE", 1)  # Euler's method, which misses the early peak.
    system, values = in_paper("isolation")
    optimum = ControlProblem(system, system.model.strategy("strategy1"), values).solve()
    assert optimum.failure == "Grid_Too_Coarse"
    assert optimum.cost == optimum.constant_cost


def test_a_schedule_is_cut_into_phases():
    levels = np.array([1, 1, 0.8, 0.5, 0.2, 0.4, 0.6, 0, 0, 0.3])
    assert [(each.start, each.end, each.action) for each in phases(levels, 1, 20)] == [
        (0, 4, "limit"),
        (4, 10, "falling"),
        (10, 14, "rising"),
        (14, 18, "off"),
        (18, 20, "steady"),
    ]


def test_ctrl_c_within_ipopt_is_not_taken_for_a_failed_solve(monkeypatch):
    casadi = control.casadi
    solver = casadi.nlpsol

    class Pressing(casadi.Callback):
        """Ipopt calls this at each iteration. It takes none of the values on offer."""

        def get_n_in(self):
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, _index):
            return casadi.Sparsity(0, 0)

        def eval(self, _values):
            signal.raise_signal(signal.SIGINT)
            return [0]

    pressing = Pressing()
    pressing.construct("pressing", {})
    watched = {"iteration_callback": pressing}
    monkeypatch.setattr(casadi, "nlpsol", lambda *given: solver(*given[:3], given[3] | watched))
    system, values = in_paper("saturating")
    with pytest.raises(KeyboardInterrupt):
        ControlProblem(system, system.model.strategy("treatment"), values).solve()
