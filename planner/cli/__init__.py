"""The command line: one short module for each command, and no maths."""

import gc
import os
import sys
from typing import Annotated

import typer

from planner.cli import (
    backtest,
    check,
    compare,
    demo,
    fit,
    forecast,
    init,
    plan,
    scenario,
    serve,
    update,
    validate,
)
from planner.cli.helping import Command, Group
from planner.cli.running import register
from planner.support.version import __version__

app = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"planner {__version__}")
        raise typer.Exit


@app.callback(epilog="planner serve\nplanner demo\nplanner plan --help\nplanner --help --lang fr")
def _planner(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Where and when to open treatment beds in an Ebola-like outbreak."""


_COMMANDS = (demo, init, update, check, fit, forecast, plan, compare, backtest, scenario, validate)
for _module in _COMMANDS:
    register(app, _module.run, _module.__name__.rpartition(".")[2], _module.EXAMPLES)
# It makes no report, and must print while it runs, so it has none of what surrounds the others.
app.command("serve", cls=Command, help=serve.run.__doc__, epilog="\n".join(serve.EXAMPLES))(
    serve.run
)


def main() -> None:
    # The arrays are small, so more threads only add waiting. It must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # Loading the libraries makes many objects, and no garbage.
    if "--json" in sys.argv:
        _keep_standard_output_to_ourselves()
    app(prog_name="planner")


def _keep_standard_output_to_ourselves() -> None:
    """Solvers write to descriptor 1 from C, even at exit. That now leads to standard error."""
    private = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sys.stdout = os.fdopen(private, "w", encoding="utf-8")
