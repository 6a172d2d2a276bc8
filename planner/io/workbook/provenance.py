"""The sheets Export flags and Kept warnings: how the counts were read, and what was doubtful.

The workbook holds only the rows that were read, so nothing else in it tells of those left out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from planner.domain import Outbreak
from planner.domain.records import ExportFlag, KeptWarning
from planner.io.arguments import Arguments, parse_arguments
from planner.io.tables.options import Counts, ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.read import Contents, Row
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import _

_OF_ONE_DAY = ("as_of", "completeness", "completeness_place")
_PAIRS = {"only": "--only", "columns": "--column", "aliases": "--alias"}
_OWN_FLAG = {"start": "--from", "regions": "--region", **_PAIRS}
FLAGS = {
    field.name: _OWN_FLAG.get(field.name, "--" + field.name.replace("_", "-"))
    for field in fields(ReadOptions)
    if field.name not in _OF_ONE_DAY
}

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
    for name, flag in FLAGS.items():
        given = getattr(options, name)
        if given != getattr(ReadOptions, name):
            for value in given if isinstance(given, tuple) else [given]:
                yield ExportFlag(flag=flag, value="=".join(value) if name in _PAIRS else str(value))


def as_keywords(rows: Sequence[Row]) -> dict[str, Any]:
    """The sheet's rows, as the arguments of `planner.read`."""
    names = {flag: name for name, flag in FLAGS.items()}
    keywords: dict[str, Any] = {}
    for row in rows:
        name, text = names.get("--" + row.record.flag.lstrip("-–—")), row.record.value
        if name is None:
            cause = _("“{name}” is not known.", name=row.record.flag)
            mend = _("Choose from: {names}.", names=", ".join(names))
            raise InputError(Problem(row.place("flag"), cause, mend))
        if name in _PAIRS:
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
    notes = (*outbreak.notes, *(Note(one.kind, one.text, warning=True) for one in kept))
    if not contents.rows:
        kept += _of_export(counts, outbreak.source.name)
    kept += (
        KeptWarning(text=n.text, kind=n.kind) for n in _lost(outbreak.notes) if _is_of_wards(n)
    )
    return replace(outbreak, notes=notes, source=replace(outbreak.source, warnings=tuple(kept)))


def after_update(
    contents: Contents, export: Counts, name: str, *, whole: bool, latest: bool
) -> list[KeptWarning]:
    """A `whole` export has every count of the workbook, and the `latest` has its last day."""
    still = (
        one
        for one in _stored(contents)
        if _is_of_wards(one) or not (whole or (latest and one.kind in _OF_THE_LAST_DAYS))
    )
    return list(dict.fromkeys([*still, *_of_export(export, name)]))


def _stored(contents: Contents) -> list[KeptWarning]:
    return [row.record for row in contents.rows.get(layout.WARNINGS, [])]


def _of_export(counts: Counts, name: str) -> Iterable[KeptWarning]:
    for note in _lost(counts.notes):
        text = _(
            "From reading {file}, with counts up to {day}: {warning}",
            file=name,
            day=counts.as_of,
            warning=note.text,
        )
        yield KeptWarning(text=text, kind=note.kind)


def _lost(notes: Iterable[Note]) -> Iterable[Note]:
    return (note for note in notes if note.warning and note.kind not in _SAID_AGAIN)


def _is_of_wards(warning: KeptWarning | Note) -> bool:
    return warning.kind.startswith("wards_")
