import socket
import tempfile
from urllib.parse import urlsplit

import psutil
import pytest

from planner.web.server import AlreadyRunning, serve
from tests.cli.helpers import run
from tests.web.browsing import serving


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = run("serve", "--port", port, "--no-browser", status=2).stderr
    assert f"--port {port}: Another program is using this port." in said


def test_a_second_start_points_to_the_first_which_then_leaves_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        left = tmp_path / f"planner-page-{free.getsockname()[1]}-killed"
    left.mkdir()
    with serving(tmp_path, "--port=0") as (process, said):
        page, port = psutil.Process(process.pid), urlsplit(said["url"]).port
        assert {one.laddr.ip for one in page.net_connections()} == {"127.0.0.1"}
        with pytest.raises(AlreadyRunning) as second:
            serve(None, port, None, print)
        assert second.value.url == said["url"]
        children = page.children()
    assert process.returncode == 0
    assert list(tmp_path.iterdir()) == []
    workers = psutil.wait_procs(children, 5)[1]
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in workers)
