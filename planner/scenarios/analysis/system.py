"""Compiles a declared model into its equations and their derivatives, and integrates them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats
from planner.scenarios.declaration import Event, Flow, Model
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import _, verbatim

try:
    import casadi as casadi
except ModuleNotFoundError:  # It has no wheel for Windows on ARM.
    casadi = None

ParameterValues = Mapping[str, float]
_TALLIES = (Event.INFECTION, Event.CASE, Event.DEATH)
# Halving the step may move no result by more than this share of its largest value. The finer run
# is the one kept, and its own error is about a fifteenth of that.
_TOLERANCE = 1e-5
_NEGLIGIBLE_PEOPLE = 1e-6
_MOST_STEPS = 100_000  # About a fifth of a second. The papers need under 5,000.


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run. `states` is (state, time); the tallies are running totals, from zero.

    `cost` is the integral of the running cost, and `effort` the part of it that pays for controls.
    """

    times: Floats
    states: Floats
    infections: Floats
    cases: Floats
    deaths: Floats
    cost: Floats
    effort: Floats


class System:
    """A model's equations as functions of the states x, the controls u and the parameters p."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.infected = np.array([state.infected for state in model.states])
        groups: tuple[Sequence[Any], ...] = (model.states, model.controls, model.parameters)
        symbols = {item.name: casadi.SX.sym(item.name) for group in groups for item in group}
        x, u, p = (casadi.vertcat(*(symbols[item.name] for item in group)) for group in groups)
        given_force = casadi.SX.sym("force")
        v = SimpleNamespace(**symbols, force=given_force)
        flows, force, cost = model.flows(v), model.force(v), model.running_cost(v)

        linear = self._net_inflow(flows)
        infections = [Flow(None, f.target, f.rate) for f in flows if f.event & Event.INFECTION]
        tallies = [sum(f.rate for f in flows if f.event & event) for event in _TALLIES]
        effort = cost - casadi.substitute(cost, u, casadi.SX.zeros(u.shape))
        rates, new, tallied = casadi.substitute(
            [linear, self._net_inflow(infections), casadi.vertcat(*tallies, cost, effort)],
            [given_force],
            [force],
        )
        self._step = _runge_kutta(casadi.Function("rates", [x, u, p], [rates, tallied]))
        self.dynamics = casadi.Function("dynamics", [x, u, p], [rates, cost])
        self._force = casadi.Function("force", [x, p], [force])
        self._tallies = casadi.Function("tallies", [x, u, p], [tallied])
        self._jacobians = casadi.Function(
            "jacobians", [x, u, p], [casadi.jacobian(rates, x), casadi.jacobian(new, x)]
        )
        inflow = casadi.substitute(linear, x, casadi.SX.zeros(x.shape))
        self._linear = casadi.Function(
            "linear", [given_force, u, p], [casadi.jacobian(linear, x), inflow]
        )

    def _net_inflow(self, flows: Sequence[Flow]) -> Any:
        return casadi.vertcat(
            *(
                sum(flow.rate for flow in flows if flow.target == state.name)
                - sum(flow.rate for flow in flows if flow.source == state.name)
                for state in self.model.states
            )
        )

    def vector(self, values: ParameterValues) -> list[float]:
        return [values[parameter.name] for parameter in self.model.parameters]

    def start(self, values: ParameterValues) -> Floats:
        """The paper's starting state."""
        given = self.model.start(SimpleNamespace(**values))
        return np.array([given.get(state.name, 0.0) for state in self.model.states], dtype=float)

    def force(self, state: Floats, values: ParameterValues) -> float:
        return float(self._force(state, self.vector(values)))

    def case_rate(self, state: Floats, levels: ArrayLike, values: ParameterValues) -> float:
        return float(self._tallies(state, levels, self.vector(values))[_TALLIES.index(Event.CASE)])

    def jacobians(
        self, state: Floats, levels: ArrayLike, values: ParameterValues
    ) -> tuple[Floats, Floats]:
        """The derivatives in the states of all rates of change, and of new infections alone."""
        whole, new = self._jacobians(state, levels, self.vector(values))
        return whole.full(), new.full()

    def steady_state(self, force: float, levels: ArrayLike, values: ParameterValues) -> Floats:
        """The state at rest, were the force of infection held at `force`."""
        matrix, inflow = self._linear(force, levels, self.vector(values))
        return np.maximum(np.linalg.solve(matrix.full(), -inflow.full()[:, 0]), 0)

    def simulate(
        self,
        start: Floats,
        levels: ArrayLike,
        values: Mapping[str, float | Floats],
        span: float,
        steps: int,
    ) -> Trajectory:
        """Reports at `steps` equal steps. `levels` is (control,) or (control, step).

        A parameter may have a value for each step. Steps are cut in half until that no longer
        changes the result.
        """
        controls = np.asarray(levels, dtype=float).reshape(len(self.model.controls), -1)
        controls = casadi.DM(np.broadcast_to(controls, (len(controls), steps)))
        given = (values[parameter.name] for parameter in self.model.parameters)
        parameters = casadi.DM(np.vstack(np.broadcast_arrays(*given)).astype(float))
        parts, coarse = 1, None
        while parts * steps <= _MOST_STEPS:
            integrate = _integrator(self._step, parts, steps)
            first = np.pad(start, (0, len(_TALLIES) + 2))
            later = integrate(first, controls, parameters, span / steps / parts).full()
            run = np.column_stack([first, later])
            if coarse is not None and _agree(coarse, run):
                times = np.linspace(0, span, steps + 1)
                return Trajectory(times, run[: len(start)], *run[len(start) :])
            parts, coarse = 2 * parts, run
        cause = _("Its equations cannot be solved with values this extreme.")
        mend = _("Bring the parameters closer to the paper's.")
        raise RequirementError(Problem(verbatim(self.model.name), cause, mend))


class CasadiMissingError(RequirementError):
    """A compartment model cannot be run on this computer."""


def compiled(model: Model) -> System:
    if casadi is None:
        cause = _("This model needs CasADi, which is not installed.")
        mend = _("Run pip install casadi. On Windows on ARM, that takes the x64 Python.")
        raise CasadiMissingError(Problem(verbatim(model.name), cause, mend))
    return _compiled(model)


@cache
def _compiled(model: Model) -> System:
    return System(model)


def _runge_kutta(rates: Any) -> Any:
    """One classical fourth-order step of the states, with the tallies stacked under them."""
    x, u, p = rates.sx_in()
    tallies, step = casadi.SX.sym("tallies", rates.size1_out(1)), casadi.SX.sym("step")
    change, slope = 0, 0
    for reach, weight in ((0, 1 / 6), (1 / 2, 1 / 3), (1 / 2, 1 / 3), (1, 1 / 6)):
        slope, tallied = rates(x + reach * step * slope, u, p)
        change += weight * step * casadi.vertcat(slope, tallied)
    before = casadi.vertcat(x, tallies)
    return casadi.Function("step", [before, u, p, step], [casadi.densify(before + change)])


@lru_cache(maxsize=128)
def _integrator(step: Any, parts: int, steps: int) -> Any:
    before, *rest = step.mx_in()
    after = step.fold(parts)(before, *rest)
    return casadi.Function("parts", [before, *rest], [after]).mapaccum(steps)


def _agree(coarse: Floats, fine: Floats) -> bool:
    if not (np.isfinite(coarse).all() and np.isfinite(fine).all()):
        return False
    allowed = _TOLERANCE * np.maximum(np.abs(fine).max(axis=1), _NEGLIGIBLE_PEOPLE)
    return bool((np.abs(fine - coarse).max(axis=1) <= allowed).all())
