"""A line list: one row for each case."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner.epidemic.arrays import Ints
from planner.reading.cells.measures import describe
from planner.reading.choices import column_choices, question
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
from planner.reading.files.sheets import quoted
from planner.reading.findings import MOST_PROBLEMS, Findings
from planner.reading.options import ReadOptions
from planner.reading.people.classification import are_cases
from planner.reading.people.outcomes import who_died
from planner.reading.people.repeats import repeated_rows
from planner.reading.shapes.long_form import (
    Reports,
    as_frame,
    names_in,
    place_names,
    report_broken_names,
)
from planner.reading.shapes.report_dates import known_days, report_columns
from planner.support.errors import InputError
from planner.support.i18n import _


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
