"""Times the page's what-ifs: `python -m benchmarks.page [demo] [districts]`.

Each is timed from the click to the page that shows its decision. Like a meeting, the benchmark does
not wait for the rest of the answer. The districts need the public files in ../shared/data. Exits
with status 1 if the median of a case misses the target.
"""

import json
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import psutil

import planner
from benchmarks.commands import AS_OF
from benchmarks.forecast import DISTRICTS, PLACES
from benchmarks.tables import print_table
from planner.domain import Outbreak
from tests.web.browsing import serving

MOST_SECONDS = 3
_open = build_opener(ProxyHandler({})).open


def districts() -> Outbreak:
    costs = {"build_cost_per_bed": 4000, "running_cost_per_bed_day": 150, "lead_days": 7}
    given = {"only": {"country": "SLE"}, "places": PLACES, "as_of": AS_OF, "budget": 6e6}
    return planner.read(DISTRICTS, **given, **costs)


def questions(outbreak: Outbreak) -> dict[str, dict[str, object]]:
    funds = outbreak.resources.funds[0]
    quiet = outbreak.names[outbreak.recent_cases(28).argsort()[len(outbreak.names) // 2]]
    return {
        "A third less money at first": {"Funds.3.amount": round(funds.amount * 2 / 3)},
        "That money two weeks later": {"Funds.3.date": funds.date + timedelta(weeks=2)},
        "40 beds required": {"required_region": quiet, "required_beds": 40},
        "A target of 60%": {"target_served": "60%"},
        "Referral up to 100 km": {"referral_km": 100},
    }


def ask(url: str, step: str, entries: dict[str, object], *until: str) -> None:
    _open(url + step, urlencode(entries).encode()).read()
    progress = f"{url}{step.replace('-', '_')}/progress"
    while (stage := json.load(_open(progress))["stage"]) not in until:
        if stage == "failed":
            sys.exit(f"Failed: {entries}")
        time.sleep(0.1)
    _open(url + step).read()


def timings(outbreak: Outbreak) -> Iterator[tuple[str, float, float]]:
    """Each question, with its seconds by the clock and of the processor."""
    with tempfile.TemporaryDirectory() as folder:
        workbook = planner.write_workbook(Path(folder) / "case.xlsx", outbreak)
        with serving(folder, workbook, "--port=0") as (process, said):
            url, server = said["url"], psutil.Process(process.pid)

            def clocks() -> tuple[float, float]:
                used = (sum(one.cpu_times()[:4]) for one in (server, *server.children()))
                return time.perf_counter(), sum(used)

            ask(url, "plan", {}, "done")
            form = _open(url + "what-if").read().decode()
            basis = {"basis": re.findall(r'name="basis" value="(\w+)"', form)[0]}
            for name, entries in questions(outbreak).items():
                before = clocks()
                ask(url, "what-if", basis | entries, "decided", "done")
                clock, processor = (b - a for a, b in zip(before, clocks(), strict=True))
                yield name, clock, processor


def main(names: list[str]) -> int:
    cases = {"demo": planner.example, "districts": districts}
    missed = False
    for name in names or cases:
        found = list(timings(cases[name]()))
        rows = [(question, f"{clock:.1f}", f"{used:.1f}") for question, clock, used in found]
        print_table(f"What-ifs: {name}", ("Question", "Seconds", "Of the processor"), rows)
        missed |= statistics.median(clock for _question, clock, _used in found) > MOST_SECONDS
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
