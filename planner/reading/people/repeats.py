"""Cases that were entered twice in one list."""

import numpy as np
import pandas as pd

from planner.reading.choices import flag
from planner.reading.columns.table import Column, Mask, Table
from planner.reading.findings import Findings
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import texts
from planner.support.i18n import _, format_list


def identifier_column(table: Table, options: ReadOptions) -> Column | None:
    named = filter(None, map(table.find, options.headers_for("id")))
    return next(named, None) or next(iter(table.saying("id")), None)


def repeated_rows(table: Table, options: ReadOptions, findings: Findings) -> Mask:
    """Rows that were entered twice. Without an identifier, rows alike may be different people."""
    given = [table.require(title, "--column id") for title in options.headers_for("id")]
    repeats = np.zeros(len(table.rows), dtype=bool)
    for column in (given or table.saying("id"))[:1]:
        shared = pd.Series(column.keys).duplicated(keep="last").to_numpy() & (column.keys != "")
        if not shared.any() or (not given and shared.mean() > 0.6):
            continue
        rows = pd.DataFrame({other.index: other.keys for other in table.columns})
        repeats = shared if given else shared & rows.duplicated(keep="last").to_numpy()
        if repeats.any():
            text = _(
                "Rows that repeat a case are left out: {rows}, of {names}.",
                rows=int(repeats.sum()),
                names=format_list(dict.fromkeys(texts(column)[repeats])),
            )
            findings.warn("repeated_cases", text)
        if (shared & ~repeats).any():
            text = _(
                "Rows that differ share an identifier, and each is counted: {names}. To count "
                "only the last of each, add {flag}.",
                names=format_list(dict.fromkeys(texts(column)[shared & ~repeats])),
                flag=flag("--column", f"id={column.title}"),
            )
            findings.warn("shared_identifiers", text)
    return repeats
