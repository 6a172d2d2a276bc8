from datetime import date

import pytest

from planner.support.i18n import _, format_list, language, ngettext

TEMPLATE = "{beds}; {day}; {share:.0%}; {rate}; {line:d}"
VALUES = {"beds": 12000, "day": date(2014, 8, 6), "share": 0.5, "rate": 2.5, "line": 1200}


def test_english_numbers_and_dates():
    assert _(TEMPLATE, **VALUES) == "12,000; 6 Aug 2014; 50%; 2.5; 1200"


def test_french_numbers_and_dates():
    with language("fr"):
        text = _(TEMPLATE, **VALUES)
    assert " ".join(text.split()) == "12 000; 6 août 2014; 50 %; 2,5; 1200"


def test_the_first_of_a_month_is_an_ordinal_in_french():
    with language("fr"):
        assert [_("{day}", day=date(2014, 6, n))[:4] for n in (1, 11)] == ["1er ", "11 j"]


def test_zero_is_plural_in_english_and_singular_in_french():
    assert ngettext("{n} a", "{n} b", 0) == "0 b"
    with language("fr"):
        assert ngettext("{n} a", "{n} b", 0) == "0 a"


def test_values_are_not_templates():
    assert _("in {region}", region="{0} {x}") == "in {0} {x}"


def test_long_lists_are_cut():
    assert format_list("ABCDE", most=3) == "A, B and 3 more"


def test_an_unknown_language_is_refused():
    with pytest.raises(ValueError, match="en, fr"), language("xx"):
        pass
