"""What a file's name says where its table is silent: the date of a report, or its region."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from planner.reading.cells import vocabulary as known
from planner.reading.cells.date_forms import interpret
from planner.reading.columns.table import Column, Table
from planner.reading.shapes.sheet_choice import is_dated

_MONTH = r"[^\W\d_]{3,9}\.?"
_DATE = re.compile(
    r"(?<![^\W_])(?:\d{4}[-_. ]?\d\d[-_. ]?\d\d"
    rf"|\d\d?[-_./ ](?:\d\d?|{_MONTH})[-_./ ]\d{{4}}|{_MONTH}[ _]\d\d?,?[ _]\d{{4}}"
    r"|\d{4}[-_ ]?w\d\d?|(?:week|w)[-_ ]?\d\d?[-_ ,]+\d{4})(?!\d)",
    flags=re.IGNORECASE,
)
_VERSION = re.compile(
    r"\(\d+\)|(?<![^\W_])(?:v|sitrep|report|rapport|week|part)[-_ ]?\d+", flags=re.IGNORECASE
)
_NOT_NAMES = known.word_set(
    "sitrep report rapport data donnees copy copie linelist line list"
).union(known.CASES, known.DEATHS, known.NEW, known.CUMULATIVE, known.NEUTRAL, known.CLASSES)


def dated_by_name(table: Table) -> Table:
    """A report with no dates takes the one date in its title, its sheet's name or its file's."""
    if is_dated(table):
        return table
    for text in (table.header.title, table.sheet.name, PurePath(table.sheet.file).stem):
        found = {written for written in _DATE.findall(text) if interpret(written)}
        if len(found) == 1:
            cells = np.full(len(table.rows), found.pop(), dtype=object)
            return replace(table, columns=(*table.columns, Column(-1, ("Date",), "", cells)))
    return table


def region_in_name(stem: str) -> str:
    """ "Bo" of "ebola_cases_Bo_2014-09-21"; nothing of "deaths"."""
    text = _VERSION.sub(" ", _DATE.sub(" ", stem))
    for word, start, end in reversed(known.located_words(text)):
        text = text[:start] + " " + text[end:] if word in _NOT_NAMES else text
    return " ".join(text.replace("_", " ").split()).strip(" -.")
