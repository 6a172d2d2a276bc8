"""What the product tells its user when something is wrong or worth knowing."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """A remark that travels with a result into every report.

    `kind` is a stable key for programs, such as "downward_revisions". A warning is a reason to
    doubt the result; any other note only says what was done.
    """

    kind: str
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Problem:
    """One fault: where it is, what is wrong, and how to mend it."""

    place: str
    cause: str
    mend: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause} {self.mend}"


class PlannerError(Exception):
    """A failure that the user can act on. It lists every problem that was found."""

    exit_status = 1

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))


class InputError(PlannerError):
    """A file, flag or setting cannot be used."""

    exit_status = 2


class RequirementError(PlannerError):
    """The input is sound, but what it asks for cannot be done."""


class OutputError(PlannerError):
    """A file could not be written. Earlier files are as they were."""
