"""Sizes far beyond any real outbreak's. Past them a file is a mistake, and is refused at once."""

from planner.support.errors import InputError, Problem
from planner.support.i18n import _

MOST_MEGABYTES = 200  # after unpacking
MOST_BYTES = MOST_MEGABYTES * 1_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000  # in the rectangle from A1 to the last filled cell
MOST_REGIONS = 2_000
MOST_YEARS = 10
MOST_PEOPLE = 10**9  # in one count
FIRST_YEAR, LAST_YEAR = 1960, 2099


def check_bytes(place: str, size: int) -> None:
    if size > MOST_BYTES:
        cause = _(
            "It holds {size} MB of data; the limit is {most} MB.",
            size=-(-size // 1_000_000),
            most=MOST_MEGABYTES,
        )
        raise InputError(Problem(place, cause, _("Save the counts alone in a smaller file.")))


def check_extent(place: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        cause = _(
            "It reaches row {rows} and column {columns}; the limits are {most_rows} rows and "
            "{most_cells} cells.",
            rows=rows,
            columns=columns,
            most_rows=MOST_ROWS,
            most_cells=MOST_CELLS,
        )
        mend = _("Delete any stray cell far from the table, or save a part of the table.")
        raise InputError(Problem(place, cause, mend))


def check_cells(place: str, cells: int) -> None:
    """The limit holds for all sheets and files together."""
    if cells > MOST_CELLS:
        cause = _(
            "With it the sheets span {cells} cells; the limit is {most}.",
            cells=cells,
            most=MOST_CELLS,
        )
        mend = _("Delete any stray cell far from the table, or save a part of the table.")
        raise InputError(Problem(place, cause, mend))
