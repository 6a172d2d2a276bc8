"""Sierra Leone's districts in October 2014, from the command line."""

import pytest

from tests.cli.helpers import run_json


@pytest.fixture
def sierra_leone(real_data, tmp_path):
    flags = ("--only", "country=SLE", "--as-of", "2014-10-06", "--out", tmp_path)
    return (real_data / "EBOV_maxCases.csv", *flags)


def test_a_plan_under_vaccination_needs_fewer_beds(sierra_leone):
    command = ("plan", *sierra_leone, "--new-beds", "2014-10-27:8000", "--draws", "30")
    plans = [run_json(*command, *flags) for flags in ((), ("--scenario", "vaccination"))]
    beds, vaccinated = (sum(each["beds"] for each in plan["openings"]) for plan in plans)
    assert 0 < vaccinated < 0.97 * beds
    cases, fewer = (plan["policies"]["no_new_beds"]["cases_median"] for plan in plans)
    assert fewer < 0.7 * cases


def test_a_model_follows_the_districts_with_most_cases(sierra_leone, real_data):
    places = real_data / "Location_Data_2016-05-27.csv"
    found = run_json("scenario", "quarantine", *sierra_leone, "--places", places)
    regions = {region["name"]: region for region in found["regions"]}
    assert found["share_followed"] > 0.7
    assert (
        regions["Kailahun"]["reproduction_number"] < 1 < regions["Bombali"]["reproduction_number"]
    )
    assert not any(region["population_assumed"] for region in regions.values())
