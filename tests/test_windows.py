"""What goes wrong on Windows alone, brought about on any system. `.ci/windows` tries the rest."""

import ctypes
import mimetypes
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import highspy
import psutil
import pytest
import typer.core

import planner
import run as launcher
from planner.analysis import memory
from planner.cli import app, main
from planner.web.app import create_app
from planner.web.desk import Desk
from tests.cli.helpers import WEEKLY_CASES, run, write_counts

ROOT = Path(__file__).parents[1]


def small_plan():
    example = planner.example("two-regions", draws=4, weeks=4)
    return planner.plan(example, first_look=True).data["openings"]


def test_memory_is_measured_where_performance_counters_are_off(monkeypatch):
    def swap_memory():
        raise RuntimeError("PdhAddEnglishCounterW failed. Performance counters may be disabled.")

    monkeypatch.setattr(psutil, "swap_memory", swap_memory)
    assert 0 < memory.bytes_available() <= psutil.virtual_memory().total


@pytest.mark.parametrize("installed", [False, True])
@pytest.mark.parametrize(
    "fault",
    [
        ImportError("DLL load failed while importing _typeconv: Le module est introuvable."),
        OSError("Could not find/load shared object file 'llvmlite.dll' from resource location"),
    ],
)
def test_a_missing_cpp_runtime_is_named(monkeypatch, capsys, fault, installed):
    def example(*_arguments, **_options):
        raise fault

    def load(name):
        if not installed:
            raise FileNotFoundError(name)

    monkeypatch.setattr(planner, "example", example)
    monkeypatch.setattr(ctypes, "CDLL", load)
    monkeypatch.delenv("PLANNER_DEBUG", raising=False)
    assert app(["demo"], standalone_mode=False) == 1
    said = " ".join(capsys.readouterr().err.split())
    assert ("Visual C++ Redistributable" in said) != installed
    assert ("fault in planner itself" in said) == installed


@pytest.mark.parametrize(
    ("name", "kind"), [("page.js", "/javascript"), ("page.css", "/css"), ("icon.svg", "/svg+xml")]
)
def test_the_pages_files_keep_their_types_whatever_the_registry_says(
    tmp_path, monkeypatch, name, kind
):
    client = create_app(Desk(tmp_path, tmp_path, None)).test_client()
    monkeypatch.setitem(mimetypes.types_map, Path(name).suffix, "text/plain")
    assert mimetypes.guess_type(name)[0] == "text/plain"
    with client.get(f"/static/{name}") as response:
        assert response.mimetype.endswith(kind)


def test_a_pattern_after_a_flag_gives_all_its_files(tmp_path, monkeypatch):
    for region, cases in WEEKLY_CASES.items():
        write_counts(tmp_path / f"{region}.csv", {region: cases})
    book = tmp_path / "book.xlsx"
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["", "init", str(book), "--from-table", f"{tmp_path}/*.csv"])
    monkeypatch.setattr("gc.set_threshold", lambda _count: None)
    with pytest.raises(SystemExit, match=r"^0$"):
        main()
    assert {region.name for region in planner.read(book).regions} == set(WEEKLY_CASES)


def test_a_pattern_gives_the_plans_to_compare(tmp_path):
    stored = next((ROOT / "tests" / "formats").rglob("*plan*.json"))
    for week in ("week-1", "week-2"):
        (tmp_path / week).mkdir()
        shutil.copy(stored, tmp_path / week / "plan.json")
    run("compare", tmp_path / "week-*" / "plan.json", "--out", tmp_path)
    assert (tmp_path / "compare.pdf").exists()


def test_highs_starts_no_threads_and_still_works_for_a_caller_who_has(monkeypatch):
    def after_a_solve_of_the_callers():
        theirs = highspy.Highs()
        theirs.silent()
        theirs.setOptionValue("threads", 3)
        theirs.addVar(0, 1)
        theirs.run()
        try:
            return small_plan()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def counted(highs):
        threads.add(highs.getOptions().threads)
        return solve(highs)

    threads, solve = set(), highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", counted)
    with ThreadPoolExecutor(1) as pool:  # HiGHS keeps its threads by the thread that calls it.
        alone = pool.submit(small_plan).result()
    assert threads == {1}
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(after_a_solve_of_the_callers).result() == alone != []


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    root = tmp_path / "Ministère de la Santé"
    root.mkdir()
    (root / "pyproject.toml").touch()
    monkeypatch.setattr(launcher, "ROOT", root)
    monkeypatch.setattr(launcher, "ENVIRONMENT", root / ".venv")
    return root


def test_a_checkout_with_an_accent_is_found_in_any_code_page(checkout, monkeypatch):
    def as_pip_does(_step, **_options):
        packages = next(checkout.glob(".venv/**/site-packages"))
        (packages / "_editable_impl_planner.pth").write_text(str(checkout), encoding="utf-8")

    python = checkout / Path(launcher.PYTHON).relative_to(ROOT)
    (checkout / "found_here.py").touch()
    venv.create(checkout / ".venv", symlinks=os.name != "nt")
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "call", as_pip_does)
        assert launcher.set_up("")
    not_utf_8 = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert subprocess.call([python, "-c", "import found_here"], env=os.environ | not_utf_8) == 0


@pytest.mark.parametrize("arguments", [[], ["demo"]])
@pytest.mark.parametrize("fault", ["old Python", "no internet", "no pyproject.toml"])
def test_the_window_of_a_double_click_stays_open_on_an_error_of_set_up(
    checkout, monkeypatch, capsys, fault, arguments
):
    shown = []
    monkeypatch.setattr(subprocess, "call", lambda *_step, **_options: 1)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("builtins.input", lambda _prompt: shown.append(capsys.readouterr().err))
    if fault == "old Python":
        monkeypatch.setattr(launcher, "OLDEST_PYTHON", (99, 0))
    if fault == "no pyproject.toml":
        (checkout / "pyproject.toml").unlink()
    assert launcher.main(arguments) == 1
    reason = "needs Python" if fault == "old Python" else "set-up failed"
    assert [reason in text for text in shown] == ([] if arguments else [True])
