import shutil

import pytest

from tests.web.helpers import MEANS, Visitor, line_list


@pytest.fixture
def visitor(tmp_path):
    return Visitor(tmp_path)


@pytest.fixture(scope="session")
def planned_once(tmp_path_factory):
    """A home with one outbreak, whose plan 1 is finished."""
    visitor = Visitor(tmp_path_factory.mktemp("planned"))
    visitor.drop("start", {"list.csv": line_list()})
    visitor.enter({**MEANS, "plan": ""})
    assert visitor.stage() == "done"
    return visitor.desk.home


@pytest.fixture
def planned(planned_once, tmp_path, monkeypatch):
    """A visitor to a copy of that home. Its further plans have empty reports, to save time."""
    monkeypatch.setattr("planner.reporting.media.pdf.typeset.render_pdf", lambda _document: b"")
    monkeypatch.setattr("planner.reporting.media.excel.workbook.render_workbook", lambda _d: b"")
    shutil.copytree(planned_once, tmp_path / "home")
    return Visitor(tmp_path)
