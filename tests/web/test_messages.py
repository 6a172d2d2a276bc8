"""One message on the three fronts, and in the language of whoever reads it."""

import io
import re
from pathlib import Path
from string import Formatter

import pytest
from openpyxl import Workbook, load_workbook
from pypdf import PdfReader

import planner
from planner.support.i18n import Setting, _
from planner.web.wording import in_page_words
from tests.cli.helpers import run, run_json
from tests.io.updating.helpers import WEEKLY, export
from tests.support.test_catalogues import extracted
from tests.web.helpers import KEY, line_list, said, two_sources

SOURCE = Path(planner.__file__).parent
ROUTELESS = "Referral by travel time needs travel times"
ALL_MONDAYS = {"en": "The dates are all Mondays", "fr": "Les dates sont toutes des lundis"}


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
    visitor.type({"weeks": "5"})  # The files are then no longer at hand to be read again.
    assert "Set “A week's date is its” to start" in said(visitor.open("counts"))
    mended = visitor.post("remedy?name=week_date&back=/counts", {"text": "start"})
    assert ALL_MONDAYS["en"] not in said(mended)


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


NOT_FOR_THE_PAGE = re.compile(
    r"--[a-z]|planner (init|plan|check|update|adopt|scenario|compare)\b|\b[a-z]+_[a-z_]+\b"
    r"|\bcell(ule)? [A-Z]+\d"
)
# The page cannot lead to these: they are written in a workbook, or only a command meets them.
ELSEWHERE = ("cli/", "web/server.py", "web/wording.py", "reporting/content/scenario/")
ELSEWHERE += ("io/workbook/write.py", "io/workbook/layout.py", "domain/records.py")


@pytest.mark.parametrize("code", ["en", "fr"])
def test_no_message_that_the_page_can_show_has_a_flag(code):
    sources = (path.read_text("utf-8") for path in SOURCE.rglob("*.py") if "cli" not in path.parts)
    named = {name for text in sources for name in re.findall(r'\bSetting\(\s*"(\w+)"', text)}
    with planner.language(code), in_page_words():
        shown = [Setting(name) for name in named - {"example", "parameters", "settings"}]
        for file, _line, text, *_rest in extracted():
            for english in (text,) if isinstance(text, str) else text:
                values = {name: 1 for _text, name, *_how in Formatter().parse(english) if name}
                if not file.startswith(ELSEWHERE) and english != "Name for --set":
                    shown.append(
                        _(english, **values | {"cell": "B7"} if "cell" in values else values)
                    )
    assert len(shown) > 1000
    assert [text for text in shown if NOT_FOR_THE_PAGE.search(text)] == []


@pytest.mark.parametrize("code", ["en", "fr"])
def test_a_crawl_of_every_page_finds_no_flag(planned, code):
    planned.post(f"language/{code}")
    planned.drop("update", {"b.csv": line_list(9)})
    planned.post("next-week")
    planned.post("what-if", {"basis": planned.basis(), "target_served": "60"})
    planned.type({"Wards.3.region": "Borima", "Wards.3.beds": "5", "referral_km": "50"})
    book = Workbook()
    for row in (("date", "region", "cases"), ("2024-03-03", "A", 1), ("2024-03-10", "A", "x")):
        book.active.append(row)
    book.save(content := io.BytesIO())
    planned.drop("update", {"c.xlsx": content.getvalue()})
    planned.drop("start", {"d.csv": two_sources()})
    ahead, seen = [f"/{KEY}/{path}" for path in ("files", "question?upload=1", "question")], set()
    ahead.append(f"/{KEY}/history")
    while ahead:
        seen.add(address := ahead.pop())
        response = planned.open(address.removeprefix(f"/{KEY}/"))
        assert response.status_code == 200, address
        text = said(response).replace(str(planned.desk.home), "")
        assert not (flag := NOT_FOR_THE_PAGE.search(text)), (
            address,
            text[flag.start() - 80 :][:200],
        )
        links = set(re.findall(r'<a [^>]*href="(/[^".#]+)["#]', response.text))
        ahead += [a for a in links - seen - set(ahead) if not a.endswith("/workbook")]
    assert {address.rpartition("/")[2] for address in seen} >= {"1", "2", "3", "grid", "next-week"}


def test_the_demo_is_french_in_french(visitor):
    visitor.post("language/fr")
    text = said(visitor.post("demo")) + visitor.open("entries").text
    english = planner.example()
    for name in (*english.names, *(ward.name for ward in english.wards)):
        assert name == "Côte Verte" or not re.search(rf"{name}\b", text), name
    assert len(visitor.saved().geography.outlines) == len(english.names)
