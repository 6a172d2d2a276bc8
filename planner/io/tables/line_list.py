"""A line list: one row for each case, with the day on which it became known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner.domain.series import WEEK
from planner.epidemic.arrays import Ints
from planner.io.cells.measures import describe
from planner.io.choices import column_choices, column_setting, question
from planner.io.files.sheets import quoted
from planner.io.tables.classification import are_cases, who_died
from planner.io.tables.layout import read_geography
from planner.io.tables.long_form import (
    Reports,
    as_frame,
    names_in,
    place_names,
    report_broken_names,
    texts,
)
from planner.io.tables.options import MOST_PROBLEMS, Findings, ReadOptions, quoted_list
from planner.io.tables.table import Column, Mask, Table, distinct, mapped
from planner.io.tables.timing import (
    NO_DAY,
    choose_date_column,
    date_cells,
    date_columns,
    given_date_column,
    read_days,
)
from planner.support.errors import InputError
from planner.support.i18n import _, format_list

# A report dated so long after the last onset of all is a slip, which would move the whole plan.
LATEST_AFTER_LAST_ONSET_DAYS = 21
# So are a few that come over a week after all other dates, if that many came in the week before.
MOST_STRAYS, BUSY_WEEK_REPORTS = 2, 15


def read_line_list(whole: Table, table: Table, options: ReadOptions, findings: Findings) -> Reports:
    dated = _case_dates(table, options)
    findings.say(
        _(
            "{place} is a line list, with one row for each case, dated by {title}.",
            place=table.sheet.place(),
            title=quoted(dated[0].title),
        )
    )
    geography = read_geography(table, options, findings, dated, guess=False)
    if geography.region is None:
        named = [column for column in table.columns if column.says("person")]
        geography = read_geography(table, options, findings, dated + named, guess=True)
    report_broken_names(table, geography, findings)
    cases = are_cases(table, options, findings) & ~repeated_rows(table, options, findings)
    days, periods = _days(whole, table, dated, cases, options, findings)
    if (undated := np.flatnonzero(cases & (days == NO_DAY))).size:
        text = _(
            "Cases with no date are left out: {cases}. The first is at {place}.",
            cases=len(undated),
            place=table.place(undated[0]),
        )
        findings.warn("undated_cases", text)
        if 2 * len(undated) > cases.sum() and not options.headers_for("date"):
            findings.stop_at_problems()
            mend = _("Fill in the dates. To go on without most cases, name the column of dates.")
            choices = column_choices("date", [dated[0].title])
            raise InputError(question(table.sheet.place(), text, choices, mend))
    known = None
    if not periods and (reported := report_columns(table, dated, options)):
        listed = cases & (days != NO_DAY)
        known = known_days(whole, table, reported, days, listed, options, findings)

    events = {"cases": np.where(cases, days, NO_DAY)}
    if (died := who_died(table, options, findings)) is not None:
        died &= events["cases"] != NO_DAY
        events["deaths"] = _death_days(whole, table, died, days, options, findings)
    names = place_names(table, geography)
    frames = []
    for label, when in events.items():
        at = np.flatnonzero(when != NO_DAY)
        columns = {key: values[at] for key, values in names.items()}
        if known is not None:  # A death is known once it has happened and its case is listed.
            columns["known"] = np.where(known == NO_DAY, NO_DAY, np.maximum(known, when))[at]
        frame = as_frame({"at": at, "day": when[at], **columns})
        frames.append(frame.assign(column=dated[0].index, label=label, cell=1.0))
    return Reports(
        pd.concat(frames, ignore_index=True),
        (table,),
        (geography,),
        line_list=True,
        by_onset=dated[0].says("onset"),
        periods=periods,
        all_names=names_in(whole, geography),
    )


def _case_dates(table: Table, options: ReadOptions) -> list[Column]:
    """The column that dates a case, and then those that stand in where it is blank."""
    columns = [c for c in date_columns(table) if not c.says("clerical", "ending", "week")]
    columns.sort(key=lambda c: [not c.says(event) for event in ("onset", "report", "sample")])
    first = given_date_column(table, options) or next(iter(columns), None)
    first = first or choose_date_column(table, options)
    if describe(first.header).kind == "deaths" and not options.headers_for("date"):
        cause = _("Its only dates are those of deaths, so it may list deaths and no cases.")
        raise InputError(
            question(table.sheet.place(), cause, column_choices("date", [first.title]))
        )
    return [first, *(column for column in columns if column is not first)]


def _days(
    whole: Table,
    table: Table,
    columns: Sequence[Column],
    needed: Mask,
    options: ReadOptions,
    findings: Findings,
) -> tuple[Ints, bool]:
    """The first date that each row has among the columns, and whether the dates are weeks."""
    others = [np.array(distinct(c.cells)[1], dtype=object) for c in whole.columns if c.holds_dates]
    days, periods = np.full(len(table.rows), NO_DAY), False
    waiting = np.flatnonzero(needed)
    for column in columns:
        cells = date_cells(table, column)[waiting]
        context = np.concatenate([cells[:0], *others])
        timing = read_days(cells, context, column.says("week"), options, findings)
        faulty = mapped(cells, timing.faults.__contains__, bool)
        for at in np.flatnonzero(faulty)[: MOST_PROBLEMS + 1]:
            findings.problems.append(timing.faults[cells[at]].at(table.place(waiting[at], column)))
        days[waiting] = timing.days
        if column is columns[0]:
            periods = timing.periods
        elif filled := int((timing.days != NO_DAY).sum()):
            text = _(
                "Cases with nothing under {title} are dated by {other}: {cases}.",
                title=quoted(columns[0].title),
                other=quoted(column.title),
                cases=filled,
            )
            findings.note("other_dates", text)
        waiting = waiting[(timing.days == NO_DAY) & ~faulty]
        if not len(waiting):
            break
    return days, periods


def _death_days(
    whole: Table, table: Table, died: Mask, onsets: Ints, options: ReadOptions, findings: Findings
) -> Ints:
    columns = [column for column in table.saying("ending") if column.holds_dates]
    columns.sort(key=lambda column: describe(column.header).kind != "deaths")
    days, _periods = _days(whole, table, columns[:1], died, options, findings)
    undated = died & (days == NO_DAY)
    if undated.any():
        text = _(
            "Deaths with no date of their own are counted on the date of the case: {deaths}.",
            deaths=int(undated.sum()),
        )
        findings.note("undated_deaths", text)
    return np.where(undated, onsets, days)


def report_columns(table: Table, dated: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The column that says when a case became known, then those that stand in for its blanks."""
    if titles := options.headers_for("reported"):
        return [table.require(title, column_setting("reported", title)) for title in titles]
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


def identifier_column(table: Table, options: ReadOptions) -> Column | None:
    named = filter(None, map(table.find, options.headers_for("id")))
    return next(named, None) or next(iter(table.saying("id")), None)


def repeated_rows(table: Table, options: ReadOptions, findings: Findings) -> Mask:
    """Rows that were entered twice. Without an identifier, rows alike may be different people."""
    given = [
        table.require(title, column_setting("id", title)) for title in options.headers_for("id")
    ]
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
                "only the last of each, use {setting}.",
                names=format_list(dict.fromkeys(texts(column)[shared & ~repeats])),
                setting=column_setting("id", column.title),
            )
            findings.warn("shared_identifiers", text)
    return repeats
