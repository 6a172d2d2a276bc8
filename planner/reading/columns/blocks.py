"""Reports that were pasted one under another, each with a header of its own."""

from itertools import pairwise

import pandas as pd

from planner.reading.cells.numbers import is_number
from planner.reading.columns.header import date_in
from planner.reading.columns.table import Table, cell_key, find_table
from planner.reading.files.sheets import Row
from planner.reading.options import ReadOptions


def in_blocks(table: Table, options: ReadOptions) -> list[Table]:
    """A table for each header, if the headers differ. Under the first, columns would be shifted."""
    sheet, top = table.sheet, table.header.rows[0]
    keys = set(map(cell_key, sheet.rows[top])) - {""}

    def is_header(row: Row) -> bool:
        """It starts like the first header and goes on alike, or is mostly the same."""
        cells = [cell for cell in row if cell is not None]
        shared = len(keys.intersection(map(cell_key, cells)))
        if cell_key(cells[0]) in keys:
            return shared > 1 or (len(cells) > 2 and all(map(date_in, cells[1:])))
        return 2 * shared > len(cells) and not any(map(is_number, cells))

    texts = [cell for cell in sheet.rows[top] if isinstance(cell, str)]
    spellings = {
        case(text) for text in texts for case in (str, str.lower, str.upper, str.capitalize)
    }
    suspects = [
        at
        for column in table.columns[:3]
        for at in table.rows[pd.Index(column.cells, dtype=object).isin(spellings)]
    ]
    starts = {int(at) for at in suspects if is_header(sheet.rows[at])}
    if not starts:
        return [table]
    starts |= {at for at in range(top + 1, len(sheet.rows)) if sheet.rows[at] == sheet.rows[top]}
    spans = pairwise([0, *sorted(starts), len(sheet.rows)])
    blocks = (find_table(sheet, options, range(*span)) for span in spans)
    return [block for block in blocks if block and len(block.rows)]
