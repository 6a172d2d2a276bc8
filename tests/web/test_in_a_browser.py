"""The officer's whole job in a real browser, against `planner serve`."""

import json
import random
import socket
from contextlib import contextmanager
from datetime import date, timedelta
from urllib.parse import urlsplit

import psutil
import pytest

import planner
from planner.support.i18n import _, language
from tests.web.browsing import CHROMIUM, LAPTOP, PROJECTOR, chromium, serious_findings, serving
from tests.web.helpers import (
    BUILD,
    FIRST_DAY,
    FUNDS,
    HOSTILE,
    MEANS,
    RUN,
    WEEKLY,
    line_list,
    openings,
    total,
    two_sources,
    weekly_cases,
)

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")
QUICK = "tests.web.quick_page"
PASTE = """(field, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    field.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


class Officer:
    """Finds things by their words, in the current language."""

    def __init__(self, page):
        self.page = page

    def find(self, role, words):
        return self.page.get_by_role(role, name=_(words), exact=True).first

    def click(self, role, words):
        with self.page.expect_navigation():
            self.find(role, words).click()

    def drop(self, content):
        file = {"name": "export.csv", "mimeType": "text/csv", "buffer": content}
        with self.page.expect_navigation():
            self.page.locator("[type=file]").first.set_input_files(file)

    def field(self, name):
        return self.page.locator(f'[name="{name}"]')

    def fill(self, entries):
        self.page.evaluate(
            "for (const fold of document.querySelectorAll('details')) fold.open = true"
        )
        for name, text in entries.items():
            self.field(name).fill(text)

    def until_saved(self):
        self.page.locator("#saved").get_by_text(_("Saved"), exact=True).wait_for()

    def download(self, words):
        with self.page.expect_download() as started:
            self.find("link", words).click()
        return started.value.path().read_bytes()

    def plan(self):
        self.page.locator("a[href$='/plan.json'], .problems").first.wait_for()
        assert not (found := self.page.locator(".problems").all_inner_texts()), found
        return json.loads(self.download("JSON"))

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
def visit(browser, folder, code="en"):
    """A page that is started on `folder`, and is killed with no warning when the block ends."""
    with (
        serving(folder, "--port=0", f"--lang={code}", module=QUICK) as (process, said),
        browser.new_context(viewport=LAPTOP, reduced_motion="reduce") as context,
        language(code),
    ):
        page, mishaps, url = context.new_page(), [], said["url"]
        context.set_default_timeout(120_000)
        page.on("pageerror", mishaps.append)
        page.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.accept()))
        page.on("request", lambda sent: sent.url.startswith(url) or mishaps.append(sent.url))
        page.goto(url)
        officer = Officer(page)
        officer.server = psutil.Process(process.pid)
        yield officer
        process.kill()
        assert mishaps == []


def test_four_weeks_with_a_kill_between_each_in_which_beds_and_money_add_up(browser, tmp_path):
    begun, patients, pause = [], 0.0, random.Random(0)
    for week in range(4):
        today = date(2024, 4, 28) + timedelta(weeks=week)
        days_open = [max((today - day).days + 1, 0) for _region, day, _beds in begun]
        spent = sum(n * (BUILD + RUN * d) for (*_, n), d in zip(begun, days_open, strict=True))
        spent += patients
        with visit(browser, tmp_path) as officer:
            page = officer.page
            if week == 0:
                officer.drop(line_list())
                assert str(total(8)) in page.locator(".key-figures").inner_text()
                officer.inspect()
                officer.click("link", "Enter beds and money")
                officer.fill(MEANS)
                officer.inspect()
                officer.click("button", "Make the plan")
            else:
                officer.click("link", "Carry on")
                assert officer.field("title").input_value() == f"Week {week}"
                assert officer.field("gap").input_value() == "not yet known"
                officer.click("button", "Discard")
                officer.click("link", "Next week")
                officer.drop(line_list(8 + week))
                estimate = officer.find("button", "Use the estimate").get_attribute("value")
                assert float(estimate.replace(",", "")) == pytest.approx(spent, abs=0.5)
                if week == 2:
                    officer.inspect()
                    page.get_by_label("How much of the funds").fill(f"{spent + 5000:,.2f}")
                    spent, patients = spent + 5000, patients + 5000
                officer.click("button", "Plan again")
            plan = officer.plan()
            assert plan["spending"]["weeks"][-1]["funds"] == pytest.approx(FUNDS - spent)
            assert {one["name"]: one["beds_today"] for one in plan["regions"]} == {
                name: sum(n for region, day, n in begun if region == name and day <= today)
                for name in WEEKLY
            }
            officer.click("button", "Adopt this plan")
            begun += [
                (one["region"], date.fromisoformat(one["date"]), one["beds"])
                for one in plan["openings"]
                if not one["committed"] and one["start"] <= str(today + timedelta(weeks=1))
            ]
            patients += plan["spending"]["weeks"][0]["patients"]["mean"]
            if week == 3:
                assert HOSTILE in officer.text()
                officer.inspect()
                officer.click("link", "History")
                reported = page.locator("tbody").first.locator("td:nth-child(4)").all_inner_texts()
                followed = [str(total(n + 1) - total(n)) for n in (10, 9, 8)]
                assert [text.split()[0] for text in reported] == ["–", *followed]
                officer.inspect()
            officer.click("link", "Beds and money")
            officer.fill({"gap": "not yet known", "title": f"Week {week + 1}"})
            officer.until_saved()
            page.keyboard.press("Tab")  # The kill falls somewhere in the saving that this starts.
            page.wait_for_timeout(pause.uniform(0, 150))
        planner.read(tmp_path / "home" / "export" / "planning.xlsx")
    assert begun


def test_from_paper_reports_to_a_what_if_in_two_tabs_in_french(browser, tmp_path):
    regions = ("Alvara", "Borimo")
    with visit(browser, tmp_path, "fr") as officer:
        page = officer.page
        officer.field("name").fill("Nord")
        officer.click("button", "Type the counts")
        officer.field("counts").select_option("new")
        days = [f"{FIRST_DAY + timedelta(weeks=week, days=6):%d/%m/%Y}" for week in range(7)]
        lines = (f"{d}\t{r}\t{weekly_cases(r, n)}" for n, d in enumerate(days) for r in regions)
        officer.field("Counts.new0.date").evaluate(PASTE, "\r\n".join(["Date\tZone\tCas", *lines]))
        officer.click("button", "Add the next report")
        officer.field("Counts.new0.cases").click()
        for name in regions:
            page.keyboard.type(f"{weekly_cases(name, 7)}\n")
        officer.inspect()
        officer.click("button", "Check the counts")
        cases = sum(weekly_cases(name, week) for name in regions for week in range(8))
        assert page.locator(".key-figures b").nth(1).inner_text() == str(cases)

        officer.click("link", "Enter beds and money")
        officer.fill({"Funds.new0.date": "2024-04-29", "Funds.new0.amount": "150,000"})
        officer.fill({name: text for name, text in MEANS.items() if "." not in name})
        assert officer.field("Funds.new0.amount").get_attribute("aria-invalid") == "true"
        with page.expect_navigation():
            page.locator("#waiting button").first.click()
        officer.click("button", "Make the plan")
        first = officer.plan()
        assert first["inputs"]["funds"] == [{"date": "2024-04-29", "amount": FUNDS}]

        other = Officer(page.context.new_page())
        other.page.goto(page.url)
        for tab in (officer, other):
            tab.click("link", "What if")
        officer.fill({"required_region": "Borimo", "required_beds": "30"})
        officer.click("button", "See what changes")
        other.fill({"Funds.3.amount": "60 000"})
        other.click("button", "See what changes")
        ours, theirs = officer.plan(), other.plan()
        assert (ours["inputs"]["required"], theirs["inputs"]["required"]) == ({"Borimo": 30}, {})
        assert officer.plan() == ours
        page.evaluate("scrollTo(0, 0)")
        for seen in (
            page.get_by_text(_("likely spending")).nth(1),
            officer.find("button", "Adopt this plan"),
        ):
            box = seen.bounding_box()
            assert box["y"] + box["height"] < LAPTOP["height"] - 120  # The browser's own bars.
        officer.inspect()
        officer.click("button", "Adopt this plan")
        officer.click("link", "Beds and money")
        (tmp_path / "saved.xlsx").write_bytes(officer.download("Download the workbook"))
        again = planner.plan(planner.read(tmp_path / "saved.xlsx"), first_look=True).data
        assert openings(again) == openings(ours) != openings(theirs)


def test_questions_tables_and_a_run_that_is_cancelled_or_dies(browser, tmp_path):
    with visit(browser, tmp_path) as officer:
        page = officer.page

        def workers():
            return [p for p in officer.server.children() if "spawn_main" in " ".join(p.cmdline())]

        (worker,) = workers()
        worker.suspend()  # So that a plan lasts, at no cost.
        officer.inspect()
        officer.drop(two_sources())
        totals = page.locator(".choice .total").all_inner_texts()
        assert sorted(int(text.split()[0]) for text in totals) == [80, 120, 200]  # Or both added.
        officer.inspect()
        with page.expect_navigation():
            page.get_by_role("button", name="Situation report").first.click()
        assert page.locator(".key-figures b").nth(1).inner_text() == "120"
        with page.expect_navigation():
            page.get_by_label("new cases", exact=True).select_option("ignore")
        assert page.locator(".key-figures b").nth(1).inner_text() == "8"  # A case for each row.

        officer.click("link", "Enter beds and money")
        for row in (1, 2, 3):
            page.get_by_label(f"Date, Beds, row {row}").fill(f"2024-05-0{row}")
            page.get_by_label(f"Beds, Beds, row {row}").fill(str(10 * row))
        page.get_by_label("Clear Beds, row 2").click()
        officer.click("button", "Make the plan")
        page.reload()
        assert page.get_by_role("progressbar").is_visible()
        officer.click("button", "Cancel")
        assert _("It was cancelled. Your entries are kept.") in officer.text()
        worker.wait(30)

        officer.click("button", "Plan again")
        workers()[0].kill()
        page.get_by_role("alert").wait_for()
        officer.click("link", "Beds and money")
        fields = page.locator('[name^="Beds."][name$=".beds"]').all()
        assert [field.input_value() for field in fields] == ["10", "30", ""]

        address = urlsplit(page.url.replace("/entries", "/files/start"))
        head = f"POST {address.path} HTTP/1.1\r\nHost: {address.netloc}\r\n"
        with socket.create_connection((address.hostname, address.port), timeout=30) as line:
            line.sendall(f"{head}Content-Length: 300000000\r\n\r\n".encode())
            assert b" 413 " in line.recv(100)  # It is refused before it is sent.
