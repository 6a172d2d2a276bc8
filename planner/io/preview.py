"""For a front that lets the user correct a schema: options in, tables and questions out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from planner.domain.schema import MEANINGS, TableAccount
from planner.io.arguments import parse_arguments
from planner.io.files.loading import Inputs, input_files
from planner.io.load import read_contents
from planner.io.questions import read_or_ask, same_result, try_answers
from planner.io.tables.infer import infer_schema
from planner.io.tables.joining import find_tables
from planner.io.tables.options import ReadOptions
from planner.io.tables.table import Table
from planner.support.errors import InputError, Problem
from planner.support.i18n import sentences, verbatim


@dataclass(frozen=True)
class Preview:
    """`problems` stop the reading, and `doubts` do not. To answer, add a choice's `options`.

    The first choice of a doubt is the answer that was taken. While there are problems, the `tables`
    have as much of their schemas as could be inferred, and no row is used.
    """

    tables: tuple[TableAccount, ...]
    problems: tuple[Problem, ...] = ()
    doubts: tuple[Problem, ...] = ()


def preview(inputs: Inputs, **options: Any) -> Preview:
    """The options are those of `planner.read`. Raises an InputError if a file cannot be opened."""
    given = parse_arguments(**options).options
    contents = read_contents(input_files(inputs), given)
    if not contents.counts:
        raise InputError(contents.problems)
    sheets, completed, stored = contents.counts, contents.options, bool(contents.rows)
    try:
        counts = read_or_ask(sheets, completed, given, stored)
    except InputError as error:
        tables = list[Table]()
        with suppress(InputError):  # As when the question is which sheet to read.
            tables = find_tables(sheets, completed)[0]
        return Preview(tuple(_unread(table, completed) for table in tables), tuple(error.problems))
    place, notes = verbatim(sheets[0].file), (note for note in counts.notes if note.choices)
    asked = (Problem(place, note.text, sentences(), note.choices) for note in notes)
    answers = try_answers(asked, sheets, completed, given, stored)
    doubts = tuple(problem for problem, results in answers if not same_result(results))
    return Preview(counts.tables, doubts=doubts)


def _unread(table: Table, options: ReadOptions) -> TableAccount:
    roles = {table.find(title): role for role, title in options.columns}
    schema = table.bare_schema("long", *(c.field(roles.get(c, "")) for c in table.columns))
    with suppress(InputError):
        schema = infer_schema(table, options)
    return table.account(schema, 0, ["not_counted"] * len(table.rows))


def with_role(options: Mapping[str, Any], text: str, role: str) -> dict[str, Any]:
    """The options, with a header's role or a value's meaning changed. With "" it is inferred."""
    given = parse_arguments(**options).options
    edits = {
        name: [p for p in getattr(given, name) if p[1] != text] for name in ("columns", "values")
    }
    if role in ("date", "region", "parent", "country", "id"):  # Only one column can have these.
        edits["columns"] = [pair for pair in edits["columns"] if pair[0] != role]
    if role:
        edits["values" if role in MEANINGS[:4] else "columns"].append((role, text))
    return {**options, **edits}
