"""Which rows are read, and the names and dates that a row takes from the rows above it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.io.cells.measures import FEVERS, describe, diseases_in
from planner.io.cells.vocabulary import is_total
from planner.io.choices import choice, column_setting, question
from planner.io.files.sheets import cell_text, quoted
from planner.io.tables.header import LEVELS
from planner.io.tables.options import Findings, ReadOptions, quoted_list, refusal
from planner.io.tables.table import Column, Objects, Table, did_you_mean, distinct, mapped
from planner.support.errors import InputError
from planner.support.i18n import Setting, _
from planner.support.names import name_key

_MOST_DISEASES = 200


def only(table: Table, options: ReadOptions, findings: Findings) -> Table:
    """The rows that --only keeps."""
    wanted: dict[Column, list[str]] = defaultdict(list)
    for title, value in options.only:
        given_as = Setting("only", f"{title}={value}")
        column = table.require(title, given_as)
        if name_key(value) not in column.keys:
            cause = _(
                "No row has {value} under {title}.",
                value=quoted(value, most=200),
                title=quoted(column.title),
            )
            raise refusal(given_as, cause, did_you_mean(value, column.values[:2000]))
        wanted[column].append(value)
    kept = np.ones(len(table.rows), dtype=bool)
    for column, values in wanted.items():
        kept &= pd.Series(column.keys).isin(set(map(name_key, values))).to_numpy()
        findings.say(
            _(
                "Only the rows with {values} under {title} are read.",
                values=quoted_list(values),
                title=quoted(column.title),
            )
        )
    if wanted and not kept.any():
        raise refusal(Setting("only"), _("No row meets all the conditions."), _("Leave one out."))
    if not kept.all():
        text = _(
            "{place}: rows left out by {only}: {rows} of {all}.",
            only=Setting("only"),
            place=table.sheet.place(),
            rows=int((~kept).sum()),
            all=len(kept),
        )
        findings.say(text)
    table = table.keeping(kept)
    _check_one_disease(table, {column.index for column in wanted})
    return table


def without_ignored(table: Table, options: ReadOptions) -> Table:
    ignored = [
        table.require(title, column_setting("ignore", title))
        for title in options.headers_for("ignore")
    ]
    return replace(table, columns=tuple(c for c in table.columns if c not in ignored))


def diseases_listed(table: Table) -> dict[Column, list[list[str]]]:
    """The columns that say which disease a row is of, and the spellings of each disease.

    Under a header that does not say so plainly, the values must name diseases.
    """
    found = {}
    for column in table.columns:
        if not column.holds_text or (
            len(column.values) > _MOST_DISEASES and not column.says("disease")
        ):
            continue
        spellings: dict[frozenset[str] | str, list[str]] = defaultdict(list)
        for value in column.values:
            spellings[diseases_in(value) or name_key(value)].append(value)
        named = [key for key in spellings if isinstance(key, frozenset)]
        if column.says("disease") or (
            any(key & FEVERS for key in named)
            and not any(describe(value).kind for value in column.values)
            and not column.says("remark", "ending")
            and (column.says("illness") or (len(named) > 1 and column.filled_share > 0.5))
        ):
            found[column] = sorted(spellings.values(), key=lambda s: not diseases_in(s[0]) & FEVERS)
    return found


def _check_one_disease(table: Table, chosen: set[int]) -> None:
    for column, diseases in diseases_listed(table).items():
        if column.index not in chosen and len(diseases) > 1:
            choices = (
                choice(spellings[0], only=[(column.title, each) for each in spellings])
                for spellings in diseases
            )
            cause = _("It holds more than one disease, under {title}.", title=quoted(column.title))
            raise InputError(question(table.sheet.place(), cause, choices))


def filled_down(table: Table, findings: Findings) -> Table:
    """Completes a date or a name that is written only on the first row of each block.

    That is how merged cells and pivot tables are saved. A stray blank is left alone, and so is a
    column in which filling would make two rows the same.
    """
    labels = [
        column
        for column in table.columns
        if not column.heading_date
        and not column.says("remark")
        and (column.holds_dates or column.holds_text or column.says("year", "week"))
    ]
    sparse = {
        column: _repeated(column)
        for column in labels
        if (column.holds_dates or column.says("year", "week", "measure", *LEVELS))
        and _is_written_once(column)
    }
    if not sparse:
        return table
    rows = pd.DataFrame({c.index: distinct(sparse.get(c, c.cells))[0] for c in labels})
    changed = np.any([pd.isna(c.cells) & pd.notna(cells) for c, cells in sparse.items()], axis=0)
    if rows.duplicated()[changed].mean() > 0.1:
        return table
    findings.say(
        _(
            "A blank cell under {titles} repeats the cell above it.",
            titles=quoted_list(column.title for column in sparse),
        )
    )
    columns = tuple(replace(c, cells=sparse[c]) if c in sparse else c for c in table.columns)
    return replace(table, columns=columns)


def _is_written_once(column: Column) -> bool:
    filled = pd.notna(column.cells)
    if not filled[0] or 3 * (~filled).sum() < len(filled) or column.says("unit level"):
        return False
    return not (filled[1:] & (column.cells[1:] == column.cells[:-1])).any()


def _repeated(column: Column) -> Objects:
    """Nothing is carried on from a row of totals."""
    cells = column.cells
    source = np.maximum.accumulate(np.where(pd.notna(cells), np.arange(len(cells)), 0))
    totals = mapped(cells, lambda cell: is_total(cell_text(cell)), bool)
    return np.where(totals[source], cells, cells[source])
