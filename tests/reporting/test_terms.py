"""Each front names the input of a remedy in its own terms."""

import re
from pathlib import Path

import pytest
import typer

import planner
from planner.cli import app
from planner.domain.settings import ReadingSettings, Settings
from planner.io.workbook import layout
from planner.reporting.terms import in_reports, on_the_page
from planner.support.flags import FLAGS
from planner.support.i18n import language

SETTINGS = {*Settings.model_fields, *ReadingSettings.model_fields}
ONLY_TYPED = {"example", "from_table", "out", "parameters", "settings"}


def test_the_flags_are_those_of_the_commands():
    commands = typer.main.get_command(app).commands.values()
    real = {flag for command in commands for one in command.params for flag in one.opts}
    assert set(FLAGS.values()) <= real
    own = {one.name for command in commands for one in command.params} & SETTINGS
    assert own <= FLAGS.keys()


def test_every_input_that_a_message_names_exists():
    source = "".join(
        path.read_text("utf-8") for path in Path(planner.__file__).parent.rglob("*.py")
    )
    named = set(re.findall(r'\bSetting\(\s*"(\w+)"', source))
    assert {"counts", "columns"} <= named <= SETTINGS | FLAGS.keys()


@pytest.mark.parametrize("reading", [False, True])
def test_the_page_names_no_input_by_its_flag(reading):
    names = (SETTINGS | FLAGS.keys()) - ONLY_TYPED
    assert [name for name in names if "--" in on_the_page(name, "x", reading=reading)] == []


def test_a_report_names_the_sheet_that_holds_a_setting():
    for sheet in (layout.COSTS, layout.SETTINGS):
        for _title, group in sheet.groups:
            for name, field in group.model_fields.items():
                assert in_reports(name, None) == f"“{field.title}” (sheet {sheet.name})"


def test_a_value_is_given_as_the_user_would_enter_it():
    assert in_reports("draws", 1200) == "“Futures to plan over” set to 1,200 (sheet Settings)"
    with language("fr"):
        assert "«\xa0début\xa0»" in in_reports("week_date", "start")
