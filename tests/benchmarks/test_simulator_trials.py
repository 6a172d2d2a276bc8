"""The simulator's rules, scores and dealings with the product, for which a mock stands in."""

import ast
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

from benchmarks import simulator
from benchmarks.simulator.__main__ import main
from benchmarks.simulator.country import NAMES, PLANNING_DAY
from benchmarks.simulator.outbreaks import SEEDS, draw_outbreak
from benchmarks.simulator.product import Product
from benchmarks.simulator.rules import apportion
from benchmarks.simulator.scores import PLAN, Result, best, run_outbreak, score
from benchmarks.simulator.situation import PlanError, verify
from benchmarks.simulator.trials import TRIALS, first_situation, play
from benchmarks.simulator.wards import Decision, Move, Opening, open_beds
from benchmarks.simulator.workbook import day_of, read_decision, write_workbook

TEMPLATE = Path(__file__).parents[2] / "templates" / "planning-en.xlsx"
MOCK = """
import json, sys
from datetime import timedelta
from pathlib import Path
from openpyxl import load_workbook

book = load_workbook(sys.argv[2])
Path(sys.argv[sys.argv.index("--out") + 1], "arguments.json").write_text(json.dumps(sys.argv[3:]))
today = dict(book["Settings"].values)["Plan as of"].date()
plan = {"moves": [], "openings": [
    {"region": "Palm", "date": str(day.date()), "beds": beds}
    for day, beds in list(book["Beds"].values)[1:]
]}
if "move_days=7" in sys.argv:
    source = next(row[0] for row in book["Wards"].values if row[5] == "yes")
    closes, opens = (str(today + timedelta(days)) for days in (10, 17))
    plan["moves"] = [{"from": source, "to": "Olive", "closes": closes, "opens": opens, "beds": 1}]
print(json.dumps(plan))
"""


@pytest.fixture(scope="module")
def outbreak():
    return draw_outbreak(SEEDS["development"])


def checkout(folder, program):
    (folder / "planner").mkdir()
    (folder / "planner" / "__init__.py").touch()
    (folder / "planner" / "__main__.py").write_text(program, encoding="utf-8")
    return folder


def rows(path, sheet):
    return list(load_workbook(path)[sheet].values)[1:]


