"""The ways out for a report: files, the terminal, JSON and DataFrames.

Each is written in the language in which the report was built. The heavy libraries are imported
only by the renderer that needs them.
"""

import json
import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.reporting.document import Report
from planner.reporting.formats import is_empty
from planner.reporting.tables import Table, Term
from planner.reporting.terms import in_reports
from planner.support.flags import as_flag
from planner.support.i18n import Message, _, naming_settings, worded
from planner.support.progress import report_progress
from planner.support.safe_writing import explained, replace_files
from planner.support.stopping import stoppable
from planner.support.version import JSON_FORMAT_VERSION, __version__

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console


@stoppable()
def write_report(report: Report, folder: Path | str) -> tuple[Path, ...]:
    """Writes NAME.pdf, NAME.xlsx and NAME.json: all three, or none."""
    with report.document.own_words(), naming_settings(in_reports):
        report_progress(_("Writing the reports"))
        from planner.reporting.media.pdf.typeset import render_pdf

        # Typst lets Python run meanwhile. Unlike a process, a thread needs no `__main__` guard.
        aside = ThreadPoolExecutor(1)
        pdf = aside.submit(copy_context().run, render_pdf, report.document)
        aside.shutdown(wait=False)
        from planner.reporting.media.excel.workbook import render_workbook

        with explained(Path(folder, f"{report.name}.xlsx")):
            workbook = render_workbook(report.document)
        data = (report_json(report) + "\n").encode("utf-8")
        contents = {"pdf": pdf.result(), "xlsx": workbook, "json": data}
        return replace_files(Path(folder), {f"{report.name}.{k}": v for k, v in contents.items()})


def print_report(report: Report, console: "Console | None" = None) -> None:
    """Prints the short summary, by default on standard output."""
    from rich.console import Console

    from planner.reporting.media.terminal import print_blocks

    with report.document.own_words():
        print_blocks(report.terminal, console or Console())


def report_json(report: Report) -> str:
    """One JSON object, in ASCII so that it passes through any console or pipe unharmed."""
    provenance = report.document.provenance
    content = {
        "format_version": JSON_FORMAT_VERSION,
        "planner_version": __version__,
        "report": report.name,
        "title": report.document.label,
        "language": report.document.language,
        "seed": provenance.seed or 0,
        "input": {"name": provenance.input_name, "sha256": provenance.input_checksum},
        **report.data,
    }
    with report.document.own_words(), naming_settings(as_flag):
        return json.dumps(_as_json(content), indent=2, allow_nan=False)


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _as_json(value.tolist())
    if isinstance(value, Message):
        return worded(value)
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, float):
        # Twelve figures keep every cent, and drop the noise of floating-point sums.
        return float(f"{value:.12g}") + 0.0 if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, date) else value


def report_tables(report: Report) -> dict[str, "pd.DataFrame"]:
    """The workbook's tables, empty ones too, under English keys and without their total rows."""
    return {
        block.key: _as_frame(block.for_medium("workbook").flattened())
        for section in report.document.sections
        for block in section.blocks
        if isinstance(block, Table) and block.only != "pdf"
    }


def _as_frame(table: Table) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        [cell.key if isinstance(cell, Term) else None if is_empty(cell) else cell for cell in row]
        for row in table.rows
    ]
    frame = pd.DataFrame(rows, columns=[column.key for column in table.columns])
    for column in table.columns:
        if column.kind == "date":
            frame[column.key] = pd.to_datetime(frame[column.key])
        elif column.kind not in ("text", "any"):
            frame[column.key] = pd.to_numeric(frame[column.key])
    return frame
