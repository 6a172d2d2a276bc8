"""The sheets that say how the counts were read, what was doubtful, and what the maps show.

The workbook holds only the rows that were read, so nothing else in it tells of those left out.
"""

import json
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from planner.domain import Outbreak
from planner.domain.records import ExportColumn, ExportFlag, KeptWarning, OutlinePart
from planner.domain.schema import MEANINGS, ROLES, TableAccount
from planner.io.arguments import Arguments, parse_arguments
from planner.io.choices import PAIRED
from planner.io.files.sheets import tidy
from planner.io.questions import beside
from planner.io.side_files.geometry import Outline, as_outline, as_shape
from planner.io.tables.header import date_in
from planner.io.tables.options import Counts, ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.read import Contents, Row
from planner.reporting.terms import in_reports
from planner.support.errors import InputError, Note, Problem
from planner.support.flags import FLAGS
from planner.support.i18n import (
    Message,
    _,
    calling_regions,
    current_language,
    from_json,
    language,
    naming_settings,
    to_json,
    verbatim,
    worded,
)

_MOST_CELL_CHARACTERS = 32_767  # Excel's limit.
_MOST_VALUES = 60
_OF_ONE_DAY = ("as_of", "completeness", "completeness_place")
REMEMBERED = tuple(field.name for field in fields(ReadOptions) if field.name not in _OF_ONE_DAY)

# The sheets give rise to these again, for as long as they hold.
_SAID_AGAIN = {
    *("downward_revisions", "totals_out_of_line", "unconfirmed_fall", "last_total_leaps"),
    *("sudden_zeros", "reports_stopped", "old_counts", "missing_counts", "mixed_counts"),
    *("similar_names", "more_deaths_than_cases", "fractional_counts", "mondays"),
    *(
        "short_series",
        "wards_repeated",
        "all_frozen",
        "copied_series",
        "renamed_regions",
        "long_gap",
    ),
}
_OF_THE_LAST_DAYS = ("recent_onsets", "old_completeness")


def export_flags(contents: Contents) -> tuple[ExportFlag, ...]:
    """Those that a workbook remembers, or those with which a table is being read."""
    if contents.rows:
        return tuple(row.record for row in contents.rows.get(layout.EXPORT, []))
    return tuple(as_flags(contents.options))


def export_columns(contents: Contents, counts: Counts) -> tuple[ExportColumn, ...]:
    if contents.rows:
        return tuple(row.record for row in contents.rows.get(layout.COLUMNS, []))
    return as_columns(counts.tables)


def as_columns(tables: Iterable[TableAccount]) -> tuple[ExportColumn, ...]:
    """Their schemas, less the columns of dates or of regions, which change from week to week."""
    rows: dict[tuple[str, str], ExportColumn] = {}
    for schema in (table.schema for table in reversed(list(tables)) if table.used):
        forms = (
            {"cases": schema.counts, "deaths": schema.death_counts}
            if schema.shape != "line list"
            else {}
        )
        forms["date"] = schema.day_order if schema.day_order != "ymd" else None  # type: ignore[assignment]
        for field in sorted(schema.fields, key=lambda field: field.index):
            wide = schema.shape.startswith("wide") and (
                field.region or date_in(field.header) or field.role in ("counts", "cases", "deaths")
            )
            values = [(v.text, v.meaning) for v in schema.values if v.header == field.header]
            for text, role in [("", field.role), *values[:_MOST_VALUES]] * (
                field.index >= 0 and not wide
            ):
                role = role if role in (*ROLES, *MEANINGS) else ""
                row = ExportColumn(
                    column=field.header, value=text or None, role=role or None, form=forms.get(role)
                )
                rows.setdefault((field.header, text), row)
    return tuple(rows.values())


def as_parts(outlines: Mapping[str, Outline]) -> Iterator[OutlinePart]:
    for name, outline in outlines.items():
        for text in textwrap.wrap(shapely.to_wkt(as_shape(outline), 5), _MOST_CELL_CHARACTERS):
            yield OutlinePart(region=name, text=text)


def stored_outlines(contents: Contents) -> dict[str, Outline]:
    outlines = {}
    for name, group in groupby(
        contents.rows.get(layout.OUTLINES, []), lambda row: row.record.region
    ):
        rows = list(group)
        shape = shapely.from_wkt(" ".join(row.record.text for row in rows), on_invalid="ignore")
        if (
            shape is None
            or not (outline := as_outline(shape))
            or not (np.abs(shapely.get_coordinates(shape)) < 181).all()
        ):
            cause = _("Its coordinates are not those of a polygon.")
            raise InputError(Problem(rows[0].place("text"), cause, _("Delete the row.")))
        outlines[name] = outline
    return outlines


