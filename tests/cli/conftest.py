import pytest

from tests.cli.helpers import write_counts


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def counts(tmp_path):
    return write_counts(tmp_path / "counts.csv")
