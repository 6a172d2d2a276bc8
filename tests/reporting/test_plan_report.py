"""The plan's PDF, workbook and JSON, read back from their files."""

from dataclasses import replace

import pytest

import planner
from planner.outbreak import Resources
from tests.reporting.helpers import (
    CHECKSUM,
    HOSTILE,
    outbreak,
    printed,
    spaced,
    two_figures,
    written,
)


@pytest.fixture(scope="module")
def report():
    return planner.plan(outbreak()).report


@pytest.fixture(scope="module")
def outputs(report, tmp_path_factory):
    return written(report, tmp_path_factory.mktemp("plan"))


def test_the_openings_agree(outputs):
    openings, rows = outputs.data["openings"], outputs.rows("Openings")
    assert openings
    assert [(one["region"], one["date"], one["beds"], one["cost"]) for one in openings] == [
        (row["Region"], row["Opens"].date().isoformat(), row["Beds"], row["Cost (USD)"])
        for row in rows
    ]
    assert f"Open {sum(one['beds'] for one in openings)} beds" in outputs.pages[0]
    assert f"{sum(one['cost'] for one in openings):,.0f}" in outputs.pages[0]


def test_the_effects_agree(outputs):
    rows = {row["Policy"]: row for row in outputs.rows("Comparison")}
    for policy in outputs.data["policies"].values():
        row = rows[policy["label"]]
        assert row["Cases averted"] == pytest.approx(policy["cases_averted_median"])
        assert (
            f"{policy['label']} {policy['beds']} {two_figures(policy['cases_median'])}"
            in outputs.text
        )
    ours = outputs.data["policies"]["optimised"]
    for measure in ("cases", "deaths"):
        median, low, high = (
            two_figures(ours[f"{measure}_averted_{part}"]) for part in ("median", "low", "high")
        )
        assert f"{median} {measure} averted, modelled {low} to {high}" in outputs.pages[0]


def test_each_file_records_its_origin(outputs):
    data, cells = outputs.data, " ".join(map(str, outputs.summary()))
    assert (data["seed"], data["input"]["sha256"]) == (4321, CHECKSUM)
    for text in (outputs.pages[0], cells):
        assert all(mark in text for mark in (data["planner_version"], "4321", CHECKSUM))


def test_page_one_states_its_assumption_in_plain_words(outputs):
    assert "They assume that a bed prevents about 5" in outputs.pages[0]
    assert not any(word in outputs.pages[0] for word in (*"αβτ", "alpha", "beta", " tau"))


def test_names_stay_text(report, outputs):
    cells = [cell for sheet in outputs.workbook for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    for name in HOSTILE:
        assert name in outputs.pages[0]
        assert name in spaced(printed(report))
        assert name in [cell.value for cell in cells]


def test_french_changes_the_words_and_not_the_numbers(outputs, tmp_path):
    with planner.language("fr"):
        french = written(planner.plan(outbreak()).report, tmp_path)
    assert french.data["openings"] == outputs.data["openings"]
    assert "oct. 2024" in french.pages[0]
    assert not {"the", "beds", "cases", "and"} & set(french.pages[0].split())


def test_a_plan_with_nothing_to_open_says_why(tmp_path):
    bare = replace(outbreak(costed=False), resources=Resources())
    page = written(planner.plan(bare).report, tmp_path).pages[0]
    assert "Open no new beds. None were offered" in page
