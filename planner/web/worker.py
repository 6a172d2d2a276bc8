"""Keeps one warm process for plans, so that the page outlives whatever becomes of one.

The process remembers the last fit and futures, which makes a what-if quick. So a run that is
overtaken by a new one is asked to stop, and its process is replaced only if it does not.
"""

import multiprocessing
import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from planner.support.errors import Problem
from planner.support.i18n import _, language, verbatim
from planner.web.runs import Answer, Ending, Progress, Run
from planner.web.working import work

GRACE_SECONDS, _GLANCE_SECONDS = 3.0, 0.05


class Worker:
    """A context manager. One thread talks to the process, and fills in each Run."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._waiting: SimpleQueue[Run | None] = SimpleQueue()
        self._closing = False
        self._thread = threading.Thread(target=self._supervise, daemon=True)

    def __enter__(self) -> "Worker":
        # Numba holds a semaphore. Python frees it when the process is killed, and need not say so.
        filters = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]
        os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
        self._start()
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._closing = True
        self._waiting.put(None)
        self.process.kill()
        self._thread.join()

    def submit(self, run: Run) -> None:
        """It waits for those before it, which may be another tab's."""
        self._waiting.put(run)

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # As on Windows, and safe beside threads.
        self._line, theirs = context.Pipe()
        process = context.Process(target=work, args=(theirs, self._folder), daemon=True)
        process.start()
        theirs.close()
        self.process = process

    def _end(self) -> None:
        self.process.kill()
        self.process.join()
        self._line.close()

    def _replace(self) -> None:
        if not self._closing:
            self._end()
            self._start()

    def _supervise(self) -> None:
        while (run := self._waiting.get()) and not self._closing:
            if not self.process.is_alive():
                self._replace()
            if run.going and not self._follow(run):
                self._replace()
        self._end()

    def _follow(self, run: Run) -> bool:
        """Whether the process is fit for another job afterwards."""
        with suppress(EOFError, OSError):
            self._line.send(run.job)
            asked = False
            while run.deadline is None or time.monotonic() < run.deadline:
                if run.deadline is not None and not asked:
                    self._line.send(None)
                    asked = True
                match self._line.recv() if self._line.poll(_GLANCE_SECONDS) else None:
                    case Progress() as progress:
                        run.progress = progress
                    case Answer() as answer:
                        run.early = answer if run.going else None
                    case Ending(problems):
                        run.problems, run.early = problems, None
                        return all(problem.place != "planner" for problem in problems)
        with language(run.record.language):
            cause = _("The calculation ended without an answer, perhaps for lack of memory.")
            mend = _("Close other programs, or plan for fewer weeks or futures.")
        run.problems = (Problem(verbatim("planner"), cause, mend),)
        return False
