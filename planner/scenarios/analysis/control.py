"""Optimal control by direct collocation, with CasADi and Ipopt.

    minimise    J = integral from 0 to T of the running cost
    subject to  the model's equations, and 0 <= u(t) <= limit for each free control

Controls are constant within each of `INTERVALS` equal steps. Ipopt finds a local optimum, so it is
started twice: from the best constant control, and from the limits. Controls that only pay together,
such as quarantine and the transfer out of it, would never leave zero from the first start alone.
Every cost that is reported comes from integrating the schedule afresh, not from the solver.
"""

import ctypes
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from planner.epidemic.arrays import Floats
from planner.scenarios.analysis.system import ParameterValues, System, Trajectory, casadi
from planner.scenarios.declaration import Strategy
from planner.support.stopping import stoppable

INTERVALS = 120
MOST_ITERATIONS = 200  # The papers' problems take under 60.
_DEGREE = 3  # Radau collocation, of order five, which also copes with stiff equations.
_FIRST_GUESSES = (0.0, 0.3, 1.0)  # Shares of the limit, tried for each constant control.
_AGREEMENT = 1e-3  # The solver's cost may differ from the integrated one by this share.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Optimum:
    """A schedule, shaped (control, interval), beside the simpler choices, all costed by J.

    If `failure` is given, no optimum was found, and the schedule is the best constant one. It is
    Ipopt's status, or "Grid_Too_Coarse" or "Worse_Than_Constant" if its answer failed our checks.
    """

    schedule: Floats
    cost: float
    constant_levels: Floats
    constant_cost: float
    uncontrolled_cost: float
    failure: str | None = None

    @property
    def converged(self) -> bool:
        return self.failure is None


class _Attempt(NamedTuple):
    schedule: Floats
    cost: float
    failure: str | None


def constant_schedule(levels: Floats) -> Floats:
    return np.repeat(levels[:, None], INTERVALS, axis=1)


