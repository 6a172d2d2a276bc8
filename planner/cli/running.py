"""What surrounds every command: its flags, the language, the progress bar and the exit status."""

import atexit
import dataclasses
import errno
import gc
import inspect
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from planner.cli.helping import Command, Group
from planner.cli.options import Style
from planner.cli.showing import Outcome, show, show_problems
from planner.support.errors import PlannerError, Problem, out_of_memory, own_fault
from planner.support.i18n import Message, _, language, languages, verbatim
from planner.support.progress import watched_by
from planner.support.safe_writing import check_writable, recording_replacements
from planner.support.stopping import Stopped, stoppable
from planner.support.version import JSON_FORMAT_VERSION, __version__

# How C++, the loader of libraries and the starter of threads say that memory ran out.
_NO_MEMORY = ("bad_alloc", "bad allocation", "failed to map segment", "can't start new thread")

atexit.register(gc.freeze)  # Or Python would search all the libraries' objects for cycles at exit.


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


def command(*examples: str) -> Callable[[Callable[..., Outcome]], None]:
    """Adds a function as the command of its name. A group of options stands for all its flags."""
    return lambda run: _register(run, run.__name__, examples)


def _register(run: Callable[..., Outcome], name: str, examples: Sequence[str]) -> None:
    own = inspect.signature(run).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in own if dataclasses.is_dataclass(p.annotation)
    }

    def invoke(**given: Any) -> None:
        def take(group: Any) -> Any:
            return group(**{f.name: given.pop(f.name) for f in dataclasses.fields(group)})

        style, filled = take(Style), {key: take(group) for key, group in groups.items()}
        only_lists = name == "scenario" and given["name"] is None
        out = None if only_lists else given.get("out")
        raise typer.Exit(_execute(lambda: run(**given, **filled), style, out))

    flags = [p for p in own if p.name not in groups]
    for group in (*groups.values(), Style):
        flags += inspect.signature(group).parameters.values()
    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flags])
    invoke.__signature__ = signature  # type: ignore[attr-defined]
    invoke.__annotations__ = {p.name: p.annotation for p in flags}
    app.command(name, cls=Command, help=run.__doc__, epilog="\n".join(examples))(invoke)


def speaking(code: str) -> AbstractContextManager[None]:
    if code not in languages():
        raise typer.BadParameter(f"choose from {', '.join(languages())}.", param_hint="--lang")
    return language(code)


def _execute(work: Callable[[], Outcome], style: Style, out: Path | None) -> int:
    with speaking(style.lang), recording_replacements() as replaced:
        try:
            with stoppable(terminate=True):
                if out:
                    check_writable(out)
                with _progress_bar(), redirect_stdout(sys.stderr):
                    outcome = work()
                show(outcome, style.json)
            return outcome.exit_status
        except PlannerError as error:
            return fail(error.problems, error.exit_status, style)
        except KeyboardInterrupt as stop:
            state = _what_stands(replaced)
            status = (stop if isinstance(stop, Stopped) else Stopped()).exit_status
            return fail([Problem(verbatim("planner"), _("Stopped."), state)], status, style)
        except BrokenPipeError:  # The reader of our output has gone. Typer ends quietly.
            raise
        except Exception as error:
            if not _is_out_of_memory(error):
                if os.environ.get("PLANNER_DEBUG"):
                    raise
                mend = _("Please report it. Set PLANNER_DEBUG=1 to see where it happened.")
                return fail([own_fault(error, mend)], 1, style)
        # Only here, once the error is let go, are the arrays that it held free again.
        return fail([out_of_memory()], 1, style)


def _what_stands(replaced: Sequence[Path]) -> Message:
    if any(path.exists() for path in replaced):
        return _("The new files are whole.")
    # An update that is stopped takes its dated copy away again.
    return _("Nothing was changed.") if replaced else _("Earlier files are unchanged.")


def _is_out_of_memory(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or any(words in str(error) for words in _NO_MEMORY)
        or _is_out_of_memory(error.__cause__)
    )


def fail(problems: Sequence[Problem], status: int, style: Style) -> int:
    show_problems(problems)
    if style.json:
        errors = [dataclasses.asdict(problem) for problem in problems]
        typer.echo(json.dumps({"format_version": JSON_FORMAT_VERSION, "errors": errors}, indent=2))
    return status


@contextmanager
def _progress_bar() -> Iterator[None]:
    """A bar on standard error. In a log, where a bar cannot move, a line for each activity."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from planner.reporting.media.terminal import printable

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    seen = set()

    def watch(activity: str, done: float | None) -> None:
        activity = printable(activity, console.encoding)
        if not bar.tasks or bar.tasks[0].description != activity:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(activity, total=None)
        if done is not None:
            bar.update(bar.task_ids[0], total=1, completed=done)
        if not console.is_terminal and activity not in seen:
            seen.add(activity)
            console.out(f"{activity}...", highlight=False)

    with bar, watched_by(watch):
        yield
