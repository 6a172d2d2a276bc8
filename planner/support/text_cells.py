"""Writes values to spreadsheet cells so that text stays text."""

import re

from openpyxl.cell.cell import Cell

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def put(cell: Cell, value: object) -> None:
    """Sets a cell's value. Call it after setting a named style, which would undo the quoting.

    openpyxl takes "=1+1" for a formula and "#N/A" for an error, and writes some characters
    that XML forbids.
    """
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", value)
        cell.data_type = "s"
        if value[0] in "=+-@":
            cell.quotePrefix = True  # It stays text after the user edits the cell, too.
