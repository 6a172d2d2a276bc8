"""The comparisons of docs/papers.md that `planner validate` does not make."""

from types import SimpleNamespace

import numpy as np
import pytest

from planner.scenarios.analysis.phases import phases
from planner.scenarios.study import run_strategy
from tests.scenarios.helpers import in_paper, study
from tests.scenarios.printed import AHMAD, TAKAIDZA, hospital_r0


def time_at_limit(name, strategy, row):
    result = study(name)
    schedule = result.outcomes[result.model.position(strategy)].schedule[row]
    values = result.configuration.values()
    first = phases(schedule, values[result.model.controls[row].limit], values["horizon"])[0]
    assert first.action == "limit"
    return first.end


@pytest.mark.parametrize(
    ("strategy", "peak"), [("latent", 506_300), ("symptomatic", 386_900), ("both", 359_100)]
)
def test_rachahs_peaks_are_those_of_a_run_with_no_transmission(strategy, peak):
    system, values = in_paper("isolation", beta=1e-9)
    states = run_strategy(system, system.model.strategy(strategy), values).trajectory.states
    assert states[system.model.ill].max() == pytest.approx(peak, rel=0.005)


def test_rachahs_controls_stay_at_their_bound_and_then_fall():
    assert time_at_limit("isolation", "strategy1", 1) == 72
    assert [time_at_limit("isolation", "strategy2", row) for row in (0, 1)] == [68, 59]


def test_takaidzas_formula_for_r0_is_not_that_of_the_matrices():
    p = TAKAIDZA
    treated = p.b + p.mu + p.m2
    above = p.Q * (p.rho * p.beta1 * treated + p.gamma * (p.rho * p.beta2 - p.m2 * p.beta3))
    below = p.a * p.mu * p.rho * (p.sigma + p.mu) * (p.gamma + p.m1 + p.mu) * treated
    assert above / below == pytest.approx(139.7, abs=0.05)
    assert study("saturating").reproduction_number == pytest.approx(36.11, abs=0.005)


def test_takaidzas_quarantine_is_kept_up_and_treatment_is_not_worth_it():
    result = study("saturating")
    assert time_at_limit("saturating", "both", 0) > 8
    assert result.outcomes[-1].schedule[1].max() < 0.01
    efficient = [each.option.name for each in result.appraisals if each.verdict == "efficient"]
    assert efficient == ["none", "quarantine"]


def test_ahmads_table_3_does_not_give_the_published_r0():
    means = {
        "beta": 0.88,
        "eta": 0.5,
        "delta_H": 0.8,
        "theta_H": 2,
        "alpha": 0.2,
        "theta_I": 0.3,
        "delta_I": 0.5,
    }
    printed = SimpleNamespace(**{**vars(AHMAD), **means, "psi_H": 0.99, "mu": 3e-5})
    assert hospital_r0(printed, [0.8]) == pytest.approx(0.63, abs=0.005)


def test_ahmads_vaccination_starts_at_its_bound_and_falls():
    schedule = study("vaccination").outcomes[-1].schedule
    assert (schedule[:, 0] > 0.57).all()
    assert (np.diff(schedule) < 1e-4).all()
    assert schedule[:, -1].max() < 0.01
