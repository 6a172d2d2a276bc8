from dataclasses import field, fields, make_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import planner
from planner.cli.options import Reading, keywords
from planner.cli.showing import Outcome
from planner.support.i18n import _

EXAMPLES = (
    "planner update outbreak.xlsx counts.csv",
    "planner update outbreak.xlsx line-list.csv --column region=District",
)
_NOT_OF_COUNTS = (
    "places",
    "wards",
    "travel",
    "boundaries",
    "pathogen",
    "region_word",
    "seed",
    "settings",
)

if TYPE_CHECKING:
    Counting = Reading
else:
    _KEPT = [one for one in fields(Reading) if one.name not in _NOT_OF_COUNTS]
    Counting = make_dataclass("Counting", [(f.name, f.type, field(default=None)) for f in _KEPT])


def run(
    workbook: Annotated[Path, typer.Argument(metavar="WORKBOOK", help="The workbook (.xlsx).")],
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help="The new exports of counts.")
    ],
    reading: Counting,
    force: Annotated[
        bool, typer.Option("--force", help="Take an export that looks like a mistake.")
    ] = False,
) -> Outcome:
    """Refresh a workbook's counts, and keep the rest."""
    result = planner.update(workbook, *tables, force=force, **keywords(reading))
    if not (copy := result.data["copy"]):
        return Outcome(result.report)
    next_step = _(
        "Next, plan again with: planner plan {file} --previous LAST-PLAN.json --out NEW-FOLDER",
        file=workbook,
    )
    return Outcome(result.report, (workbook, Path(copy)), next_step)
