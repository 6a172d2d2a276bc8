"""Keeps the page to the person who started it. It holds health data.

Every address begins with a random key. A cookie would not do: browsers send those of 127.0.0.1 to
every port, and so to any other program that listens on this computer.
"""

from collections.abc import Iterable
from hmac import compare_digest
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Request, Response

from planner.support.i18n import _, language, languages

HOST = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guarded(app: WSGIApplication, key: str, port: int) -> WSGIApplication:
    """`app` under /`key`/, for requests that name this computer and come from no other site."""
    hosts = {name + f":{port}" * (port != 80) for name in (HOST, "localhost")}

    def admit(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        request = Request(environ)
        given, _slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if (
            request.headers.get("Host") in hosts
            and compare_digest(given.encode(), key.encode())
            and (request.method in ("GET", "HEAD") or _is_our_own(request))
        ):
            inner = {**environ, "SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}
            return app(inner, start_response)
        with language(request.accept_languages.best_match(languages(), "en")):
            text = _("Open the whole address that planner printed when it started.")
        return Response(text, 403, HEADERS)(environ, start_response)

    return admit


def _is_our_own(request: Request) -> bool:
    """Browsers say where a request comes from, and no site can make them say otherwise."""
    own = f"http://{request.headers['Host']}"
    site = request.headers.get("Sec-Fetch-Site", "same-origin")
    return request.headers.get("Origin", own) == own and site == "same-origin"
