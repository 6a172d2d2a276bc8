"""What holds for any document, whatever command made it."""

import json
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
import typst

from planner.reporting.charts import Band, Bar, BarChart, Chart, Map, Panel, Rule, Site, Trace
from planner.reporting.document import Bullets, Paragraph, Section
from planner.reporting.media.output import report_json, report_tables, write_report
from planner.reporting.media.pdf.typeset import render_pdf
from planner.reporting.tables import Column, Range, Table, Term
from planner.support.i18n import language
from tests.reporting.helpers import HOSTILE, printed, report_of, written

AWKWARD = (*HOSTILE, "#N/A", "@x", '#panic("x")', "<b>&amp;\\n", "{n}", "Ɗanɓatta Ŋɔ", "NA")
DAY = date(2024, 10, 6)
TYPED = Table(
    "typed",
    "Typed",
    (
        Column("policy", "Policy"),
        Column("day", "Day", "date"),
        Column("cases", "Cases", "estimate"),
        Column("share", "Share", "percent"),
        Column("cost", "Cost", "count"),
    ),
    (
        (Term("optimised", "Ours"), DAY, Range(1234.5, 400, 3000), 0.25, None),
        (Term("proposal", "Yours"), None, None, float("nan"), None),
    ),
    total=("Total", None, Range(1234.5, 400, 3000), None, None),
)


def names_table(names):
    return Table("names", "Names", (Column("name", "Name"),), tuple((name,) for name in names))


def test_awkward_text_stays_text_in_tables(tmp_path):
    report = report_of(names_table(AWKWARD), label="R&D " + HOSTILE[0])
    outputs, terminal = written(report, tmp_path), printed(report)
    assert [row["Name"] for row in outputs.rows("Names")] == list(AWKWARD)
    assert {cell.data_type for cell in outputs.workbook["Names"]["A"] if cell.value} == {"s"}
    assert outputs.workbook["Names"].oddHeader.left.text == "R&&D " + HOSTILE[0]
    for name in AWKWARD:
        assert name in outputs.text
        assert name in terminal


@pytest.mark.parametrize(
    "figure",
    [
        Chart("", tuple(Panel((Trace("", [0, 1], [0, 1]),), name) for name in HOSTILE)),
        Chart("", (Panel(tuple(Trace(name, [0, 1], [0, 1]) for name in HOSTILE)),)),
        BarChart("", tuple(Bar(name, 1) for name in HOSTILE)),
        Map("", tuple(Site(name, i, i, 10, 5) for i, name in enumerate(HOSTILE)), ""),
    ],
    ids=["panels", "legend", "bars", "map"],
)
def test_awkward_text_stays_text_in_figures(figure, tmp_path):
    text = written(report_of(figure), tmp_path).text
    assert all(name in text for name in HOSTILE)


def test_control_characters_reach_no_output(tmp_path):
    name = "Bo\x1b[2J\x00\u202e\nTown\ud800"
    bars = BarChart(name, (Bar(name, 1),))
    report = report_of(Paragraph(name), names_table([name]), bars, data={"name": name}, label=name)
    outputs = written(report, tmp_path)
    shown = "Bo\ufffd[2J\ufffd\ufffd Town\ufffd"
    assert outputs.rows("Names") == [{"Name": shown}]
    assert printed(report).count(shown) == 2
    assert outputs.data["name"] == name


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Guéckédou Lodz ?"), ("ascii", "Gueckedou Lodz ?")]
)
def test_a_narrow_encoding_gets_the_nearest_letters(encoding, name):
    with language("fr"):
        report = report_of(TYPED, Bullets(("Guéckédou Lődź 中",)))
    text = printed(report, encoding)
    assert name in text
    assert "1 200" in text.replace("\u00a0", " ")


def test_a_sheet_holds_real_values_ready_to_sort_and_print(tmp_path):
    outputs = written(report_of(TYPED), tmp_path)
    assert outputs.rows("Typed")[0] == {
        "Policy": "Ours",
        "Day": datetime(2024, 10, 6),
        "Cases": 1234.5,
        "Cases, low": 400,
        "Cases, high": 3000,
        "Share": 0.25,
    }
    sheet = outputs.workbook["Typed"]
    assert [cell.number_format for cell in sheet[4]][2:] == ["#,##0"] * 3 + ["0%"]
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("B4", "$3:$3")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert "Total" not in [row["Policy"] for row in outputs.rows("Typed")]
    assert outputs.workbook.custom_doc_props["format_version"].value == 1


