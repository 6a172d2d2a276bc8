import csv
from dataclasses import replace

import pytest

from planner.papers import validation
from tests.cli.helpers import run, run_json


@pytest.fixture(scope="module")
def figures():
    return validation.recompute_figures()


def test_every_figure_is_within_its_tolerance(figures):
    assert len({figure.id for figure in figures}) == 64
    assert [figure for figure in figures if not figure.passed] == []


def test_the_figures_are_those_of_the_reference_table(figures, real_data):
    ours = {figure.id: figure for figure in figures}
    with (real_data.parent / "reference-figures.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["id"]: (float(row["value"]), float(row["tolerance"])) for row in rows} == {
        name: (figure.expected, figure.tolerance) for name, figure in ours.items()
    }


def test_a_miss_is_shown_and_exits_with_1(figures, monkeypatch):
    monkeypatch.setattr(validation, "recompute_figures", lambda: figures)
    assert {"id", "expected", "computed"} <= run_json("validate")["figures"][0].keys()
    missed = replace(figures[0], computed=figures[0].expected + 2 * figures[0].tolerance)
    monkeypatch.setattr(validation, "recompute_figures", lambda: (missed, *figures[1:]))
    assert "1 figure is outside" in run("validate", status=1).stdout
