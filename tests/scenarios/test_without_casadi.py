"""Where CasADi cannot be installed, only the compartment models are missed."""

import subprocess
import sys
from dataclasses import replace

import pytest

import planner
from planner.domain.records import ScenarioRow
from tests.reporting.helpers import outbreak


@pytest.fixture
def hidden(monkeypatch):
    monkeypatch.setattr("planner.scenarios.analysis.system.casadi", None)


def small(*rows):
    return replace(outbreak(("North",), costed=False, weeks=4), scenarios=rows)


def test_a_model_says_what_it_lacks():
    code = (
        "import sys; sys.modules['casadi'] = None; import planner.analysis.planning, planner.cli;"
        "planner.cli.app(['scenario', 'isolation'])"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 1
    assert "needs CasADi" in run.stderr


def test_a_scenario_that_is_only_compared_is_left_out_with_a_note(hidden):
    data = planner.plan(small(ScenarioRow(name="Jabs", model="vaccination"))).data
    (note,) = (note for note in data["note_details"] if note["kind"] == "scenario_left_out")
    assert note["warning"]
    assert "Jabs" in note["text"]
    assert "Jabs" not in [scenario["name"] for scenario in data["scenarios"]]
    assert data["openings"]


def test_a_plan_for_such_a_scenario_is_refused(hidden):
    with pytest.raises(planner.RequirementError, match="CasADi"):
        planner.plan(small(), scenarios=["vaccination"])