def test_sheet_names_are_legal_and_distinct(tmp_path):
    titles = ["Summary", "a/b: [c]?", "x" * 40, "X" * 41]
    tables = [replace(names_table(["Bo"]), title=title) for title in titles]
    names = written(report_of(*tables), tmp_path).workbook.sheetnames
    assert len({name.casefold() for name in names}) == 6
    assert all(len(name) <= 31 and not set(name) & set("[]:*?/\\") for name in names)


def test_data_frames_have_english_keys_and_every_column():
    with language("fr"):
        report = report_of(TYPED, replace(TYPED, key="empty", rows=()))
    tables = report_tables(report)
    frame = tables["typed"]
    assert list(frame) == ["policy", "day", "cases", "cases_low", "cases_high", "share", "cost"]
    assert list(frame["policy"]) == ["optimised", "proposal"]
    assert [frame[key].dtype.kind for key in ("day", "cases_low", "cost")] == ["M", "f", "f"]
    assert tables["empty"].empty


def test_json_has_iso_dates_and_no_nan():
    data = {"day": DAY, "values": np.array([0.1 + 0.2, np.nan, -np.inf]), "flag": np.True_}
    found = json.loads(report_json(report_of(data=data)))
    assert (found["day"], found["values"], found["flag"]) == ("2024-10-06", [0.3, None, None], True)


def test_a_section_with_nothing_to_show_is_left_out(tmp_path):
    report = report_of(Paragraph("Words."))
    hollow = Section("Hollow", (Paragraph(""), Bullets((), "List"), names_table([]), Chart("", ())))
    sections = (*report.document.sections, hollow)
    outputs = written(
        replace(report, document=replace(report.document, sections=sections)), tmp_path
    )
    assert "Hollow" not in outputs.text
    assert "Hollow" not in outputs.summary()
    assert outputs.workbook.sheetnames == ["Summary", "Contents"]


def test_a_cut_table_says_so_and_is_whole_in_the_workbook(tmp_path):
    report = report_of(replace(names_table([f"Zone {n}" for n in range(9)]), most_rows=4))
    outputs = written(report, tmp_path)
    assert "Zone 3 5 more rows are in the workbook." in outputs.text
    assert "5 more rows" in printed(report)
    assert len(outputs.rows("Names")) == 9


def test_a_section_with_its_own_page_shrinks_to_fit(tmp_path):
    report = report_of(*(Paragraph(f"Line {n}.") for n in range(70)))
    assert len(written(report, tmp_path).pages) > 1
    section = replace(report.document.sections[0], own_page=True)
    report = replace(report, document=replace(report.document, sections=(section,)))
    (page,) = written(report, tmp_path).pages
    assert "Line 69." in page


@pytest.mark.parametrize("scale", ["linear", "log", "percent"])
def test_degenerate_series_can_be_drawn(scale, tmp_path):
    panels = (
        Panel((Trace("Zeros", [0, 1], [0, 0]), Rule("Rule", y=0))),
        Panel((Trace("One", [DAY], [3], "bars"), Band("Band", [DAY], [1], [5]))),
        Panel((Trace("Unknown", [0, 1], [np.nan, np.nan]), Trace("None", [], []))),
    )
    same_spot = Map("Map", (Site("A", 1, 1, 0, 0), Site("B", 1, 1, 0, 0)), "Ring", "Disc")
    outputs = written(report_of(Chart("Chart", panels, y_scale=scale), same_spot), tmp_path)
    assert all(label in outputs.text for label in ("Zeros", "Band", "Unknown", "km"))
    assert len(outputs.workbook["Charts"]._charts) == 3


def test_the_same_document_gives_the_same_pdf():
    document = report_of(BarChart("Bars", (Bar("Bo", 2, 1, 3),))).document
    assert render_pdf(document) == render_pdf(document)


def test_the_pdf_is_in_the_reports_language_though_made_aside(tmp_path):
    with language("fr"):
        report = report_of(TYPED)
    assert "6 oct. 2024" in written(report, tmp_path).text


