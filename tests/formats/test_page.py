"""The page's folder as each format stored it, and the addresses of each release."""

from pathlib import Path

import pytest

import planner
from planner.support.version import FOLDER_FORMAT_VERSION
from planner.web.app import create_app
from tests.web.helpers import Visitor, openings, said

FOLDER = Path(__file__).parent
RELEASED = {
    "GET": """/ /files /question /counts /entries /workbook /plan /plan/progress /what_if/progress
        /plan/plan.pdf /plan/plan.xlsx /plan/plan.json /what_if/plan.pdf /what_if/plan.xlsx
        /what_if/plan.json /previous-plan.json /what-if /next-week /static/page.css""",
    "POST": """/demo /language/fr /files/start /files/update /files/wards /files/places
        /files/travel /files/again /question /question/leave /entries /plan /plan/cancel
        /what_if/cancel /what-if /what-if/adopt /next-week /next-week/forget""",
}


def test_every_address_of_b60b12d_is_kept(tmp_path):
    routes = create_app(Visitor(tmp_path).desk).url_map.bind("localhost")
    assert [
        a for how, all in RELEASED.items() for a in all.split() if not routes.test(a, how)
    ] == []


def test_the_current_format_has_its_folder():
    assert (FOLDER / f"folder-{FOLDER_FORMAT_VERSION}").is_dir()


def test_a_folder_of_version_1_opens_whole(tmp_path):
    visitor = Visitor(tmp_path)
    visitor.drop("start", {"a.zip": (FOLDER / "folder-1" / "Synthetic.zip").read_bytes()})
    adopted = [
        (name, "2024-05-02", n) for name, n in (("Alvara", 30), ("Borimo", 15), ("Cendal", 10))
    ]
    assert openings(visitor.plan("plans/1")) == adopted
    assert "Adopted, outdated" in said(visitor.open("plans/1"))
    assert visitor.open("plans/1/plan.pdf").data.startswith(b"%PDF")
    assert "Open 55 beds" in said(visitor.open("history"))
    assert 'value="3o"' in visitor.open("entries").text
    assert 'value="12"' in visitor.open("what-if/1").text
    later = planner.plan(visitor.saved()).data
    assert [region["beds_today"] for region in later["regions"]] == [30, 15, 10]
    assert later["spending"]["weeks"][-1]["funds"] == pytest.approx(150_000 - 50_000)


def test_a_plan_whose_content_cannot_be_restored_still_has_its_figures_and_files(tmp_path):
    visitor = Visitor(tmp_path)
    visitor.drop("start", {"a.zip": (FOLDER / "folder-1" / "Synthetic.zip").read_bytes()})
    (visitor.work.folder.path / "plans" / "1" / "page.json").write_text('{"class": "Gone"}')
    assert "55 new beds" in said(visitor.open("plans/1"))
    assert "outdated" in visitor.open("plans/1/plan.pdf").headers["Content-Disposition"]
    (visitor.work.folder.path / "outbreak.json").write_text('{"format_version": 99}')
    assert "later release" in said(visitor.open("counts"))
