"""Makes Ctrl-C stop the work, whatever is running at the time.

Python raises KeyboardInterrupt wherever it next looks at its signals. Inside a library, that may
be a place that swallows it or turns it into another error: HiGHS and CasADi both do. So the request
is also remembered, and raised again where the library hands back.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_asked: list[int] = []  # The signals received. Like them, it is shared by all threads.
_holding: list[bool] = []  # For each block that the main thread is in, whether it waits.


class Stopped(KeyboardInterrupt):
    """A signal asked the program to end. `exit_status` is what shells give for that signal."""

    def __init__(self, number: int = signal.SIGINT) -> None:
        super().__init__()
        self.exit_status = 128 + number


def stop_asked() -> bool:
    """Whether the work should end. Any thread may ask."""
    return bool(_asked)


def stop_if_asked() -> None:
    for number in _asked[:1]:
        raise Stopped(number)


@contextmanager
def stoppable(*, hold: bool = False, terminate: bool = False) -> Iterator[None]:
    """After Ctrl-C, the block ends in KeyboardInterrupt, whatever became of the first one.

    With `hold`, nothing is raised inside the block, which should look at `stop_asked` or be brief.
    With `terminate`, a request to end the process counts as Ctrl-C. A signal that the calling
    program ignores, or handles in its own way, is left to it.
    """
    in_main = threading.current_thread() is threading.main_thread()
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if terminate else ("SIGINT",)
    numbers = [getattr(signal, name) for name in names if in_main and hasattr(signal, name)]
    usual = (signal.default_int_handler, signal.SIG_DFL)
    before = {number: old for number in numbers if (old := signal.getsignal(number)) in usual}
    depth = len(_holding)
    try:
        if in_main:
            _holding.append(hold)
        for number in before:
            signal.signal(number, _remember)
        stop_if_asked()
        yield
    finally:
        if in_main:
            del _holding[depth:]
        for number, old in before.items():
            signal.signal(number, old)
        try:
            stop_if_asked()
        finally:
            if in_main and not depth:
                _asked.clear()


def _remember(number: int, _frame: FrameType | None) -> None:
    _asked.append(number)
    if not any(_holding):
        stop_if_asked()
