"""Forms over the workbook's sheets, made from their declarations.

A form is a mapping from names to texts. A cell is named `sheet.row.field`, and a setting by its own
name. Only the texts that differ from those shown are written back, so nothing else is rounded,
reformatted or robbed of its formula.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from planner.domain.fields import Spec, specs
from planner.domain.settings import SHARE, ReadingSettings
from planner.io.cells.declared import expectation, parse_cells
from planner.io.files.sheets import tidy
from planner.io.tables.options import ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.layout import RowSheet
from planner.io.workbook.read import read_workbook
from planner.reporting.formats import format_given
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, _, current_language, joined
from planner.support.names import name_key
from planner.web.files import File

Entries = Mapping[str, str]
SHEETS = (
    layout.BEDS, layout.FUNDS, layout.WARDS, layout.REGIONS, layout.FACILITIES, layout.STAFF,
    layout.COMMITTED,
)  # fmt: skip
SETTINGS = {
    spec.name: spec
    for _title, group in (*layout.COSTS.groups, *layout.SETTINGS.groups)
    for spec in specs(group)
}


class Form:
    """The workbook's entries, with what the user has `typed` laid over them."""

    def __init__(self, workbook: File, typed: Entries | None = None) -> None:
        self._editor = WorkbookEditor(workbook.content, workbook.name)
        self._contents = read_workbook(self._editor.sheets, ReadOptions())
        self._typed = typed or {}
        self.faults: dict[str, Problem] = {}

    def text(self, name: str) -> str:
        return self._typed.get(name, self._stored.get(name, ""))

    def rows(self, sheet: RowSheet) -> list[str]:
        """The names of its rows: those of the workbook, then those that the user has added."""
        added = re.compile(rf"({sheet.name}\.new\d+)\.\w+")
        typed = (found[1] for n, t in self._typed.items() if t and (found := added.fullmatch(n)))
        stored = (f"{sheet.name}.{row.index}" for row in self._contents.rows.get(sheet, []))
        return [*stored, *dict.fromkeys(typed)]

    def alters(self, sheet: RowSheet) -> bool:
        return any(self._changed(name) for name in self._typed if name.startswith(f"{sheet.name}."))

    def edited(self) -> bytes:
        """The workbook with the changes. An InputError lists the entries that are at fault."""
        for sheet in SHEETS:
            for number, row in enumerate(self.rows(sheet), 1):
                self._write_row(sheet, row, number)
        for name, spec in SETTINGS.items():
            if self._changed(name):
                self._editor.set_setting(name, self._value(name, spec, _(spec.label)))
        if self.faults:
            raise InputError(self.faults.values())
        return self._editor.to_bytes()

    @cached_property
    def _stored(self) -> dict[str, str]:
        contents = self._contents
        reading = {name: getattr(contents.options, name) for name in ReadingSettings.model_fields}
        texts = {n: shown(SETTINGS[n], v) for n, v in (contents.settings | reading).items()}
        for sheet in SHEETS:
            fields = {spec.name: spec for spec in specs(sheet.record)}
            for row in contents.rows.get(sheet, []):
                for name, value in row.record.model_dump(exclude_unset=True).items():
                    texts[f"{sheet.name}.{row.index}.{name}"] = shown(fields[name], value)
        return texts

    def _changed(self, name: str) -> bool:
        return self.text(name).split() != self._stored.get(name, "").split()

    def _write_row(self, sheet: RowSheet, row: str, number: int) -> None:
        fields = {f"{row}.{spec.name}": spec for spec in specs(sheet.record)}
        filled = any(self.text(name).strip() for name in fields)
        place = _("{sheet}, row {row:d}", sheet=_(sheet.name), row=number)
        values = {}
        for name, spec in fields.items():
            if filled and spec.required and not self.text(name).strip():
                cause = _("“{label}” is missing.", label=_(spec.label))
                self.faults[name] = Problem(place, cause, _("Fill it in, or delete the row."))
            elif self._changed(name):
                values[spec.name] = self._value(name, spec, joined(", ", [place, _(spec.label)]))
        index = row.partition(".")[2]
        if values and index.isdecimal():
            self._editor.set_cells(sheet, int(index), values)
        elif values:
            self._editor.add_rows(sheet, [values])

    def _value(self, name: str, spec: Spec, place: Message) -> Any:
        try:
            return parsed(spec, self.text(name), place)
        except InputError as error:
            self.faults[name] = error.problems[0]
            return None


def shown(spec: Spec, value: object) -> str:
    """A value as its field holds it."""
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    if isinstance(value, int | float):
        if spec.unit == SHARE:
            return _("{number}%", number=format_given(100 * value))
        return format_given(value)
    return "" if value is None else str(value)


def parsed(spec: Spec, text: str, place: Message) -> Any:
    """Numbers are read in the page's language. In French a point is taken only if it is clear."""
    english = current_language() == "en"
    options = ReadOptions(decimal="point" if english else None if "." in text else "comma")
    (value,), faults = parse_cells(spec, [tidy(text)], options)
    if faults:
        raise InputError(Problem(place, faults[0].cause, expectation(spec)))
    if value is None and tidy(text) and spec.kind in (int, float, date):
        cause = _("{value} will not do for “{label}”.", value=text, label=_(spec.label))
        raise InputError(Problem(place, cause, expectation(spec)))
    return value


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
