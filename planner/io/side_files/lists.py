"""The schema of a side file: a role for each column, inferred from its header or given."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from planner.domain.schema import TableAccount
from planner.io.choices import column_choices, question, quoted_list
from planner.io.files.sheets import Sheet, cell_text
from planner.io.tables.header import Header
from planner.io.tables.options import SIDE_ROLES, ReadOptions
from planner.io.tables.table import Column, Table, header_key, table_of
from planner.support.errors import InputError
from planner.support.i18n import _

_HEADER_ROWS = 30
Roles = dict[str, list[int]]  # The indexes of each role's columns.


def find_list(
    sheets: Sequence[Sheet],
    kind: str,
    infer: Callable[[Sequence[str]], Roles],
    usable: Callable[[Roles], object],
    options: ReadOptions,
) -> tuple[Table, Roles] | None:
    """The table under the row that has the most roles. Those that the user gives come first."""
    given = {role: options.headers_for(role, file=kind) for role in SIDE_ROLES[kind]}
    found = []
    for sheet in sheets:
        for at, row in enumerate(sheet.rows[:_HEADER_ROWS]):
            keys = [header_key(cell_text(cell)) for cell in row]
            own = {
                role: [keys.index(k) for k in map(header_key, titles) if k in keys]
                for role, titles in given.items()
            }
            taken = {index for indexes in own.values() for index in indexes}
            inferred = infer(
                [c if isinstance(c, str) and i not in taken else "" for i, c in enumerate(row)]
            )
            if usable(roles := inferred | {role: each for role, each in own.items() if each}):
                found.append((sheet, at, roles))
    if not found:
        return None
    sheet, top, roles = max(found, key=lambda each: len(each[2]))
    parts = [() if cell is None else (cell,) for cell in sheet.rows[top]]
    body = [
        at for at in range(top + 1, len(sheet.rows)) if any(c is not None for c in sheet.rows[at])
    ]
    table = table_of(sheet, Header((top,), list(parts), [""] * len(parts), ""), body)
    table.given(options, *given, file=kind)  # Refuses a header that is not there.
    return table, roles


def check_one_each(table: Table, kind: str, roles: Roles, single: Collection[str]) -> None:
    problems = []
    for role in (role for role in single if len(roles.get(role, ())) > 1):
        titles = [column.title for column in table.columns if column.index in roles[role]]
        cause = _(
            "More than one column could give “{role}”: {titles}.",
            role=_(role),
            titles=quoted_list(titles),
        )
        place = table.sheet.place(table.header.rows[0], roles[role][1])
        problems.append(question(place, cause, column_choices(f"{kind}.{role}", titles)))
    if problems:
        raise InputError(problems)


def account(
    table: Table, roles: Mapping[int, str], used: int, left_out: Iterable[str]
) -> TableAccount:
    def reason(column: Column) -> str:
        return "" if column.index in roles else _("it was not recognised")

    fields = (column.field(roles.get(column.index, ""), reason(column)) for column in table.columns)
    return table.account(table.bare_schema("side file", *fields), used, left_out)
