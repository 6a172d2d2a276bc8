"""Editing in place keeps all that is the user's, in workbooks of every format and language."""

import io
import shutil
import subprocess
from datetime import date, timedelta
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import planner
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from tests.io.updating.helpers import WEEKLY, export, kinds, values, workbook

RELEASED = Path(__file__).parents[2] / "formats" / "version-1"


def parts(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_the_users_own(folder):
    path = workbook(folder)
    book = openpyxl.load_workbook(path)
    book.epoch = CALENDAR_MAC_1904
    counts, own = book["Counts"], book.create_sheet("Mine")
    counts["F3"], counts["F4"], counts["F5"] = "Remarks", "checked", "=C5*2"
    own["A1"], own["A2"] = "=SUM(Counts!C4:C99)", 5
    chart = BarChart()
    chart.add_data(Reference(own, 1, 1, 1, 2))
    own.add_chart(chart)
    book.save(path)
    return path


def resaved(path, folder):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return folder / path.name


@pytest.mark.parametrize("office", [False, True])
def test_an_update_replaces_only_the_sheet_of_counts(tmp_path, office):
    path = with_the_users_own(tmp_path)
    path = resaved(path, tmp_path / "saved") if office else path
    before = parts(path.read_bytes())
    result = planner.update(path, export(tmp_path / "new.csv"))
    after = parts(path.read_bytes())
    changed = {name for name in before if before[name] != after[name]}
    assert changed - {"xl/workbook.xml"} == {"xl/worksheets/sheet2.xml"}
    assert any("chart" in name for name in after)
    assert values(path) == WEEKLY
    assert "formulas_not_recalculated" in kinds(result)
    counts = openpyxl.load_workbook(path)["Counts"]
    assert [counts[cell].value for cell in ("F4", "F5")] == ["checked", "=C5*2"]
    if office:
        assert openpyxl.load_workbook(path, data_only=True)["Counts"]["F5"].value == 6


@pytest.mark.parametrize("code", ["en", "fr"])
def test_a_released_workbook_gains_rows_columns_settings_and_sheets(tmp_path, code):
    path = Path(shutil.copy(RELEASED / f"workbook-{code}.xlsx", tmp_path))
    old = planner.read(path)
    name, day = old.names[0], old.as_of + timedelta(days=30)
    editor = WorkbookEditor(path.read_bytes(), path.name)
    opening = {"region": name, "date": day, "beds": 8, "status": "building"}
    editor.set_rows(layout.COMMITTED, [opening])
    editor.set_rows(layout.FUNDS, [{"date": day, "amount": 1234.5}])
    editor.set_rows(layout.SUPPLIES, [{"item": "=1+1 <&>", "per_bed": 2}])
    editor.set_setting("overrun_chance", 0.1)
    editor.set_setting("objective", "deaths")
    editor.set_setting("weeks", None)
    path.write_bytes(editor.to_bytes())
    new = planner.read(path)
    assert [one.model_dump(exclude_none=True) for one in new.resources.committed] == [opening]
    assert [(one.date, one.amount) for one in new.resources.funds] == [(day, 1234.5)]
    assert new.resources.supplies[0].item == "=1+1 <&>"
    assert (new.settings.overrun_chance, new.settings.objective, new.settings.weeks) == (
        0.1,
        "deaths",
        12,
    )
    assert [region.place for region in new.regions] == [region.place for region in old.regions]
    texts = {cell.value for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row}
    assert {"en": "building", "fr": "en chantier"}[code] in texts


@pytest.mark.parametrize(("typed", "status"), [("Canceled", "cancelled"), ("signed", None)])
def test_a_released_workbook_may_have_a_status_column_of_its_users(tmp_path, typed, status):
    book = openpyxl.load_workbook(RELEASED / "workbook-en.xlsx")
    book["Committed"]["E3"], book["Committed"]["E4"] = "Status", typed
    for cell, value in zip(book["Committed"][4], ("Capital", date(2026, 6, 8), 8), strict=False):
        cell.value = value
    book.save(tmp_path / "book.xlsx")
    outbreak = planner.read(tmp_path / "book.xlsx")
    assert outbreak.resources.committed[0].status == status
    assert any(note.kind == "unread_status" for note in outbreak.notes) == (status is None)


def test_a_formula_is_never_replaced(tmp_path):
    path = workbook(tmp_path)
    book = openpyxl.load_workbook(path)
    book["Funds"]["A4"], book["Funds"]["B4"] = date(2030, 1, 1), "=2*3"
    book.save(path)
    editor = WorkbookEditor(path.read_bytes(), path.name)
    with pytest.raises(planner.InputError, match="cell B4"):
        editor.set_rows(layout.FUNDS, [])
