"""Tries each reading that a problem offers, so that the user can choose by its totals."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from planner.reading.choices import PAIRED
from planner.reading.counted import Counts
from planner.reading.options import ReadOptions
from planner.support.errors import Choice, InputError, Problem, Total

MOST_TRIALS = 8
MOST_BYTES_TRIED = 10_000_000  # in all the trials together, which keeps a refusal to seconds


def with_totals(
    error: InputError, given: ReadOptions, read: Callable[[ReadOptions], Counts], size: int
) -> InputError:
    """The error with its choices completed. `size` is that of the input, in bytes."""
    left = min(MOST_TRIALS, MOST_BYTES_TRIED // max(size, 1))
    tried: dict[str, Choice] = {}
    problems: list[Problem] = []
    for problem in error.problems:
        fresh = [_beside(each, given) for each in problem.choices if each.flags not in tried]
        affordable = len(fresh) <= left
        left -= len(fresh) * affordable
        tried |= {each.flags: _tried(each, given, read) if affordable else each for each in fresh}
        problems.append(replace(problem, choices=tuple(tried[c.flags] for c in problem.choices)))
    return InputError(problems)


def _beside(choice: Choice, given: ReadOptions) -> Choice:
    """The choice, with the pairs that were given already."""
    pairs = {n: [*getattr(given, n), *choice.options[n]] for n in PAIRED if n in choice.options}
    return replace(choice, options=choice.options | pairs)


def _tried(choice: Choice, given: ReadOptions, read: Callable[[ReadOptions], Counts]) -> Choice:
    changes = {name: _typed(name, value) for name, value in choice.options.items()}
    try:
        counts = read(replace(given, **changes))
    except InputError:
        return choice
    totals = (
        Total(r.name, r.cases.total, r.deaths.total if r.deaths else None) for r in counts.regions
    )
    return replace(choice, totals=tuple(totals), as_of=counts.as_of.isoformat())


def _typed(name: str, value: Any) -> Any:
    if name in ("as_of", "start"):
        return date.fromisoformat(value)
    return tuple(value) if name in PAIRED else value
