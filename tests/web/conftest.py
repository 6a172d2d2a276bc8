import pytest

from planner.web.app import create_app
from planner.web.desk import Desk
from planner.web.guards import guarded
from planner.web.runs import Run
from tests.web.helpers import KEY, PORT, Visitor


class Idle:
    """A worker that takes jobs and does none."""

    def submit(self, job):
        return Run(job)


@pytest.fixture
def desk(tmp_path):
    (tmp_path / "private").mkdir()
    return Desk(tmp_path / "private", Idle())


@pytest.fixture
def visitor(desk):
    return Visitor(guarded(create_app(desk), KEY, PORT))
