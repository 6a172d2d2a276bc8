"""Writes values to spreadsheet cells so that text stays text."""

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell


def put(cell: Cell, value: object) -> None:
    """Sets a cell's value. Call it after setting a named style, which would undo the quoting.

    openpyxl takes "=1+1" for a formula and "#N/A" for an error, and refuses control characters.
    """
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value)
        cell.data_type = "s"
        if value[0] in "=+-@":
            cell.quotePrefix = True  # It stays text after the user edits the cell, too.
