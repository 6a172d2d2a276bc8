import json
import pickle
from datetime import date

import numpy as np
import pytest

from planner.support.errors import Note
from planner.support.i18n import (
    Name,
    Setting,
    _,
    calling_regions,
    format_date,
    format_list,
    format_percent,
    from_json,
    joined,
    language,
    naming_settings,
    ngettext,
    sentences,
    to_json,
    verbatim,
    worded,
)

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


def every_kind_of_value():
    days = format_list(format_date(date(2014, 8, day)) for day in (1, 6, 9))
    return sentences(
        _(TEMPLATE, **VALUES | {"beds": np.int64(12000)}),
        None,
        _(
            "{place}: {remark}",
            place=verbatim("{a}.csv"),
            remark=ngettext("{n} case", "{n} cases", 0),
        ),
        joined("; ", [days, format_percent(0.125, 1), _(Name("Region")), Setting("draws", 400)]),
        _("{n} more", n=Setting("as_of", date(2014, 8, 6))),
    )


@pytest.mark.parametrize(
    "keep",
    [
        lambda message: message,
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: from_json(json.loads(json.dumps(to_json(message)))),
    ],
    ids=["as it is", "pickled", "stored"],
)
def test_a_message_is_worded_again_as_if_it_were_made_now(keep):
    english = keep(every_kind_of_value())
    with language("fr"), calling_regions("district"):
        assert worded(english) == every_kind_of_value() != english
    assert english == every_kind_of_value()


def test_a_setting_is_a_flag_unless_a_front_has_its_own_terms():
    remedy = joined(", ", [Setting("weeks"), Setting("gap", 0.1), Setting("regions", "Bo Town")])
    assert remedy == '--weeks, --set gap=0.1, --region "Bo Town"'
    with naming_settings(lambda name, value: f"<{name} {value}>"):
        assert worded(remedy) == "<weeks None>, <gap 0.1>, <regions Bo Town>"


def test_notes_that_say_the_same_are_equal_in_any_language():
    with language("fr"):
        french = Note("count", ngettext("{n} case", "{n} cases", 1200))
    assert {french} == {Note("count", ngettext("{n} case", "{n} cases", 1200))}
    assert french != Note("count", ngettext("{n} case", "{n} cases", 1201))
