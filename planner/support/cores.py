"""Ways to use a second core, which work on Windows and from a script with no main guard.

Threads suit work that is mostly compiled loops or HiGHS, which let other threads run. Work that is
mostly Python needs a process.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Event
from typing import Any, TypeVar

from planner.support.i18n import calling_regions, current_language, current_region_word, language
from planner.support.progress import report_progress, watched_by

Item = TypeVar("Item")
Value = TypeVar("Value")
_both_in_use = ContextVar("both_in_use", default=False)
_GLANCE_SECONDS = 0.1  # On Windows, Ctrl-C does not end a longer wait.


def each(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """`work` on every item, in order. A second thread takes half, unless both cores are in use."""
    if len(items) < 2 or _both_in_use.get():
        return [work(item) for item in items]
    half = len(items) // 2
    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(copy_context().run, lambda: [work(item) for item in items[half:]])
        return [work(item) for item in items[:half]] + later.result()


def side_by_side(
    tasks: Sequence[Callable[[], Any]], activity: str, *, in_turn: bool = False
) -> list[Any]:
    """The results of `tasks`, in order. If one fails, the others stop at their next progress."""
    given_up = Event()

    def watch(_activity: str, _done: float | None) -> None:
        if given_up.is_set():
            raise InterruptedError

    def run(task: Callable[[], Any]) -> Any:
        _both_in_use.set(True)
        with watched_by(watch):
            report_progress(activity)
            return task()

    if in_turn:  # In this thread, since another could not reuse the memory that it has freed.
        return [
            _under_one_heading(task, activity, at / len(tasks)) for at, task in enumerate(tasks)
        ]
    with ThreadPoolExecutor(2) as pool:
        try:
            futures = [pool.submit(copy_context().run, run, task) for task in tasks]
            done: set[Any] = set()
            while len(done) < len(futures):
                report_progress(activity, len(done) / len(futures))
                done = wait(futures, _GLANCE_SECONDS, FIRST_EXCEPTION).done
                for future in done:
                    future.result()
            return [future.result() for future in futures]
        finally:
            given_up.set()


def _under_one_heading(task: Callable[[], Value], activity: str, done: float) -> Value:
    report_progress(activity, done)
    with watched_by(None):
        return task()


@contextmanager
def in_another_process(task: Callable[[], Value]) -> Iterator[Callable[[], Value]]:
    """Starts `task`, which must pickle, and gives a function that waits for its result.

    If the process fails in any way, the task is done here, so that its error is met as usual.
    """
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
                "OPENBLAS_NUM_THREADS": "1",
            },
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        yield task
        return

    def result() -> Value:
        while not wait([talk], _GLANCE_SECONDS).done:
            pass
        output = talk.result()[0]
        return task() if process.returncode else pickle.loads(output)

    with ThreadPoolExecutor(1) as pool:
        try:
            request = pickle.dumps((current_language(), current_region_word(), task))
            talk = pool.submit(process.communicate, request)
            yield result
        finally:
            process.kill()


def _serve() -> None:
    gc.set_threshold(200_000)
    code, word, task = pickle.loads(sys.stdin.buffer.read())
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    with language(code), calling_regions(word):
        output.write(pickle.dumps(task()))
    output.flush()
    os._exit(0)  # Tidying up would only keep the other process waiting.
