"""Small synthetic exports, and workbooks made from them."""

from datetime import date, timedelta

import planner

START = date(2030, 1, 6)
WEEKLY = {"Alvara": [9, 4, 12, 7, 15, 11, 20, 14], "Borimo": [3, 8, 2, 9, 4, 10, 6, 12]}


def export(path, counts=WEEKLY, *, first=0, last=None, step=7, shift=0, header="new cases"):
    lines = [
        f"{START + timedelta(days=step * at + shift)},{name},{value}"
        for name, values in counts.items()
        for at, value in list(enumerate(values))[first:last]
        if value is not None
    ]
    path.write_text("\n".join([f"date,region,{header}", *lines]), encoding="utf-8")
    return path


def workbook(folder, counts=WEEKLY, *, options=None, **shape):
    table = export(folder / "first.csv", counts, **{"last": 6, **shape})
    return planner.write_workbook(folder / "book.xlsx", planner.read(table, **(options or {})))


def values(path):
    return {region.name: region.cases.values.tolist() for region in planner.read(path).regions}


def kinds(result):
    return {note["kind"] for note in result.data["note_details"]}
