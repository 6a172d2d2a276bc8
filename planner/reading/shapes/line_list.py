"""A line list: one row for each case."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner.epidemic.arrays import Ints
from planner.reading.cells.measures import describe
from planner.reading.cells.numbers import is_unknown
from planner.reading.cells.vocabulary import DEATHS, words
from planner.reading.columns.geography import read_geography
from planner.reading.columns.table import Column, Mask, Table, distinct, mapped
from planner.reading.columns.timing import (
    NO_DAY,
    choose_date_column,
    date_cells,
    date_columns,
    given_date_column,
    read_days,
)
from planner.reading.files.sheets import Cell, cell_text, quoted
from planner.reading.findings import MOST_PROBLEMS, Findings, flag, quoted_list
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import (
    Reports,
    as_frame,
    names_in,
    place_names,
    report_broken_names,
    texts,
)
from planner.reading.shapes.report_dates import known_days, report_columns
from planner.support.i18n import _, format_list

_NO_CASE = re.compile(
    r"(not? (a )?case|non ?(cas|case)|pas un cas|discarded|excluded|negative?|negatif|neg|"
    r"invalidee?|ecartee?|ruled out)"
)
_YES = frozenset({"yes", "y", "oui", "o", "true", "vrai", "1"})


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
    cases = _are_cases(table, findings) & ~_repeats(table, options, findings)
    days, periods = _days(whole, table, dated, cases, options, findings)
    if (undated := np.flatnonzero(cases & (days == NO_DAY))).size:
        text = _(
            "Cases with no date are left out: {cases}. The first is at {place}.",
            cases=len(undated),
            place=table.place(undated[0]),
        )
        findings.warn("undated_cases", text)
    known = None
    if not periods and (reported := report_columns(table, dated, options)):
        listed = cases & (days != NO_DAY)
        known = known_days(whole, table, reported, days, listed, options, findings)

    events = {"cases": np.where(cases, days, NO_DAY)}
    if (died := _died(table, options, findings)) is not None:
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


def _are_cases(table: Table, findings: Findings) -> Mask:
    """The classification decides. Only without one does a negative test rule a row out."""
    columns = [column for column in table.saying("measure") if column.holds_text]
    classifying = [c for c in columns if not c.says("sample") and _classifies(c)]
    cases = np.ones(len(table.rows), dtype=bool)
    for column in classifying[-1:] or [c for c in columns if c.says("sample")][-1:]:
        ruled_out = mapped(column.cells, _is_no_case, bool)
        cases &= ~ruled_out
        counted = [text for text in distinct(texts(column)[cases])[1] if text]
        findings.say(
            _(
                "Rows count as cases with {values} under {title}. To keep one kind, add for "
                "example {flag}.",
                values=quoted_list(counted),
                title=quoted(column.title),
                flag=flag("--only", f"{column.title}={next(iter(counted), '')}"),
            )
        )
        if ruled_out.any():
            text = _(
                "Rows marked {values} are not cases, and are left out: {rows}.",
                values=quoted_list(texts(column)[ruled_out]),
                rows=int(ruled_out.sum()),
            )
            findings.note("not_cases", text)
    return cases


def _classifies(column: Column) -> bool:
    return any(_is_no_case(cell) or describe(cell_text(cell)).classes for cell in column.sample)


def _is_no_case(cell: Cell) -> bool:
    return bool(_NO_CASE.fullmatch(" ".join(words(cell_text(cell)))))


def _repeats(table: Table, options: ReadOptions, findings: Findings) -> Mask:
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
                "Cases that are listed more than once are counted once: {names}.",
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


def _died(table: Table, options: ReadOptions, findings: Findings) -> Mask | None:
    titles = options.headers_for("outcome") + options.headers_for("deaths")
    given = [table.require(title, "--column outcome") for title in titles]
    marks = {c: _marks_death(c, bool(given)) for c in given or table.saying("outcome")}
    marks = {column: died for column, died in marks.items() if died.any()}
    if not marks:
        return None
    titles = [column.title for column in marks]
    findings.say(_("Deaths are taken from {titles}.", titles=quoted_list(titles)))
    return np.any(list(marks.values()), axis=0)


def _marks_death(column: Column, given: bool) -> Mask:
    headed = describe(column.header).kind == "deaths"
    if column.holds_dates:
        return mapped(column.cells, lambda cell: headed and not is_unknown(cell), bool)
    marks = DEATHS | _YES if headed or given else DEATHS

    def died(cell: Cell) -> bool:
        found = set(words(cell_text(cell)))
        return bool(found & marks) and not found & {"not", "non", "no"}

    return mapped(column.cells, died, bool)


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
