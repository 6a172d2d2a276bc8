"""Outputs are replaced whole or not at all."""

import errno
import os
from pathlib import Path

import pytest

from planner.support.errors import OutputError
from planner.support.safe_writing import replace_files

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
    move, calls = Path.replace, iter(range(99))

    def flaky(source, target):
        if next(calls) == failing_move:
            raise fault
        return move(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(raised):
        replace_files(folder, NEW)
    assert contents(folder) == OLD


def test_a_folder_in_the_way_is_kept(folder):
    (folder / "plan.json").mkdir()
    with pytest.raises(OutputError, match=r"plan\.json"):
        replace_files(folder, NEW)
    assert (folder / "plan.json").is_dir()
    assert (folder / "plan.pdf").read_bytes() == OLD["plan.pdf"]
