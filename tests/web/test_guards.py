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
def test_no_other_site_changes_anything(visitor, desk, headers, allowed):
    response = visitor.post("language/fr", headers=headers)
    assert (response.status_code, desk.language) == ((200, "fr") if allowed else (403, None))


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


def test_a_line_list_is_not_kept(visitor, desk, tmp_path):
    visitor.drop("start", {"../../list.csv": line_list()})
    assert len(desk.read(desk.work.workbook).regions) == 3
    assert list(tmp_path.rglob("*")) == [desk.folder]
    assert desk.upload is None


def test_an_upload_past_the_limit_is_not_read(visitor, desk, monkeypatch):
    monkeypatch.setattr("planner.io.files.sheets.MOST_BYTES", 100)
    assert "the limit is 200 MB" in visitor.drop("start", {"list.csv": line_list()}).text
    assert (desk.work, desk.upload) == (None, None)


def test_users_text_stays_text(visitor):
    visitor.drop("start", {"list.csv": line_list()})
    visitor.enter({"title": '"></title><script>'})
    for path in ("counts", "entries"):
        text = visitor.open(path).text
        assert "&lt;img src=x" in text
        assert HOSTILE not in text
        assert "<script>" not in text
