"""Reads every sheet of the planning workbook but the counts, gathering all that is wrong."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from planner.domain.fields import Spec, specs
from planner.domain.records import Opening
from planner.domain.settings import ReadingSettings
from planner.io.arguments import unknown_setting
from planner.io.cells.declared import parse_cells
from planner.io.files.sheets import Cell, Sheet, cell_text
from planner.io.tables.options import ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet, SettingSheet
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Message, Setting, _, format_list, translations, verbatim
from planner.support.names import name_key, suggest
from planner.support.version import WORKBOOK_FORMAT_VERSION

_MISSPELT = 0.82  # How alike a header must be to a missing column's to be taken for a slip.


@dataclass(frozen=True)
class Row:
    """A record, with where it stood."""

    record: Any
    sheet: Sheet
    index: int
    columns: dict[str, int]

    def place(self, name: str) -> Message:
        return self.sheet.place(self.index, self.columns.get(name))


@dataclass
class Contents:
    """What was read. `options` are the caller's, completed by the workbook's reading settings."""

    options: ReadOptions
    counts: tuple[Sheet, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Message] = field(default_factory=dict)
    rows: dict[RowSheet, list[Row]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def read_workbook(sheets: Sequence[Sheet], options: ReadOptions) -> Contents:
    """Any other file is a bare table: all its sheets are handed on as possible counts."""
    if not is_planning_workbook(sheets):
        return Contents(options, tuple(sheets), notes=list(_passed_over(sheets)))

    found, contents = _known_sheets(sheets), Contents(options, rows={layout.COUNTS: []})
    for kind in (layout.SETTINGS, layout.COSTS):
        if kind in found:
            _read_settings(found[kind], contents)
    _complete_options(contents)
    for known, sheet in found.items():
        if isinstance(known, RowSheet) and known is not layout.COUNTS:
            fields = specs(known.record)
            if known is layout.COMMITTED and _format(sheets) == "1":
                fields = _without_users_own(sheet, fields, contents)
            contents.rows[known] = read_rows(sheet, fields, known, contents)
    aliases = [
        (row.record.alias, row.record.region) for row in contents.rows.get(layout.ALIASES, [])
    ]
    contents.options = replace(contents.options, aliases=(*aliases, *options.aliases))
    _choose_counts(sheets, found, contents)
    return contents


def is_planning_workbook(sheets: Sequence[Sheet]) -> bool:
    """Whether planner wrote it, or its sheets and headings are the template's."""
    found = _known_sheets(sheets)
    if _format(sheets) is not None or _has_our_settings(found.get(layout.SETTINGS)):
        return True
    return layout.COUNTS in found and any(_has_our_headings(*pair) for pair in found.items())


def _known_sheets(sheets: Sequence[Sheet]) -> dict[RowSheet | SettingSheet, Sheet]:
    return {
        known: sheet
        for sheet in sheets
        if sheet.name
        for known in layout.SHEETS
        if name_key(sheet.name) in keys_of(known.name)
    }


def _has_our_headings(kind: RowSheet | SettingSheet, sheet: Sheet) -> bool:
    """Two headings or more, and all that are required. The counts alone make no workbook."""
    if isinstance(kind, SettingSheet):
        wanted = {name: keys_of(name) for name in (layout.SETTING, layout.VALUE)}
        return len(find_header(sheet, wanted)[1]) == len(wanted)
    fields = specs(kind.record)
    headed = find_header(sheet, {s.name: keys_of(s.name, s.label) for s in fields})[1]
    complete = all(spec.name in headed for spec in fields if spec.required)
    return kind is not layout.COUNTS and len(headed) > 1 and complete


def _passed_over(sheets: Sequence[Sheet]) -> Iterable[Note]:
    """Sheets of a bare table that bear the template's names were probably meant to be read."""
    named = [s.name for kind, s in _known_sheets(sheets).items() if kind is not layout.COUNTS]
    if named and len(sheets) > 1:
        text = _(
            "Nothing but counts was read from these sheets: {names}. To plan with them, call the "
            "sheet of counts {counts}, and use the headings that planner init writes.",
            names=format_list(named),
            counts=_(layout.COUNTS.name),
        )
        yield Note("unread_sheets", text, warning=True)


def keys_of(*names: str) -> set[str]:
    return {name_key(text) for name in names for text in translations(name)}


