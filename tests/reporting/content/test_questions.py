"""What the report says of a target and of required beds agrees with its JSON."""

import pytest

import planner
from tests.reporting.helpers import outbreak, printed, written


@pytest.fixture(scope="module")
def asked(tmp_path_factory):
    given = outbreak(("Kenema", "Bo"), target_served=0.1, weeks=3, gap=0.05)
    report = planner.plan(given, require={"bo": 100}).report
    return report, written(report, tmp_path_factory.mktemp("asked")), given


def test_the_target_is_on_page_one_and_in_the_terminal(asked):
    report, outputs, given = asked
    target = outputs.data["target"]
    funds = sum(row.amount for row in given.resources.funds)
    assert target["served"] >= 0.1
    assert target["beds"] == sum(one["beds"] for one in outputs.data["openings"])
    assert target["funding_gap"] == max(target["cost"] - funds, 0)
    assert outputs.rows("Cost by week")[-1]["Set aside so far"] == target["cost"]
    for text in (outputs.pages[0], printed(report)):
        assert f"{target['cost']:,.0f}" in text
        assert "100 beds in Bo" in " ".join(text.split())


def test_the_required_beds_open(asked):
    _report, outputs, _given = asked
    (bo,) = (one for one in outputs.data["required"]["regions"] if one["required"])
    assert bo["beds"] == sum(o["beds"] for o in outputs.data["openings"] if o["region"] == "Bo")
    assert bo["beds"] >= 100 > bo["free_beds"]
