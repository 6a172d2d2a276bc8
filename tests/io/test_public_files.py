"""The totals that the publishers' files are known to hold."""

import numpy as np
import pytest

import planner
from tests.io.helpers import said, totals

INDICATOR = "Cumulative number of confirmed, probable and suspected Ebola cases"
FILES = {
    "previous-case-counts.csv": (
        {},
        {"Guinea": (3814, 2544), "Liberia": (10678, 4810), "Sierra Leone": (14124, 3956)},
    ),
    "country_timeseries.csv": ({}, {"Guinea": (2776, 1786), "Liberia": (8166, 3496)}),
    "Data Ebola (Public).xlsx": (
        {"only": {"Country": "Sierra Leone"}},
        {"Kailahun": (581, 255), "Bo": (131, 94)},
    ),
    "ebola_sierraleone_2014_confirmed.csv": (
        {"columns": {"region": "District"}},
        {"Western Urban": (2274, None), "Port Loko": (1202, None)},
    ),
    "ebola_data_db_format.csv": ({"only": {"Indicator": INDICATOR}}, {"Mali": (8, None)}),
}


@pytest.mark.parametrize("file", FILES)
def test_known_totals(real_data, file):
    options, expected = FILES[file]
    found = totals(planner.read(real_data / file, **options))
    assert {name: found[name] for name in expected} == expected
    assert not {"Total", "National"} & set(found)


def test_the_district_file(real_data):
    path = real_data / "EBOV_maxCases.csv"
    assert len(planner.read(path).regions) == 62
    sierra_leone = planner.read(path, only={"country": "SLE"}).regions
    assert (len(sierra_leone), sum(region.cases.total for region in sierra_leone)) == (14, 12_233)


def test_revisions_and_a_slip_create_no_cases(real_data):
    outbreak = planner.read(real_data / "previous-case-counts.csv")
    for region in outbreak.regions:
        intervals = region.cases.intervals
        assert intervals.counts.min() >= 0
        assert intervals.opening_total + intervals.counts.sum() == region.cases.total
    guinea = outbreak.regions[0].cases.intervals
    assert guinea.counts[guinea.last_days > np.datetime64("2015-11-01")].max() < 20  # Not 400.
    assert said(outbreak).count("downward revisions") == 1


def test_the_situation_reports_of_sierra_leone(real_data):
    found = totals(planner.read(real_data / "sierra-leone-sitreps"))
    assert found["Kailahun"][0] == 597
    assert (len(found), sum(cases for cases, _deaths in found.values())) == (14, 6638 + 79)


def test_the_situation_reports_of_guinea(real_data):
    found = totals(planner.read(real_data / "guinea-sitreps"))
    assert found["Conakry"] == (199, 78)
    assert np.sum(list(found.values()), axis=0).tolist() == [1199, 736]  # The last report's sums.
