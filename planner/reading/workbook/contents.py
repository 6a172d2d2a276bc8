"""What an outbreak puts in the cells of a workbook."""

import math
from collections.abc import Iterable

import numpy as np

from planner.outbreak import Outbreak, Region
from planner.outbreak.example_supplies import example_supplies
from planner.outbreak.fields import Declared
from planner.outbreak.records import Route
from planner.reading.cells.completeness import completeness_text
from planner.reading.workbook import layout
from planner.reading.workbook.layout import RowSheet

Row = dict[str, object]


def settings_of(outbreak: Outbreak) -> Row:
    """The settings that the user gave, and what is needed to read the counts back alike."""
    counts = "cumulative" if outbreak.regions[0].cases.cumulative else "new"
    given = outbreak.settings.model_dump(exclude_unset=True)
    if completeness := outbreak.regions[0].cases.completeness:
        given["completeness"] = completeness_text(completeness)
    return {**given, "counts": counts}


def rows_of(outbreak: Outbreak) -> dict[RowSheet, list[Row]]:
    resources = outbreak.resources
    records: dict[RowSheet, Iterable[Declared]] = {
        layout.REGIONS: (region.place for region in outbreak.regions),
        layout.WARDS: outbreak.wards,
        layout.BEDS: resources.tranches,
        layout.FUNDS: resources.funds,
        layout.FACILITIES: resources.facilities,
        layout.STAFF: resources.staff,
        layout.SUPPLIES: resources.supplies,
        layout.COMMITTED: resources.committed,
        layout.PROPOSAL: resources.proposal,
        layout.SCENARIOS: outbreak.scenarios,
        layout.SPREAD: outbreak.spread,
        layout.TRAVEL: _routes(outbreak),
        layout.EXPORT: outbreak.source.flags,
        layout.WARNINGS: outbreak.source.warnings,
    }
    rows = {
        sheet: [record.model_dump(exclude_unset=True) for record in listed]
        for sheet, listed in records.items()
    }
    with_wards = {ward.region for ward in outbreak.wards}
    for row in rows[layout.REGIONS]:
        if row["region"] in with_wards:
            row.pop("beds", None)  # It would contradict the wards once one opens or closes.
    counts = [row for region in outbreak.regions for row in _count_rows(region)]
    rows[layout.COUNTS] = sorted(counts, key=lambda row: str(row["date"]))
    return rows


def example_rows() -> dict[RowSheet, list[Row]]:
    """What a blank workbook holds."""
    return {layout.SUPPLIES: [item.model_dump(exclude_unset=True) for item in example_supplies()]}


def _routes(outbreak: Outbreak) -> Iterable[Route]:
    hours, names = outbreak.geography.hours, outbreak.names
    if hours is not None:
        for source, target in np.argwhere(np.isfinite(hours)):
            if source != target:
                yield Route(source=names[source], target=names[target], hours=hours[source, target])


def _count_rows(region: Region) -> Iterable[Row]:
    """The reports as they were given. Cleaning is redone whenever they are read."""
    rows: dict[object, Row] = {}
    for measure, series in (("cases", region.cases), ("deaths", region.deaths)):
        if series is not None:
            for day, value in zip(series.dates.tolist(), series.values.tolist(), strict=True):
                row = rows.setdefault(day, {"date": day, "region": region.name})
                row[measure] = None if math.isnan(value) else value
    return rows.values()
