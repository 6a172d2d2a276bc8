"""From sheets to each region's series."""

from collections.abc import Sequence

from planner.inputs.tables.options import ReadOptions
from planner.inputs.tables.results import Counts
from planner.inputs.tables.sheets import Sheet


def read_counts(sheets: Sequence[Sheet], options: ReadOptions | None = None) -> Counts:
    raise NotImplementedError