class ControlProblem:
    """One strategy's problem, in the paper's setting."""

    def __init__(self, system: System, strategy: Strategy, values: ParameterValues) -> None:
        self.system = system
        self.values = {**values, **dict.fromkeys(strategy.unweighted, 0.0)}
        self.start = system.start(values)
        free = np.array([control.name in strategy.free for control in system.model.controls])
        self.highest = np.array(system.model.levels(strategy, values))
        self.lowest = np.where(free, 0.0, self.highest)

    def run(self, levels: Floats) -> Trajectory:
        horizon = self.values["horizon"]
        return self.system.simulate(self.start, levels, self.values, horizon, INTERVALS)

    def constant_cost(self, levels: Floats) -> float:
        return float(self.run(levels).cost[-1])

    def best_constant(self) -> Floats:
        """The best levels that never change: the best of a coarse grid, refined."""
        room = self.highest - self.lowest
        if not room.any():
            return self.lowest

        def levels(shares: Any) -> Floats:
            chosen = self.lowest.copy()
            chosen[room > 0] += room[room > 0] * shares
            return chosen

        def cost(shares: Any) -> float:
            return self.constant_cost(levels(shares))

        guess = min(product(_FIRST_GUESSES, repeat=int((room > 0).sum())), key=cost)
        scale = cost(guess) or 1.0
        refined = minimize(
            lambda shares: cost(shares) / scale,
            guess,
            method="L-BFGS-B",
            bounds=[(0, 1)] * len(guess),
            options={"eps": 1e-5, "ftol": 1e-9},
        )
        return levels(min(guess, refined.x, key=cost))

    def solve(self) -> Optimum:
        levels = self.best_constant()
        constant_cost = self.constant_cost(levels)
        guesses = [levels] if np.allclose(levels, self.highest) else [levels, self.highest]
        attempts = [self._attempt(guess, constant_cost) for guess in guesses]
        schedule, cost, failure = min(attempts, key=lambda each: (bool(each.failure), each.cost))
        if failure or cost > constant_cost:
            schedule, cost = constant_schedule(levels), constant_cost
        uncontrolled = self.constant_cost(self.lowest)
        return Optimum(schedule, cost, levels, constant_cost, uncontrolled, failure)

    def _attempt(self, guess: Floats, constant_cost: float) -> _Attempt:
        """Ipopt's answer from constant levels, costed afresh and checked."""
        found = self._collocate(guess)
        if found.failure:
            return found._replace(cost=np.inf)
        cost, failure = float(self.run(found.schedule).cost[-1]), None
        if abs(found.cost - cost) > _AGREEMENT * cost + _ROUNDING:
            failure = "Grid_Too_Coarse"
        elif cost > constant_cost * (1 + _ROUNDING) + _ROUNDING:
            failure = "Worse_Than_Constant"
        return _Attempt(found.schedule, cost, failure)

    @stoppable()
    def _collocate(self, guess: Floats) -> _Attempt:
        """Ipopt's schedule, the cost that it claims for it, and its status if it failed."""
        count, first = len(self.start), self.run(guess)
        # Each state is measured against its largest value so far, and J against an interval's.
        sizes = np.maximum(first.states.max(axis=1), 1e-3 * first.states.max(initial=1))
        unit_cost = max(float(first.cost[-1]), _ROUNDING) / INTERVALS
        states = casadi.MX.sym("states", count * _DEGREE, INTERVALS)
        controls = casadi.MX.sym("controls", len(guess), INTERVALS)
        starts = casadi.horzcat(self.start / sizes, states[-count:, :-1])
        defects, costs = self._interval(sizes).map(INTERVALS)(starts, states, controls)
        problem = {
            "x": casadi.veccat(states, controls),
            "f": casadi.sum2(costs) / unit_cost,
            "g": casadi.vec(defects),
        }
        options = {
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "ipopt": {
                "print_level": 0,
                "sb": "yes",
                "max_iter": MOST_ITERATIONS,
                "tol": 1e-10,
                "acceptable_iter": 0,
                "mu_init": 1e-3,
                "bound_relax_factor": 0.0,
                "option_file_name": "",
            },
        }
        _load_ipopt()
        solver = casadi.nlpsol("control", "ipopt", problem, options)
        inner = np.tile((first.states[:, 1:] / sizes[:, None]).T, _DEGREE).ravel()
        unbounded = np.full(inner.size, np.inf)
        answer = solver(
            x0=np.concatenate([inner, np.tile(guess, INTERVALS)]),
            lbx=np.concatenate([-unbounded, np.tile(self.lowest, INTERVALS)]),
            ubx=np.concatenate([unbounded, np.tile(self.highest, INTERVALS)]),
            lbg=0,
            ubg=0,
        )
        schedule = answer["x"].full()[inner.size :].reshape(INTERVALS, -1).T
        status = solver.stats()["return_status"]
        if status == "Insufficient_Memory":
            raise MemoryError
        failure = None if status == "Solve_Succeeded" else status
        return _Attempt(schedule, float(answer["f"]) * unit_cost, failure)

    def _interval(self, sizes: Floats) -> Any:
        """One interval's defects, which vanish where the equations hold, and its cost."""
        step = self.values["horizon"] / INTERVALS
        slopes, _, weights = casadi.collocation_coeff(casadi.collocation_points(_DEGREE, "radau"))
        start = casadi.SX.sym("start", len(sizes))
        points = casadi.SX.sym("points", len(sizes), _DEGREE)
        levels = casadi.SX.sym("levels", len(self.highest))
        scale = casadi.repmat(sizes, 1, _DEGREE)
        rates, cost = self.system.dynamics(points * scale, levels, self.system.vector(self.values))
        defects = casadi.horzcat(start, points) @ slopes - step * rates / scale
        return casadi.Function(
            "interval",
            [start, casadi.vec(points), levels],
            [casadi.vec(defects), step * cost @ weights],
        )


def _load_ipopt() -> None:
    """On Windows, CasADi cannot load its plugin from a path with an accent. Python can."""
    for plugin in Path(casadi.__file__).parent.glob("*casadi_nlpsol_ipopt.dll"):
        ctypes.CDLL(str(plugin))
