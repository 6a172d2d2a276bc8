"""Every failure gives a plain message and its exit status, and leaves earlier reports whole."""

import errno
import os

import openpyxl
import pytest

from tests.cli.helpers import QUICK, TRANCHE, run, run_json

pytestmark = pytest.mark.usefixtures("earlier_reports")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--new-beds", "next week:10"), "year-month-day"),
        (("--new-beds", "2024-04-01:-5"), "whole number"),
        (("--new-beds", "2024-04-01"), "DATE:N"),
        (("--budget", "lots"), "amount"),
        (("--budget", "50000"), "--build-cost"),
        (("--objective", "profit"), "occupancy"),
        (("--weeks", "0"), "1 to 52"),
        (("--region", "Norht"), "North"),
        (("--as-of", "2019-01-01"), "--as-of"),
        (("--set", "risk_wieght=1"), "risk_weight"),
        (("--scenario", "vacination"), "vaccination"),
        (("--previous", "counts.csv"), "not a plan"),
        (("--previous", "reports/plan.json"), "--out"),
    ],
)
def test_a_bad_flag(counts, flags, words):
    result = run("plan", counts, *QUICK, *flags, status=2)
    assert words in result.stderr
    assert not result.stdout


def test_a_missing_file_is_an_error_in_json_too():
    (error,) = run_json("plan", "absent.csv", status=2)["errors"]
    assert "absent.csv" in error["place"]
    assert error["cause"]
    assert error["mend"]


def test_an_impossible_requirement(counts):
    run("init", "book.xlsx", "--from-table", counts)
    book = openpyxl.load_workbook("book.xlsx")
    book["Regions"]["G4"] = 55
    book.save("book.xlsx")
    message = run("plan", "book.xlsx", *QUICK, *TRANCHE, status=1).stderr
    assert "North" in message
    assert "15" in message  # The smallest change: 55 are asked for and 40 are on offer.


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [(OSError(errno.ENOSPC, ""), 1, "disk is full"), (KeyboardInterrupt(), 130, "Stopped")],
)
def test_a_failure_while_writing(counts, monkeypatch, fault, status, words):
    def fail(_descriptor):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    assert words in run("plan", counts, *QUICK, *TRANCHE, status=status).stderr


def test_init_overwrites_only_when_told_and_never_its_input(tmp_path):
    run("init", "book.xlsx", "--example", "two-regions")
    filled = (tmp_path / "book.xlsx").read_bytes()
    assert "--force" in run("init", "book.xlsx", status=2).stderr
    run("init", "book.xlsx", "--from-table", "book.xlsx", "--force", status=2)
    assert (tmp_path / "book.xlsx").read_bytes() == filled
    run("init", "book.xlsx", "--force")
    assert (tmp_path / "book.xlsx").read_bytes() != filled


def test_a_workbook_named_like_the_report_is_not_replaced(tmp_path):
    run("init", "plan.xlsx", "--example", "two-regions")
    assert "would replace" in run("plan", "plan.xlsx", "--out", tmp_path, status=2).stderr
