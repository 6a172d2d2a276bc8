import pytest

from tests.cli.helpers import files_in, write_counts


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def counts(tmp_path):
    return write_counts(tmp_path / "counts.csv")


@pytest.fixture
def earlier_reports(tmp_path):
    folder = tmp_path / "reports"
    folder.mkdir()
    for kind in ("pdf", "xlsx", "json"):
        (folder / f"plan.{kind}").write_text("last week's")
    before = files_in(folder)
    yield
    assert files_in(folder) == before
