"""Tries each answer to a question, to show its totals, and to ask nothing that does not matter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from planner.io.choices import PAIRED
from planner.io.files.sheets import Sheet
from planner.io.tables.counts import read_counts
from planner.io.tables.options import Counts, ReadOptions
from planner.support.errors import Choice, InputError, Problem, Total

MOST_TRIALS = 8
MOST_CELLS_TRIED = 1_500_000  # in all the trials together, which keeps a question to seconds


def read_or_ask(
    sheets: Sequence[Sheet], options: ReadOptions, given: ReadOptions, stored: bool
) -> Counts:
    """`options` are those `given` by the user, completed by a workbook's."""
    try:
        return read_counts(sheets, options, stored)
    except InputError as error:
        tried = list(try_answers(error.problems, sheets, options, given, stored))
    if len(tried) == 1 and (result := same_result(tried[0][1])):
        return result
    raise InputError(problem for problem, _results in tried)


def same_result(results: Sequence[Counts | None]) -> Counts | None:
    """What all the answers give, if there are several and they give the same."""
    series = {
        each and (each.as_of, *((r.name, r.cases, r.deaths) for r in each.regions))
        for each in results
    }
    return results[0] if len(series) == 1 < len(results) else None


def try_answers(
    problems: Iterable[Problem],
    sheets: Sequence[Sheet],
    options: ReadOptions,
    given: ReadOptions,
    stored: bool,
) -> Iterator[tuple[Problem, list[Counts | None]]]:
    """Each problem with its choices completed, and what each reads, where that is affordable."""
    cells = sum(len(sheet.rows) * len(sheet.rows[0]) for sheet in sheets if sheet.rows)
    left, results = min(MOST_TRIALS, MOST_CELLS_TRIED // max(cells, 1)), dict[str, Counts | None]()
    for problem in problems:
        fresh = [each for each in problem.choices if each.flags not in results]
        for each in fresh if len(fresh) <= left else ():
            left -= 1
            try:
                results[each.flags] = read_counts(sheets, edited(options, each), stored)
            except InputError:
                results[each.flags] = None
        choices = (_completed(each, given, results.get(each.flags)) for each in problem.choices)
        yield (
            replace(problem, choices=tuple(choices)),
            [results.get(c.flags) for c in problem.choices],
        )


def edited(options: ReadOptions, choice: Choice) -> ReadOptions:
    def typed(name: str, value: Any) -> Any:
        if name in PAIRED:
            return (*getattr(options, name), *map(tuple, value))
        return date.fromisoformat(value) if name in ("as_of", "start") else value

    return replace(options, **{name: typed(name, value) for name, value in choice.options.items()})


def beside(choice: Choice, given: ReadOptions) -> Choice:
    """The choice, with the pairs that were given already."""
    pairs = {
        n: list(dict.fromkeys([*getattr(given, n), *choice.options[n]]))
        for n in PAIRED
        if n in choice.options
    }
    return replace(choice, options=choice.options | pairs)


def _completed(choice: Choice, given: ReadOptions, counts: Counts | None) -> Choice:
    if counts:
        totals = (
            Total(r.name, r.cases.total, r.deaths.total if r.deaths else None)
            for r in counts.regions
        )
        choice = replace(choice, totals=tuple(totals), as_of=counts.as_of.isoformat())
    return beside(choice, given)
