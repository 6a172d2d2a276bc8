"""Reads an export by the schema in the sheet Export columns, and says where it has drifted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.domain.records import ExportColumn
from planner.domain.schema import MEANINGS, ROLES
from planner.io.choices import quoted_list, warning
from planner.io.files.sheets import Sheet
from planner.io.questions import read_or_ask
from planner.io.tables.counts import read_counts
from planner.io.tables.in_beds import CONFIRMED, PATIENTS
from planner.io.tables.joining import find_tables
from planner.io.tables.options import Counts, ReadOptions
from planner.io.workbook.provenance import as_columns
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Message, _, sentences, verbatim
from planner.support.names import name_key


def read_as_stored(
    sheets: Sequence[Sheet], options: ReadOptions, stored: Sequence[ExportColumn], kind: str | None
) -> tuple[Counts, ReadOptions]:
    """Wherever the proposal for this export differs from the schema, or is a question, that holds.

    `kind` is that of the workbook's counts, which a few rows may not show. The options that gave
    the counts are returned with them.
    """
    tables = find_tables(sheets, options)[0]
    columns = {name_key(column.title): column for table in tables for column in table.columns}
    there = [row for row in stored if name_key(row.column) in columns]
    gone = [row for row in stored if row not in there and row.role not in (None, "ignore")]
    forms = {row.role: row.form for row in stored if row.form}
    answers = {"day_order": forms.get("date"), "counts": kind or forms.get("cases")}
    try:
        counts = read_counts(sheets, options)
        asked = [c for note in counts.notes if note.kind == "basis_inferred" for c in note.choices]
        now = {_key(row): row for row in as_columns(counts.tables)}
        differing = {
            row.role for row in there if row.role and now.get(_key(row), row).role != row.role
        }
        of_deaths = {
            r.form for r in there if r.role == "deaths" and now.get(_key(r), r).form != r.form
        }
    except InputError as error:
        counts, asked = None, [c for problem in error.problems for c in problem.choices]
        differing, of_deaths = {row.role for row in there if row.role}, set()
    given: dict[str, str | None] = {
        n: v
        for n, v in answers.items()
        if v and not getattr(options, n) and any(n in c.options for c in asked)
    }
    if of_deaths - {None} and not options.death_counts:
        given["death_counts"] = of_deaths.pop()
    values = {
        row
        for row in there
        if row.value
        and any(
            name_key(row.value) in name_key(text) or name_key(text) in name_key(row.value)
            for text in columns[name_key(row.column)].values
        )
    }
    held = [row for row in there if row.role in differing and (row.value is None or row in values)]
    if counts is None or held or given:
        options = _pinned(replace(options, **given), held)  # type: ignore[arg-type]
        try:
            counts = read_or_ask(sheets, options, ReadOptions(), stored=False)
        except InputError as error:
            mend = _("Export it as before, or name the column that has taken its place.")
            drift = [Problem(verbatim(sheets[0].file), _gone(gone), mend)] if gone else []
            raise InputError([*drift, *error.problems]) from None
    return replace(counts, notes=(*_drift(stored, gone, counts), *counts.notes)), options


def _key(row: ExportColumn) -> tuple[str, str]:
    return name_key(row.column), name_key(row.value or "")


def _pinned(options: ReadOptions, rows: Sequence[ExportColumn]) -> ReadOptions:
    """The options, with these rows in place of any flag for the same role or the same text."""
    pairs = [(row.role or "", row.value or row.column) for row in rows]
    values = [
        pair for pair, row in zip(pairs, rows, strict=True) if row.value and row.role in MEANINGS
    ]
    columns = [
        pair
        for pair, row in zip(pairs, rows, strict=True)
        if pair[0] in (("cases", "deaths", PATIENTS, CONFIRMED) if row.value else ROLES)
    ]
    texts, roles = {text for _role, text in pairs}, {role for role, _text in columns} - {"ignore"}
    return replace(
        options,
        columns=(
            *(p for p in options.columns if p[0] not in roles and p[1] not in texts),
            *columns,
        ),
        values=(*(pair for pair in options.values if pair[1] not in texts), *values),
    )


def _gone(rows: Sequence[ExportColumn]) -> Message:
    titles = quoted_list(row.column for row in rows)
    return _("The export has changed: it no longer has {titles}.", titles=titles)


def _drift(
    stored: Sequence[ExportColumn], gone: Sequence[ExportColumn], counts: Counts
) -> Iterator[Note]:
    known = {name_key(row.column) for row in stored}
    new = [row for row in as_columns(counts.tables) if name_key(row.column) not in known]
    used = quoted_list(row.column for row in new if row.role)
    if gone:
        instead = _("These are read instead: {titles}.", titles=used) if used else None
        yield warning("export_changed", sentences(_gone(gone), instead))
    elif stored and new:
        text = _(
            "The export has new columns: {titles}.", titles=quoted_list(row.column for row in new)
        )
        yield Note("export_changed", text, warning=bool(used))
