"""Compartment models of isolation, quarantine and vaccination, and how they reach a bed plan.

Listing the models and checking scenarios is quick. The entry points that need CasADi and SciPy are
imported when first asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.scenarios.choices import parse_overrides
from planner.scenarios.models import MODELS
from planner.scenarios.rows import check_scenarios, choose_scenarios

if TYPE_CHECKING:
    from planner.scenarios.futures import Scenario, scenario_futures
    from planner.scenarios.outbreak_study import study_outbreak
    from planner.scenarios.study import study_model

__all__ = [
    "MODELS",
    "Scenario",
    "check_scenarios",
    "choose_scenarios",
    "parse_overrides",
    "scenario_futures",
    "study_model",
    "study_outbreak",
]
_MODULES = {
    "Scenario": "futures",
    "scenario_futures": "futures",
    "study_model": "study",
    "study_outbreak": "outbreak_study",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
