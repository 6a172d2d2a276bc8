"""Small synthetic inputs, and a client that needs no browser."""

import html
import io
import json
import re
from datetime import date, timedelta

from werkzeug.test import Client

import planner
from planner.support.flags import as_flag
from planner.support.i18n import language, naming_settings, rephrasing
from planner.web.app import create_app
from planner.web.desk import Desk
from planner.web.guards import guarded
from planner.web.working import outcome

KEY, PORT = "the-key", 8714
FIRST_DAY = date(2024, 3, 4)
HOSTILE = "<img src=x onerror=alert(1)>"
WEEKLY = {"Alvara": 12, "Borimo": 6, HOSTILE: 3}
BUILD, RUN, CARE, FUNDS = 1000, 50, 20, 150_000
MEANS = {
    "Funds.new0.date": "2024-04-29", "Funds.new0.amount": str(FUNDS),
    "build_cost_per_bed": str(BUILD), "running_cost_per_bed_day": str(RUN),
    "care_cost_per_patient_day": str(CARE), "lead_days": "3", "beds_per_unit": "5",
    "weeks": "4", "draws": "10", "overrun_chance": "10%",
}  # fmt: skip


def weekly_cases(region, week):
    return round(WEEKLY[region] * 1.15**week)


def total(weeks):
    return sum(weekly_cases(region, week) for region in WEEKLY for week in range(weeks))


def line_list(weeks=8):
    """One row for each patient, by name. The eighth week ends on 28 April 2024."""
    onsets = [
        (region, FIRST_DAY + timedelta(weeks=week, days=6 - case % 7))
        for week in range(weeks)
        for region in WEEKLY
        for case in range(weekly_cases(region, week))
    ]
    rows = (f"P{n},Patient-{n},{20 + n % 40},{r},{day}" for n, (r, day) in enumerate(onsets))
    return "\n".join(["case id,name,age,district,date of onset", *rows]).encode()


def two_sources():
    """The database has 80 cases and the reports 120, so that neither can be guessed."""
    rows = (
        f"Alvara,{FIRST_DAY + timedelta(weeks=week)},{source},{cases + (-1) ** week}"
        for source, cases in (("Patient database", 10), ("Situation report", 15))
        for week in range(8)
    )
    return "\n".join(["district,date,data source,new cases", *rows]).encode()


def said(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def openings(plan):
    return sorted((one["region"], one["date"], one["beds"]) for one in plan["openings"])


class AtOnce:
    """A worker that makes each plan in this process, before the request returns."""

    cache = planner.ForecastCache()

    def __init__(self, scratch):
        self.scratch = scratch

    def submit(self, run):
        with language(run.job.language), naming_settings(as_flag), rephrasing(None):
            run.problems = outcome(run.job, self, self.scratch, self.cache).problems

    def poll(self):
        return False

    def send(self, _news):
        pass


class Visitor:
    """A page that has just been started on the home in `folder`, and somebody who uses it."""

    def __init__(self, folder):
        (scratch := folder / "private").mkdir(exist_ok=True)
        self.folder, self.desk = folder, Desk(scratch, folder / "home", AtOnce(scratch))
        self.client = Client(guarded(create_app(self.desk), KEY, PORT))

    @property
    def work(self):
        return self.desk.find(None)

    def saved(self):
        """The workbook that is downloaded, as the command line reads it."""
        (self.folder / "saved.xlsx").write_bytes(self.open("workbook").data)
        return planner.read(self.folder / "saved.xlsx")

    def stage(self):
        return self.open("plan/progress").json["stage"]

    def plan(self, address="plan"):
        return json.loads(self.open(f"{address}/plan.json").data)

    def type(self, entries, was=None, at="", **more):
        """As the script does. `was` has what the tab saw, where that is not a blank."""
        typed = [[name, text, (was or {}).get(name, "")] for name, text in entries.items()]
        fields = {"entries": json.dumps(typed), "language": "en", "settle": "", **more}
        return self.post(f"{at}draft", {k: v for k, v in fields.items() if v is not None}).json

    def open(self, path, method="GET", **more):
        return self.client.open(
            f"/{KEY}/{path}",
            method=method,
            base_url=f"http://127.0.0.1:{PORT}",
            **{"follow_redirects": True, **more},
        )

    def post(self, path, data=None, **more):
        return self.open(path, "POST", data=data, **more)

    def drop(self, purpose, files):
        given = [(io.BytesIO(content), name) for name, content in files.items()]
        return self.post(f"files/{purpose}", {"files": given})

    def basis(self):
        return re.search(r'name="basis" value="(\w+)"', self.open("entries").text)[1]

    def enter(self, entries):
        return self.post("entries", {"basis": self.basis(), **entries})
