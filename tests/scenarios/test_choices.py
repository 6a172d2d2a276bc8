"""What users type: parameters, --scenario flags and the rows of the Scenarios sheet."""

import pytest

from planner.domain.records import ScenarioRow
from planner.scenarios import MODELS, choose_scenarios, parse_overrides
from planner.scenarios.choices import configure, find_model
from planner.scenarios.declaration import Setting
from planner.scenarios.rows import read_scenarios
from planner.support.errors import InputError
from tests.scenarios.helpers import AS_OF


def test_values_may_have_a_decimal_comma_or_a_percent_sign():
    texts = ["a=0,5", " b = 70 % ", "c=1e-3", "d=0,125"]
    assert parse_overrides(texts) == {"a": 0.5, "b": 0.7, "c": 0.001, "d": 0.125}


@pytest.mark.parametrize("texts", [["beta"], ["N=5,000"], ["a=1", "a=2"]])
def test_a_doubtful_value_is_refused(texts):
    with pytest.raises(InputError, match=f"--parameter {texts[-1]}"):
        parse_overrides(texts)


def test_a_parameter_goes_by_its_name_or_its_symbol():
    values = configure(MODELS["vaccination"], Setting.PAPER, {"EPSILON": 0.5, "births": 2}).values()
    assert (values["efficacy"], values["births"]) == (0.5, 2)


@pytest.mark.parametrize(
    ("setting", "overrides", "said"),
    [
        (Setting.PAPER, {"eficacy": 0.5}, "Did you mean efficacy"),
        (Setting.PAPER, {"zzz": 0.5}, "Choose from: transmission_rate, beta"),
        (Setting.PAPER, {"efficacy": 90}, "from 0 to 1"),
        (Setting.PAPER, {"beta": 0}, "above 0"),
        (Setting.PAPER, {"beta": float("nan")}, "impossible"),
        (Setting.PAPER, {"efficacy": 0.5, "epsilon": 0.6}, "second time"),
        (Setting.PAPER, {"I_0": 1e6}, "More people are infected"),
        (Setting.PAPER, {"start_days": 3}, "with an input file"),
        (Setting.CALIBRATED, {"beta": 0.3}, "own data"),
        (Setting.PLAN, {"W1": 3}, "paper's own setting"),
    ],
)
def test_a_parameter_that_cannot_be_used_is_refused(setting, overrides, said):
    with pytest.raises(InputError, match=said):
        configure(MODELS["vaccination"], setting, overrides)


def test_a_misspelt_model_is_recognised():
    with pytest.raises(InputError, match="Did you mean quarantine"):
        find_model("quarantaine", "here")


def test_flags_choose_the_mix_and_the_sheets_other_scenarios_are_only_compared():
    sheet = [
        ScenarioRow(name="Ring", weight=5, model="vaccination", region="Bo"),
        ScenarioRow(name="Slow", weight=5, isolation_delay_days=5),
    ]
    flags = ["ring=2", "Quarantine:Combined=0,5", "tau:2", "forecast=0"]
    requests = read_scenarios(choose_scenarios(flags, sheet), ["Bo"])
    assert [(r.name, r.weight, r.strategy and r.strategy.name) for r in requests] == [
        ("Ring", 2, "vaccination"),
        ("quarantine:combined", 0.5, "combined"),
        ("tau:2", 1, None),
        ("forecast", 0, None),
        ("Slow", None, None),
    ]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["vacination"], "Did you mean vaccination"),
        (["vaccination:all"], "Choose from: none, usual"),
        (["tau:0"], "from 1 to 20"),
        (["tau:2.5"], "not a delay"),
        (["hospital=-1"], "not a weight"),
        (["hospital", "Hospital=2"], "already chosen"),
    ],
)
def test_a_bad_flag_is_refused(flags, said):
    with pytest.raises(InputError, match=said):
        choose_scenarios(flags, [])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([{}], "neither a model nor a delay"),
        ([{"model": "hospital", "isolation_delay_days": 2}], "both a model and a delay"),
        ([{"model": "hopital"}], "Did you mean hospital"),
        ([{"model": "hospital", "region": "Kenama"}], "Did you mean Kenema"),
        ([{"model": "hospital", "parameters": "eta=1; tua=2"}], "tua=2"),
        ([{"model": "hospital", "weight": 0}], "Every weight is zero"),
        ([{"model": "forecast", "date": AS_OF}], "cannot be limited"),
        ([{"isolation_delay_days": 2, "strategy": "both"}], "no model that has them"),
        ([{"model": "hospital"}, {"model": "isolation"}], "different models"),
        ([{"model": "hospital", "weight": w} for w in (1, 2)], "different weights"),
        ([{"isolation_delay_days": days} for days in (2, 3)], "different delays"),
    ],
)
def test_a_bad_row_is_refused(rows, said):
    with pytest.raises(InputError, match=said):
        read_scenarios([ScenarioRow(name="A", **row) for row in rows], ["Kenema"])
