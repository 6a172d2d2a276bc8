"""The Flask application: its pages, and what surrounds every request."""

import mimetypes
import threading
from contextlib import ExitStack

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException

from planner.io.files.sheets import MOST_BYTES
from planner.support.errors import PlannerError, Problem
from planner.support.i18n import _, calling_regions, language, languages, naming_settings, verbatim
from planner.web.desk import Desk
from planner.web.guards import HEADERS
from planner.web.views import counts, entries, frame, next_week, plan, start, what_if
from planner.web.working import fault_of_the_page

MOST_REQUEST_BYTES = MOST_BYTES + 1_000_000  # With room for what wraps the files.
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
    for module in (start, counts, entries, plan, what_if, next_week):
        app.register_blueprint(module.pages)

    @app.before_request
    def enter() -> None:
        g.stack = ExitStack()
        code = desk.language or request.accept_languages.best_match(languages(), "en")
        g.stack.enter_context(language(code))
        g.stack.enter_context(naming_settings(desk.name_setting))
        if request.method == "POST":
            g.stack.enter_context(changing)
        if work := desk.work:
            g.stack.enter_context(calling_regions(desk.read(work.workbook).settings.region_word))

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
    return app


def _explain(error: Exception) -> tuple[str, int]:
    problems, status = (fault_of_the_page(error),), 500
    if isinstance(error, PlannerError):
        return frame.page(_("That could not be done"), frame.problems(error.problems)), 422
    if isinstance(error, HTTPException):
        cause, status = _("The page cannot answer this request."), error.code or 400
        problems = (Problem(verbatim(status), cause, _("Choose one of the steps above.")),)
    return frame.page(_("That could not be done"), frame.problems(problems)), status
