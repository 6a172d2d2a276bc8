"""Uses the zip for Windows as an officer would, under Wine. The argument is the zip."""

import ast
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import page

from windows.contents import PACKAGES
from windows.pins import CACHE, ROOT

PREFIX = CACHE / "wine"
DRIVE = PREFIX / "drive_c"
HOME = DRIVE / "Ministère de la Santé"
PROGRAM, WORK = HOME / "planner (1)", HOME / "Données"
PYTHON, PLANNER = PROGRAM / "python/python.exe", PROGRAM / "python/Scripts/planner.cmd"
COMPILED = PROGRAM / PACKAGES / "planner/epidemic/__pycache__"
MOST_EXTRA_CASES = 0.005  # Other openings are as good if they leave at most this share more.


def on_windows(path: Path) -> str:
    return str(PureWindowsPath("C:/", path.relative_to(DRIVE)))


ENVIRONMENT = os.environ | {
    "LC_ALL": "C.UTF-8",
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    # NumPy needs Microsoft's own C runtime. Wine's C++ runtime would hide a zip that lacked one.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;msvcp140,vcruntime140,vcruntime140_1=n;mscoree,mshtml=",
    "PLANNER_HOME": on_windows(WORK),
    "PYTHONHOME": r"C:\Another Python",  # As mapping programs leave it. The zip must not heed it.
}


def start(*command: str | Path, **options: object) -> subprocess.Popen:
    """Output comes by a pipe, since Python under Wine cannot write to a file of the host's."""
    words = [on_windows(word) if isinstance(word, Path) else word for word in command]
    shell = ["cmd", "/c", "call"] if words[0].endswith(".cmd") else []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(["wine", *shell, *words], cwd=WORK, env=ENVIRONMENT, **pipes | options)


def run(*command: str | Path, typed: str = "", status: int = 0) -> str:
    process = start(*command)
    said = process.communicate(typed.encode(), page.PATIENCE_SECONDS)[0].decode("cp1252", "replace")
    assert process.returncode == status, f"{command} gave {process.returncode}:\n{said}"
    return said


def close_all_windows() -> None:
    """Ends the programs of our own prefix, with no warning, as a flat battery does."""
    for flag in ("--kill", "--wait"):
        subprocess.run(["wineserver", flag], env=ENVIRONMENT, check=False)


def set_up_wine() -> None:
    """Rust's libraries need ProcessPrng, which Windows has and Wine 8 has under an older name."""
    library = DRIVE / "windows/system32/bcryptprimitives.dll"
    if not (DRIVE / "windows").exists():
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(["wine", "winecfg", "-v", "win10"], env=ENVIRONMENT, check=True, **quiet)
    if not library.exists():
        exports = PREFIX / "forward.def"
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n", encoding="ascii")
        subprocess.run(["ld", "-mi386pep", "--shared", "-e0", "-o", library, exports], check=True)


def the_page() -> None:
    """The page compiles unasked, cancels a plan, makes one, and carries on after it is killed."""

    @contextmanager
    def serving(*arguments: str) -> Iterator[str]:
        with start(PROGRAM / "Page.cmd", *page.FLAGS, *arguments) as server:
            try:
                url = page.address(server)
                wait_for_the_compiled_loop()
                yield url
            finally:
                close_all_windows()

    page.use_the_page(serving, WORK)


def wait_for_the_compiled_loop() -> None:
    page.wait_until(lambda: any(COMPILED.glob("*run_backwards*.nbc")), "the loop to be compiled")


def the_terminal() -> None:
    """Terminal has the command, and compiles unasked."""
    for file in COMPILED.glob("*run_backwards*"):
        file.unlink()
    said = run(PROGRAM / "Terminal.cmd", typed="planner demo --help\r\nexit\r\n")
    assert "--seed" in said, said
    wait_for_the_compiled_loop()


def not_extracted() -> None:
    """A launcher that is opened inside the zip says what to do."""
    for name in ("Page.cmd", "Terminal.cmd"):  # Explorer then copies out only that one file.
        alone = Path(shutil.copy(PROGRAM / name, WORK))
        assert "Extract All" in run(alone, typed="\r\n", status=1)


