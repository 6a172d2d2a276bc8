"""Ctrl-C, a request to end, a lack of memory and an unusable folder, in whole commands.

Each signal is real, and is sent from a chosen place in the work, so that no test depends on time.
"""

import errno
import pkgutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from planner.support import progress
from tests.cli.helpers import QUICK, TRANCHE, WEEKLY_CASES, files_in, run, run_json, write_counts


def swallowing(number):
    """Stands for a library that catches the interruption and carries on."""
    with suppress(KeyboardInterrupt):
        signal.raise_signal(number)


@pytest.mark.parametrize(
    "stage",
    [
        "planner.api.read_outbreak",
        "planner.analysis.forecast_cache.fit_outbreak",
        "planner.analysis.forecast_cache.forecast_outbreak",
        "planner.analysis.forecast_cache.scenario_futures",
        "planner.optimisation.highs.Solver.solve",
        "planner.analysis.forecast_cache.backtest_forecasts",
        "planner.reporting.media.excel.workbook.render_workbook",
        "os.fsync",
    ],
)
def test_ctrl_c_stops_each_stage_even_if_it_is_swallowed(
    counts, earlier_reports, monkeypatch, stage
):
    work = pkgutil.resolve_name(stage)

    def interrupted(*arguments, **options):
        swallowing(signal.SIGINT)
        return work(*arguments, **options)

    monkeypatch.setattr(stage, interrupted)
    command = ("fit",) if stage.endswith(("workbook", "fsync")) else ("plan", *QUICK, *TRANCHE)
    message = run(*command, counts, status=130).stderr
    assert "Stopped. Earlier files are unchanged." in message


def test_a_request_to_end_stops_at_the_next_step(counts, earlier_reports, monkeypatch):
    def read(*_arguments, **_options):
        swallowing(signal.SIGTERM)
        progress.report_progress("Next")
        pytest.fail("It carried on.")

    monkeypatch.setattr("planner.api.read", read)
    assert run_json("fit", counts, status=143)["errors"][0]["cause"] == "Stopped."
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    progress.report_progress("A later run is not stopped.")


def test_ctrl_c_once_the_files_are_written_says_so(monkeypatch):
    monkeypatch.setattr("planner.cli.running.show", lambda *_: signal.raise_signal(signal.SIGINT))
    assert "new files are whole" in run("init", "book.xlsx", status=130).stderr


@pytest.mark.parametrize(
    "fault",
    [
        MemoryError(),
        RuntimeError("Error in Function::call: std::bad_alloc"),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        ImportError("libcasadi.so: failed to map segment from shared object"),
    ],
)
def test_running_out_of_memory_is_not_called_a_bug(counts, earlier_reports, monkeypatch, fault):
    def read(*_arguments, **_options):
        raise fault

    monkeypatch.setattr("planner.api.read", read)
    message = run("plan", counts, status=1).stderr
    assert "out of memory" in message
    assert "--draws" in message


@pytest.mark.parametrize(
    "command", [("demo",), ("plan", "counts.csv"), ("fit", "counts.csv"), ("scenario", "isolation")]
)
def test_an_unusable_out_is_refused_before_any_work(counts, monkeypatch, command):
    for step in ("read", "example", "scenario"):
        monkeypatch.setattr(f"planner.api.{step}", lambda *_, **__: pytest.fail("Work began."))
    assert "another folder" in run(*command, "--out", counts / "below", status=1).stderr


def test_a_report_that_cannot_be_replaced_is_refused_before_any_work(tmp_path):
    (tmp_path / "reports" / "plan.xlsx").mkdir(parents=True)
    assert "plan.xlsx" in run("plan", "absent.csv", status=1).stderr


def test_an_update_that_is_stopped_as_its_copy_appears_changes_nothing(
    counts, tmp_path, monkeypatch
):
    def move_and_stop(source, target):
        move(source, target)
        signal.raise_signal(signal.SIGINT)

    run("init", "book.xlsx", "--from-table", counts)
    write_counts(counts, {region: (*cases, 9) for region, cases in WEEKLY_CASES.items()})
    before, move = files_in(tmp_path), Path.replace
    monkeypatch.setattr(Path, "replace", move_and_stop)
    assert "Nothing was changed" in run("update", "book.xlsx", counts, status=130).stderr
    assert files_in(tmp_path) == before


def test_a_disk_with_no_room_for_temporary_files_is_not_called_a_bug(tmp_path):
    resource = pytest.importorskip("resource")
    ended = subprocess.run(
        [sys.executable, "-B", "-m", "planner", "init", tmp_path / "book.xlsx"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert "It cannot be written" in " ".join(ended.stderr.split())
    assert "Traceback" not in ended.stderr
    assert (ended.returncode, files_in(tmp_path)) == (1, {})
