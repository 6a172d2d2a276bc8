import io
from pathlib import Path
from zipfile import ZipFile

import pytest

from planner.web.files import File
from tests.web.helpers import HOSTILE, KEY, PORT, line_list

OWN = f"http://127.0.0.1:{PORT}"


@pytest.mark.parametrize("path", ["/", "/workbook", "/static/page.css", f"/{KEY}x/", "/é/workbook"])
def test_nothing_is_served_without_the_key(visitor, path):
    response = visitor.client.get(path, base_url=OWN)
    assert response.status_code == 403
    assert KEY not in response.text


@pytest.mark.parametrize(
    ("host", "status"),
    [(f"localhost:{PORT}", 200), (f"other.example:{PORT}", 403), ("127.0.0.1:1", 403)],
)
def test_the_host_must_be_this_page(visitor, host, status):
    assert visitor.client.get(f"/{KEY}/", base_url=f"http://{host}").status_code == status


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({"Origin": OWN, "Sec-Fetch-Site": "same-origin"}, True),
        ({"Origin": "http://other.example"}, False),
        ({"Origin": "http://127.0.0.1:1"}, False),
        ({"Origin": "null"}, False),
        ({"Sec-Fetch-Site": "same-site"}, False),
    ],
)
def test_no_other_site_changes_anything(visitor, headers, allowed):
    response = visitor.post("language/fr", headers=headers)
    assert (response.status_code, visitor.desk.language) == (
        (200, "fr") if allowed else (403, None)
    )


def test_pages_may_load_nothing_from_outside_and_are_not_cached(visitor):
    for path in ("", "no-such-page"):
        headers = visitor.open(path).headers
        assert "default-src 'none'" in headers["Content-Security-Policy"]
        assert headers["Cache-Control"] == "no-store"


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("Guinée 2014-09-24.csv", "Guinée 2014-09-24.csv"),
        ("../../up.csv", "up.csv"),
        ("C:\\Users\\a\\up.csv", "up.csv"),
        ("..", "_"),
        ("nul.csv", "_nul.csv"),
        ("a:b*\0\n.csv", "a_b___.csv"),
        ("é" * 500 + ".xlsx", "é" * 60 + ".xlsx"),
    ],
)
def test_a_name_is_never_a_path(given, kept):
    assert File.named(given, b"").name == kept


def test_a_line_list_is_not_kept(visitor, tmp_path):
    visitor.drop("start", {"../../list.csv": line_list()})
    assert len(visitor.saved().regions) == 3
    for path in filter(Path.is_file, tmp_path.rglob("*")):
        content = path.read_bytes()
        if path.suffix == ".xlsx":
            content = b"".join(map((book := ZipFile(path)).read, book.namelist()))
        assert b"Patient-" not in content
    assert list(visitor.desk.scratch.iterdir()) == []


def test_an_upload_past_the_limit_is_not_read(visitor, monkeypatch):
    monkeypatch.setattr("planner.io.files.sheets.MOST_BYTES", 100)
    assert "the limit is 200 MB" in visitor.drop("start", {"list.csv": line_list()}).text
    assert (visitor.work, visitor.desk.uploads) == (None, {})


def test_a_zipped_folder_writes_only_its_own_files(planned, tmp_path):
    content = io.BytesIO(planned.open("folder.zip").data)
    with ZipFile(content, "a") as archive:
        for name in ("list/../../out.xlsx", "list/run.bat", "list/plans/1/../../../out.xlsx"):
            archive.writestr(name, "x")
    planned.drop("start", {"copy.zip": content.getvalue()})
    names = [{p.name for p in (planned.desk.home / n).rglob("*")} for n in ("list", "copy")]
    assert names[0] == names[1]
    assert list(tmp_path.rglob("out.xlsx")) == []


def test_a_button_leads_back_only_to_this_page(visitor):
    for back in ("//other.example/", "http://other.example/"):
        answer = visitor.post(f"language/en?back={back}", follow_redirects=False)
        assert answer.location.startswith(f"/{KEY}/")


def test_users_text_stays_text(visitor):
    visitor.drop("start", {"list.csv": line_list()})
    visitor.enter({"title": '"></title><script>'})
    for path in ("counts", "entries", "grid"):
        text = visitor.open(path).text
        assert "&lt;img src=x" in text
        assert HOSTILE not in text
        assert "<script>" not in text
