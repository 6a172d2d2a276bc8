"""Each declaration against its paper's equations, and what is derived from it."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson, solve_ivp

from planner.scenarios import MODELS
from planner.scenarios.analysis.equilibria import (
    basic_reproduction_number,
    find_equilibria,
    susceptible_state,
)
from planner.scenarios.choices import all_parameters
from planner.support.errors import RequirementError
from tests.scenarios.helpers import in_paper
from tests.scenarios.printed import PAPERS, derivatives

every_model = pytest.mark.parametrize("name", MODELS)
seeds = st.integers(0, 2**32)


def shuffled(name, seed):
    """The paper's values, each moved by up to a half, in both notations; and some controls."""
    random = np.random.default_rng(seed)
    moved = {
        symbol: value * random.uniform(0.5, 1.1 if symbol == "epsilon" else 1.5)
        for symbol, value in vars(PAPERS[name][0]).items()
        if symbol != "epsilon" or name == "vaccination"
    }
    system, values = in_paper(name, **moved)
    levels = random.uniform(0, 0.9, len(system.model.controls))
    return system, values, SimpleNamespace(**{"epsilon": 1, **moved}), levels


@every_model
def test_a_run_follows_the_printed_equations_and_tables(name):
    (system, values), (printed, rates, _r0) = in_paper(name), PAPERS[name]
    levels, start = np.linspace(0.02, 0.1, len(system.model.controls)), system.start(values)
    run = system.simulate(start, levels, values, values["horizon"], 30)
    expected = solve_ivp(
        lambda _t, x: rates(printed, x[:-1], levels),
        (0, values["horizon"]),
        [*start, 0],
        t_eval=run.times,
        rtol=1e-9,
        atol=1e-9,
    ).y
    error = np.abs(np.vstack([run.states, run.cost]) - expected).max(axis=1)
    assert (error < 1e-5 * expected.max(axis=1)).all()


@every_model
@settings(max_examples=8)
@given(seeds)
def test_states_stay_non_negative_and_people_are_conserved(name, seed):
    system, values, _printed, levels = shuffled(name, seed)
    run = system.simulate(system.start(values), levels, values, 30, 300)
    living = run.states[[state.name != "unburied" for state in system.model.states]].sum(axis=0)
    natural_deaths = values["natural_death_rate"] * simpson(living, x=run.times)
    assert run.states.min() >= 0
    assert living[-1] + natural_deaths + run.deaths[-1] == pytest.approx(
        living[0] + 30 * values["births"], rel=1e-6
    )


@every_model
@given(seeds)
def test_r0_equals_its_closed_form(name, seed):
    system, values, printed, levels = shuffled(name, seed)
    computed = basic_reproduction_number(system, levels, values)
    assert computed == pytest.approx(PAPERS[name][2](printed, levels), rel=1e-7)


@every_model
@pytest.mark.parametrize("r0", [0.97, 1.03])
def test_one_is_the_threshold_of_growth(name, r0):
    balanced = {"births": 5_879_098 * 0.01081} if name == "isolation" else {}
    system, values = in_paper(name, **balanced)
    levels = system.model.levels(system.model.strategy(system.model.baseline), values)
    scale = r0 / basic_reproduction_number(system, levels, values)
    values |= {rate: scale * values[rate] for rate in system.model.transmission}
    start = system.steady_state(0, levels, values)
    start[system.model.ill] += 1e-6
    ill = system.simulate(start, levels, values, 300, 300).states[system.model.ill]
    free, *endemic = find_equilibria(system, levels, values)
    assert (ill[-1] > ill[200]) == (r0 > 1)
    assert free.stable == (r0 < 1)
    assert [each.stable for each in endemic] == [True] * (r0 > 1)


@pytest.mark.parametrize("name", ["saturating", "hospital", "quarantine", "vaccination"])
def test_equilibria_are_at_rest_in_the_printed_equations(name):
    (system, values), (printed, rates, _r0) = in_paper(name), PAPERS[name]
    levels = system.model.levels(system.model.strategy(system.model.baseline), values)
    found = find_equilibria(system, levels, values)
    assert [each.endemic for each in found] == [False, True]
    for each in found:
        jacobian = derivatives(lambda x: rates(printed, x, levels)[:-1], each.state)
        assert rates(printed, each.state, levels)[:-1] == pytest.approx(0 * each.state, abs=1e-9)
        assert each.growth_rate == pytest.approx(np.linalg.eigvals(jacobian).real.max())


def test_a_susceptible_population_is_split_by_risk():
    system, values = in_paper("vaccination")
    assert susceptible_state(system, values, 1000) == pytest.approx([800, 200, 0, 0, 0, 0, 0])


def test_values_too_extreme_to_integrate_are_refused():
    system, values = in_paper("hospital", alpha=1e9)
    with pytest.raises(RequirementError, match="extreme"):
        system.simulate(system.start(values), [0.1], values, 120, 120)


@every_model
def test_a_declaration_is_consistent(name):
    model = MODELS[name]
    spelt = [spelling.lower() for each in all_parameters(model) for spelling in each.spellings]
    controls = {control.name: control for control in model.controls}
    assert len(spelt) == len(set(spelt))
    for strategy in model.strategies:
        assert set(strategy.free) <= set(controls)
        assert all(controls[held].usual for held in strategy.held)
    assert {model.baseline, model.today, model.main, "none"} <= {s.name for s in model.strategies}
