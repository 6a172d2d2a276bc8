"""Recomputes the figures of Rachah and of Takaidza et al. that `planner validate` checks."""

import math

from planner.scenarios.analysis.effectiveness import Option, icer
from planner.scenarios.analysis.system import compiled
from planner.scenarios.choices import configure
from planner.scenarios.declaration import Setting
from planner.scenarios.models import MODELS
from planner.scenarios.study import run_strategy
from planner.support.stopping import stoppable

# Table 3 of Takaidza et al. Their ICERs are arithmetic on it.
_TREATMENT = Option("treatment", cost=11_831, averted=137)
_QUARANTINE = Option("quarantine", cost=753.80, averted=403)
_BOTH = Option("both", cost=753.84, averted=404)


@stoppable()
def reference_figures() -> dict[str, float]:
    """Each figure by its id. The cost of a problem that did not converge is NaN."""
    figures = {}
    for model in (MODELS["isolation"], MODELS["saturating"]):
        values = configure(model, Setting.PAPER, {}).values()
        for strategy in model.strategies:
            outcome = run_strategy(compiled(model), strategy, values)
            if optimum := outcome.optimum:
                cost = optimum.cost if optimum.converged else math.nan
                figures[f"{model.name}.optimal_cost.{strategy.name}"] = cost
            elif strategy.held:
                peak = float(outcome.trajectory.states[model.ill].max())
                figures[f"{model.name}.peak_infectious.{strategy.name}"] = peak
    figures["saturating.icer.treatment_to_quarantine"] = icer(_TREATMENT, _QUARANTINE)
    figures["saturating.icer.quarantine_to_both"] = icer(_QUARANTINE, _BOTH)
    return figures
