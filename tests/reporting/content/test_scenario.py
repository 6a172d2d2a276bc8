"""The three files of `planner scenario` agree, in both languages."""

from dataclasses import replace

import pytest

from planner.domain import Source
from planner.reporting.content.scenario import outbreak_study_report, study_report
from planner.reporting.formats import format_estimate
from planner.scenarios import MODELS, study_outbreak
from planner.support.i18n import _, format_number, language
from tests.cli.helpers import run, run_json
from tests.reporting.helpers import CHECKSUM, HOSTILE, page_one_words, printed, spaced, written
from tests.scenarios.helpers import FADING, GROWING, outbreak, study


def test_with_no_name_the_models_are_listed():
    listed = run_json("scenario")["models"]
    assert [model["name"] for model in listed] == list(MODELS)
    assert "Vacciner les deux groupes" in run("scenario", "--lang", "fr").stdout


@pytest.mark.parametrize(("name", "code"), [("isolation", "en"), ("vaccination", "fr")])
def test_the_files_of_a_papers_setting_agree(name, code, tmp_path):
    result = study(name)
    with language(code):
        files = written(study_report(result), tmp_path)
        rows = files.rows(_("Strategies"))
        for row, entry in zip(rows, files.data["strategies"], strict=True):
            assert row[_("New infections")] == pytest.approx(entry["infections"])
            assert spaced(format_number(entry["infections"])) in files.pages[0]
        icers = [row[_("ICER")] for row in files.rows(_("Cost-effectiveness"))]
        assert icers == pytest.approx([each["icer"] for each in files.data["cost_effectiveness"]])
        assert len(files.rows(_("Trajectories"))) == 121 * len(rows)
        assert _("Sensitivity indices") in files.text
    said = {"en": "Keep at its limit, 90% a day", "fr": "Maintenir au maximum, 60 % par jour"}
    assert said[code] in files.text


@pytest.mark.parametrize("code", ["en", "fr"])
def test_the_files_of_a_calibrated_model_agree(code, tmp_path):
    given = outbreak(dict(zip(HOSTILE, (GROWING, FADING), strict=True)), beds=30)
    given = replace(given, source=Source("counts.csv", CHECKSUM))
    with language(code):
        report = outbreak_study_report(study_outbreak("vaccination", given, {"epsilon": 0.7}))
        files = written(report, tmp_path)
        for index, entry in enumerate(files.data["strategies"]):
            weeks = [w for r in files.data["regions"] for w in r["strategies"][index]["weeks"]]
            row = files.rows(_("Strategies"))[index]
            assert sum(week["cases"] for week in weeks) == pytest.approx(entry["cases"])
            assert row[_("Reported cases")] == pytest.approx(entry["cases"])
            assert spaced(format_estimate(entry["cases"])) in files.pages[0]
        assert [row[_("Region")] for row in files.rows(_("Calibration"))] == list(HOSTILE)
        assert spaced(_("{number}%", number=70)) in files.pages[0]
        assert all(name in files.text and name in printed(report) for name in HOSTILE)
    assert CHECKSUM in files.text
    assert [p["name"] for p in files.data["parameters"] if p["set_by_user"]] == ["efficacy"]


def test_page_one_says_when_the_model_cannot_follow_the_counts():
    peaked = outbreak({"North": (10, 30, 60, 90, 90, 60, 30, 10)})
    report = outbreak_study_report(study_outbreak("hospital", peaked))
    assert page_one_words(report).startswith("The model does not follow most of these counts")


def test_an_outbreak_that_is_over_has_a_report(tmp_path):
    ended = outbreak({"North": (5, 3, *[0] * 8)}, weeks=1)
    files = written(outbreak_study_report(study_outbreak("isolation", ended)), tmp_path)
    assert "There are no recent cases" in files.pages[0]
    assert {entry["cases"] for entry in files.data["strategies"]} == {0}
