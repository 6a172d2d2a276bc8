from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.reporting import formats
from planner.reporting.media.ticks import date_ticks, log_ticks, number_ticks
from planner.reporting.tables import Column, Range
from planner.support.i18n import language
from tests.reporting.helpers import spaced


@pytest.mark.parametrize(
    ("count", "text"),
    [(0.4, "0"), (-0.4, "0"), (7.6, "8"), (94.2, "94"), (1249, "1,200"), (-12_501, "−13,000")],
)
def test_estimates_are_whole_and_have_two_figures(count, text):
    assert formats.format_estimate(count) == text


@pytest.mark.parametrize(
    ("count", "figures", "text"),
    [(9.47, 2, "9"), (0.504, 2, "1"), (-1.46, 2, "−1"), (13.46, 3, "13"), (6134, 3, "6,130")],
)
def test_an_estimate_is_rounded_only_once(count, figures, text):
    assert formats.format_estimate(count, figures) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.012345, "0.0123"), (9.996, "10.0"), (12_345, "12,300"), (1.234e-7, "1.23e-7")],
)
def test_significant_figures(value, text):
    assert formats.format_significant(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (0.001, "<1%"), (0.5, "50%"), (0.998, ">99%"), (1, "100%")]
)
def test_a_share_never_rounds_to_a_certainty(share, text):
    assert formats.format_share(share) == text


@pytest.mark.parametrize(
    ("cell", "kind", "english", "french"),
    [
        (1234567, "count", "1,234,567", "1 234 567"),
        (0.25, "any", "0.25", "0,25"),
        (date(2014, 8, 6), "date", "6 Aug 2014", "6 août 2014"),
        (Range(1234, 400, 3149), "estimate", "1,200 (400–3,100)", "1 200 (400–3 100)"),
        (Range(12, -3, 30), "estimate", "12 (−3 to 30)", "12 (−3 à 30)"),
        (Range(0.5, 0.4, 0.6), "percent", "50% (40–60%)", "50 % (40–60 %)"),
        (Range(0, 0, 0.2), "estimate", "0", "0"),
        (float("nan"), "count", "–", "–"),
        (True, "any", "Yes", "Oui"),
    ],
)
def test_cells_in_both_languages(cell, kind, english, french):
    for code, expected in (("en", english), ("fr", french)):
        with language(code):
            parts = formats.format_cell(cell, Column("key", "Heading", kind))
        assert spaced(" ".join(parts)).strip() == expected


def test_names_that_differ_at_the_end_stay_apart_when_shortened():
    north, south = (formats.shorten("Health zone of the river " * 3 + end, 30) for end in "NS")
    assert north != south
    assert len(north) <= 30


@given(st.floats(-1e9, 1e9), st.floats(1e-3, 1e9), st.integers(3, 8))
def test_number_ticks_are_few_distinct_and_in_range(low, span, most):
    ticks = number_ticks(low, low + span, most)
    assert 1 <= len(set(ticks.labels.values())) == len(ticks.labels) <= most + 1
    slack = 1e-6 * span + 1e-12 * abs(low)
    assert all(low - slack <= value <= low + span + slack for value in ticks.labels)


@given(st.dates(date(1990, 1, 1), date(2050, 1, 1)), st.integers(1, 3650), st.integers(3, 12))
def test_date_ticks_are_few_distinct_and_in_range(first, days, most):
    low = first.toordinal()
    ticks = date_ticks(low, low + days, most)
    assert 1 <= len(set(ticks.labels.values())) == len(ticks.labels) <= most
    assert all(low <= value <= low + days for value in ticks.labels)


def test_log_ticks_are_powers_of_ten():
    assert log_ticks(np.array([0, 0.3, 160]), None, 5).labels == {
        3: "1,000",
        2: "100",
        1: "10",
        0: "1",
        -1: "0.1",
    }
