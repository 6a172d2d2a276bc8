"""A small synthetic outbreak, and ways to read the outputs back."""

import io
import json
import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import openpyxl
import pypdf
from rich.console import Console

from planner.domain import Outbreak, Region, Resources, Source
from planner.domain.records import Facility, Funding, Place, Tranche
from planner.domain.series import Series
from planner.domain.settings import Settings
from planner.reporting.document import Document, Paragraph, Provenance, Report, Section
from planner.reporting.media.excel.table_sheet import HEADER_ROW
from planner.reporting.media.output import print_report, write_report

AS_OF = date(2024, 9, 22)
CHECKSUM = "0123456789abcdef" * 4
HOSTILE = ("=1+1 #b *c*", "$a_1$ [red]")
NAMES = (*HOSTILE, "Guéckédou")


def outbreak(names=NAMES, *, costed=True, **settings):
    """Weekly counts that grow, with beds, coordinates and a budget if `costed`."""
    random = np.random.default_rng(1)
    dates = np.datetime64(AS_OF) - 7 * np.arange(16)[::-1]
    regions = []
    for index, name in enumerate(names):
        cases = random.poisson(40 / (index + 1) * 1.1 ** np.arange(16)).astype(float)
        deaths = random.binomial(cases.astype(int), 0.5).astype(float)
        known = {"beds": 20, "latitude": 8 + index, "longitude": -12 + index % 2} if costed else {}
        series = (Series(dates, values, False, 7) for values in (cases, deaths))
        regions.append(Region(Place(region=name, **known), *series))
    tranches = tuple(Tranche(date=AS_OF + timedelta(days), beds=100) for days in (10, 24))
    resources = Resources(tranches)
    if costed:
        unit = Facility(
            name="Tent", beds=20, lead_days=7, build_cost=50_000, running_cost_per_bed_day=100
        )
        resources = Resources(tranches, (Funding(date=AS_OF, amount=1_500_000),), (), (unit,))
        settings = {"currency": "USD", "care_cost_per_patient_day": 10, **settings}
    given = Settings(**{"title": "Synthetic", "weeks": 6, "draws": 20, "seed": 4321, **settings})
    source = Source("counts.csv", CHECKSUM, ("One row for each week and region.",))
    return Outbreak(AS_OF, tuple(regions), given, resources, source=source)


def report_of(*blocks, data=None, label=""):
    document = Document("Title", "", (Section("", blocks),), Provenance(0), label)
    return Report("sample", document, blocks, data or {})


@dataclass(frozen=True)
class Outputs:
    """The three files of a report, read back by other libraries' readers."""

    pages: list[str]
    workbook: openpyxl.Workbook
    data: dict

    @property
    def text(self):
        return " ".join(self.pages)

    def rows(self, sheet):
        """The rows under a sheet's filter, keyed by heading."""
        header, *rows = self.workbook[sheet][self.workbook[sheet].auto_filter.ref]
        assert header[0].row == HEADER_ROW
        return [{h.value: cell.value for h, cell in zip(header, row, strict=True)} for row in rows]

    def summary(self):
        return [cell.value for row in self.workbook.worksheets[0] for cell in row]


def written(report, folder):
    pdf, workbook, data = write_report(report, folder)
    return Outputs(
        [spaced(page.extract_text()) for page in pypdf.PdfReader(pdf).pages],
        openpyxl.load_workbook(workbook),
        json.loads(data.read_text(encoding="utf-8"), parse_constant=_refuse),
    )


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def spaced(text):
    """With every run of any kind of space as one plain space."""
    return re.sub(r"\s+", " ", text.replace("\u200b", ""))


def printed(report, encoding="utf-8"):
    """What an 80-column pipe receives. Like a real one, it raises on what it cannot encode."""
    pipe = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_report(report, Console(file=pipe, width=80, color_system=None))
    pipe.seek(0)
    return pipe.read()


def page_one_words(report):
    blocks = report.document.sections[0].blocks
    return spaced(" ".join(block.text for block in blocks if isinstance(block, Paragraph)))


def two_figures(count):
    """A modelled count as a page should write it in English, worked out without the product."""
    digits = len(str(int(abs(count))))
    return f"{round(round(count, 2 - digits)):,}".replace("-", "−")
