"""Applies a schema to a line list: one row for each case, with the day on which it became known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from planner.domain.schema import Field, TableSchema
from planner.domain.series import WEEK
from planner.epidemic.arrays import Ints
from planner.io.choices import (
    Remark,
    as_role,
    column_choices,
    doubt,
    question,
    quoted_list,
    warning,
    without,
)
from planner.io.files.sheets import quoted
from planner.io.tables.apply import Reports, as_frame, broken_names
from planner.io.tables.classification import doubts_of_list, looks_like_date
from planner.io.tables.table import Mask, Objects, Table, mapped
from planner.io.tables.timing import NO_DAY, dates_of_rows, read_days
from planner.support.errors import Note, Problem
from planner.support.i18n import N_, _, format_list

# A report dated so long after the last onset of all is a slip, which would move the whole plan.
LATEST_AFTER_LAST_ONSET_DAYS = 21
# So are a few that come over a week after all other dates, if that many came in the week before.
MOST_STRAYS, BUSY_WEEK_REPORTS = 2, 15
# And so is a death this long after the last case of all, or this far from its own.
LATEST_DEATH_DAYS, FAR_FROM_CASE_DAYS = 60, 180


def read_line_list(
    table: Table, schema: TableSchema, fates: Objects, as_of: date | None, date_given: bool
) -> Reports:
    """The rows that have no fate yet. Of several tests, one positive makes a case."""
    remarks = list(broken_names(table, schema, fates == ""))
    negative = _meaning(table, schema, "not a case", "classification")
    negative &= ~_meaning(table, schema, "positive", "classification")
    repeats, shared = _repeated_rows(table, schema, fates == "")
    for reason, rows in (
        ("not_counted", _only_numbered(table)),
        ("not_cases", negative),
        ("other_records", _meaning(table, schema, "not a case", "kind of record")),
        ("repeated_cases", repeats),
    ):
        fates = np.where(rows & (fates == ""), reason, fates)
    cases, dated = fates == "", schema.having("date", "other date")
    days, periods, said = _days(table, schema, dated, cases)
    died = _meaning(table, schema, "death", "outcome", "date of death")
    for field in schema.having("date of death"):
        died |= mapped(table[field].texts, looks_like_date, bool)
    remarks += [*shared, *said, *doubts_of_list(table, schema, cases, died)]
    fates = np.where(cases & (days == NO_DAY), "undated_cases", fates)
    faulty = any(isinstance(remark, Problem) for remark in remarks)
    undated = int((cases & (days == NO_DAY)).sum())
    if 2 * undated > cases.sum() and not (date_given or faulty):
        cause = _("Most cases have no date: {cases} of {all}.", cases=undated, all=int(cases.sum()))
        mend = _("Fill in the dates. To go on without most cases, name the column of dates.")
        choices = column_choices("date", [dated[0].header])
        remarks.append(question(table.sheet.place(), cause, choices, mend))

    cases = fates == ""
    deaths, said = _death_days(table, schema, days, died & cases)
    events = np.concatenate([days, deaths])
    event = np.flatnonzero(events != NO_DAY)
    at, labels = event % len(days), np.array(["cases", "deaths"], dtype=object)[event // len(days)]
    frame = as_frame(table, schema, at, day=events[event], label=labels)
    frame = frame.assign(column=dated[0].index, cell=1.0)
    if schema.having("reported") and not periods and cases.any():
        known = _known_days(table, schema, days, cases, as_of)
        # A death is known once it has happened and its case is listed.
        frame["known"] = np.where(known[at] == NO_DAY, NO_DAY, np.maximum(known[at], events[event]))
        said += _on_report_dates(table, schema.having("reported"), cases & (known == NO_DAY))
    return Reports(frame, (table,), (schema,), fates, (), periods, (*remarks, *said))


def _only_numbered(table: Table) -> Mask:
    """The rows of a form that were numbered in advance, and never filled in."""
    first, *others = table.columns
    if not others or first.holds_dates or not first.holds_numbers:
        return np.zeros(len(table.rows), dtype=bool)
    return np.all([pd.isna(column.cells) for column in others], axis=0)


def _meaning(table: Table, schema: TableSchema, meaning: str, *roles: str) -> Mask:
    """The rows that have a value of this meaning in any column of these roles."""
    found = np.zeros(len(table.rows), dtype=bool)
    for field in schema.having(*roles):
        texts = [v.text for v in schema.values if (v.header, v.meaning) == (field.header, meaning)]
        found |= pd.Series(table[field].texts).isin(texts).to_numpy()
    return found


def _days(
    table: Table, schema: TableSchema, fields: Sequence[Field], waiting: Mask
) -> tuple[Ints, bool, list[Remark]]:
    """The first date that each row has among the columns, and whether the dates are weeks."""
    days, periods, remarks = np.full(len(table.rows), NO_DAY), False, list[Remark]()
    for field in fields:
        if not waiting.any():
            break
        cells = dates_of_rows(table, schema) if field.role == "date" else table[field].cells
        own, faults, weekly = read_days(cells, waiting, schema, table[field].of_weeks)
        remarks += [fault.at(table.place(at, field.index)) for at, fault in faults.items()]
        days = np.where(waiting, own, days)
        if field is fields[0]:
            periods = weekly
        elif filled := int((own[waiting] != NO_DAY).sum()):
            titles = {"title": quoted(fields[0].header), "other": quoted(field.header)}
            text = N_("Cases with nothing under {title} are dated by {other}: {cases}.")
            remarks.append(Note("other_dates", _(text, **titles, cases=filled)))
        waiting = waiting & (own == NO_DAY)
    return days, periods, remarks


def _death_days(
    table: Table, schema: TableSchema, onsets: Ints, died: Mask
) -> tuple[Ints, list[Remark]]:
    fields = schema.having("date of death", "date of outcome")[:1]
    dated = died & mapped(table[fields[0]].texts, looks_like_date, bool) if fields else died
    days, _periods, remarks = _days(table, schema, fields, dated)
    if undated := int((died & (days == NO_DAY)).sum()):
        text = N_("Deaths with no date of their own are counted on the date of the case: {deaths}.")
        remarks.append(Note("undated_deaths", _(text, deaths=undated)))
    late = days > onsets.max() + LATEST_DEATH_DAYS
    if (far := (days != NO_DAY) & (late | (np.abs(days - onsets) > FAR_FROM_CASE_DAYS))).any():
        text = _(
            "Some dates of death are too far from their cases to be right, so the case's date is "
            "used: {deaths}. The first is at {place}.",
            deaths=int(far.sum()),
            place=table.place(int(far.argmax()), fields[0].index),
        )
        remarks.append(warning("far_deaths", text, far.sum() / died.sum()))
    return np.where(died & (far | (days == NO_DAY)), onsets, days), remarks


def _known_days(
    table: Table, schema: TableSchema, onsets: Ints, cases: Mask, as_of: date | None
) -> Ints:
    """The first possible date of report that each row has, or NO_DAY."""
    latest = onsets.max() + LATEST_AFTER_LAST_ONSET_DAYS
    if as_of and latest >= as_of.toordinal():  # Any later date then only keeps its case out.
        latest = date.max.toordinal()
    known = np.full(len(onsets), NO_DAY)
    for field in schema.having("reported"):
        days = read_days(table[field].cells, cases, replace(schema, swapped=bool(schema.swapped)))[
            0
        ]
        known = np.where((known == NO_DAY) & (days >= onsets) & (days <= latest), days, known)
    reports = np.sort(known[cases])
    for count in () if as_of else range(min(MOST_STRAYS, len(reports) - 1), 0, -1):
        last = max(reports[-count - 1], onsets.max())
        busy = (reports[:-count] > last - WEEK).sum() >= BUSY_WEEK_REPORTS
        if busy and reports[-count] > last + WEEK:
            return np.where(known > last, NO_DAY, known)
    return known


def _on_report_dates(table: Table, fields: Sequence[Field], lacking: Mask) -> Iterator[Remark]:
    titles = quoted_list(field.header for field in fields)
    yield _("A case became known on its date under {titles}.", titles=titles)
    if lacking.any():
        text = _(
            "Cases whose date under {title} is missing or impossible are taken as known from "
            "their onset, and say nothing of the delay: {cases}. The first is at {place}.",
            title=quoted(fields[0].header),
            cases=int(lacking.sum()),
            place=table.place(int(lacking.argmax()), fields[0].index),
        )
        yield warning("no_report_date", text, lacking.mean())


def _repeated_rows(table: Table, schema: TableSchema, kept: Mask) -> tuple[Mask, list[Remark]]:
    """Rows that were entered twice. Without an identifier, rows alike may be different people."""
    repeats = np.zeros(len(table.rows), dtype=bool)
    for column in (table[field] for field in schema.having("id")):
        keys = np.where(kept, column.keys, "")
        shared = pd.Series(keys).duplicated(keep="last").to_numpy() & (keys != "")
        if schema.unique_ids or not shared.any():
            return shared, []
        if shared[kept].mean() > 0.6:  # It numbers something else than people.
            break
        rows = pd.DataFrame({other.index: other.codes for other in table.columns})
        repeats = shared & rows.duplicated(keep="last").to_numpy()
        if names := format_list(dict.fromkeys(column.texts[shared & ~repeats])):
            text = _(
                "Rows that differ share an identifier, and each is counted: {names}.", names=names
            )
            share = (shared & ~repeats)[kept].mean()
            last = as_role(_("Count only the last of each"), "id", column.title)
            return repeats, [
                doubt("shared_identifiers", text, without(column.title), last, share=share)
            ]
    return repeats, []
