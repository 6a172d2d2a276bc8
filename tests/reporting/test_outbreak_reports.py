"""The reports of check, fit, forecast and back-test, read back from their files."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import planner
from planner.analysis.results import Replay, ReplayedPlan
from planner.domain import Region
from planner.domain.records import DatedWard, Place
from planner.inference.forecasting import backtest_forecasts
from planner.reporting.content.backtest import backtest_report
from planner.support.errors import Note
from tests.reporting.helpers import (
    AS_OF,
    NAMES,
    outbreak,
    page_one_words,
    printed,
    spaced,
    two_figures,
    written,
)

QUANTILES = ["0.025", "0.05", "0.1", "0.25", "0.5", "0.75", "0.9", "0.95", "0.975"]


def with_a_region_of_no_cases(given):
    cases = replace(given.regions[0].cases, values=np.zeros(16))
    return replace(given, regions=(*given.regions, Region(Place(region="Calm"), cases)))


def test_check_gives_the_totals_and_every_note():
    notes = tuple(Note("odd", f"Warning number {n}.", warning=True) for n in range(9))
    given = replace(with_a_region_of_no_cases(outbreak()), notes=notes)
    result = planner.check(given)
    first, *_, calm = result.data["regions"]
    assert (first["name"], first["cases"]) == (NAMES[0], given.regions[0].cases.values.sum())
    assert (calm["cases"], calm["deaths"]) == (0, None)
    assert result.data["notes"] == [note.text for note in notes]
    terminal = spaced(printed(result.report))
    assert all(text in terminal for text in (*NAMES, *result.data["notes"], "with 9 warnings"))


def test_the_files_of_a_fit_agree(tmp_path):
    outputs = written(planner.fit(outbreak()).report, tmp_path)
    rows = {row["Region"]: row for row in outputs.rows("Fit")}
    assert [region["name"] for region in outputs.data["regions"]] == list(NAMES)
    for region in outputs.data["regions"]:
        row, latest = rows[region["name"]], region["periods"][-1]
        assert row["Share who die (alpha)"] == pytest.approx(region["alpha"])
        assert row["Infections per day (beta)"] == pytest.approx(region["beta"])
        assert row["Days to isolation (tau)"] == latest["tau"]
        assert row["Since"].date().isoformat() == latest["start"]
        today, bounds = region["today"], region["today"]["reproduction_interval"]
        shown = f"{today['reproduction_number']:.2f} ({bounds['low']:.2f}–{bounds['high']:.2f})"
        assert shown in outputs.text
    assert "the outbreak is growing in" in outputs.pages[0]


def test_a_region_with_no_cases_is_shown_no_borrowed_estimates():
    result = planner.fit(with_a_region_of_no_cases(outbreak()))
    table = result.tables["fit"].set_index("region")
    assert table.loc["Calm"].isna().all()
    assert table.drop("Calm")["reproduction_number"].notna().all()
    assert "Calm" not in page_one_words(result.report)


def test_the_files_of_a_forecast_agree(tmp_path):
    outputs = written(planner.forecast(outbreak()).report, tmp_path)
    rows = {(r["Region"], r["Week ending"].date().isoformat()): r for r in outputs.rows("Forecast")}
    assert len(rows) == len(NAMES) * 6
    for region in outputs.data["regions"]:
        for week in region["weeks"]:
            row = rows[region["name"], week["end"]]
            assert list(week["cases"]) == QUANTILES
            for heading, key in (("Reported cases", "cases"), ("Beds needed", "beds_needed")):
                in_sheet = [row[heading + ending] for ending in ("", ", low", ", high")]
                assert in_sheet == [week[key][level] for level in ("0.5", "0.05", "0.95")]
    total = {level: two_figures(n) for level, n in outputs.data["total"]["total_cases"].items()}
    shown = f"{total['0.5']} cases in 6 weeks {total['0.05']} to {total['0.95']}"
    assert shown in outputs.pages[0]
    assert "How far to trust it" in outputs.pages[0]


def test_a_forecast_with_no_beds_given_names_no_day_on_which_they_run_out():
    result = planner.forecast(outbreak(costed=False))
    assert "No beds were given for today" in page_one_words(result.report)
    assert result.tables["beds"]["run_out"].isna().all()


def test_a_forecast_is_the_response_as_usual_and_charts_the_wards_to_come():
    ward = DatedWard(region=NAMES[0], beds=30, opened=AS_OF + timedelta(days=10))
    report = planner.forecast(outbreak(NAMES[:1]).with_wards((ward,))).report
    assert "If the response goes on as usual" in page_one_words(report)
    line = report.document.sections[1].blocks[0].panels[0].layers[-1]
    assert (line.x[1], list(line.y)) == (ward.opened, [0, 30, 30])


def test_a_least_squares_forecast_does_not_vouch_for_its_ranges():
    words = page_one_words(planner.forecast(outbreak(NAMES[:1], method="least-squares")).report)
    assert "far too narrow" in words
    assert "nine futures in ten" not in words


@pytest.fixture(scope="module")
def backtest():
    return backtest_forecasts(outbreak().situation, brief=True)


def replay_of(**shares):
    plan = ReplayedPlan(AS_OF, 100, 250.0, shares)
    return Replay(4, (plan,), shares, {key: key.title() for key in shares})


def test_the_files_of_a_backtest_agree(backtest, tmp_path):
    replay = replay_of(optimised=0.61, by_recent_cases=0.52)
    outputs = written(backtest_report(outbreak(), backtest, replay), tmp_path)
    horizons = outputs.data["horizons"]
    assert horizons
    for row, score in zip(outputs.rows("Back-test"), horizons, strict=True):
        assert row["Error against baseline"] == pytest.approx(score["wis"] / score["baseline_wis"])
        assert row["Within the 90% range"] == pytest.approx(score["coverage_90"])
        shown = f"{score['weeks_ahead']} {score['forecasts']} {score['wis']:.1f}"
        assert shown in outputs.pages[0]
    assert outputs.data["replay"]["served_share"] == replay.served_share
    assert [row["Share"] for row in outputs.rows("Past plans")] == [0.61, 0.52]


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [(0.5, "would have reached 50%"), (0.601, "done as well"), (0.7, "done better, at 70%")],
)
def test_past_plans_are_reported_as_they_come_out(backtest, rule, verdict):
    replay = replay_of(optimised=0.6, no_new_beds=0.1, by_total_cases=0.2, by_recent_cases=rule)
    assert verdict in page_one_words(backtest_report(outbreak(), backtest, replay))


def test_a_history_too_short_to_test_says_so_and_has_no_empty_section(tmp_path):
    early = outbreak().until(outbreak().regions[0].cases.dates[2].item())
    outputs = written(backtest_report(early, backtest_forecasts(early.situation), None), tmp_path)
    assert (outputs.data["verdict"], outputs.data["overall"]) == ("too_short", None)
    assert "too short" in outputs.pages[0]
    assert "Past forecasts" not in outputs.text
