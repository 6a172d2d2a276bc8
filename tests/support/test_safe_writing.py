"""Outputs are replaced whole or not at all."""

import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from planner.support.errors import OutputError
from planner.support.safe_writing import check_writable, replace_files

OLD = {"plan.pdf": b"old pdf", "plan.xlsx": b"old xlsx"}
NEW = {"plan.json": b"json", "plan.pdf": b"pdf", "plan.xlsx": b"xlsx"}


@pytest.fixture
def folder(tmp_path):
    replace_files(tmp_path, OLD)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_are_replaced_and_nothing_else_is_left(folder):
    replace_files(folder, NEW)
    assert contents(folder) == NEW


def test_a_full_disk(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match="disk is full"):
        replace_files(folder, NEW)
    assert contents(folder) == OLD


@pytest.mark.parametrize("failing_move", range(5))
@pytest.mark.parametrize(
    ("fault", "raised"), [(PermissionError, OutputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_held_file_or_ctrl_c_at_any_move(folder, monkeypatch, failing_move, fault, raised):
    move, moves = Path.replace, {}

    def flaky(source, target):
        if moves.setdefault((source, target), len(moves)) == failing_move:
            raise fault
        return move(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    monkeypatch.setattr(time, "sleep", lambda _seconds: None)
    with pytest.raises(raised):
        replace_files(folder, NEW)
    assert contents(folder) == OLD


@pytest.mark.parametrize("files", [NEW, {"plan.xlsx": b"alone"}])
@pytest.mark.parametrize("seconds", [0.3, 2])
def test_a_virus_scanner_that_holds_each_file_is_waited_for(folder, monkeypatch, files, seconds):
    slept, first_tried = [], {}

    def held(act):
        def attempt(path, *arguments, **options):
            now = sum(slept)
            if arguments != ("wb",) and now < first_tried.setdefault((act, path), now) + seconds:
                raise PermissionError(errno.EACCES, "It is being used by another process")
            return act(path, *arguments, **options)

        return attempt

    with monkeypatch.context() as patch:
        patch.setattr(time, "sleep", slept.append)
        for owner, name in ((Path, "replace"), (Path, "open"), (shutil, "rmtree")):
            patch.setattr(owner, name, held(getattr(owner, name)))
        replace_files(folder, files)
    assert contents(folder) == OLD | files


def test_a_folder_in_the_way_is_kept(folder):
    (folder / "plan.json").mkdir()
    with pytest.raises(OutputError, match=r"plan\.json"):
        replace_files(folder, NEW)
    assert (folder / "plan.json").is_dir()
    assert (folder / "plan.pdf").read_bytes() == OLD["plan.pdf"]


@pytest.mark.parametrize("step", range(5))
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_after_any_move_leaves_the_earlier_set(folder, monkeypatch, step, number):
    move, calls = Path.replace, itertools.count()

    def signalled(source, target):
        move(source, target)
        if next(calls) >= step:  # Pressed again and again, also while the files are put back.
            signal.raise_signal(number)

    monkeypatch.setattr(Path, "replace", signalled)
    with pytest.raises(KeyboardInterrupt) as stop:
        replace_files(folder, NEW)
    assert stop.value.exit_status == 128 + number
    assert contents(folder) == OLD


KILLED_WRITER = """
import itertools, os, pathlib, sys
from planner.support.safe_writing import replace_files
steps = itertools.count()
def die(event, arguments):
    if event in ("os.rename", "os.rmdir") and next(steps) == int(sys.argv[2]):
        os._exit(9)
sys.addaudithook(die)
replace_files(pathlib.Path(sys.argv[1]), {contents})
"""


def kill_writer(folder, step, files):
    code = KILLED_WRITER.format(contents=files)
    assert subprocess.call([sys.executable, "-c", code, folder, str(step)]) == 9
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("step", range(6))
def test_a_kill_mixes_nothing_and_the_next_run_completes_the_set(folder, step):
    left = kill_writer(folder, step, NEW).items()
    assert left <= OLD.items() or left <= NEW.items()
    check_writable(folder)
    assert contents(folder) == (OLD if step < 2 else NEW)


def test_a_kill_never_takes_a_lone_file_away(folder):
    assert kill_writer(folder, 0, {"plan.xlsx": b"new"}) == OLD
    assert kill_writer(folder, 2, {"plan.xlsx": b"new"}) == OLD | {"plan.xlsx": b"new"}


def test_what_was_saved_since_a_kill_is_kept(folder):
    kill_writer(folder, 1, NEW)
    (folder / "plan.pdf").write_bytes(b"the user's")
    check_writable(folder)
    assert contents(folder) == OLD | {"plan.pdf": b"the user's"}


def test_a_second_run_waits_and_leaves_the_first_ones_scratch_alone(folder, monkeypatch):
    later, waiting, sync = dict.fromkeys(NEW, b"later"), threading.Event(), os.fsync
    second = threading.Thread(target=replace_files, args=(folder, later))

    def start_second(_descriptor):
        monkeypatch.setattr(os, "fsync", sync)
        second.start()
        assert waiting.wait(30)

    monkeypatch.setattr(os, "fsync", start_second)
    monkeypatch.setattr(time, "sleep", lambda _seconds: waiting.set())
    replace_files(folder, NEW)
    second.join()
    assert contents(folder) == later


def test_without_locks_only_an_old_scratch_is_cleared(folder, monkeypatch):
    def unsupported(_folder):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("planner.support.folder_lock._lock", unsupported)
    old, recent, users = (folder / f".planner-{end}" for end in ("0" * 12, "1" * 12, "notes"))
    for path in (old, recent, users):
        path.mkdir()
    for path in (old, users):
        os.utime(path, (0, 0))
    replace_files(folder, NEW)
    assert [path.exists() for path in (old, recent, users)] == [False, True, True]


@pytest.mark.parametrize("name", ["plan.pdf", "plan.pdf/below", "new/" + "x" * 300])
def test_an_unusable_folder_is_found_without_writing(folder, name):
    with pytest.raises(OutputError, match="another folder"):
        check_writable(folder / name)
    check_writable(folder / "new" / "deeper", NEW)
    assert contents(folder) == OLD
