"""The Flask application: its pages, and what surrounds every request."""

import mimetypes
import re
import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException

from planner.io.files.sheets import MOST_BYTES
from planner.support.errors import PlannerError, Problem
from planner.support.i18n import _, calling_regions, language, languages, verbatim
from planner.web.desk import Desk
from planner.web.guards import HEADERS
from planner.web.views import counts, entries, frame, grid, history, next_week, plan, start, what_if
from planner.web.wording import in_page_words
from planner.web.working import fault_of_the_page

MOST_REQUEST_BYTES = MOST_BYTES + 1_000_000  # With room for what wraps the files.
_OUTBREAK = re.compile(r"/o/([0-9a-f]{8})(/.*)")
_READ_ONLY = ("static", "plan.progress")  # These never wait for another request.
# Python's own table. Flask would ask Windows's registry, where a script may be "text/plain", and
# the browser would then refuse to run it.
_FILE_TYPES = mimetypes.MimeTypes()


def create_app(desk: Desk) -> Flask:
    app, changing = Flask(__name__), threading.Lock()
    app.config.update(
        DESK=desk,
        MAX_CONTENT_LENGTH=MOST_REQUEST_BYTES,
        MAX_FORM_MEMORY_SIZE=20_000_000,  # The rows of 2,000 regions, with their wards.
        MAX_FORM_PARTS=100_000,
    )
    for module in (start, counts, grid, entries, plan, what_if, next_week, history):
        app.register_blueprint(module.pages)

    @app.before_request
    def enter() -> None:
        g.stack, work = ExitStack(), request.environ["planner.work"]
        codes = [desk.language, request.accept_languages.best_match(languages(), "en")]
        with suppress(PlannerError):
            codes.insert(1, work and work.folder.about.language)
        g.stack.enter_context(language(next(c for c in codes if c and c in languages())))
        g.stack.enter_context(in_page_words(request.blueprint in ("start", "counts")))
        if request.endpoint in _READ_ONLY:
            return
        g.stack.enter_context(changing)
        if work:
            with suppress(PlannerError):  # A step that needs the workbook says what is wrong.
                work.refresh()
                if outbreak := work.outbreak:
                    g.stack.enter_context(calling_regions(outbreak.settings.region_word))

    @app.teardown_request
    def leave(_error: BaseException | None) -> None:
        g.pop("stack", ExitStack()).close()

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(HEADERS)
        if request.endpoint == "static" and response.status_code == 200:
            response.mimetype = _FILE_TYPES.guess_type(request.path)[0] or "text/plain"
        return response

    app.register_error_handler(Exception, _explain)
    app.wsgi_app = _by_outbreak(app.wsgi_app, desk)  # type: ignore[method-assign,assignment]
    return app


def _by_outbreak(app: WSGIApplication, desk: Desk) -> WSGIApplication:
    """Under /o/KEY/, every address is about one outbreak, so that two tabs never cross.

    An address without that is about the one used last, and the links of its page then name it.
    """

    def route(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        named, root = _OUTBREAK.fullmatch(environ["PATH_INFO"]), environ["SCRIPT_NAME"]
        work = desk.find(named[1] if named else None)
        own = {"planner.root": root, "planner.work": work, "planner.named": bool(named)}
        if named and work:
            own["PATH_INFO"] = named[2]
        if work:
            own["SCRIPT_NAME"] = f"{root}/o/{work.key}"
        return app(environ | own, start_response)

    return route


def _explain(error: Exception) -> tuple[str, int]:
    problems, status = (fault_of_the_page(error),), 500
    if isinstance(error, PlannerError):
        return frame.page(_("That could not be done"), frame.problems(error.problems)), 422
    if isinstance(error, HTTPException):
        cause, status = _("The page cannot answer this request."), error.code or 400
        problems = (Problem(verbatim(status), cause, _("Choose one of the steps above.")),)
    return frame.page(_("That could not be done"), frame.problems(problems)), status
