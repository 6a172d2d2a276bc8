"""The sheets Export flags and Kept warnings: how the counts were read, and what was doubtful.

The workbook holds only the rows that were read, so nothing else in it tells of those left out.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from planner.domain import Outbreak
from planner.domain.records import ExportFlag, KeptWarning
from planner.io.arguments import Arguments, parse_arguments
from planner.io.choices import PAIRED
from planner.io.files.sheets import tidy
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
_OF_ONE_DAY = ("as_of", "completeness", "completeness_place")
REMEMBERED = tuple(field.name for field in fields(ReadOptions) if field.name not in _OF_ONE_DAY)

# The sheets give rise to these again, for as long as they hold.
_SAID_AGAIN = {
    *("downward_revisions", "totals_out_of_line", "unconfirmed_fall", "last_total_leaps"),
    *("sudden_zeros", "reports_stopped", "old_counts", "missing_counts", "mixed_counts"),
    *("similar_names", "more_deaths_than_cases", "fractional_counts", "mondays"),
    *("short_series", "wards_repeated"),
}
_OF_THE_LAST_DAYS = ("recent_onsets", "old_completeness")


def export_flags(contents: Contents) -> tuple[ExportFlag, ...]:
    """Those that a workbook remembers, or those with which a table is being read."""
    if contents.rows:
        return tuple(row.record for row in contents.rows.get(layout.EXPORT, []))
    return tuple(as_flags(contents.options))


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
    notes = (*outbreak.notes, *kept)
    if not contents.rows:
        kept += _of_export(counts, outbreak.source.name)
    kept += filter(_is_of_wards, _lost(outbreak.notes))
    return replace(outbreak, notes=notes, source=replace(outbreak.source, warnings=tuple(kept)))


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
        yield replace(note, text=text)


def _lost(notes: Iterable[Note]) -> Iterable[Note]:
    return (note for note in notes if note.warning and note.kind not in _SAID_AGAIN)


def _is_of_wards(warning: Note) -> bool:
    return warning.kind.startswith("wards_")
