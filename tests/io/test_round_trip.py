"""One synthetic outbreak, written in any shape, encoding and form of date, reads back the same."""

import csv
import io
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.helpers import read

NAMES = ("Guéckédou", "NA", "Port Loko")
DAYS = [date(2014, 12, 7) + timedelta(weeks=week) for week in range(7)]  # Sundays.
MONTHS = {12: "déc.", 1: "janvier"}
DATE_FORMS = {
    "iso": date.isoformat,
    "day first": lambda day: f"{day:%d/%m/%Y}",
    "month first": lambda day: f"{day.month}/{day.day}/{day:%y}",
    "english": lambda day: f"{day:%d-%b-%y}",
    "french": lambda day: f"{day.day} {MONTHS[day.month]} {day.year}",
    "serial": lambda day: (day - date(1899, 12, 30)).days,
    "week": lambda day: f"{day:%G-W%V}",
}
HEADERS = {
    ("en", False): ("Date", "District", "New cases", "New deaths"),
    ("en", True): ("report_date", "region", "cumulative_cases", "cumulative_deaths"),
    ("fr", False): ("DATE", "Zone de santé", "Nouveaux cas", "Nouveaux décès"),
    ("fr", True): ("date", " Préfecture ", "Cas cumulés", "Décès cumulés"),
}


def long(header, days, counts):
    rows = [
        [day, name, *counts[r, :, d]] for d, day in enumerate(days) for r, name in enumerate(NAMES)
    ]
    return [header, *rows]


def tagged(header, days, counts):
    tags = ["#date", "#adm2+name", "#affected+infected", "#affected+killed"]
    return [header, tags, *long(header, days, counts)[1:]]


def by_measure(header, days, counts):
    rows = [
        [day, name, header[2 + measure], values[measure]]
        for day, name, *values in long(header, days, counts)[1:]
        for measure in (0, 1)
    ]
    return [[*header[:2], "Indicator", "Value"], *rows[::-1]]


def wide_by_region(header, days, counts):
    titles = [f"{measure}, {name}" for name in NAMES for measure in header[2:]]
    return [[header[0], *titles], *([day, *counts[..., d].ravel()] for d, day in enumerate(days))]


def wide_by_date(header, days, counts):
    rows = [[name, header[2 + m], *counts[r, m]] for r, name in enumerate(NAMES) for m in (0, 1)]
    return [[header[1], "Indicator", *days], *rows]


def as_text(rows, encoding, separator, line_end):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    return "counts.csv", text.getvalue().encode(encoding)


def as_workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Ministry of Health"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(data)
    return "counts.xlsx", data.getvalue()


@settings(max_examples=150)
@given(
    seed=st.integers(0, 999),
    shape=st.sampled_from([long, tagged, by_measure, wide_by_region, wide_by_date]),
    header=st.sampled_from(list(HEADERS)),
    dates=st.sampled_from(list(DATE_FORMS)),
    thousands=st.sampled_from(["", ",", " "]),
    titled=st.booleans(),
    saved=st.none()
    | st.tuples(
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        st.sampled_from(",;\t"),
        st.sampled_from(["\n", "\r\n", "\r"]),
    ),
)
def test_it_reads_back_the_same(seed, shape, header, dates, thousands, titled, saved):
    new = np.random.default_rng(seed).integers([[[600], [0]]], [[[1500], [600]]], (3, 2, len(DAYS)))
    counts = new.cumsum(axis=-1) if header[1] else new
    typed = np.vectorize(lambda count: f"{count:,}".replace(",", thousands))(counts).astype(object)
    rows = shape(list(HEADERS[header]), list(map(DATE_FORMS[dates], DAYS)), typed)
    rows = [["Situation report"], []] * titled + rows[:4] + [[]] + rows[4:]
    name, data = as_text(rows, *saved) if saved else as_workbook(rows)
    with tempfile.TemporaryDirectory() as folder:
        regions = {region.name: region for region in read(Path(folder), data, name).regions}
    assert set(regions) == set(NAMES)
    for name, expected in zip(NAMES, counts, strict=True):
        for series, values in zip(
            (regions[name].cases, regions[name].deaths), expected, strict=True
        ):
            assert (series.dates.tolist(), series.values.tolist()) == (DAYS, values.tolist())
            assert series.cumulative == header[1]


@given(st.lists(st.tuples(st.sampled_from(NAMES), st.integers(0, 40)), min_size=8, max_size=60))
def test_a_line_list_reads_as_its_tally(people):
    rows = [["id", "Age", "Date of onset", "District"]]
    rows += [[at, 20 + at, DAYS[0] + timedelta(day), name] for at, (name, day) in enumerate(people)]
    with tempfile.TemporaryDirectory() as folder:
        outbreak = read(Path(folder), as_text(rows, "utf-8", ",", "\n")[1])
    found = [
        (region.name, (day - DAYS[0]).days)
        for region in outbreak.regions
        for day in np.repeat(region.cases.dates, region.cases.values.astype(int)).tolist()
    ]
    assert sorted(found) == sorted(people)
