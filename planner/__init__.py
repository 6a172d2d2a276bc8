"""Where and when to open treatment beds in an Ebola-like outbreak.

    import planner

    outbreak = planner.read("counts.csv", new_beds={"2014-10-06": 1000})
    result = planner.plan(outbreak)
    result.tables["openings"]      # a pandas DataFrame
    result.write("reports")        # plan.pdf, plan.xlsx and plan.json

The names in `__all__` are the public API, which later releases keep working. The modules below
this one are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from planner.support.errors import InputError, OutputError, PlannerError, RequirementError
from planner.support.i18n import language
from planner.support.version import __version__

if TYPE_CHECKING:
    from planner.analysis.forecast_cache import ForecastCache
    from planner.api import (
        Result,
        adopt,
        backtest,
        check,
        compare,
        example,
        fit,
        forecast,
        plan,
        read,
        scenario,
        update,
        validate,
        write_workbook,
    )

__all__ = [
    "ForecastCache",
    "InputError",
    "OutputError",
    "PlannerError",
    "RequirementError",
    "Result",
    "__version__",
    "adopt",
    "backtest",
    "check",
    "compare",
    "example",
    "fit",
    "forecast",
    "language",
    "plan",
    "read",
    "scenario",
    "update",
    "validate",
    "write_workbook",
]


def __getattr__(name: str) -> object:
    """Loads the API on first use, so that `planner --help` need not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    home = "analysis.forecast_cache" if name == "ForecastCache" else "api"
    return getattr(import_module(f"planner.{home}"), name)
