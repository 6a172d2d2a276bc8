"""The page's own words for what other fronts give as a flag, a command or a cell's address."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial

from openpyxl.utils.cell import coordinate_to_tuple

from planner.domain.settings import Settings
from planner.reporting.terms import label_of, on_the_page
from planner.support.i18n import _, naming_settings, rephrasing


def _cell(sheet: str, cell: str) -> str:
    row, column = coordinate_to_tuple(cell)
    line = _("{sheet}, row {row:d}", sheet=sheet, row=row)
    return _("{line}, column {column:d}", line=line, column=column)


def _with_labels(template: str, names: set[str], /, **values: object) -> str:
    with rephrasing(None):
        text = str(_(template, **values))
    for name in names:
        text = text.replace(name, _("“{label}”", label=label_of(name)))
    return text


REPHRASED: dict[str, Callable[..., str]] = {
    "{sheet}, cell {cell}": _cell,
    "Settings that you gave: {names}.": lambda names: _("Your settings are under Beds and money."),
    "It applies to planner scenario with an input file, but not here.": lambda: _(
        "It does not apply to a plan."
    ),
    "Give a workbook. To make one: planner init FILE --from-table TABLE.": lambda: _(
        "Drop a planning workbook, or tables of counts."
    ),
    "Nothing but counts was read from these sheets: {names}. To plan with them, call the sheet of "
    "counts {counts}, and use the headings that planner init writes.": lambda names, counts: _(
        "Nothing but counts was read from these sheets: {names}. To plan with them, copy them "
        "into a blank workbook.",
        names=names,
    ),
    "Nothing was changed. Keep one row for each date and region in the sheet Counts, under the "
    "headers that planner init writes.": lambda: _(
        "Nothing was changed. Keep one row for each date and region in the sheet Counts."
    ),
}


@lru_cache(maxsize=1 << 12)
def _phrase(template: str) -> Callable[..., str] | None:
    """A template that spells out the name of a setting gives its label instead."""
    words = re.findall(r"\w+_\w+", re.sub(r"\{.*?\}", "", template))
    if names := {word for word in words if word in Settings.model_fields}:
        return partial(_with_labels, template, names)
    return REPHRASED.get(template)


@contextmanager
def in_page_words(reading: bool = False) -> Iterator[None]:
    """While `reading`, the files are at hand to be read another way."""
    with naming_settings(partial(on_the_page, reading=reading)), rephrasing(_phrase):
        yield
