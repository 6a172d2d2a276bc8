"""Sensitivity and cost-effectiveness."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from planner.scenarios.analysis.effectiveness import Option, appraise
from planner.scenarios.analysis.sensitivity import analyse_sensitivity, partial_rank_correlations
from planner.scenarios.declaration import Parameter
from tests.scenarios.helpers import study
from tests.scenarios.printed import TAKAIDZA, saturating_r0

POWERS = {"a": 0.5, "b": -3, "c": 0, "d": 1.5, "e": -0.1}


def power_law(seed):
    parameters = [Parameter(name, name, name, 2, "") for name in POWERS]
    return analyse_sensitivity(
        lambda values: np.prod([values[name] ** power for name, power in POWERS.items()]),
        parameters,
        dict.fromkeys(POWERS, 2.0),
        uncertainty=0.25,
        seed=seed,
    )


def test_indices_and_prcc_recover_a_known_ranking():
    found = power_law(0).influences
    assert [each.parameter.name for each in found] == ["b", "d", "a", "e"]
    assert [each.index for each in found] == pytest.approx([-3, 1.5, 0.5, -0.1])
    assert [np.sign(each.prcc) for each in found] == [-1, 1, 1, -1]
    assert all(abs(first.prcc) > abs(second.prcc) for first, second in pairwise(found))


def test_the_seed_sets_the_samples():
    assert np.array_equal(power_law(1).samples, power_law(1).samples)
    assert not np.array_equal(power_law(1).samples, power_law(2).samples)


def test_prcc_agrees_with_the_inverse_of_the_rank_correlations():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(200, 3)) @ random.normal(size=(3, 3))
    outputs = np.exp(inputs @ [1, -0.5, 0]) + random.normal(size=200)
    inverse = np.linalg.inv(spearmanr(inputs, outputs).statistic)
    expected = -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * np.diag(inverse)[:-1])
    assert partial_rank_correlations(inputs, outputs) == pytest.approx(expected)


def test_a_models_indices_are_those_of_its_closed_form():
    for each in study("saturating").sensitivity.influences:
        symbol = each.parameter.symbol
        moved = {**vars(TAKAIDZA), symbol: getattr(TAKAIDZA, symbol) * (1 + 1e-20j)}
        r0 = saturating_r0(SimpleNamespace(**moved), [0, 0])
        assert each.index == pytest.approx(r0.imag / r0.real / 1e-20, abs=1e-6)


def test_a_papers_range_is_sampled_where_it_gives_one():
    spans = {i.parameter.symbol: (i.low, i.high) for i in study("hospital").sensitivity.influences}
    assert spans["beta"] == (0.2, 0.39)
    assert spans["tau"] == pytest.approx((0.12, 0.2))


def test_both_kinds_of_dominated_strategy_are_removed():
    rows = {"nothing": (0, 0), "weak": (40, 10), "good": (50, 25), "bad": (60, 20), "top": (90, 30)}
    found = appraise([Option(name, *row) for name, row in rows.items()])
    assert [(each.option.name, each.verdict, each.against, each.icer) for each in found] == [
        ("nothing", "efficient", None, None),
        ("weak", "extended", "good", None),
        ("good", "efficient", "nothing", 2),
        ("bad", "dominated", "good", None),
        ("top", "efficient", "good", 8),
    ]


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=8))
def test_the_efficient_strategies_hold_the_best_buy_at_every_price(rows):
    options = [Option(str(index), *row) for index, row in enumerate(rows)]
    efficient = [each for each in appraise(options) if each.verdict == "efficient"]
    icers = [each.icer for each in efficient[1:]]
    assert icers == sorted(icers)
    for price in np.geomspace(0.01, 100, 40):
        bought = efficient[int(np.searchsorted(icers, price))].option
        best = max(price * option.averted - option.cost for option in options)
        assert price * bought.averted - bought.cost == pytest.approx(best)
