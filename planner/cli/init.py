from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.cli.options import Reading, Text, Texts, flag, keywords
from planner.cli.showing import Outcome
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

EXAMPLES = (
    "planner init outbreak.xlsx",
    "planner init outbreak.xlsx --from-table counts.csv",
    "planner init demo.xlsx --example demo --lang fr",
)


def run(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The workbook to write (.xlsx).")],
    reading: Reading,
    example: Annotated[Text, flag("--example", "NAME", "demo or two-regions.")] = None,
    tables: Annotated[
        Texts, flag("--from-table", "TABLE", "Fill it from a table or a folder. Repeatable.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> Outcome:
    """Write a planning workbook to fill in."""
    from planner.io.files.loading import input_files
    from planner.reporting.content.check import workbook_report
    from planner.support.safe_writing import same_file

    given = keywords(reading)
    if example and tables:
        cause = _("Only one of them can fill the workbook.")
        raise InputError(Problem("--example, --from-table", cause, _("Leave one out.")))
    if given and not (example or tables):
        cause = _("The flags for reading and for settings need counts to apply to.")
        raise InputError(Problem("planner init", cause, _("Add --from-table TABLE.")))
    sources = (*(input_files(tables) if tables else ()), *reading.files)
    if any(same_file(file, Path(source)) for source in sources if source):
        cause = _("The workbook would replace this input.")
        raise InputError(Problem(str(file), cause, _("Choose another name.")))

    outbreak = None
    if example:
        outbreak = planner.example(example, **given)
    elif tables:
        outbreak = planner.read(tables, **given)
    written = planner.write_workbook(file, outbreak, overwrite=force)
    next_step = _("Fill in the yellow cells, save, and then run: planner check {file}", file=file)
    outlines = given.get("boundaries") or (example and _copy_outlines(example, file))
    if outlines:
        hint = _(
            "A workbook holds no outlines. For the maps, add --boundaries {file}", file=outlines
        )
        next_step = f"{next_step}\n{hint}"
    return Outcome(workbook_report(written, outbreak), (written,), next_step)


def _copy_outlines(example: str, workbook: Path) -> Path | None:
    """Beside the workbook. Another file of that name is never replaced."""
    from planner.support.examples import outlines_of
    from planner.support.safe_writing import replace_files

    if not (source := outlines_of(example)):
        return None
    copy, content = workbook.with_suffix(".geojson"), source.read_bytes()
    if not copy.exists():
        replace_files(copy.parent, {copy.name: content})
    return copy if copy.is_file() and copy.read_bytes() == content else None
