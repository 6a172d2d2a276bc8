import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import planner
from data import make_examples
from docs import make_input_reference
from planner.domain.fields import specs
from planner.domain.pathogens import presets
from planner.domain.settings import PathogenSettings
from planner.io.workbook.write import workbook_bytes
from planner.support.i18n import languages
from tests.io.workbook.helpers import essence, parts

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("code", languages())
def test_templates_are_what_init_writes(code, tmp_path):
    with planner.language(code):
        written = planner.write_workbook(tmp_path / "blank.xlsx")
    stored = ROOT / "templates" / f"planning-{code}.xlsx"
    assert parts(stored.read_bytes()) == parts(written.read_bytes()), "python -m data.make_examples"


@pytest.mark.parametrize(
    ("name", "make"), [("demo", make_examples.demo), ("two-regions", make_examples.paper_example)]
)
def test_examples_are_what_the_generator_makes(name, make):
    assert essence(planner.example(name)) == essence(make())


def test_the_reference_page_is_current():
    assert make_input_reference.PAGE.read_text(encoding="utf-8") == make_input_reference.page()


@pytest.mark.parametrize("code", languages())
@pytest.mark.parametrize("name", ["demo", "two-regions"])
def test_a_workbook_in_any_language_reads_back_whole(name, code, tmp_path):
    outbreak = planner.example(name)
    with planner.language(code):
        path = planner.write_workbook(tmp_path / "copy.xlsx", outbreak)
    assert essence(planner.read(path)) == essence(outbreak)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("country_timeseries.csv", {}),
        ("Data Ebola (Public).xlsx", {"only": {"Country": "Sierra Leone"}}),
        ("EBOV_maxCases.csv", {"only": {"country": "SLE"}, "week_date": "start"}),
    ],
)
def test_a_workbook_from_a_real_table_reads_as_the_table(real_data, tmp_path, file, options):
    outbreak = planner.read(real_data / file, **options)
    path = planner.write_workbook(tmp_path / "copy.xlsx", outbreak)
    assert essence(planner.read(path)) == essence(outbreak)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_it_reads_after_libreoffice_saves_it(tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    source = ROOT / "data" / "examples" / "demo.xlsx"
    for kind in ("xlsx", "ods"):
        command = ["soffice", profile, "--convert-to", kind, "--outdir", tmp_path, source]
        subprocess.run(command, check=True, capture_output=True)
        assert essence(planner.read(tmp_path / f"demo.{kind}")) == essence(planner.read(source))


def test_names_stay_text(tmp_path):
    table = tmp_path / "counts.csv"
    table.write_text("date,region,new cases\n2014-09-01,=1+1,3\n2014-09-02,=1+1,2\n")
    path = planner.write_workbook(tmp_path / "book.xlsx", planner.read(table))
    cell = openpyxl.load_workbook(path)["Counts"]["B4"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert planner.read(path).names == ("=1+1",)


@pytest.mark.parametrize("code", languages())
def test_help_and_drop_downs_are_within_excels_limit(code):
    with planner.language(code):
        sheets = parts(workbook_bytes())
    rules = [rule for _cells, rules in sheets.values() for rule in rules]
    assert max(len(text or "") for rule in rules for text in rule[2:]) <= 255
    assert max(map(len, sheets)) <= 31


def test_every_preset_gives_every_value_with_a_source():
    choice, *fields = specs(PathogenSettings)
    assert set(presets()) == set(choice.choices)
    for values in presets().values():
        assert set(values) == {spec.name for spec in fields}
        assert all(entry.source for entry in values.values())
