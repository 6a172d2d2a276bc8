"""What a workbook keeps of its exports and side files, and how an update uses it."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

import planner
from tests.io.helpers import cases
from tests.io.side_files import helpers as side
from tests.io.test_late_reports import corrected, day, listed, people
from tests.io.updating.helpers import WEEKLY, export, kinds, values, workbook


def with_more(path, header):
    """The export with another column, of twice the counts."""
    top, *rows = export(path).read_text().splitlines()
    lines = [f"{top},{header}", *(f"{row},{2 * int(row.split(',')[-1])}" for row in rows)]
    path.write_text("\n".join(lines))
    return path


def test_the_stored_schema_settles_what_would_be_asked(tmp_path):
    book, table = workbook(tmp_path), with_more(tmp_path / "new.csv", "daily cases")
    with pytest.raises(planner.InputError, match="More than one column"):
        planner.read(table)
    assert "export_changed" in kinds(planner.update(book, table))
    assert values(book) == WEEKLY


def test_the_user_can_edit_the_stored_schema(tmp_path):
    table = with_more(tmp_path / "a.csv", "Ill")
    book = planner.write_workbook(tmp_path / "book.xlsx", planner.read(table))
    sheets = openpyxl.load_workbook(book)
    for row in sheets["Export columns"].iter_rows(min_row=4):
        row[2].value = {"Ill": "cases", "new cases": "ignore"}.get(row[0].value, row[2].value)
    sheets.save(book)
    for _again in range(2):
        planner.update(book, table, force=True)
        assert values(book)["Alvara"] == [2 * count for count in WEEKLY["Alvara"]]


def test_a_column_that_has_gone_is_named(tmp_path):
    book = workbook(tmp_path)
    with pytest.raises(planner.InputError, match='no longer has "new cases"'):
        planner.update(book, export(tmp_path / "new.csv", header="tests"))
    notes = planner.update(book, export(tmp_path / "new.csv", header="cases")).data["notes"]
    assert any('"new cases". These are read instead: "cases"' in note for note in notes)


def test_a_table_its_filter_and_a_name_grow_with_the_rows(tmp_path):
    sheets = openpyxl.load_workbook(book := workbook(tmp_path))
    sheets["Counts"].add_table(Table(displayName="Mine", ref="A3:D15"))
    for name, cells in (("All", "$C$4:$C$15"), ("Early", "$C$4:$C$7")):
        sheets.defined_names[name] = DefinedName(name, attr_text=f"Counts!{cells}")
    sheets.save(book)
    planner.update(book, export(tmp_path / "new.csv"))
    sheets = openpyxl.load_workbook(book)
    table = sheets["Counts"].tables["Mine"]
    assert (table.ref, table.autoFilter.ref) == ("A3:D19", "A3:D19")
    names = [sheets.defined_names[name].attr_text for name in ("All", "Early")]
    assert names == ["Counts!$C$4:$C$19", "Counts!$C$4:$C$7"]


def test_a_table_with_a_totals_row_is_left_whole_and_that_is_said(tmp_path):
    sheets = openpyxl.load_workbook(book := workbook(tmp_path))
    sheets["Counts"]["A16"] = "Total"
    sheets["Counts"]["C16"] = sum(row[0].value for row in sheets["Counts"]["C4:C15"])
    sheets["Counts"].add_table(Table(displayName="Mine", ref="A3:D16", totalsRowCount=1))
    sheets.save(book)
    notes = planner.update(book, new := export(tmp_path / "new.csv")).data["notes"]
    assert any("row of totals" in note for note in notes)
    assert openpyxl.load_workbook(book)["Counts"].tables["Mine"].ref == "A3:D16"
    assert cases(planner.read(book)) == cases(planner.read(new))


def test_a_new_region_gets_its_population_routes_and_outline(tmp_path):
    names = [*WEEKLY, "Cendal"]
    shapes = (side.feature([side.square(8, at)], name=name) for at, name in enumerate(names))
    files = {
        "places": side.written(
            tmp_path, "p.csv", "region,population", *(f"{n},9000" for n in names)
        ),
        "travel": side.written(
            tmp_path, "t.csv", "From,To,Hours", "Alvara,Borimo,1", "Cendal,Alvara,3"
        ),
        "boundaries": side.geojson(tmp_path, *shapes),
    }
    book = workbook(tmp_path, options=files)
    assert planner.read(book).names == tuple(WEEKLY)
    planner.update(book, export(tmp_path / "new.csv", {**WEEKLY, "Cendal": [None] * 6 + [2, 1]}))
    outbreak = planner.read(book)
    place = outbreak.regions[2].place
    assert (place.population, place.longitude, outbreak.geography.hours[2, 0]) == (9000, 2, 3)
    assert list(outbreak.geography.outlines) == names


def test_an_as_of_date_keeps_the_same_cases_of_a_list_and_of_its_workbook(tmp_path):
    onsets, reports = people(size=400)
    early, whole = tmp_path / "early.csv", tmp_path / "whole.csv"
    early.write_text(listed(onsets[:300], reports[:300]))
    whole.write_text(listed(onsets, reports))
    book = planner.write_workbook(tmp_path / "book.xlsx", planner.read(early))
    for table, size in ((early, 300), (whole, 400)):
        planner.update(book, table)
        cut = planner.read(book, as_of=day(50))
        assert sum(region.cases.total for region in cut.regions) == (reports[:size] <= 50).sum()
        assert sorted(corrected(cut)) == sorted(corrected(planner.read(table, as_of=day(50))))
