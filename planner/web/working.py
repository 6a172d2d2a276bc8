"""What the worker process does: it warms up, and then makes one plan after another."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import planner
from planner.support.errors import PlannerError, Problem, out_of_memory, own_fault
from planner.support.i18n import _, language
from planner.support.progress import watched_by
from planner.support.safe_writing import replace_files
from planner.web.documents import document_bytes
from planner.web.files import on_disk
from planner.web.runs import PAGE, Answer, Ending, Job, Progress

_PROGRESS_SECONDS = 0.1


class _CalledOff(BaseException):
    """The page has sent something new. It is no Exception, so that no library swallows it."""


def work(line: Connection, folder: Path) -> None:
    """Answers each Job with Progress, an early Answer, and last an Ending."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the page, which then ends us.
    gc.set_threshold(200_000)  # As for the commands.
    threading.Thread(target=_end_with_the_page, daemon=True).start()
    _warm_up(line)
    cache = planner.ForecastCache()
    with suppress(EOFError, ConnectionError):
        while True:
            if job := line.recv():
                with language(job.language):
                    line.send(outcome(job, line, folder, cache))


def _end_with_the_page() -> None:
    if page := multiprocessing.parent_process():
        page.join()
        os._exit(0)


def _warm_up(line: Connection) -> None:
    """Loads the libraries and compiles the kernel on a small example, unless a job is waiting."""

    def watch(_activity: str, _done: float | None) -> None:
        if line.poll():
            raise _CalledOff

    with suppress(_CalledOff, Exception), watched_by(watch):  # A real plan will report any fault.
        planner.plan(planner.example("two-regions", draws=4, weeks=4), first_look=True)


def outcome(job: Job, line: Connection, folder: Path, cache: "planner.ForecastCache") -> Ending:
    try:
        _plan(job, line, folder, cache)
        return Ending()
    except _CalledOff:
        return Ending()
    except PlannerError as error:
        return Ending(error.problems)
    except MemoryError:
        return Ending((out_of_memory(),))
    except Exception as error:
        return Ending((fault_of_the_page(error),))


def fault_of_the_page(error: BaseException) -> Problem:
    return own_fault(error, _("Your entries are kept. Please report it."))


def _plan(job: Job, line: Connection, folder: Path, cache: "planner.ForecastCache") -> None:
    sending, last = threading.Lock(), ("", 0.0)

    def watch(activity: str, done: float | None) -> None:
        nonlocal last
        with sending:
            if line.poll():
                raise _CalledOff
            if activity != last[0] or time.monotonic() > last[1] + _PROGRESS_SECONDS:
                line.send(Progress(activity, done))
                last = activity, time.monotonic()

    def tell(decision: "planner.Result") -> None:
        with sending:
            line.send(Answer(decision.report.document, decision.data))

    with watched_by(watch), on_disk(folder, job.workbook) as (workbook,):
        outbreak = planner.read(workbook)
        result = planner.plan(outbreak, require=job.require, on_decision=tell, cache=cache)
        result.write(job.out)
    replace_files(job.out, {PAGE: document_bytes(result.report.document)})