def _format(sheets: Sequence[Sheet]) -> str | None:
    """The version beside the format's mark, if there is a mark."""
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:100]):
            if layout.FORMAT_MARK in row[:-1]:
                version = cell_text(row[row.index(layout.FORMAT_MARK) + 1])
                if version.isdecimal() and int(version) > WORKBOOK_FORMAT_VERSION:
                    cause = _("It was written by a later release of planner.")
                    raise InputError(Problem(sheet.place(index), cause, _("Install that release.")))
                return version
    return None


def _without_users_own(
    sheet: Sheet, fields: Sequence[Spec], contents: Contents
) -> tuple[Spec, ...]:
    """Format 1 had no status, so a column that only has its header may be the user's own."""
    added = [spec for spec in fields if spec.name not in Opening.model_fields]
    header, positions = find_header(sheet, {s.name: keys_of(s.name, s.label) for s in fields})
    ours = {*Opening.model_fields}
    for spec in (spec for spec in added if spec.name in positions):
        column = positions[spec.name][0]
        cells = [row[column] for row in sheet.rows[header + 1 :]]
        values, faults = parse_cells(spec, cells, contents.options)
        if faults and all(value is None for value in values):
            fault = next(iter(faults.values()))
            text = _(
                "{place}: “{label}” is taken for a column of your own, and was not read. "
                "{cause} {mend}",
                place=sheet.place(),
                label=_(spec.label),
                cause=fault.cause,
                mend=fault.mend,
            )
            contents.notes.append(Note("unread_status", text, warning=True))
        else:
            ours.add(spec.name)
    return tuple(spec for spec in fields if spec.name in ours)


def _has_our_settings(sheet: Sheet | None) -> bool:
    """For a workbook whose first sheet was deleted. A sheet's name alone could be anyone's."""
    return sheet is not None and bool(find_header(sheet, {layout.KEY: keys_of(layout.KEY)})[1])


def _complete_options(contents: Contents) -> None:
    if "completeness" in contents.settings and contents.options.completeness is None:
        place = contents.places["completeness"]
        contents.options = replace(contents.options, completeness_place=place)
    for name in contents.settings.keys() & ReadingSettings.model_fields.keys():
        value = contents.settings.pop(name)
        if getattr(contents.options, name) is None:
            contents.options = replace(contents.options, **{name: value})


def _choose_counts(
    sheets: Sequence[Sheet], found: dict[RowSheet | SettingSheet, Sheet], contents: Contents
) -> None:
    others = [
        sheet
        for sheet in sheets
        if sheet not in found.values() and name_key(sheet.name) not in keys_of(layout.GUIDE)
    ]
    if contents.options.sheet:
        contents.counts = tuple(sheets)
    elif layout.COUNTS in found:
        contents.counts = (found[layout.COUNTS],)
    else:
        cause = _("It has no sheet called {sheet}.", sheet=_(layout.COUNTS.name))
        mend = _("Give the sheet of counts that name, or use {sheet}.", sheet=Setting("sheet"))
        contents.problems.append(Problem(verbatim(sheets[0].file), cause, mend))
    chosen = name_key(contents.options.sheet or "")
    if unread := [s.name for s in others if s.rows and name_key(s.name) != chosen]:
        text = _(
            "These sheets are not planner's and were not read: {names}.", names=format_list(unread)
        )
        contents.notes.append(Note("unread_sheets", text, warning=True))


def _heading_key(cell: Cell) -> str:
    """A header without its unit and its star."""
    return name_key(re.sub(r"\(.*\)|\*", "", cell_text(cell)))


def find_header(sheet: Sheet, wanted: dict[str, set[str]]) -> tuple[int, dict[str, list[int]]]:
    """The first row that names most of the `wanted` columns, and the positions of each."""
    candidates = []
    for index, row in enumerate(sheet.rows[:30]):
        keys = [_heading_key(cell) for cell in row]
        columns = {
            name: positions
            for name, spellings in wanted.items()
            if (positions := [at for at, key in enumerate(keys) if key in spellings])
        }
        candidates.append((index, columns))
    return max(candidates, key=lambda candidate: len(candidate[1]), default=(0, {}))


def _missing_column(sheet: Sheet, label: str) -> Problem:
    cause = _("There is no column headed “{label}”.", label=_(label))
    return Problem(sheet.place(), cause, _("Put that header back, or empty the sheet."))


