"""Takes an installed planner's page through a day's work, in an empty folder.

The arguments are the command that stands for `planner`. `wine.py` does the same from the zip.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

FLAGS = ("--port=0", "--no-browser", "--json")
PATIENCE_SECONDS = 300
fetch = build_opener(ProxyHandler({})).open

# Starts the page with these further arguments and gives its address. Leaving the block ends it.
Serving = Callable[..., AbstractContextManager[str]]


def use_the_page(serving: Serving, folder: Path) -> None:
    """Cancels a plan, makes and adopts one, and finds all its work again after a restart."""
    with serving() as url:
        for name, kind in {"page.css": "css", "page.js": "javascript", "icon.svg": "svg"}.items():
            assert kind in fetch(f"{url}static/{name}").headers["Content-Type"]
        fetch(url + "demo", b"")
        fetch(url + "plan", b"")
        fetch(url + "plan/cancel", b"")
        assert stage(url) == "cancelled"
        made = make_plan(url)
        fetch(url + "plans/2/adopt", b"")
        typed = json.dumps([["gap", "not yet known", ""]])
        fetch(url + "draft", urlencode({"entries": typed, "language": "en"}).encode())
    with serving() as url:
        assert json.load(fetch(url + "plan/plan.json")) == made
        assert b"<svg" in fetch(url + "plans/2").read()
        assert b'value="not yet known"' in fetch(url + "entries").read()
        fetch(url + "draft/discard", b"")
        assert decided(make_plan(url)) == decided(made) != []
        assert all(one["committed"] for one in json.load(fetch(url + "plan/plan.json"))["openings"])
        assert fetch(url + "plans/2/plan.pdf").read().startswith(b"%PDF")


def decided(plan: dict) -> list[tuple]:
    return sorted((one["region"], one["date"], one["beds"]) for one in plan["openings"])


def make_plan(url: str) -> dict:
    fetch(url + "plan", b"")
    wait_until(lambda: stage(url) not in ("begun", "decided"), "the plan")
    assert stage(url) == "done", fetch(url + "plan").read().decode()
    assert b"<svg" in fetch(url + "plan").read()
    assert fetch(url + "plan/plan.pdf").read().startswith(b"%PDF")
    return json.load(fetch(url + "plan/plan.json"))


def stage(url: str) -> str:
    return json.load(fetch(url + "plan/progress"))["stage"]


def wait_until(condition: Callable[[], object], awaited: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"Gave up waiting for {awaited}."
        time.sleep(0.5)


def address(server: subprocess.Popen) -> str:
    """From the first line of its output that is JSON."""
    for line in server.stdout:
        if line.startswith(b"{"):
            return json.loads(line)["url"]
    raise AssertionError("The page did not start.")


def main(planner: list[str], folder: Path) -> None:
    @contextmanager
    def serving(*arguments: str) -> Iterator[str]:
        command = [*planner, "serve", *FLAGS, *arguments]
        own_home = os.environ | {"PLANNER_HOME": str(folder)}
        with subprocess.Popen(command, cwd=folder, env=own_home, stdout=subprocess.PIPE) as server:
            try:
                yield address(server)
            finally:
                server.terminate()
        assert server.returncode == 0

    use_the_page(serving, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        main(sys.argv[1:], Path(empty))
