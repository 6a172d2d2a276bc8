"""Tells what each dropped file is, so that several kinds can be dropped together."""

import io
import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

from planner.io.cells.vocabulary import has, says
from planner.io.files.loading import FORMATS, load_sheets
from planner.io.files.sheets import Sheet, cell_text
from planner.io.side_files.occupancy import is_census
from planner.io.tables.header import date_in
from planner.io.tables.options import ReadOptions
from planner.io.tables.table import find_table
from planner.io.workbook.read import is_planning_workbook
from planner.support.errors import InputError
from planner.support.i18n import N_, translations
from planner.support.names import name_key
from planner.web.files import File
from planner.web.folder import ABOUT

Kind = Literal[
    "counts", "wards", "places", "travel", "occupancy", "boundaries", "workbook", "plan", "folder",
    "report", "other",
]  # fmt: skip
# Those that the user may give to a table, where the guess is wrong.
TABLE_KINDS = {
    "counts": N_("Counts"),
    "wards": N_("Wards"),
    "places": N_("Places"),
    "travel": N_("Travel"),
    "occupancy": N_("Occupancy"),
    "other": N_("Leave it out"),
}


def kind_of(file: File, path: Path) -> Kind:
    """A table that cannot be opened is taken for counts, whose reader says what is wrong."""
    suffix = path.suffix.lower()
    if file.content.startswith(b"%PDF"):
        return "report"
    if suffix in (".json", ".geojson", ".topojson"):
        return _of_json(file.content) if suffix == ".json" else "boundaries"
    if suffix == ".zip":
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if any(name.endswith(ABOUT) for name in archive.namelist()):
                return "folder"
        return "boundaries"
    if suffix not in (*FORMATS, ".txt", ""):
        return "other"
    with suppress(InputError):
        return _of_sheets(load_sheets(path))
    return "counts"


def _of_json(content: bytes) -> Kind:
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(content), dict):
            if "type" in found:
                return "boundaries"
            if found.get("report", "plan") != "plan":
                return "report"
    return "plan"


def _of_sheets(sheets: tuple[Sheet, ...]) -> Kind:
    marks = translations("How this report was made")
    if sheets and any(cell in marks for row in sheets[0].rows for cell in row[:2]):
        return "report"
    if is_planning_workbook(sheets):
        return "workbook"
    if all(map(is_census, sheets)):
        return "occupancy"
    if not (table := next(filter(None, (find_table(one, ReadOptions()) for one in sheets)), None)):
        return "counts"
    titles = [column.title for column in table.columns]

    def one_says(*patterns: str) -> bool:
        return any(says(title, *patterns) for title in titles)

    if one_says("onset") or sum(date_in(title) is not None for title in titles) > 1:
        return "counts"
    counted = any(has(title, "cases", "deaths") for title in titles)
    dated = one_says("date itself", "week")
    if one_says("beds") and not counted:
        return "wards"
    if not dated and (one_says("latitude") or (one_says("population") and not counted)):
        return "places"
    across = {name_key(title) for title in titles} - {""}
    columns = (
        {name_key(cell_text(cell)) for cell in one.cells[:2000]} for one in table.columns[:2]
    )
    square = any(3 * len(across & down) >= len(across) for down in columns)
    ends = all(any(has(title, end) for title in titles) for end in ("from", "to"))
    return "travel" if (square or ends) and not (dated or counted) else "counts"
