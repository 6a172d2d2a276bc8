"""What the product tells its user when something is wrong or worth knowing."""

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from planner.support.i18n import (
    Message,
    Setting,
    _,
    format_list,
    format_number,
    gist,
    joined,
    ngettext,
    sentences,
    verbatim,
)


@dataclass(frozen=True, eq=False)
class Note:
    """A remark that travels with a result into every report.

    `kind` is a stable key for programs, such as "downward_revisions". A warning is a reason to
    doubt the result; any other note only says what was done. Two notes that say the same are
    equal, whatever their language. `share` is the part of all cases that a warning bears on,
    where that is known. Reports rank warnings by it and by their kind.
    """

    kind: str
    text: Message
    warning: bool = False
    share: float | None = None
    choices: tuple["Choice", ...] = ()  # Where it is a question: the answer taken, then others.

    @cached_property
    def _said(self) -> tuple[str, str, bool]:
        return self.kind, gist(self.text), self.warning

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and self._said == other._said

    def __hash__(self) -> int:
        return hash(self._said)


@dataclass(frozen=True)
class Total:
    """A region's cases and deaths, as last reported."""

    name: str
    cases: float
    deaths: float | None = None


@dataclass(frozen=True)
class Choice:
    """One of the readings between which the user must choose.

    Attributes:
        flags: What to add to the command.
        options: The same for `planner.read`, as JSON values. Each replaces the option of its name,
            and already holds the pairs that were given under that name.
        totals: What this reading gives. Empty if it stops too, or if the input is very large.
        as_of: The ISO date up to which this reading runs, where it has totals.
    """

    label: str
    flags: str
    options: dict[str, Any]
    totals: tuple[Total, ...] = ()
    as_of: str | None = None

    def outcome(self) -> tuple[list[Message], date, Message] | None:
        """Where it has totals: its cases and any deaths, its last day, and its largest regions."""
        if not (self.totals and self.as_of):
            return None
        counts = [ngettext("{n} case", "{n} cases", round(sum(one.cases for one in self.totals)))]
        if deaths := [one.deaths for one in self.totals if one.deaths is not None]:
            counts.append(ngettext("{n} death", "{n} deaths", round(sum(deaths))))
        largest = sorted(self.totals, key=lambda one: -one.cases)
        regions = (joined(" ", [one.name, format_number(one.cases)]) for one in largest)
        return counts, date.fromisoformat(self.as_of), format_list(regions, most=4)

    def __str__(self) -> str:
        if not (outcome := self.outcome()):
            return _("{label}: {flags}", label=self.label, flags=self.flags)
        counts, day, regions = outcome
        return _(
            "{label}: {counts} by {day} ({regions}): {flags}",
            label=self.label,
            counts=format_list(counts),
            day=day,
            regions=regions,
            flags=self.flags,
        )


@dataclass(frozen=True)
class Problem:
    """One fault: where it is, what is wrong, and how to mend it.

    Where the input can be read in several ways, `choices` lists them.
    """

    place: Message
    cause: Message
    mend: Message
    choices: tuple[Choice, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        return _("{place}: {remark}", place=self.place, remark=sentences(self.cause, self.mend))


def own_fault(error: BaseException, mend: Message) -> Problem:
    """What to say of an error that nothing expected."""
    cause = _("A fault in planner itself: {error}.", error=repr(error))
    if _lacks_cpp_runtime(error):
        cause = _("This computer lacks MSVCP140.dll, a part of Microsoft's C++ runtime.")
        mend = _(
            "Install the Microsoft Visual C++ Redistributable (x64) from {address}, or use "
            "planner's ZIP file for Windows, which holds it and needs no administrator.",
            address="https://aka.ms/vs/17/release/vc_redist.x64.exe",
        )
    return Problem(verbatim("planner"), cause, mend)


def _lacks_cpp_runtime(error: BaseException) -> bool:
    """Numba needs it, and python.org's Python has none. Windows does not say what it missed."""
    if not any(words in str(error) for words in ("DLL load failed", "llvmlite.dll")):
        return False
    try:
        ctypes.CDLL("msvcp140.dll")
    except OSError:
        return True
    return False


def out_of_memory() -> Problem:
    mend = _(
        "Close other programs, lower {draws} or {weeks}, or take fewer regions with {regions}.",
        draws=Setting("draws"),
        weeks=Setting("weeks"),
        regions=Setting("regions"),
    )
    return Problem(verbatim("planner"), _("The computer ran out of memory."), mend)


class PlannerError(Exception):
    """A failure that the user can act on. It lists every problem that was found."""

    exit_status = 1

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        lines = (line for problem in self.problems for line in (problem, *problem.choices))
        super().__init__("\n".join(map(str, lines)))


class InputError(PlannerError):
    """A file, flag or setting cannot be used."""

    exit_status = 2


class RequirementError(PlannerError):
    """The input is sound, but what it asks for cannot be done."""


class OutputError(PlannerError):
    """A file could not be written. Earlier files are as they were."""
