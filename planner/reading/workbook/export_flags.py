"""The sheet Export flags: the flags with which a workbook's counts were read from their tables."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from planner.outbreak.records import ExportFlag
from planner.reading.arguments import parse_arguments
from planner.reading.options import ReadOptions
from planner.reading.workbook import layout
from planner.reading.workbook.read import Contents, Row
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

_OF_ONE_DAY = ("as_of", "completeness", "completeness_place")
_PAIRS = {"only": "--only", "columns": "--column", "aliases": "--alias"}
_OWN_FLAG = {"start": "--from", "regions": "--region", **_PAIRS}
FLAGS = {
    field.name: _OWN_FLAG.get(field.name, "--" + field.name.replace("_", "-"))
    for field in fields(ReadOptions)
    if field.name not in _OF_ONE_DAY
}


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
