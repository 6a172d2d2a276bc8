"""Which cases of a line list died."""

from collections.abc import Sequence

import numpy as np

from planner.reading.cells.measures import describe
from planner.reading.cells.numbers import is_unknown
from planner.reading.cells.vocabulary import DEATHS, SURVIVING, word_set, words
from planner.reading.columns.table import Column, Mask, Table, mapped
from planner.reading.files.sheets import Cell, cell_text, quoted
from planner.reading.findings import Findings, quoted_list
from planner.reading.options import ReadOptions
from planner.reading.people.classification import YES
from planner.support.i18n import _

_DEAD = DEATHS | {"buried", "morte"}
_OUTCOMES = word_set("outcome issue evolution devenir") | SURVIVING
_SOMEONE_ELSE = word_set(
    "source contact infector index mother mere father pere pregnancy grossesse baby fetal foetal "
    "relative animal"
)


def who_died(table: Table, options: ReadOptions, findings: Findings) -> Mask | None:
    """None if no column tells. Under any header, one that holds deaths and recoveries does."""
    titles = options.headers_for("outcome") + options.headers_for("deaths")
    given = [table.require(title, "--column outcome") for title in titles]
    own = [c for c in table.columns if _SOMEONE_ELSE.isdisjoint(words(c.header))]
    columns = given or [c for c in own if c.says("outcome") or _holds_outcomes(c)]
    marks = {column: _marks_death(column, bool(given)) for column in columns}
    marks = {column: died for column, died in marks.items() if died.any()}
    if not marks:
        _warn_of_codes(own, findings)
        return None
    titles = [column.title for column in marks]
    findings.say(_("Deaths are taken from {titles}.", titles=quoted_list(titles)))
    return np.any(list(marks.values()), axis=0)


def _warn_of_codes(columns: Sequence[Column], findings: Findings) -> None:
    for column in columns:
        headed = _OUTCOMES.intersection(words(column.header)) and column.holds_text
        if headed and not any(SURVIVING.intersection(words(value)) for value in column.values):
            text = _(
                "No deaths are read, as the values under {title} were not understood: {values}. "
                "Write Dead for a death.",
                title=quoted(column.title),
                values=quoted_list(column.values),
            )
            findings.warn("deaths_not_read", text)


def _holds_outcomes(column: Column) -> bool:
    outcomes = _DEAD | SURVIVING
    return (
        column.holds_text
        and not column.says("remark")
        and column.mostly(lambda cell: outcomes.intersection(words(cell_text(cell))[-2:]))
    )


def _marks_death(column: Column, given: bool) -> Mask:
    headed = describe(column.header).kind == "deaths"
    if column.holds_dates:
        return mapped(column.cells, lambda cell: headed and not is_unknown(cell), bool)
    marks = _DEAD | YES if headed or given else _DEAD

    def died(cell: Cell) -> bool:
        found = set(words(cell_text(cell)))
        return bool(found & marks) and not found & {"not", "non", "no"}

    return mapped(column.cells, died, bool)
