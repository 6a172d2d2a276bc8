"""The officer's whole job in a real browser, against one `planner serve`."""

import io
import json
import shlex
import socket
from contextlib import contextmanager
from urllib.parse import urlsplit

import psutil
import pypdf
import pytest

from planner.support.i18n import _, language
from tests.cli.helpers import run_json
from tests.web.browsing import CHROMIUM, LAPTOP, PROJECTOR, chromium, serious_findings, serving
from tests.web.helpers import HOSTILE, line_list, total, two_sources

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")
QUICK = {"weeks": "4", "draws": "10"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server"), "--port=0") as (process, said):
        yield psutil.Process(process.pid), said["url"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


class Officer:
    """Finds things by their words, in the current language, and counts the clicks."""

    def __init__(self, page):
        self.page, self.clicks = page, 0

    def find(self, role, words):
        return self.page.get_by_role(role, name=_(words), exact=True).first

    def click(self, role, words):
        self.clicks += 1
        with self.page.expect_navigation():
            self.find(role, words).click()

    def drop(self, content):
        self.clicks += 2  # The zone, and the file in the dialog.
        file = {"name": "export.csv", "mimeType": "text/csv", "buffer": content}
        with self.page.expect_navigation():
            self.page.locator("[type=file]").first.set_input_files(file)

    def fill(self, name, text):
        self.page.locator(f'[name="{name}"]').fill(text)

    def offer_beds(self, settings):
        self.click("link", "Enter beds and money")
        self.clicks += 1  # Into the first field. The tab key leads on from there.
        self.fill("Beds.new0.date", "2024-05-13")
        self.fill("Beds.new0.beds", "30")
        self.set(settings)

    def set(self, settings):
        self.find("heading", "Settings").click()
        for name, text in settings.items():
            self.fill(name, text)

    def download(self, link):
        with self.page.expect_download() as started:
            link.click()
        return started.value.path().read_bytes()

    def plan(self):
        self.page.locator("a[href$='/plan.json'], .problems").first.wait_for()
        assert self.page.locator(".problems").all_inner_texts() == []
        return json.loads(self.download(self.find("link", "JSON")))

    def text(self):
        return self.page.locator("main").inner_text()

    def inspect(self):
        """No serious finding, and nothing beyond the edge of a small projector."""
        if self.page.locator("html[lang=en]").count():
            assert serious_findings(self.page) == []
        self.page.set_viewport_size(PROJECTOR)
        assert self.page.evaluate("document.documentElement.scrollWidth") <= PROJECTOR["width"]
        self.page.set_viewport_size(LAPTOP)


@contextmanager
def visit(browser, url, code):
    with browser.new_context(viewport=LAPTOP, reduced_motion="reduce") as context, language(code):
        page, mishaps = context.new_page(), []
        page.set_default_timeout(120_000)
        page.on("pageerror", mishaps.append)
        page.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.accept()))
        page.on("request", lambda sent: sent.url.startswith(url) or mishaps.append(sent.url))
        page.goto(url + "files")
        if not page.locator(f"html[lang={code}]").count():
            with page.expect_navigation():
                page.locator(f"header button[lang={code}]").click()
            page.goto(url + "files")
        yield Officer(page)
        assert mishaps == []


@pytest.fixture(params=["en", "fr"])
def officer(request, browser, server):
    with visit(browser, server[1], request.param) as one:
        yield one


def beds(plan, region=None):
    return sum(one["beds"] for one in plan["openings"] if region in (None, one["region"]))


