"""Lets long computations say how far they are, without knowing who is watching."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from planner.support.stopping import stop_if_asked

Item = TypeVar("Item")
Watcher = Callable[[str, float | None], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Sends the block's progress to `watcher`. With None, an inner step runs unseen."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_progress(activity: str, done: float | None = None) -> None:
    """Names what is being done now, with the share of it that is done where that is known."""
    stop_if_asked()
    if watcher := _watcher.get():
        watcher(activity, done)


def tracked(items: Sequence[Item], activity: str) -> Iterator[Item]:
    """Iterates over `items`, reporting progress before each."""
    for index, item in enumerate(items):
        report_progress(activity, index / len(items))
        yield item