def test_a_script_that_no_font_has_is_named_in_a_warning(tmp_path, monkeypatch, caplog):
    fonts = typst.Fonts
    monkeypatch.setattr(typst, "Fonts", lambda _system, *others: fonts(False, *others))
    known = written(report_of(names_table(["Ɗanɓatta", "Київ", "كسلا", "1\u202f2"])), tmp_path)
    assert "No font" not in known.text + caplog.text
    assert "No font" in written(report_of(BarChart("", (Bar("ጎንደር", 1),))), tmp_path).text
    assert "ጎንደር" in caplog.text


@pytest.mark.parametrize(
    ("values", "ends"),
    [((2010, 1960), (0, 2500)), ((-7, 31), (-10, 40)), ((0.31, np.nan), (0, 0.35))],
)
def test_a_workbooks_axes_hold_zero_and_end_on_round_numbers(values, ends, tmp_path):
    bars = BarChart("Bars", tuple(Bar("Bo", value) for value in values))
    line = Chart("Line", (Panel((Trace("Cases", [1037, 4980], values),)),))
    charts = written(report_of(bars, line), tmp_path).workbook["Charts"]._charts
    for native in charts:
        assert (native.y_axis.scaling.min, native.y_axis.scaling.max) == pytest.approx(ends)
    assert (charts[1].x_axis.scaling.min, charts[1].x_axis.scaling.max) == (1000, 5000)


def test_ctrl_c_while_typst_runs_writes_nothing(tmp_path, monkeypatch):
    def compiling(*_arguments, **_options):
        signal.raise_signal(signal.SIGINT)
        return b"A finished PDF"

    monkeypatch.setattr(typst, "compile", compiling)
    with pytest.raises(KeyboardInterrupt):
        write_report(report_of(TYPED), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_fault_in_the_pdf_reaches_the_caller(tmp_path, monkeypatch):
    monkeypatch.setattr(typst, "compile", lambda *_arguments, **_options: bytes(2**62))
    with pytest.raises(MemoryError):
        write_report(report_of(TYPED), tmp_path)
    assert not list(tmp_path.iterdir())


def test_every_row_of_a_sheet_is_within_its_declared_extent(tmp_path):
    names = [f" Zone <{n}> & " for n in range(12)]
    _pdf, path, _json = write_report(report_of(names_table(names)), tmp_path)
    workbook = openpyxl.load_workbook(path, read_only=True)
    assert [row[0] for row in workbook["Names"].values][3:] == names
    workbook.close()


def test_a_failure_while_rendering_leaves_the_earlier_files(tmp_path, monkeypatch):
    before = {path: path.read_bytes() for path in write_report(report_of(TYPED), tmp_path)}

    def interrupted(document):
        raise KeyboardInterrupt

    monkeypatch.setattr("planner.reporting.media.excel.workbook.render_workbook", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_report(report_of(Paragraph("New.")), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_importing_the_outputs_loads_no_renderer():
    code = "import sys, planner.reporting.media.output; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"matplotlib", "typst", "openpyxl", "pandas"} & set(run.stdout.split())


def test_a_workbooks_charts_carry_their_values_and_its_contents_name_every_sheet(tmp_path):
    """In Protected View, Excel draws a chart from its cache alone."""
    line = Chart("Line", (Panel((Trace("a", [date(2024, 1, 1)] * 2, [3.5, np.nan]),)),))
    workbook = written(report_of(line, BarChart("Bars", (Bar("Bo", 7),))), tmp_path).workbook
    (points,), (bars,) = (chart.series for chart in workbook["Charts"]._charts)
    caches = points.xVal.numRef.numCache, points.yVal.numRef.numCache, bars.val.numRef.numCache
    assert [[float(pt.v) for pt in cache.pt] for cache in caches] == [[45292] * 2, [3.5], [7]]
    assert [point.v for point in bars.cat.strRef.strCache.pt] == ["Bo"]
    linked = [cell.value for cell in workbook["Contents"]["A"] if cell.hyperlink]
    assert linked == ["Summary", "Charts"]


def test_a_row_is_tall_enough_for_the_text_that_wraps_in_it(tmp_path):
    rows = (("Short", 1), ("word " * 50, 2))
    table = Table("t", "Reasons", (Column("why", "Why"), Column("n", "N", "count")), rows)
    sheet = written(report_of(table), tmp_path).workbook["Reasons"]
    lines = len(rows[1][0]) / sheet.column_dimensions["A"].width
    assert sheet.row_dimensions[4].height is None
    assert sheet.row_dimensions[5].height >= 15 * lines