def test_from_a_line_list_to_a_what_if_and_a_second_week(officer, tmp_path, monkeypatch):
    page = officer.page
    officer.inspect()
    officer.drop(line_list())
    assert str(total(8)) in page.locator(".key-figures").inner_text()
    assert page.locator(".drawing").count() == 3
    officer.inspect()
    officer.offer_beds(QUICK)
    officer.inspect()
    officer.click("button", "Apply and plan")
    assert officer.clicks <= 6
    page.reload()
    first = officer.plan()
    assert beds(first) == 30
    assert HOSTILE in officer.text()
    assert (
        _("Share of recent cases reported so far") in page.locator("#live > .warning").inner_text()
    )
    assert all(one["reason"] in page.locator(".captioned").inner_text() for one in first["regions"])
    pdf = pypdf.PdfReader(io.BytesIO(officer.download(officer.find("link", "Download the PDF"))))
    assert _("Bed plan") in pdf.pages[0].extract_text()
    officer.inspect()

    officer.click("link", "What if")
    officer.fill("Beds.3.beds", "20")
    officer.fill("required_region", "Borimo")
    officer.fill("required_beds", "15")
    officer.click("button", "See what changes")
    other = officer.plan()
    assert beds(other) == 20
    assert beds(other, "Borimo") >= 15 > beds(first, "Borimo")
    assert page.locator(".pair li:first-child b").all_inner_texts() == ["30", "20"]
    officer.inspect()
    officer.click("link", "Plan")
    assert officer.plan() == first

    officer.click("link", "Next week")
    officer.drop(line_list(9))
    opening = "Alvara@2024-05-13"
    page.locator(f'[name="status.{opening}"][value=building]').check()
    officer.fill(f"new_date.{opening}", "2024-05-20")
    officer.inspect()
    officer.click("button", "Plan again")
    second = officer.plan()
    assert (second["as_of"], second["previous_as_of"]) == ("2024-05-05", "2024-04-28")
    kept = [(o["region"], o["date"], o["beds"]) for o in second["openings"] if o["committed"]]
    assert kept == [("Alvara", "2024-05-20", beds(first, "Alvara"))]

    officer.find("heading", "The same from the command line").click()
    monkeypatch.chdir(tmp_path)
    (tmp_path / _("planning.xlsx")).write_bytes(officer.download(page.locator(".tools a")))
    earlier = officer.download(page.locator("a[href$='previous-plan.json']"))
    (tmp_path / "previous-plan.json").write_bytes(earlier)
    again = run_json(*shlex.split(page.locator("code").inner_text())[1:])
    assert (again["openings"], again["policies"]) == (second["openings"], second["policies"])


def test_an_ambiguous_file_is_settled_by_a_button(officer):
    officer.drop(two_sources())
    totals = officer.page.locator(".choice .total").all_inner_texts()
    assert sorted(int(text.split()[0]) for text in totals) == [80, 120, 200]  # Or both added up.
    officer.inspect()
    with officer.page.expect_navigation():
        officer.page.get_by_role("button", name="Situation report").first.click()
    assert officer.page.locator(".key-figures b").nth(1).inner_text() == "120"


def test_a_run_outlives_a_reload_and_the_page_outlives_the_run(officer, server):
    def workers():
        return [one for one in server[0].children() if "spawn_main" in " ".join(one.cmdline())]

    officer.drop(line_list())
    officer.offer_beds(QUICK)
    (worker,) = workers()
    worker.suspend()  # So that the plan lasts, at no cost.
    officer.click("button", "Apply and plan")
    officer.page.reload()
    assert officer.page.get_by_role("progressbar").is_visible()
    officer.inspect()
    officer.click("button", "Cancel")
    assert _("It was cancelled. Your entries are kept.") in officer.text()
    worker.wait(30)

    officer.click("button", "Plan again")
    workers()[0].kill()
    officer.page.get_by_role("alert").wait_for()
    officer.click("link", "Beds and money")
    assert officer.page.locator('[name="Beds.3.beds"]').input_value() == "30"


def test_the_demo_takes_two_presses_of_the_keyboard(browser, server):
    with visit(browser, server[1], "en") as officer:
        page = officer.page
        for words in ("Open the demo", "Make the plan"):
            for _press in range(20):
                page.keyboard.press("Tab")
                if page.evaluate("document.activeElement.textContent") == words:
                    break
            with page.expect_navigation():
                page.keyboard.press("Enter")
        assert page.get_by_role("progressbar").is_visible()
        officer.click("button", "Cancel")


def test_a_table_grows_as_it_is_filled(browser, server):
    with visit(browser, server[1], "en") as officer:
        officer.drop(line_list())
        officer.click("link", "Enter beds and money")
        for row in (1, 2, 3):
            officer.page.get_by_label(f"Date, Beds, row {row}").fill(f"2024-05-0{row}")
            officer.page.get_by_label(f"Beds, Beds, row {row}").fill(str(10 * row))
        officer.page.get_by_label("Clear Beds, row 2").click()
        officer.click("button", "Apply")
        fields = officer.page.locator('[name^="Beds."][name$=".beds"]').all()
        assert [field.input_value() for field in fields] == ["10", "30", ""]


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(server):
    address = urlsplit(server[1])
    head = f"POST {address.path}files/start HTTP/1.1\r\nHost: {address.netloc}\r\n"
    with socket.create_connection((address.hostname, address.port), timeout=30) as line:
        line.sendall(f"{head}Content-Length: 300000000\r\n\r\n".encode())
        assert b" 413 " in line.recv(100)
