"""Forms over the workbook's sheets, made from their declarations.

A cell's field is named `sheet.row.field`, and a setting's by its own name. No row of a workbook
ever moves, so a name keeps its meaning. Only the texts that differ from those shown are written
back, so nothing else is rounded, reformatted or robbed of its formula.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property, lru_cache
from typing import Any

from planner.domain.fields import Spec, specs
from planner.domain.settings import ReadingSettings
from planner.io.tables.options import ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.layout import RowSheet
from planner.io.workbook.read import read_workbook
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, _, current_language, gist, joined, language
from planner.support.names import name_key
from planner.web.files import File
from planner.web.folder import Entry
from planner.web.typed import parsed, parsed_dates, shown

Entries = Mapping[str, Entry]
SHEETS = {sheet.name: sheet for sheet in layout.SHEETS if isinstance(sheet, RowSheet)}
SETTINGS = {
    spec.name: spec
    for _title, group in (*layout.COSTS.groups, *layout.SETTINGS.groups)
    for spec in specs(group)
}
_CELL = re.compile(r"([\w ]+)\.(\d{1,6})\.(\w+)", re.ASCII)


@cache
def columns(sheet: RowSheet) -> dict[str, Spec]:
    return {spec.name: spec for spec in specs(sheet.record)}


def spec_of(name: str) -> Spec | None:
    if (cell := _CELL.fullmatch(name)) and cell[1] in SHEETS:
        return columns(SHEETS[cell[1]]).get(cell[3])
    return SETTINGS.get(name)


def group_of(name: str) -> str:
    """A row goes into the workbook whole, or waits whole. A setting is a group by itself."""
    return name.rpartition(".")[0] or name


class Stored:
    """What a workbook holds, under the names of the fields."""

    def __init__(self, workbook: File) -> None:
        self._editor = WorkbookEditor(workbook.content, workbook.name)
        self.contents = contents = read_workbook(self._editor.sheets, ReadOptions())
        reading = {name: getattr(contents.options, name) for name in ReadingSettings.model_fields}
        self._rows: dict[RowSheet, list[int]] = {}
        self._values: dict[str, object] = contents.settings | reading
        for sheet, rows in contents.rows.items():
            for row in rows:
                for name, value in row.record.model_dump(exclude_unset=True).items():
                    self._values[f"{sheet.name}.{row.index}.{name}"] = value

    def text(self, name: str) -> str:
        value = self._values.get(name)
        if (cell := _CELL.fullmatch(name)) and cell[1] == layout.COUNTS.name:
            value = self._editor.page(layout.COUNTS).value(int(cell[2]), cell[3])
        return shown(spec, value) if (spec := spec_of(name)) else ""

    def rows(self, sheet: RowSheet) -> list[int]:
        if sheet not in self._rows:
            self._rows[sheet] = self._editor.page(sheet).body
        return self._rows[sheet]

    def first_row(self, sheet: RowSheet) -> int:
        return self._editor.page(sheet).header + 1

    def fields_at(self, names: Sequence[str]) -> dict[str, str]:
        """By the place that a problem would give, the fields of the same rows as `names`."""
        found = {gist(place): name for name, place in self.contents.places.items()}
        for cell in {group_of(m[0]): m for m in map(_CELL.fullmatch, names) if m}.values():
            page, row = self._editor.page(SHEETS[cell[1]]), int(cell[2])
            found[gist(page.sheet.place(row))] = cell[0]
            for column, at in page.columns.items():
                found[gist(page.sheet.place(row, at))] = f"{group_of(cell[0])}.{column}"
        return found


stored_in = lru_cache(maxsize=3)(Stored)


@dataclass(frozen=True)
class Outcome:
    """The workbook with all the sound entries, and those that are `left` for their `faults`."""

    content: bytes
    left: dict[str, Entry] = field(default_factory=dict)
    faults: dict[str, Problem] = field(default_factory=dict)


class Form:
    """The workbook's entries, with what the user has `typed` laid over them."""

    def __init__(self, workbook: File, typed: Entries, faults: Mapping[str, Problem] = {}) -> None:
        self.workbook, self.stored, self.faults = workbook, stored_in(workbook), dict(faults)
        self.typed = dict(typed)

    def text(self, name: str) -> str:
        return self.typed[name].text if name in self.typed else self.stored.text(name)

    def entry(self, name: str, text: str) -> Entry:
        """`text` as it is typed now, over what the workbook holds now."""
        with language("en"):
            was = self.stored.text(name)
        return Entry(text=text, language=current_language(), was=was)

    def holds(self, name: str, text: str) -> bool:
        """Whether the field has that text, or the value for which it stands."""
        if (spec := spec_of(name)) is None or text.split() == self.text(name).split():
            return True
        try:
            values = (shown(spec, parsed(spec, one, name)) for one in (text, self.text(name)))
            return len(set(values)) == 1
        except InputError:
            return False

    def rows(self, sheet: RowSheet) -> list[int]:
        """Those of the workbook, and those that the user has added."""
        cells = filter(None, map(_CELL.fullmatch, self.typed))
        typed = (int(cell[2]) for cell in cells if cell[1] == sheet.name)
        first = self.stored.first_row(sheet)
        return sorted({*self.stored.rows(sheet), *(row for row in typed if row >= first)})

    def spare_row(self, sheet: RowSheet) -> int:
        return max(self.rows(sheet), default=self.stored.first_row(sheet) - 1) + 1

    def alters(self, sheet: RowSheet) -> bool:
        return any(name.startswith(f"{sheet.name}.") for name in self.changes)

    @cached_property
    def changes(self) -> dict[str, Entry]:
        found = {}
        for name, entry in self.typed.items():
            with language(entry.language):
                if spec_of(name) and entry.text.split() != self.stored.text(name).split():
                    found[name] = entry
        return found

    def place(self, name: str) -> Message:
        """A field, as the page labels it."""
        label = _(spec.label if (spec := spec_of(name)) else name)
        if not (cell := _CELL.fullmatch(name)):
            return label
        number = 1 + sum(row < int(cell[2]) for row in self.rows(SHEETS[cell[1]]))
        return joined(", ", [_("{sheet}, row {row:d}", sheet=_(cell[1]), row=number), label])

    def applied(self, read: Callable[[File], object]) -> Outcome:
        """Takes every row and setting with which the workbook can still be `read`."""
        values, faults = self._values()
        waiting = set(map(group_of, faults))
        if "counts" in faults:
            waiting |= {group_of(name) for name in values if name.startswith("Counts.")}
        content = self.workbook.content
        while going := {name: v for name, v in values.items() if group_of(name) not in waiting}:
            edited, blamed = self._written(going)
            if not blamed:
                try:
                    read(edited)
                    content = edited.content
                    break
                except InputError as error:
                    blamed = _blamed(error.problems, edited, list(going))
            for name, problem in blamed.items():
                waiting.add(group_of(name))
                if problem:
                    faults[name] = replace(problem, place=self.place(name))
        left = {name: entry for name, entry in self.changes.items() if group_of(name) in waiting}
        return Outcome(content, left, faults)

    def _values(self) -> tuple[dict[str, Any], dict[str, Problem]]:
        values: dict[str, Any] = {}
        faults: dict[str, Problem] = {}
        days = {name: e.text for name, e in self.changes.items() if _spec(name).kind is date}
        dates = parsed_dates(days, self.text("day_order") or None)
        for name, entry in self.changes.items():
            try:
                with language(entry.language):
                    values[name] = dates.get(name) or parsed(_spec(name), entry.text, name)
            except InputError as error:
                faults[name] = error.problems[0]
            with language("en"):  # The page may have stopped just after it wrote this very value.
                was = self.stored.text(name)
                written = name in values and shown(_spec(name), values[name]) == was
            if entry.was not in (None, was) and not written:
                cause = _("The workbook has been changed here meanwhile, to “{text}”.", text=was)
                faults[name] = Problem(_("Value"), cause, _("Type it again, or discard it."))
        for row in {group_of(name) for name in self.changes if "." in name}:
            faults = dict(self._row_faults(row)) | faults
        if self.alters(layout.COUNTS) and not (
            self.stored.rows(layout.COUNTS) or self.text("counts")
        ):
            cause = _("Are the counts new in each report, or cumulative?")
            faults["counts"] = Problem(_("Value"), cause, _("Choose one."))
        return values, {name: replace(one, place=self.place(name)) for name, one in faults.items()}

    def _row_faults(self, row: str) -> Iterator[tuple[str, Problem]]:
        sheet, place = SHEETS[row.partition(".")[0]], _("Value")
        texts = {name: self.text(f"{row}.{name}").strip() for name in columns(sheet)}
        needed = {name for name, spec in columns(sheet).items() if spec.required}
        if sheet is layout.COUNTS and not texts["deaths"]:
            needed.add("cases")
        if sheet is layout.COMMITTED and texts["status"] == "delayed":
            needed.add("new_date")
        for name in (name for name in needed if any(texts.values()) and not texts[name]):
            cause = _("“{label}” is missing.", label=_(columns(sheet)[name].label))
            yield f"{row}.{name}", Problem(place, cause, _("Fill it in, or delete the row."))
        if sheet is layout.COMMITTED and texts["spent"] and texts["status"] != "cancelled":
            cause = _("Money spent is given only for an opening that is cancelled.")
            yield f"{row}.spent", Problem(place, cause, _("Correct the amount, or the status."))

    def _written(self, values: Mapping[str, Any]) -> tuple[File, dict[str, Problem | None]]:
        editor = WorkbookEditor(self.workbook.content, self.workbook.name)
        refused: dict[str, Problem | None] = {}
        for name, value in values.items():
            try:
                if not (cell := _CELL.fullmatch(name)):
                    editor.set_setting(name, value)
                elif int(cell[2]) >= self.stored.first_row(SHEETS[cell[1]]):
                    editor.set_cells(SHEETS[cell[1]], int(cell[2]), {cell[3]: value})
            except InputError as error:
                refused[name] = error.problems[0]
        return replace(self.workbook, content=editor.to_bytes()), refused


