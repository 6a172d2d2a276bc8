"""Takes an installed planner's page from its start to a PDF, in an empty folder."""

import json
import subprocess
import sys
import tempfile
import time
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
command = [*sys.argv[1:], "serve", "--port=0", "--no-browser", "--json"]
with (
    tempfile.TemporaryDirectory() as folder,
    subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server,
):
    try:
        url = json.loads(server.stdout.readline())["url"]
        for name in ("page.css", "page.js", "icon.svg"):
            assert fetch(f"{url}static/{name}").read()
        fetch(url + "demo", b"")
        fetch(url + "plan", b"")
        deadline = time.monotonic() + 300
        while json.load(fetch(url + "plan/progress"))["stage"] in ("begun", "decided"):
            assert time.monotonic() < deadline
            time.sleep(0.5)
        assert b"<svg" in fetch(url + "plan").read()
        assert fetch(url + "plan/plan.pdf").read().startswith(b"%PDF")
    finally:
        server.terminate()
sys.exit(server.returncode)
