"""Reads counts from the tables that ministries keep: `read_counts(load_sheets(path))`."""

from planner.inputs.tables.counts import read_counts
from planner.inputs.tables.dates import DateColumn, read_dates
from planner.inputs.tables.loading import load_sheets
from planner.inputs.tables.names import name_key, suggest
from planner.inputs.tables.numbers import NumberColumn, is_unknown, parse_number, read_numbers
from planner.inputs.tables.options import COLUMN_ROLES, ReadOptions
from planner.inputs.tables.places import read_places
from planner.inputs.tables.results import Counts, Location, Places, RegionCounts
from planner.inputs.tables.sheets import BrokenCell, Cell, CellError, Sheet, cell_text
from planner.inputs.tables.vocabulary import is_total

__all__ = [
    "COLUMN_ROLES",
    "BrokenCell",
    "Cell",
    "CellError",
    "Counts",
    "DateColumn",
    "Location",
    "NumberColumn",
    "Places",
    "ReadOptions",
    "RegionCounts",
    "Sheet",
    "cell_text",
    "is_total",
    "is_unknown",
    "load_sheets",
    "name_key",
    "parse_number",
    "read_counts",
    "read_dates",
    "read_numbers",
    "read_places",
    "suggest",
]
