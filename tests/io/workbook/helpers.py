import io

import numpy as np
import openpyxl
import pytest

import planner


def parts(content: bytes) -> dict[str, list]:
    """What a workbook holds and how it looks, without the time at which it was saved."""
    return {
        page.title: [
            [(c.value, c.style, c.number_format) for row in page.iter_rows() for c in row],
            [
                (str(v.sqref), v.type, v.formula1, v.prompt)
                for v in page.data_validations.dataValidation
            ],
        ]
        for page in openpyxl.load_workbook(io.BytesIO(content))
    }


def essence(outbreak):
    """All that an outbreak says, in a form that can be compared."""

    def counts(series):
        if series is None:
            return None
        cleaned = series.intervals
        days = np.concatenate([cleaned.first_days, cleaned.last_days])
        return days.tolist(), cleaned.counts.tolist(), series.total

    regions = {r.name: (r.place, counts(r.cases), counts(r.deaths)) for r in outbreak.regions}
    settings = outbreak.settings.model_dump(exclude_unset=True)
    return (
        outbreak.as_of,
        regions,
        settings,
        outbreak.resources,
        outbreak.spread,
        outbreak.scenarios,
    )


class Book:
    """A small filled workbook, edited as a user would edit it."""

    def __init__(self, folder):
        self.path = planner.write_workbook(folder / "book.xlsx")
        self.sheets = openpyxl.load_workbook(self.path)
        self.fill(
            "Counts",
            *[
                (f"2014-09-{day:02d}", region, cases, 1)
                for region in ("Kailahun", "Guéckédou")
                for day, cases in ((7, 9), (14, 4), (21, 6))
            ],
        )

    def fill(self, sheet, *rows):
        for at, row in enumerate(rows, 4):
            for column, value in enumerate(row, 1):
                self.sheets[sheet].cell(at, column, value)

    def set(self, name, value):
        """Returns the cell's place, as messages give it."""
        for page in (self.sheets["Settings"], self.sheets["Costs"]):
            for row in page.iter_rows():
                if row[5].value == name:
                    row[1].value = value
                    return f"book.xlsx, sheet {page.title}, cell {row[1].coordinate}"
        raise KeyError(name)

    def read(self, **options):
        self.sheets.save(self.path)
        return planner.read(self.path, **options)

    def problems(self, **options):
        with pytest.raises(planner.InputError) as caught:
            self.read(**options)
        return {p.place.removeprefix("book.xlsx, sheet "): p for p in caught.value.problems}
