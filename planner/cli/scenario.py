from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.cli.options import REPORTS, Horizon, Out, Reading, Texts, flag, keywords
from planner.cli.showing import Outcome, protect_inputs
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

EXAMPLES = (
    "planner scenario",
    "planner scenario isolation",
    "planner scenario vaccination outbreak.xlsx --parameter start_days=21",
)


def run(
    horizon: Horizon,
    reading: Reading,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The model. Without it, all are listed.")
    ] = None,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INPUT]...", help="Counts to calibrate to, in place of the paper's."
        ),
    ] = None,
    parameters: Annotated[
        Texts, flag("--parameter", "NAME=VALUE", "Change a value of the model. Repeatable.")
    ] = None,
    out: Out = REPORTS,
) -> Outcome:
    """Run a model of isolation, quarantine or vaccination."""
    from planner.reporting.content.scenario import models_report
    from planner.scenarios import parse_overrides

    if name is None:
        return Outcome(models_report())
    given, overrides = keywords(horizon, reading), parse_overrides(parameters or [])
    if paths:
        protect_inputs(out, "scenario", *paths, *reading.files)
        result = planner.scenario(name, planner.read(paths, **given), parameters=overrides)
    elif given.keys() <= {"seed"}:
        result = planner.scenario(name, parameters=overrides, **given)
    else:
        cause = _("The flags for reading and for settings need counts to apply to.")
        mend = _("Name an input, or change the paper's values with --parameter.")
        raise InputError(Problem("planner scenario", cause, mend))
    converged = result.report.data.get("converged", True)
    return Outcome(result.report, result.write(out), exit_status=0 if converged else 1)
