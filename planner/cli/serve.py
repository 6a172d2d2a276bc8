import json
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from planner.cli.options import Style, Text, flag
from planner.cli.running import _fail
from planner.support.errors import PlannerError
from planner.support.i18n import _, language, languages
from planner.support.stopping import stoppable
from planner.support.version import JSON_FORMAT_VERSION

EXAMPLES = ("planner serve", "planner serve outbreak.xlsx --lang fr")


def run(
    workbook: Annotated[
        Path | None, typer.Argument(metavar="[WORKBOOK]", help="Open a copy of this workbook.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any that is free."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    lang: Annotated[Text, flag("--lang", "en|fr", "Default: the browser's language.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the address as one JSON object.")
    ] = False,
) -> None:
    """Open the page, to plan without a terminal."""
    if lang and lang not in languages():
        raise typer.BadParameter(f"choose from {', '.join(languages())}.", param_hint="--lang")

    def browse(url: str) -> None:
        if not no_browser:
            webbrowser.open(url)

    def ready(url: str) -> None:
        if as_json:
            typer.echo(json.dumps({"format_version": JSON_FORMAT_VERSION, "url": url}))
        typer.echo(_("The page is at {url}", url=url), err=as_json)
        typer.echo(_("Keep this window open. To stop, press Ctrl-C."), err=as_json)
        sys.stdout.flush()
        threading.Thread(target=browse, args=(url,), daemon=True).start()  # Some browsers block.

    with language(lang or "en"), suppress(KeyboardInterrupt), stoppable(terminate=True):
        from planner.web.server import AlreadyRunning, serve

        try:
            serve(workbook, port, lang, ready)
        except PlannerError as error:
            status = _fail(error.problems, error.exit_status, Style(json=as_json))
            if isinstance(error, AlreadyRunning) and not workbook:
                browse(error.url)
            raise typer.Exit(status) from None
