"""What a command hands back, and how that reaches the terminal."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from planner.support.errors import InputError, Problem
from planner.support.i18n import _, ngettext, verbatim

if TYPE_CHECKING:
    from planner.api import Result
    from planner.reporting.document import Report


@dataclass(frozen=True)
class Outcome:
    """`next_step` is a sentence on what the user may do now."""

    report: "Report"
    written: tuple[Path, ...] = ()
    next_step: str = ""
    exit_status: int = 0


def protect_inputs(out: Path, name: str, *inputs: Path | str | None) -> None:
    """Refuses, before any work, to write the reports `name` over an input or a file in use."""
    from planner.io.files.loading import input_files
    from planner.support.safe_writing import check_writable, same_file

    names = [f"{name}.{kind}" for kind in ("xlsx", "json", "pdf")]
    mend = _("Choose another folder with --out.")
    for given in filter(None, inputs):
        if same_file(Path(given), out):
            cause = _("Reports written to this folder would be read as counts the next time.")
            raise InputError(Problem(verbatim(given), cause, mend))
        for path in input_files(given):
            if any(same_file(path, out / report) for report in names):
                raise InputError(
                    Problem(verbatim(path), _("The reports would replace this input."), mend)
                )
    check_writable(out, names)


def show(outcome: Outcome, as_json: bool) -> None:
    from rich.console import Console

    from planner.reporting.document import Bullets, Paragraph
    from planner.reporting.media.output import print_report, report_json
    from planner.reporting.media.terminal import print_blocks

    console = Console(stderr=as_json)
    if as_json:
        typer.echo(report_json(outcome.report))
    else:
        print_report(outcome.report, console)
    if outcome.written and outcome.report.terminal and not as_json:
        console.print()
    files = Bullets(tuple(map(str, outcome.written)), _("Written"))
    print_blocks([files, Paragraph(outcome.next_step)], console)


def show_decision(decision: "Result") -> None:
    """Among the progress, on standard error, while the side questions are still being answered."""
    from rich.console import Console

    from planner.reporting.media.terminal import print_blocks

    console, blocks = Console(stderr=True), decision.report.document.sections[0].blocks
    with decision.report.document.own_words():
        print_blocks(blocks, console)
    console.print()


def show_problems(problems: Sequence[Problem]) -> None:
    """Each problem and each choice is one line, unwrapped, so that its flag can be copied."""
    from rich.console import Console

    from planner.reporting.media.terminal import printable

    console = Console(stderr=True)
    several = len(problems) > 1
    heading = ngettext("{n} problem to mend:", "{n} problems to mend:", len(problems))
    lines: list[str] = [heading] * several
    shown: set[str] = set()
    for problem in problems:
        lines.append("- " * several + str(problem))
        lines += [f"    {choice}" for choice in problem.choices if choice.flags not in shown]
        shown.update(choice.flags for choice in problem.choices)
    for line in lines:
        console.out(printable(line, console.encoding), highlight=False)
