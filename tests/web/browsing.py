"""Starts the page and a browser, for the tests and the benchmark."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import planner

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--no-proxy-server",
]  # fmt: skip
LAPTOP, PROJECTOR = {"width": 1366, "height": 768}, {"width": 1024, "height": 768}


@contextmanager
def serving(folder, *arguments, module="planner"):
    """A `planner serve` with `folder` for its temporary files, and the object that it prints."""
    command = [sys.executable, "-m", module, "serve", "--no-browser", "--json"]
    own = {
        "TMPDIR": str(folder),
        "PLANNER_HOME": str(Path(folder, "home")),
        "PYTHONPATH": str(Path(planner.__file__).parents[1]),
    }
    with subprocess.Popen(
        [*command, *map(str, arguments)], stdout=subprocess.PIPE, cwd=folder, env=os.environ | own
    ) as process:
        try:
            line = process.stdout.readline()
            yield process, json.loads(line if b"}" in line else line + process.stdout.read())
        finally:
            process.terminate()


@contextmanager
def chromium():
    """Chromium cannot start under `ulimit -v`. There, start one beforehand with
    --remote-debugging-port=N, and set PLANNER_CHROMIUM_PORT=N."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if port := os.environ.get("PLANNER_CHROMIUM_PORT"):
            browser = playwright.chromium.connect_over_cdp(f"http://127.0.0.1:{int(port)}")
        elif sys.platform == "linux" and psutil.Process().rlimit(psutil.RLIMIT_AS)[0] > 0:
            pytest.skip("chromium cannot start under ulimit -v")
        else:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


def serious_findings(page):
    from axe_playwright_python.sync_playwright import Axe

    return [
        (found["id"], found["nodes"][0]["html"])
        for found in Axe().run(page).response["violations"]
        if found["impact"] in ("serious", "critical")
    ]