def test_the_simulator_imports_nothing_from_the_product_or_other_benchmarks():
    imported = set()
    for path in Path(simulator.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add("benchmarks" if node.level else node.module.split(".")[0])
    assert "numpy" in imported
    assert not imported & {"planner", "benchmarks", "tests", "importlib"}


def test_beds_are_shared_in_proportion_and_net_of_those_held():
    weights = np.array([60, 30, 10, 0])
    assert apportion(100, weights).tolist() == [60, 30, 10, 0]
    assert apportion(50, weights, held=np.array([50, 0, 0, 0])).tolist() == [10, 30, 10, 0]
    assert apportion(200, weights, unit=50).tolist() == [150, 50, 0, 0]


@pytest.mark.parametrize("name", TRIALS)
def test_every_rule_opens_all_the_beds_within_the_limits(outbreak, name):
    for rule, rival in TRIALS[name].rivals.items():
        situation = first_situation(outbreak, rival.terms)
        decision = rival.policy(situation)
        verify(decision, situation)
        given = 0 if rule == "no new beds" else sum(new.beds for new in situation.tranches)
        assert sum(opening.beds for opening in decision.openings) == given


@pytest.mark.parametrize(
    ("trial", "order", "complaint"),
    [
        ("dated-wards", Opening(0, PLANNING_DAY + 8, 500), "available"),
        ("dated-wards", Opening(0, PLANNING_DAY + 1, 1), "no time to build"),
        ("large-units", Opening(0, PLANNING_DAY + 8, 7), "whole units"),
        ("dated-wards", Move(0, PLANNING_DAY + 1, 1), "cannot move"),
        ("network", Move(0, PLANNING_DAY - 1, 1), "in the past"),
        ("network", Move(0, PLANNING_DAY + 1, 1, 1, PLANNING_DAY + 7), "less than 7 days"),
        ("network", Move(0, PLANNING_DAY + 1, 900), "too few movable"),
    ],
)
def test_a_plan_that_cheats_is_refused(outbreak, trial, order, complaint):
    decision = Decision((order,)) if isinstance(order, Opening) else Decision(moves=(order,))
    with pytest.raises(PlanError, match=complaint):
        verify(decision, first_situation(outbreak, TRIALS[trial].terms))


def test_the_score_is_a_geometric_mean_with_students_interval():
    pairs = [(50, 100), (2000, 1000), (10, 80)]
    results = [Result(0, {"a": a, "b": b}) for a, b in pairs]
    found = score(results, "a", "b")
    margin = 2 ** (4.303 * 2 / 3**0.5)  # The ratios are 2 to the powers -1, 1 and -3.
    assert (found.ratio, found.low, found.high) == pytest.approx(
        (0.5, 0.5 / margin, 0.5 * margin), rel=1e-3
    )
    assert (found.won, best(results, ["b", "a"])) == (2, "a")


def test_a_policy_that_is_the_rule_ties_with_it_exactly():
    trial = TRIALS["network"]
    result = run_outbreak(trial, trial.rivals["referral and moves"].policy, 1, SEEDS["development"])
    assert result.infections[PLAN] == result.infections["referral and moves"]


@pytest.mark.parametrize("name", ["beds-today", "large-units"])
def test_the_workbook_has_the_templates_headings_and_the_reports(outbreak, tmp_path, name):
    situation = first_situation(outbreak, TRIALS[name].terms)
    path = tmp_path / "outbreak.xlsx"
    write_workbook(situation, path)
    book, template = load_workbook(path), load_workbook(TEMPLATE)
    for sheet in {"Counts", "Regions", "Beds", "Facilities"} & set(book.sheetnames):
        assert set(next(book[sheet].values)) <= set(list(template[sheet].values)[2])
    assert sum(row[2] for row in rows(path, "Counts")) == situation.reports.cases.sum()
    beds = sum(row[4] or 0 for row in rows(path, "Regions"))
    beds += sum(row[2] for row in rows(path, "Wards")) if situation.dated_wards else 0
    assert beds == open_beds(outbreak.world.wards, PLANNING_DAY).sum()
    assert ("Wards" in book) == situation.dated_wards


def test_closings_are_read_and_unknown_regions_refused():
    closing = {"from": "Cedar", "to": None, "closes": "2021-05-01", "opens": None, "beds": 4}
    decision = read_decision({"openings": [], "moves": [closing]})
    assert decision.moves == (Move(2, day_of("2021-05-01"), 4),)
    with pytest.raises(PlanError, match="cannot be read"):
        read_decision({"openings": [{"region": "Oak", "date": "2021-05-01", "beds": 4}]})


def test_large_units_open_where_the_product_says(outbreak, tmp_path):
    terms = TRIALS["large-units"].terms
    product = Product(checkout(tmp_path, MOCK), ("--draws", "5"), keep=tmp_path)
    world = next(play(outbreak, terms, product, 1))
    added = open_beds(world.wards, world.day) - open_beds(outbreak.world.wards, world.day)
    assert added[NAMES.index("Palm")] == added.sum() == 4 * terms.part_beds(outbreak)
    arguments = json.loads(next(tmp_path.glob("large-units-*/arguments.json")).read_text())
    assert arguments[-4:] == ["--set", "referral_km=100", "--draws", "5"]


def test_a_review_shows_wards_being_built_or_in_transit_and_unused_tranches(outbreak, tmp_path):
    terms = replace(TRIALS["network"].terms, tranches=((8, 1), (20, 1), (36, 1)))
    mock = Product(checkout(tmp_path, MOCK), keep=tmp_path)

    def two_plans(situation):
        return mock(situation) if situation.reports.today <= PLANNING_DAY + 14 else Decision()

    next(play(outbreak, terms, two_plans, 1))
    review = next(tmp_path.glob("network-*-future-0-day-14/outbreak.xlsx"))

    def ahead(moment):
        return day_of(str(moment.date())) - PLANNING_DAY

    wards, part = rows(review, "Wards"), terms.part_beds(outbreak)
    coming = {row[0]: row[2] for row in wards if ahead(row[3]) > 14}
    assert coming == {"Palm": part, "Olive": 1}
    assert [row[2] for row in wards if row[4]] == [1]
    assert [(ahead(day), beds) for day, beds in rows(review, "Beds")] == [(36, part)]


def test_a_failed_plan_is_shown_and_scored_as_no_new_beds(tmp_path, capsys):
    broken = checkout(tmp_path, "raise SystemExit('out of order')")
    arguments = ["--trial", "beds-today", "--outbreaks", "1", "--replicates", "1"]
    assert main([*arguments, "--product", str(broken)]) == 1
    printed = capsys.readouterr().out
    assert "exit status 1: out of order" in printed
    ratios = dict(line.split(" | ")[:2] for line in printed.splitlines() if " | " in line)
    assert ratios["| the plan"] == ratios["| no new beds"]
