from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.cli.options import REPORTS, Out
from planner.cli.showing import Outcome, protect_inputs

EXAMPLES = ("planner compare week-1/plan.json week-2/plan.json",)


def run(
    plans: Annotated[
        list[Path],
        typer.Argument(metavar="PLAN.json PLAN.json...", help="Two or more stored plans."),
    ],
    out: Out = REPORTS,
) -> Outcome:
    """Set stored plans side by side."""
    protect_inputs(out, "compare", *plans)
    result = planner.compare(*plans)
    return Outcome(result.report, result.write(out))
