"""A model in its paper's own setting: every strategy, R0, equilibria, sensitivity and ICERs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats
from planner.scenarios.analysis.control import ControlProblem, Optimum, constant_schedule
from planner.scenarios.analysis.effectiveness import Appraisal, Option, appraise
from planner.scenarios.analysis.equilibria import (
    Equilibrium,
    basic_reproduction_number,
    find_equilibria,
)
from planner.scenarios.analysis.sensitivity import Sensitivity, analyse_sensitivity
from planner.scenarios.analysis.system import ParameterValues, System, Trajectory, compiled
from planner.scenarios.choices import UNCERTAINTY, Configuration, configure, find_model
from planner.scenarios.declaration import NO_CONTROL, Model, Setting, Strategy
from planner.support.errors import Note
from planner.support.i18n import _, verbatim
from planner.support.progress import report_progress, tracked
from planner.support.stopping import stoppable

POINTS_PER_INTERVAL = 10  # Rachah's peaks come within three days, so whole days would miss them.
# Differences smaller than this share of the largest value are the solver's, not a strategy's.
_RESOLUTION = 1e-5


@dataclass(frozen=True, eq=False)
class Outcome:
    """A strategy's run. The schedule is (control, interval).

    A strategy with free controls has an `optimum`, and one without has a `reproduction_number`.
    """

    strategy: Strategy
    schedule: Floats
    trajectory: Trajectory
    optimum: Optimum | None
    reproduction_number: float | None


@dataclass(frozen=True, eq=False)
class Study:
    """R0, the equilibria and the sensitivity are those of the model's baseline strategy.

    The appraisals set the cost of the controls against the infections that they avert.
    """

    configuration: Configuration
    seed: int
    reproduction_number: float
    equilibria: tuple[Equilibrium, ...]
    sensitivity: Sensitivity
    outcomes: tuple[Outcome, ...]
    appraisals: tuple[Appraisal, ...]
    notes: tuple[Note, ...]

    @property
    def model(self) -> Model:
        return self.configuration.model

    @property
    def converged(self) -> bool:
        """Whether every control problem was solved."""
        return all(outcome.optimum.converged for outcome in self.outcomes if outcome.optimum)


@stoppable()
def study_model(name: str, overrides: Mapping[str, float] | None = None, seed: int = 0) -> Study:
    """Runs the model `name` as its paper does, with `overrides` in place of the paper's values."""
    model = find_model(name, verbatim("planner scenario"))
    configuration = configure(model, Setting.PAPER, overrides or {})
    system, values = compiled(model), configuration.values()
    outcomes = tuple(
        run_strategy(system, strategy, values)
        for strategy in tracked(model.strategies, _("Solving the control problems"))
    )
    report_progress(_("Measuring the sensitivity of R0"))
    baseline = model.strategy(model.baseline)

    def r0(changed: ParameterValues) -> float:
        return basic_reproduction_number(system, model.levels(baseline, changed), changed)

    return Study(
        configuration=configuration,
        seed=seed,
        reproduction_number=r0(values),
        equilibria=find_equilibria(system, model.levels(baseline, values), values),
        sensitivity=analyse_sensitivity(
            r0, configuration.parameters(), values, values[UNCERTAINTY.name], seed
        ),
        outcomes=outcomes,
        appraisals=appraise(_options(outcomes)),
        notes=_notes(model, outcomes),
    )


def run_strategy(system: System, strategy: Strategy, values: ParameterValues) -> Outcome:
    """Runs a strategy from the paper's starting state, optimising whatever it leaves free."""
    levels = np.array(system.model.levels(strategy, values))
    optimum = ControlProblem(system, strategy, values).solve() if strategy.free else None
    schedule = optimum.schedule if optimum else constant_schedule(levels)
    fine = np.repeat(schedule, POINTS_PER_INTERVAL, axis=1)
    run = system.simulate(system.start(values), fine, values, values["horizon"], fine.shape[1])
    r0 = None if optimum else basic_reproduction_number(system, levels, values)
    return Outcome(strategy, schedule, run, optimum, r0)


def _options(outcomes: tuple[Outcome, ...]) -> list[Option]:
    names = [outcome.strategy.name for outcome in outcomes]
    infections = np.array([outcome.trajectory.infections[-1] for outcome in outcomes])
    efforts = np.array([outcome.trajectory.effort[-1] for outcome in outcomes])
    averted = _without_noise(infections[names.index(NO_CONTROL.name)] - infections)
    return list(map(Option, names, _without_noise(efforts), averted))


def _without_noise(amounts: Floats) -> list[float]:
    """Makes equal those amounts that differ by less than the solver can tell."""
    tolerance = _RESOLUTION * max(np.abs(amounts).max(), 1e-3)
    return [float(amounts[np.argmax(np.abs(amounts - each) <= tolerance)]) for each in amounts]


def _notes(model: Model, outcomes: tuple[Outcome, ...]) -> tuple[Note, ...]:
    failures = [
        Note(
            "control_not_converged",
            _(
                "No optimal schedule was found for “{strategy}” (solver status: {status}). Its "
                "results are those of the best constant control.",
                strategy=_(outcome.strategy.title),
                status=outcome.optimum.failure,
            ),
            warning=True,
        )
        for outcome in outcomes
        if outcome.optimum and not outcome.optimum.converged
    ]
    return (*failures, *(Note("paper_caution", _(text)) for text in model.cautions))
