"""The plan's PDF, workbook and JSON, read back from their files."""

import re
from dataclasses import replace
from datetime import timedelta

import pytest

import planner
from planner.analysis.planning import make_plan
from planner.domain import Resources
from planner.domain.example_supplies import example_supplies
from planner.domain.records import DatedWard, Tranche
from planner.optimisation.plans import Estimate
from planner.reporting.charts import Chart, Map
from planner.reporting.content.plan import first_look_report, plan_report
from planner.reporting.content.plan.alternatives import against_the_rule
from planner.reporting.document import Paragraph
from planner.reporting.tables import Table
from planner.support.errors import Note
from planner.support.i18n import verbatim
from tests.reporting.helpers import (
    AS_OF,
    CHECKSUM,
    HOSTILE,
    outbreak,
    page_one_words,
    printed,
    spaced,
    two_figures,
    written,
)


@pytest.fixture(scope="module")
def plan():
    return make_plan(outbreak())


@pytest.fixture(scope="module")
def report(plan):
    return plan_report(plan)


@pytest.fixture(scope="module")
def outputs(report, tmp_path_factory):
    return written(report, tmp_path_factory.mktemp("plan"))


def test_the_openings_agree(outputs):
    openings, rows = outputs.data["openings"], outputs.rows("Openings")
    assert openings
    assert [(one["region"], one["date"], one["beds"], one["cost"]) for one in openings] == [
        (row["Region"], row["Opens"].date().isoformat(), row["Beds"], row["Cost (USD)"])
        for row in rows
    ]
    assert f"Open {sum(one['beds'] for one in openings)} beds" in outputs.pages[0]
    assert f"{sum(one['cost'] for one in openings):,.0f}" in outputs.pages[1]


def test_the_effects_agree(outputs):
    rows = {row["Policy"]: row for row in outputs.rows("Comparison")}
    for policy in outputs.data["policies"].values():
        row = rows[policy["label"]]
        assert row["Cases averted"] == pytest.approx(policy["cases_averted_median"])
        assert (
            f"{policy['label']} {policy['beds']} {two_figures(policy['cases_median'])}"
            in outputs.text
        )
    ours = outputs.data["policies"]["optimised"]
    for measure in ("cases", "deaths"):
        median, low, high = (
            two_figures(ours[f"{measure}_averted_{part}"]) for part in ("median", "low", "high")
        )
        assert f"{median} {measure} averted, modelled {low} to {high}" in outputs.pages[0]


def test_each_file_records_its_origin(outputs):
    data, cells = outputs.data, " ".join(map(str, outputs.summary()))
    assert (data["seed"], data["input"]["sha256"]) == (4321, CHECKSUM)
    for text in (outputs.pages[0], cells):
        assert all(mark in text for mark in (data["planner_version"], "4321", CHECKSUM))


def test_page_one_states_its_assumption_in_plain_words(outputs):
    assert "They assume that a bed prevents 15% to 5" in outputs.pages[0]
    assert not any(word in outputs.pages[0] for word in (*"αβτ", "alpha", "beta", " tau"))


