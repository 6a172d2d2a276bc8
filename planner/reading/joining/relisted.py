"""Cases that are listed in more than one file, as when each day's export holds the whole list."""

from collections import Counter
from collections.abc import Hashable, Sequence
from pathlib import PurePath

import numpy as np

from planner.reading.cells.date_forms import interpret
from planner.reading.columns.geography import level_of
from planner.reading.columns.layout import is_line_list
from planner.reading.columns.table import Table, mapped
from planner.reading.files.sheets import Cell
from planner.reading.findings import Findings
from planner.reading.joining.file_names import region_in_name
from planner.reading.options import ReadOptions
from planner.reading.people.repeats import identifier_column
from planner.support.i18n import _, format_list

_MOSTLY = 0.8  # Rows with no identifier are relisted only if this share of a shared period's are.


def without_relisted(
    tables: Sequence[Table], options: ReadOptions, findings: Findings
) -> list[Table]:
    """Keeps each case in the last file that lists it."""
    if len({table.sheet.file for table in tables}) == 1:
        return list(tables)
    later: dict[Hashable, list[tuple[str, tuple[str, ...]]]] = {}
    pairs: dict[str, None] = {}
    kept, dropped = [], 0
    for table in reversed(tables):
        if not is_line_list(table, options):
            kept.append(table)
            continue
        file, traits = table.sheet.file, _traits(table)
        keys, identified = _keys(table, options)
        matches = {
            at: next((each for each in others if each[1] == traits[at]), others[0])
            for at, key in enumerate(keys)
            if key and (others := [each for each in later.get(key, ()) if each[0] != file])
        }
        agreeing = sum(match[1] == traits[at] for at, match in matches.items())
        days = {match[1][:1] for match in matches.values()}
        shared = len(matches) if identified else sum(each[:1] in days for each in traits)
        relisted = np.zeros(len(keys), dtype=bool)
        if agreeing >= (0.5 if identified else _MOSTLY) * shared:  # Or each file numbers its own.
            relisted[list(matches)] = True
            pairs |= dict.fromkeys(f"{file} / {other}" for other, _same in matches.values())
        dropped += int(relisted.sum())
        for at in np.flatnonzero(~relisted):
            later.setdefault(keys[at], []).append((file, traits[at]))
        kept += [] if relisted.all() else [table.keeping(~relisted)]
    if dropped:
        text = _(
            "Rows that a later file lists again are read from that file alone: {rows}, in {files}.",
            rows=dropped,
            files=format_list(reversed(pairs), most=4),
        )
        findings.warn("relisted_cases", text)
    return kept[::-1]


def _keys(table: Table, options: ReadOptions) -> tuple[list[Hashable], bool]:
    """Each row's identifier; or else its cells, with how often they have been met."""
    if column := identifier_column(table, options):
        return list(column.keys), True
    met: Counter[Hashable] = Counter()
    keys: list[Hashable] = []
    for row in zip(*(column.keys for column in table.columns), strict=True):
        met[row] += 1
        keys.append((row, met[row]))
    return keys, False


def _traits(table: Table) -> list[tuple[str, ...]]:
    """Each row's first date and first place, which seldom change from one export to the next."""
    dates = sorted((c for c in table.columns if c.holds_dates), key=lambda c: not c.says("onset"))
    days = [mapped(column.cells, _day_key) for column in dates[:1]]
    places = [column.keys for column in table.columns if level_of(column)][:1]
    region = region_in_name(PurePath(table.sheet.file).stem) if not places else ""
    return [(*(keys[at] for keys in days + places), region) for at in range(len(table.rows))]


def _day_key(cell: Cell) -> str:
    """The same for one day, however it is written."""
    form = interpret(cell)
    day = form and (form.days.get("dmy") or form.days.get("mdy"))
    return f"{day.year} {sorted((day.month, day.day))}" if day else ""