def read_rows(
    sheet: Sheet, fields: Sequence[Spec], kind: RowSheet, contents: Contents
) -> list[Row]:
    if not any(any(row) for row in sheet.rows):
        return []
    header, positions = find_header(sheet, {s.name: keys_of(s.name, s.label) for s in fields})
    if problems := list(_header_problems(sheet, header, positions, fields, contents.notes)):
        contents.problems += problems
        return []
    columns = {name: found[0] for name, found in positions.items()}
    body = [
        index
        for index in range(header + 1, len(sheet.rows))
        if any(sheet.rows[index][column] is not None for column in columns.values())
    ]
    values: list[dict[str, Any]] = [{} for _row in body]
    faulty: list[tuple[int, Problem]] = []
    for spec in (spec for spec in fields if spec.name in columns):
        column = columns[spec.name]
        parsed, faults = parse_cells(spec, [sheet.rows[i][column] for i in body], contents.options)
        for at, value in enumerate(parsed):
            if at in faults:
                faulty.append((at, faults[at].at(sheet.place(body[at], column))))
            elif value is not None:
                values[at][spec.name] = value
            elif spec.required:
                place, cause = (
                    sheet.place(body[at], column),
                    _("“{label}” is missing.", label=_(spec.label)),
                )
                faulty.append((at, Problem(place, cause, _("Fill it in, or delete the row."))))
    contents.problems += [problem for _at, problem in sorted(faulty, key=lambda fault: fault[0])]
    required = {spec.name for spec in fields if spec.required}
    return [
        Row(kind.record(**given), sheet, index, columns)
        for index, given in zip(body, values, strict=True)
        if required <= given.keys()
    ]


def _header_problems(
    sheet: Sheet,
    header: int,
    positions: dict[str, list[int]],
    fields: Sequence[Spec],
    notes: list[Note],
) -> Iterable[Problem]:
    """A column of the user's own is noted and ignored, unless it looks like a slip of the pen."""
    taken = {at for found in positions.values() for at in found}
    absent = [spec for spec in fields if spec.name not in positions]
    yield from (_missing_column(sheet, spec.label) for spec in absent if spec.required)
    for found in positions.values():
        if len(found) > 1:
            cause = _("An earlier column has the same header.")
            yield Problem(sheet.place(header, found[1]), cause, _("Rename or delete one of them."))
    labels = [text for spec in absent if not spec.required for text in translations(spec.label)]
    own = []
    for at, cell in enumerate(sheet.rows[header]):
        if cell is None or at in taken:
            continue
        if near := suggest(_heading_key(cell), labels, _MISSPELT):
            cause = _("There is no column called “{name}”.", name=cell_text(cell))
            yield Problem(sheet.place(header, at), cause, _("Did you mean {name}?", name=near))
        own.append(cell_text(cell))
    if own:
        text = _(
            "{place}: these columns were not read: {names}.",
            place=sheet.place(),
            names=format_list(own),
        )
        notes.append(Note("unread_columns", text))


def _read_settings(sheet: Sheet, contents: Contents) -> None:
    wanted = {name: keys_of(name) for name in (layout.SETTING, layout.VALUE, layout.KEY)}
    header, positions = find_header(sheet, wanted)
    missing = [name for name in (layout.SETTING, layout.VALUE) if name not in positions]
    if missing:
        if any(any(row) for row in sheet.rows):
            contents.problems += [_missing_column(sheet, name) for name in missing]
        return
    groups = (*layout.SETTINGS.groups, *layout.COSTS.groups)
    fields = [spec for _heading, group in groups for spec in specs(group)]
    by_key = {key: spec for spec in fields for key in keys_of(spec.name, spec.label)}
    column = positions[layout.VALUE][0]
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        if row[column] is None:
            continue
        names = [
            cell_text(row[positions[n][0]]) for n in (layout.SETTING, layout.KEY) if n in positions
        ]
        place = sheet.place(index, column)
        spec = next(filter(None, (by_key.get(name_key(name)) for name in names)), None)
        if spec is None:
            contents.problems.append(unknown_setting(names[0], (_(s.label) for s in fields), place))
        else:
            _read_setting(spec, row[column], place, contents)


def _read_setting(spec: Spec, cell: Cell, place: Message, contents: Contents) -> None:
    (value,), faults = parse_cells(spec, [cell], contents.options)
    if faults:
        contents.problems.append(faults[0].at(place))
    elif spec.name in contents.settings:
        cause = _(
            "“{label}” is already set, in {place}.",
            label=_(spec.label),
            place=contents.places[spec.name],
        )
        contents.problems.append(Problem(place, cause, _("Delete one of them.")))
    elif value is not None:
        contents.settings[spec.name], contents.places[spec.name] = value, place
