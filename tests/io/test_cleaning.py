from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.domain.series import Series


def series(values, cumulative=True):
    dates = np.datetime64("2014-09-01") + np.arange(len(values))
    return Series(dates, np.array(values, float), cumulative)


@pytest.mark.parametrize(
    ("totals", "counts", "kind"),
    [
        ([100, 110, 1120, 130, 140], [10, 20, 10], "slip"),
        ([100, 110, 12, 130, 140], [10, 20, 10], "slip"),
        ([20, 160, 180, 200, 100, 105, 110, 115], [70, 10, 10, 5, 5, 5], "revision"),
        ([100, 110, 120, 13], [10, 10], "unconfirmed"),
    ],
)
def test_each_rule(totals, counts, kind):
    assert series(totals).intervals.counts.tolist() == counts
    assert [each.kind for each in series(totals).corrections] == [kind]


@given(st.lists(st.integers(0, 500), min_size=1, max_size=25))
def test_cleaned_totals_add_up_to_one_that_was_reported(totals):
    cleaned = series(totals).intervals
    assert (cleaned.counts >= 0).all()
    assert cleaned.opening_total + cleaned.counts.sum() in totals
    assert (cleaned.first_days[1:] > cleaned.last_days[:-1]).all()


@given(st.lists(st.integers(-40, 60), min_size=1, max_size=25))
def test_negative_counts_never_add_a_case(counts):
    cleaned = series(counts, cumulative=False).intervals.counts
    assert (cleaned >= 0).all()
    assert (cleaned <= [count for count in counts if count >= 0]).all()


def test_a_later_revision_does_not_leak_back():
    known = series([100, 150, 200, 100, 105]).until(date(2014, 9, 3))
    assert known.intervals.counts.tolist() == [50, 50]
