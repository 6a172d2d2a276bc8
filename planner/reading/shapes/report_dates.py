"""The day on which each case of a line list became known."""

from collections.abc import Sequence

import numpy as np

from planner.epidemic.arrays import Ints
from planner.outbreak.lateness import WEEK
from planner.reading.columns.table import Column, Mask, Table, distinct
from planner.reading.columns.timing import NO_DAY, date_cells, read_days
from planner.reading.files.sheets import quoted
from planner.reading.findings import Findings, quoted_list
from planner.reading.options import ReadOptions
from planner.support.i18n import _

# A report dated so long after the last onset of all is a slip, which would move the whole plan.
LATEST_AFTER_LAST_ONSET_DAYS = 21
# So are a few that come over a week after all other dates, if that many came in the week before.
MOST_STRAYS, BUSY_WEEK_REPORTS = 2, 15


def report_columns(table: Table, dated: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The column that says when a case became known, then those that stand in for its blanks."""
    if titles := options.headers_for("reported"):
        return [table.require(title, "--column reported") for title in titles]
    if not dated[0].says("onset"):
        return []
    return [c for c in dated[1:] if c.says("report", "sample") and not c.says("onset")]


def known_days(
    whole: Table,
    table: Table,
    columns: Sequence[Column],
    onsets: Ints,
    cases: Mask,
    options: ReadOptions,
    findings: Findings,
) -> Ints:
    """The first possible date that each row has among the columns, or NO_DAY."""
    others = [np.array(distinct(c.cells)[1], dtype=object) for c in whole.columns if c.holds_dates]
    latest = onsets.max(initial=NO_DAY) + LATEST_AFTER_LAST_ONSET_DAYS
    if options.as_of:  # Any later date then only keeps its case out.
        latest = np.iinfo(np.int64).max if latest >= options.as_of.toordinal() else latest
    known = np.full(len(onsets), NO_DAY)
    for column in columns:
        cells = date_cells(table, column)
        timing = read_days(cells, np.concatenate([cells[:0], *others]), False, options, findings)
        possible = (timing.days >= onsets) & (timing.days <= latest)
        known = np.where((known == NO_DAY) & possible, timing.days, known)
    if not options.as_of:
        known = _without_strays(known, onsets, cases)
    titles = quoted_list(column.title for column in columns)
    findings.say(_("A case became known on its date under {titles}.", titles=titles))
    if (lacking := np.flatnonzero(cases & (known == NO_DAY))).size:
        text = _(
            "Cases whose date under {title} is missing or impossible are taken as known from "
            "their onset, and say nothing of the delay: {cases}. The first is at {place}.",
            title=quoted(columns[0].title),
            cases=len(lacking),
            place=table.place(lacking[0], columns[0]),
        )
        findings.warn("no_report_date", text)
    return known


def _without_strays(known: Ints, onsets: Ints, cases: Mask) -> Ints:
    reports = np.sort(known[cases])
    for count in range(min(MOST_STRAYS, len(reports) - 1), 0, -1):
        last = max(reports[-count - 1], onsets[cases].max())
        busy = (reports[:-count] > last - WEEK).sum() >= BUSY_WEEK_REPORTS
        if busy and reports[-count] > last + WEEK:
            return np.where(known > last, NO_DAY, known)
    return known
