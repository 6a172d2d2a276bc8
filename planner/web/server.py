"""Starts and stops the page: its port, its key, its private folder and its worker."""

import errno
import logging
import os
import re
import secrets
import shutil
import socket
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from waitress.server import create_server

from planner.io.files.loading import file_content
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, verbatim
from planner.web.app import MOST_REQUEST_BYTES, create_app
from planner.web.desk import Desk
from planner.web.files import File
from planner.web.folder import usual_home
from planner.web.guards import HOST, guarded
from planner.web.intake import Upload, examined, take_in
from planner.web.worker import Worker

USUAL_PORT = 8714
_PREFIX = "planner-page-"


class AlreadyRunning(InputError):
    """The port is held by an earlier start, whose page is at `url`."""

    def __init__(self, url: str) -> None:
        cause = _("The page is already running, at {url}", url=url)
        mend = _("Use that one, or stop it first. For a second page, add --port 0.")
        super().__init__(Problem(verbatim("planner serve"), cause, mend))
        self.url = url


def serve(
    workbook: Path | None,
    port: int | None,
    language: str | None,
    ready: Callable[[str], None],
    home: Path | None = None,
) -> None:
    """Serves until it is interrupted. `ready` is given the address, once that answers."""
    _sweep()
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(port))
        port, key = listener.getsockname()[1], secrets.token_urlsafe(24)
        assert port is not None
        folder = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{port}-"))  # Only its owner may enter.
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        (folder / "key").write_text(key, encoding="ascii")
        desk = Desk(
            folder, (home or usual_home()).absolute(), stack.enter_context(Worker(folder)), language
        )
        if workbook:
            file = File.named(workbook.name, file_content(workbook))
            desk.given = take_in(desk, None, examined(desk, Upload("start", (file,))))
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = create_server(
            guarded(create_app(desk), key, port),
            sockets=[listener],
            max_request_body_size=MOST_REQUEST_BYTES,
            ident="planner",
        )
        ready(_address(port, key))
        server.run()


def _address(port: int, key: str) -> str:
    return f"http://{HOST}:{port}/{key}/"


def _listen(port: int | None) -> socket.socket:
    """With no port named, any free one will do if another program has the usual one."""
    wanted = USUAL_PORT if port is None else port
    try:
        return socket.create_server((HOST, wanted))
    except OSError as error:
        for folder in (folder for folder, held in _folders().items() if held == wanted):
            with suppress(OSError):
                key = (folder / "key").read_text(encoding="ascii")
                raise AlreadyRunning(_address(wanted, key)) from error
        if port is None:
            return _listen(0)
        cause = _("It cannot be opened ({reason}).", reason=error.strerror or str(error))
        if error.errno == errno.EADDRINUSE:
            cause = _("Another program is using this port.")
        mend = _("Choose another, or add --port 0 for any that is free.")
        raise InputError(Problem(verbatim(f"--port {port}"), cause, mend)) from error


def _folders() -> dict[Path, int]:
    """The folders of this user's pages, with their ports."""
    found = {}
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        named = re.fullmatch(rf"{_PREFIX}(\d{{1,5}})-\w+", folder.name)
        with suppress(OSError):
            if named and (os.name == "nt" or folder.lstat().st_uid == os.getuid()):
                found[folder] = int(named[1])
    return found


def _sweep() -> None:
    """Removes what a page that was killed has left. Its port is then free."""
    for folder, port in _folders().items():
        with suppress(OSError, OverflowError), socket.create_server((HOST, port)):
            shutil.rmtree(folder)
