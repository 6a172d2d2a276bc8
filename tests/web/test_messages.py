"""One message on the three fronts, and in the language of whoever reads it."""

import html
import re

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

import planner
from tests.cli.helpers import run, run_json
from tests.io.updating.helpers import WEEKLY, export
from tests.web.helpers import line_list, two_sources

ROUTELESS = "Referral by travel time needs travel times"
ALL_MONDAYS = {"en": "The dates are all Mondays", "fr": "Les dates sont toutes des lundis"}


def said(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


@pytest.fixture
def mondays(tmp_path):
    return export(tmp_path / "counts.csv", WEEKLY, shift=1)


def test_one_refusal_on_the_terminal_in_the_api_and_on_the_page(visitor, mondays):
    flags = "or else use --referral-km."
    (error,) = run_json("forecast", mondays, "--referral-hours", 3, status=2)["errors"]
    assert error["place"] == "--referral-hours"
    assert error["mend"].endswith(flags)
    assert flags in run("forecast", mondays, "--referral-hours", 3, status=2).stderr
    with pytest.raises(planner.InputError, match=f"{ROUTELESS}.*{flags}"):
        planner.read(mondays, referral_hours=3)

    visitor.drop("start", {"a.csv": line_list()})
    page = said(visitor.enter({"referral_hours": "3"}))
    assert ROUTELESS in page
    assert "“Reach of referral, by distance” (Beds and money › Settings)" in page
    assert "--" not in page


def test_one_warning_on_the_terminal_in_a_report_and_on_the_page(visitor, mondays, tmp_path):
    assert "use --week-date start." in " ".join(run("check", mondays).stdout.split())
    result = planner.check(planner.read(mondays))
    assert any("use --week-date start." in note for note in result.data["notes"])

    field = "use “A week's date is its” set to “start”"
    pdf, book, _json = result.write(tmp_path / "out")
    cells = (str(cell) for sheet in load_workbook(book) for row in sheet.values for cell in row)
    words = (word for page in PdfReader(pdf).pages for word in page.extract_text().split())
    for report in map(" ".join, (cells, words)):
        assert f"{field} (sheet Settings)." in report
        assert "--week-date" not in report

    page = said(visitor.drop("start", {"a.csv": mondays.read_bytes()}))
    assert f"{field} (Say how to read them)." in page
    assert "--" not in page


def test_what_was_read_in_english_is_shown_in_french(mondays):
    outbreak = planner.read(mondays)
    with pytest.raises(planner.InputError) as refusal:
        planner.read(mondays, referral_hours=3)
    with planner.language("fr"):
        assert planner.check(outbreak).data == planner.check(planner.read(mondays)).data
        assert ALL_MONDAYS["fr"] in " ".join(planner.check(outbreak).data["notes"])
        assert "Remplissez la feuille Trajets" in str(refusal.value.problems[0])


def test_a_refusal_keeps_the_users_word_for_a_region(mondays):
    refused = run("forecast", mondays, "--referral-km", 50, "--region-word", "county", status=2)
    assert "the coordinates of the counties" in refused.stderr


def test_the_warnings_follow_the_pages_language(visitor, mondays):
    assert ALL_MONDAYS["en"] in said(visitor.drop("start", {"a.csv": mondays.read_bytes()}))
    page = said(visitor.post("language/fr?step=counts"))
    assert ALL_MONDAYS["fr"] in page
    assert not re.search(r"\b(the|are|is)\b", page, re.I)


def test_a_question_follows_the_pages_language(visitor):
    english = said(visitor.drop("start", {"a.csv": two_sources()}))
    changed = said(visitor.post("language/fr?step=start"))
    assert english != changed == said(visitor.drop("start", {"a.csv": two_sources()}))
