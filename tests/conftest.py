import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The arrays are small: more threads only add waiting.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _no_variations():
    """Six more searches for each plan would double the suite's time."""
    from planner.analysis import robustness

    with pytest.MonkeyPatch.context() as patch:
        most = robustness.MOST_CELLS
        patch.setattr(robustness, "MOST_CELLS", 0)
        yield most


@pytest.fixture
def with_variations(_no_variations, monkeypatch):
    """Plans are tested under other assumptions, as they are outside the tests."""
    monkeypatch.setattr("planner.analysis.robustness.MOST_CELLS", _no_variations)


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """The page never keeps a test's work in the user's documents."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PLANNER_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def real_data() -> Path:
    """The folder of public outbreak files, which are not ours to distribute."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public outbreak files are not in ../shared/data")
    return folder


def pytest_collection_modifyitems(items):
    """The longest file goes first, so that neither core is left waiting for it at the end."""
    items.sort(key=lambda item: item.path.name != "test_in_a_browser.py")