def test_names_stay_text(report, outputs):
    cells = [cell for sheet in outputs.workbook for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    for name in HOSTILE:
        assert name in outputs.pages[1]
        assert name in spaced(printed(report))
        assert name in [cell.value for cell in cells]


def test_french_changes_the_words_and_not_the_numbers(outputs, tmp_path):
    with planner.language("fr"):
        french = written(planner.plan(outbreak()).report, tmp_path)
    assert french.data["openings"] == outputs.data["openings"]
    assert "oct. 2024" in french.pages[0]
    assert not {"the", "beds", "cases", "and"} & set(french.pages[0].split())


def test_a_plan_with_nothing_to_open_says_why(tmp_path):
    bare = replace(outbreak(costed=False), resources=Resources())
    page = written(planner.plan(bare).report, tmp_path).pages[0]
    assert "Open no new beds. None were offered" in page


def words_of(report):
    return spaced(" ".join(block.text for block in blocks_of(report, Paragraph)))


def blocks_of(report, kind):
    sections = report.document.sections
    return [block for one in sections for block in one.blocks if isinstance(block, kind)]


def test_the_schedule_parts_this_week_from_later(report):
    tables = {table.key: table for table in blocks_of(report, Table)}
    beds = {True: 0, False: 0}
    for one in report.data["openings"]:
        beds[one["start"] <= AS_OF + timedelta(days=7)] += one["beds"]
    assert all(beds.values())
    for key, urgent in (("this_week", True), ("pencilled_in", False)):
        assert sum(row[0] for row in tables[key].keeping("beds").rows) == beds[urgent]
    assert f"in {sum(beds.values()) // 20} facilities" in spaced(printed(report))


def test_the_binding_limit_and_the_baseline_are_on_page_one_and_in_the_terminal(report, outputs):
    limit = next(one for one in outputs.data["questions"]["limits"] if one["binds"])
    for text in (outputs.pages[0], spaced(printed(report))):
        assert f"another {two_figures(limit['cases_averted']['mean'])} cases" in text
        assert "against the response as usual" in text


def test_page_two_has_a_row_for_each_region_with_the_figures_of_the_json(outputs):
    for one in outputs.data["regions"]:
        row = f"{one['name']} Rising {two_figures(one['peak_demand']['median'])}"
        assert row in outputs.pages[1] or row.replace("Rising", "Not clear") in outputs.pages[1]
        assert f"{one['beds_today']} {one['new_beds']} {one['brief_reason']}" in outputs.pages[1]


def test_the_first_look_gives_costs_and_facility_types(plan, outputs):
    text = spaced(printed(first_look_report(plan)))
    assert "× Tent" in text
    assert f"{sum(one['cost'] for one in outputs.data['openings']):,.0f} USD" in text
    assert "against the response as usual" in text


def test_the_weightiest_warning_is_on_page_one_and_the_terminal_counts_the_rest(plan):
    def warning(kind, share=None):
        return Note(kind, verbatim(f"<{kind}>"), True, share)

    notes = (
        *(warning("misspellings_merged"), warning("undated_cases", 0.001)),
        *(warning("of_a_later_release"), warning("no_beds_given")),
        *(warning("rows_passed_over", 0.4), Note("remark", verbatim("<remark>"))),
    )
    report = plan_report(replace(plan, notes=notes))
    assert re.findall(r"<(\w+)>", page_one_words(report)) == ["rows_passed_over"]
    assert "4 more warnings" in page_one_words(report)
    terminal = spaced(printed(report))
    shown = ["rows_passed_over", "no_beds_given", "of_a_later_release"]
    assert re.findall(r"<(\w+)>", terminal) == shown
    assert "2 more warnings" in terminal


@pytest.mark.parametrize(
    ("gain", "chance", "verdict"),
    [
        (Estimate(200, 150, 20, 500), 0.97, "200 more cases, and beats it in 97% of futures"),
        (Estimate(200, -710, -900, 3000), 0.2, "beats it in 20% of futures"),
        (Estimate(3, -710, -900, 3000), 0.2, "rule is as good as the plan"),
        (Estimate(-200, -150, -500, 20), 0.1, "rule does better than the plan"),
    ],
)
def test_the_verdict_on_the_rule_follows_the_mean(plan, gain, chance, verdict):
    comparison = replace(
        plan.assessment.comparison, cases_averted_over_rule=gain, chance_of_beating_rule=chance
    )
    assessment = replace(plan.assessment, comparison=comparison)
    words = against_the_rule(replace(plan, assessment=assessment))
    assert verdict in words
    assert "−" not in words


def test_the_reserve_and_the_gap_are_described_as_they_were_made(plan, outputs):
    assert "only among plans that set aside the same amount" in outputs.text
    assert "every bed were full" not in outputs.text
    certain = replace(plan, outbreak=plan.outbreak.with_settings(overrun_chance=0))
    words = " ".join(str(section) for section in plan_report(certain).document.sections)
    assert "every bed were full" in words
    assert "only among plans" not in words


def test_the_assumptions_give_the_unit_costs(outputs):
    assert "Tent 20 7 50,000 100" in outputs.text


@pytest.fixture(scope="module")
def network():
    """Busy sends patients to Near. Far has movable beds and no cases, and so has Fixed."""
    given = outbreak(("Busy", "Near", "Far", "Fixed"), referral_km=170, move_days=7, weeks=5)
    busy, near, *others = given.regions
    calm = [
        replace(
            region,
            place=region.place.model_copy(update={"latitude": 20.0 + 5 * at}),
            cases=replace(region.cases, values=0 * region.cases.values),
            deaths=None,
        )
        for at, region in enumerate(others)
    ]
    wards = (
        DatedWard(region="Near", beds=200),
        DatedWard(region="Far", name="Field hospital", beds=60, movable="yes"),
        DatedWard(region="Fixed", beds=40),
        DatedWard(region="Busy", beds=15, opened=AS_OF + timedelta(days=20)),
    )
    offered = (Tranche(date=AS_OF + timedelta(days=10), beds=20),)
    resources = replace(given.resources, tranches=offered, supplies=example_supplies())
    return planner.plan(
        replace(given, regions=(busy, near, *calm), resources=resources).with_wards(wards)
    )


def test_moves_and_referrals_agree_everywhere(network):
    data, tables, terminal = network.data, network.tables, spaced(printed(network.report))
    moved = sum(move["beds"] for move in data["moves"] if move["to"])
    assert moved
    assert f"Move {moved} idle beds" in terminal
    assert set(tables["moves"].dropna(subset="to")["wards"]) == {"Field hospital"}
    route = data["referrals"][0]
    assert tables["referrals"]["per_week"][0] == pytest.approx(route["patients"] / 5)
    assert "from Busy to Near" in words_of(network.report)
    (drawn,) = blocks_of(network.report, Map)
    assert sum(flow.amount for flow in drawn.moves) == moved
    assert {site.label: site.shade for site in drawn.sites}["Far"] == 0 < drawn.sites[0].shade
    assert drawn.routes[0].source == "Busy"


def test_the_beds_charted_follow_wards_and_moves(network):
    chart = next(c for c in blocks_of(network.report, Chart) if len(c.panels) == 4)
    last = {panel.title: panel.layers[0].y[-1] for panel in chart.panels}
    expected = {"Busy": 15, "Near": 200, "Far": 60, "Fixed": 40}
    for one in network.data["openings"]:
        expected[one["region"]] += one["beds"]
    for move in network.data["moves"]:
        expected[move["from"]] -= move["beds"]
        if move["to"]:
            expected[move["to"]] += move["beds"]
    assert last == expected


def test_idle_beds_and_reasons_are_given(network):
    regions = {region["name"]: region for region in network.data["regions"]}
    assert regions["Fixed"]["idle_beds"] >= 35
    assert regions["Busy"]["idle_beds"] == 0
    assert "stand idle throughout" in words_of(network.report)
    assert all(region["reason"].startswith(name) for name, region in regions.items())
    assert set(network.tables["reasons"]["reason"]) == {r["reason"] for r in regions.values()}


def test_supplies_agree_and_example_rates_are_flagged(network):
    suits = next(one for one in network.data["supplies"] if one["unit"] == "sets")
    assert suits["illustrative"]
    totals = next(one for one in blocks_of(network.report, Table) if one.key == "supply_totals")
    assert {row[0]: row[-1] for row in totals.rows}["Protective equipment"].middle == pytest.approx(
        suits["all_regions"]["overall"]["median"]
    )
    assert "The rates are illustrative" in totals.note
    rows = network.tables["supplies"].query("unit == 'sets'")
    assert list(rows["amount"]) == pytest.approx(
        [week["median"] for region in suits["regions"] for week in region["weeks"]]
    )


def test_with_a_target_page_one_leads_with_it_and_names_no_budget_as_binding():
    result = planner.plan(outbreak(("Only",), target_served=0.6))
    lead = result.report.document.sections[0].blocks[0]
    assert lead.text.startswith("Admitting 60% of patients")
    terminal = spaced(printed(result.report))
    assert f"{result.data['target']['cost']:,.0f} USD to set aside" in terminal
    assert "available" not in terminal
    assert "Funds bind" not in terminal


def test_the_gain_that_page_one_quotes_for_a_limit_is_in_its_sheet(outputs):
    row = next(row for row in outputs.rows("Limits") if row["Holds the plan back"] == "Yes")
    assert f"another {two_figures(row['Averted on average'])} cases" in outputs.pages[0]


def test_no_choice_of_a_setting_stays_english_on_a_french_page(plan):
    with planner.language("fr"):
        tables = blocks_of(plan_report(plan), Table)
    page = next(one for one in tables if (one.key, one.only) == ("assumptions", "pdf"))
    assert not {"yes", "no"} & {row[1] for row in page.rows}