def the_demo() -> None:
    """The demo writes three reports, with the openings of Linux or ones as good."""
    run(PLANNER, "demo", "--out", "rapports d'été")
    out = WORK / "rapports d'été"
    assert sorted(file.name for file in out.iterdir()) == ["plan.json", "plan.pdf", "plan.xlsx"]
    assert (out / "plan.pdf").read_bytes().startswith(b"%PDF")
    assert ZipFile(out / "plan.xlsx").testzip() is None
    with TemporaryDirectory() as folder:
        demo = [ROOT / ".venv/bin/python", "-m", "planner", "demo", "--json", "--out", folder]
        linux = json.loads(subprocess.run(demo, cwd=ROOT, check=True, capture_output=True).stdout)
    wine = json.loads((out / "plan.json").read_bytes())
    cases = [plan["policies"]["optimised"]["cases_mean"] for plan in (wine, linux)]
    same = "the same" if wine["openings"] == linux["openings"] else "other"
    print(f"The demo has {same} openings, which leave {cases[0]:.2f} cases against {cases[1]:.2f}.")
    assert abs(cases[0] / cases[1] - 1) <= MOST_EXTRA_CASES
    # A plan carries on without its scenario if CasADi cannot be loaded.
    assert {note["kind"] for note in wine["note_details"]} <= {
        note["kind"] for note in linux["note_details"]
    }


def validate() -> None:
    """The papers' figures are met."""
    run(PLANNER, "validate")


def update() -> None:
    """A workbook is made from a pattern, and takes next week's counts."""

    def export(weeks: int) -> None:
        for region in ("Guéckédou", "Port Loko"):
            days = (date(2024, 1, 7) + timedelta(weeks=week) for week in range(weeks))
            with (WORK / "exports" / f"{region}.csv").open("w", encoding="utf-8") as file:
                rows = [(day, region, 10 + 3 * (at % 2)) for at, day in enumerate(days)]
                csv.writer(file).writerows([("date", "region", "new cases"), *rows])

    (WORK / "exports").mkdir()
    export(weeks=8)
    run(PLANNER, "init", "épidémie.xlsx", "--from-table", r"exports\*.csv")
    export(weeks=9)
    run(PLANNER, "update", "épidémie.xlsx", r"exports\*.csv")
    said = run(PLANNER, "check", "épidémie.xlsx", "--json")
    regions = json.loads(said[said.index("{") :])["regions"]
    assert {one["name"]: one["cases"] for one in regions} == {"Guéckédou": 102, "Port Loko": 102}
    assert len(list(WORK.glob("épidémie-before-*.xlsx"))) == 1
    run(PLANNER, "check", "absent.csv", status=1)  # Wine's cmd makes 1 of any failure.


def every_import() -> None:
    """All that planner's source imports is in the zip, even where no other step reaches."""
    lines = {
        ast.unparse(node)
        for file in (PROGRAM / PACKAGES / "planner").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    unwanted = ("from __future__", "import fcntl", "import resource")  # The last two are Unix's.
    run(PYTHON, "-", typed="\n".join(sorted(one for one in lines if not one.startswith(unwanted))))


def attempt(step: Callable[[], None]) -> None:
    began = time.monotonic()
    step()
    print(f"Passed in {time.monotonic() - began:3.0f} s: {step.__doc__}", flush=True)


def main(archive: str) -> None:
    """What it extracts and writes stays until the next trial, to be looked at."""
    set_up_wine()
    shutil.rmtree(HOME, ignore_errors=True)
    WORK.mkdir(parents=True)
    ZipFile(archive).extractall(PROGRAM)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    pool = ThreadPoolExecutor(2)
    try:
        attempt(the_page)
        attempt(the_terminal)
        list(pool.map(attempt, (validate, the_demo, update, every_import, not_extracted)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        close_all_windows()


if __name__ == "__main__":
    main(sys.argv[1])