def _spec(name: str) -> Spec:
    spec = spec_of(name)
    assert spec is not None
    return spec


def _blamed(
    problems: Sequence[Problem], edited: File, names: list[str]
) -> dict[str, Problem | None]:
    """The fields that have to wait, with the problem of each that has its own.

    Where no problem names one, it is the earliest typed, since sound entries leave the draft. The
    counts are judged together, so they then wait together.
    """
    fields, groups = Stored(edited).fields_at(names), set(map(group_of, names))
    named = ((fields.get(gist(problem.place), ""), problem) for problem in problems)
    if found := {name: problem for name, problem in named if group_of(name) in groups}:
        return dict(found)
    if counts := [name for name in names if name.startswith("Counts.")]:
        return dict.fromkeys(counts) | {counts[-1]: problems[0]}
    return {names[0]: problems[0]}


def set_regions(editor: WorkbookEditor, rows: Sequence[Mapping[str, object]]) -> None:
    """Sets fields of the sheet Regions, each on its region's own row, which is added if need be."""
    page = editor.page(layout.REGIONS)
    places = {name_key(str(page.value(row, "region"))): row for row in page.body}
    for values in rows:
        if (row := places.get(name_key(str(values["region"])))) is None:
            editor.add_rows(layout.REGIONS, [values])
        else:
            editor.set_cells(
                layout.REGIONS, row, {n: v for n, v in values.items() if n != "region"}
            )
