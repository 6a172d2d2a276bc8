"""Reads new exports as the last ones were read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from planner.reading.arguments import parse_arguments
from planner.reading.counted import Counts
from planner.reading.counts import read_counts
from planner.reading.files.inputs import load_files
from planner.reading.files.sheets import Sheet
from planner.reading.options import ReadOptions
from planner.reading.updating.guards import kind_name
from planner.reading.updating.held import Held
from planner.reading.workbook import layout
from planner.reading.workbook.export_flags import FLAGS, as_keywords
from planner.reading.workbook.read import Contents
from planner.support.errors import InputError, Problem
from planner.support.i18n import _
from planner.support.names import name_key

_FOR_THIS_TIME = ("as_of", "completeness")


@dataclass(frozen=True)
class Export:
    """`written` has only the counts that stand in a row, where others were taken to be zero."""

    counts: Counts
    written: Counts


def options_for(contents: Contents, given: Mapping[str, Any]) -> ReadOptions:
    """The remembered flags, with those `given` now in the place of their like."""
    given = {name: value for name, value in given.items() if value is not None}
    if others := sorted(given.keys() - {*FLAGS, *_FOR_THIS_TIME}):
        cause = _("It does not say how to read an export.")
        raise InputError(Problem(name, cause, _("Leave it out.")) for name in others)
    before = parse_arguments(**as_keywords(contents.rows.get(layout.EXPORT, []))).options
    now = parse_arguments(**given).options
    changes = {name: getattr(now, name) for name in given}
    for name in changes.keys() & {"only", "columns", "aliases"}:
        anew = {name_key(left) for left, _right in changes[name]}
        kept = (pair for pair in getattr(before, name) if name_key(pair[0]) not in anew)
        changes[name] = (*kept, *changes[name])
    return replace(before, **changes)


def read_export(
    tables: Sequence[Path], options: ReadOptions, contents: Contents, held: Held
) -> Export:
    """Where no flag says otherwise, what the workbook says of its own counts holds for these."""
    own = contents.options
    options = replace(
        options,
        aliases=(*own.aliases, *options.aliases),
        **{n: getattr(options, n) or getattr(own, n) for n in ("absent", "day_order", "week_date")},
    )
    sheets = [sheet for loaded in load_files(tables, options) for sheet in loaded]
    if options.counts is None and held.counts:
        options = _with_kind(sheets, options, held.counts.cumulative)
    counts = read_counts(sheets, options)
    if options.absent == "zero" or any(note.kind == "absent_rows" for note in counts.notes):
        return Export(counts, read_counts(sheets, replace(options, absent="unknown")))
    return Export(counts, counts)


def _with_kind(sheets: Sequence[Sheet], options: ReadOptions, cumulative: bool) -> ReadOptions:
    """A few rows may not show their kind. They are then taken to be of the workbook's."""
    try:
        notes = read_counts(sheets, options).notes
    except InputError as error:
        choices = (choice for problem in error.problems for choice in problem.choices)
        if not any("counts" in choice.options for choice in choices):
            raise
    else:
        if not any(note.kind == "basis_inferred" for note in notes):
            return options
    return replace(options, counts=kind_name(cumulative))
