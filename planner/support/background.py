"""Runs a library's long call on the second core, in a thread, which needs no `__main__` guard."""

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Value = TypeVar("Value")


def begin(work: Callable[[], Value]) -> Callable[[], Value]:
    """Starts `work`, in the caller's language, and returns a function that waits for its result.

    Unlike a pool's, this thread is not waited for at exit, so Ctrl-C ends the program at once.
    """
    future = Future[Value]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    def result() -> Value:
        while thread.is_alive():
            thread.join(0.1)  # On Windows, a wait without an end is deaf to Ctrl-C.
        return future.result()

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    thread.start()
    return result