def as_flags(options: ReadOptions) -> Iterator[ExportFlag]:
    for name in REMEMBERED:
        given = getattr(options, name)
        if given != getattr(ReadOptions, name):
            for value in given if isinstance(given, tuple) else [given]:
                text = "=".join(value) if name in PAIRED else str(value)
                yield ExportFlag(flag=FLAGS[name], value=text)


def as_keywords(rows: Sequence[Row]) -> dict[str, Any]:
    """The sheet's rows, as the arguments of `planner.read`."""
    names = {FLAGS[name]: name for name in REMEMBERED}
    keywords: dict[str, Any] = {}
    for row in rows:
        name, text = names.get("--" + row.record.flag.lstrip("-–—")), row.record.value
        if name is None:
            cause = _("“{name}” is not known.", name=row.record.flag)
            mend = _("Choose from: {names}.", names=", ".join(names))
            raise InputError(Problem(row.place("flag"), cause, mend))
        if name in PAIRED:
            left, _sign, right = text.partition("=")
            if not (left and right):
                mend = _("Write it as {flag} {form}.", flag=FLAGS[name], form="A=B")
                raise InputError(Problem(row.place("value"), _("This is not a pair."), mend))
            keywords.setdefault(name, []).append((left.strip(), right.strip()))
        elif isinstance(getattr(ReadOptions, name), tuple):
            keywords.setdefault(name, []).append(text)
        else:
            keywords[name] = text
            _check({name: text}, row)
    return keywords


def _check(keyword: dict[str, Any], row: Row) -> None:
    """The fault is the cell's, since the user typed no such flag."""
    try:
        parse_arguments(**keyword)
    except InputError as error:
        raise InputError(replace(p, place=row.place("value")) for p in error.problems) from None


def with_kept_warnings(
    outbreak: Outbreak, contents: Contents, counts: Counts, arguments: Arguments
) -> Outbreak:
    """A workbook's warnings join the notes, and those about other files are made ready for one."""
    kept = [
        one
        for one in _stored(contents)
        if not (arguments.wards and _is_of_wards(one))
        and not (counts.regions[0].cases.completeness and one.kind == "recent_onsets")
    ]
    notes = [
        replace(n, choices=tuple(beside(c, arguments.options) for c in n.choices))
        for n in outbreak.notes
    ] + kept
    if not contents.rows:
        kept += _of_export(counts, outbreak.source.name)
    kept += filter(_is_of_wards, _lost(outbreak.notes))
    return replace(
        outbreak, notes=tuple(notes), source=replace(outbreak.source, warnings=tuple(kept))
    )


def after_update(
    contents: Contents, export: Counts, name: str, *, whole: bool, latest: bool
) -> list[Note]:
    """A `whole` export has every count of the workbook, and the `latest` has its last day."""
    still = (
        one
        for one in _stored(contents)
        if _is_of_wards(one) or not (whole or (latest and one.kind in _OF_THE_LAST_DAYS))
    )
    return list(dict.fromkeys([*still, *_of_export(export, name)]))


def as_kept(note: Note) -> KeptWarning:
    """The warning in the current language, beside the data from which to word it in another."""
    with naming_settings(in_reports):
        text = worded(note.text)
    stored = json.dumps([current_language(), text.region_word, to_json(text)])
    fits = len(stored) <= _MOST_CELL_CHARACTERS
    return KeptWarning(text=text, kind=note.kind, message=stored if fits else None)


def _as_note(kept: KeptWarning) -> Note:
    """The cell's own text stands unless the stored message gives just that text.

    The user may have typed or changed it, or another release may have worded it otherwise.
    """
    text = verbatim(kept.text)
    with suppress(ValueError, TypeError, RecursionError):
        code, word, stored = json.loads(kept.message or "")
        with language(code), calling_regions(word), naming_settings(in_reports):
            message = from_json(stored)
        if isinstance(message, Message) and tidy(message) == tidy(text):
            text = worded(message)
    return Note(kept.kind, text, warning=True)


def _stored(contents: Contents) -> list[Note]:
    return [_as_note(row.record) for row in contents.rows.get(layout.WARNINGS, [])]


def _of_export(counts: Counts, name: str) -> Iterable[Note]:
    for note in _lost(counts.notes):
        text = _(
            "From reading {file}, with counts up to {day}: {warning}",
            file=name,
            day=counts.as_of,
            warning=note.text,
        )
        yield replace(note, text=text, choices=())


def _lost(notes: Iterable[Note]) -> Iterable[Note]:
    return (note for note in notes if note.warning and note.kind not in _SAID_AGAIN)


def _is_of_wards(warning: Note) -> bool:
    return warning.kind.startswith("wards_")
