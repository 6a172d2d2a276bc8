"""The decision comes first, a plan can be repeated, and one that cannot fit is refused."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from planner.analysis import forecast_cache, memory
from tests.analysis.helpers import RISING, STEADY, outbreak_of
from tests.optimisation.problems import tranches

PLACES = [{"latitude": 0, "longitude": at / 2} for at in range(2)]
SMALL = outbreak_of([RISING, STEADY], PLACES, {"draws": 20, "weeks": 4}, tranches=tranches((0, 40)))


def test_the_first_look_is_the_plans_own_decision_and_figures():
    early = []
    plan = planner.plan(SMALL, on_decision=early.append).data
    for look in (early[0].data, planner.plan(SMALL, first_look=True).data):
        assert look["openings"] == plan["openings"] != []
        for key, figures in look["policies"].items():
            assert figures.items() <= plan["policies"][key].items()


def test_the_first_look_answers_the_question_that_was_asked():
    targeted = planner.plan(SMALL.with_settings(target_served=0.2), first_look=True).data
    assert targeted["target"]["served"] >= 0.2
    required = planner.plan(SMALL, require={"R1": 40}, first_look=True).data["required"]
    assert required["extra_cases"]["mean"] > 0


def test_a_plan_that_cannot_fit_is_refused_at_once_with_draws_that_would(monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: 6e8)
    monkeypatch.setattr(forecast_cache, "fit_outbreak", None)
    large = SMALL.with_settings(draws=5000, weeks=52)
    with pytest.raises(planner.RequirementError, match="--draws") as error:
        planner.plan(large)
    draws = int(re.search(r"--draws (\d+)", str(error.value))[1])
    assert 500 < draws < 5000
    assert memory.bytes_needed(large.with_settings(draws=draws)) <= 6e8


PLAN_AFRESH = """
import json, sys
finders = list(sys.meta_path)
import planner
from planner.analysis import robustness
every = robustness.variations_of
robustness.variations_of = lambda *given: every(*given)[-1:]
data = planner.plan(planner.example(draws=10, weeks=6)).data
added = [getattr(one, "__module__", "") for one in sys.meta_path if one not in finders]
print(json.dumps({"plan": data, "finders": added}))
"""


@pytest.fixture(scope="module")
def fresh_runs():
    """One plan in two new processes, whose sets of names come in different orders."""

    def run(seed):
        command, root = [sys.executable, "-c", PLAN_AFRESH], Path(planner.__file__).parents[1]
        env = {**os.environ, "PYTHONHASHSEED": seed}
        return json.loads(subprocess.check_output(command, cwd=root, env=env))

    return run("1"), run("2")


def test_the_same_input_gives_the_same_json(fresh_runs):
    first, second = (run["plan"] for run in fresh_runs)
    assert first["questions"]["variations"]
    assert first == second


def test_planning_leaves_the_hosts_import_system_alone(fresh_runs):
    assert not [name for name in fresh_runs[0]["finders"] if name.startswith("planner")]
