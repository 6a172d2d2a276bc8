"""Small synthetic inputs, and a client that needs no browser."""

import io
import re
from datetime import date, timedelta

from werkzeug.test import Client

KEY, PORT = "the-key", 8714
FIRST_DAY = date(2024, 3, 4)
HOSTILE = "<img src=x onerror=alert(1)>"
WEEKLY = {"Alvara": 12, "Borimo": 6, HOSTILE: 3}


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


class Visitor:
    def __init__(self, app):
        self.client = Client(app)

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
