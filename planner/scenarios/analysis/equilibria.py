"""Reproduction numbers by the next-generation matrix, and the equilibria with their stability."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats
from planner.scenarios.analysis.system import ParameterValues, System

# Forces of infection between which endemic equilibria are sought: five to a factor of ten.
_FORCES = np.logspace(-14, 12, 131)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at rest. `growth_rate` is the largest real part of the Jacobian's eigenvalues."""

    endemic: bool
    state: Floats
    growth_rate: float

    @property
    def stable(self) -> bool:
        """Whether the model returns here after a small disturbance."""
        return self.growth_rate < 0


def reproduction_number(
    system: System, state: Floats, levels: ArrayLike, values: ParameterValues
) -> float:
    """The spectral radius of F V^-1 in a state without infection.

    F holds the derivatives of new infections, and V those of all other movement out of the
    infected states (van den Driessche and Watmough).
    """
    infected = np.ix_(system.infected, system.infected)
    whole, new = (matrix[infected] for matrix in system.jacobians(state, levels, values))
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(new - whole, new))).max())


def basic_reproduction_number(system: System, levels: ArrayLike, values: ParameterValues) -> float:
    """R0 at the disease-free equilibrium, which is scaled to N where the model fixes N."""
    state = system.steady_state(0.0, levels, values)
    if system.model.fixed_population:
        state *= values[system.model.fixed_population] / state.sum()
    return reproduction_number(system, state, levels, values)


def susceptible_state(system: System, values: ParameterValues, population: float) -> Floats:
    """A population that has met neither the disease nor any control."""
    state = system.steady_state(0.0, np.zeros(len(system.model.controls)), values)
    return state * population / state.sum()


def find_equilibria(
    system: System, levels: ArrayLike, values: ParameterValues
) -> tuple[Equilibrium, ...]:
    """The disease-free equilibrium, and then any endemic ones.

    Each force of infection gives one state at rest. That state is an equilibrium where it gives
    the same force back, so the search is in one dimension, and finds unstable equilibria too.
    """
    from scipy.optimize import brentq  # Slow to load, and a plan's scenarios do without it.

    def excess(force: float) -> float:
        return system.force(system.steady_state(force, levels, values), values) / force - 1

    above = np.array([excess(force) > 0 for force in _FORCES])
    roots = [
        brentq(excess, _FORCES[index], _FORCES[index + 1], xtol=1e-300, rtol=1e-13)
        for index in np.flatnonzero(above[:-1] != above[1:])
    ]
    found = []
    for force in (0.0, *roots):
        state = system.steady_state(force, levels, values)
        jacobian = system.jacobians(state, levels, values)[0]
        found.append(Equilibrium(force > 0, state, float(np.linalg.eigvals(jacobian).real.max())))
    return tuple(found)
