"""What there is to say about a table, gathered while it is read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from planner.reading.files.sheets import quoted
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import _, format_list

MOST_PROBLEMS = 100
_MOST_CHOICES = 8


@dataclass
class Findings:
    reading: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        if sentence not in self.reading:
            self.reading.append(sentence)

    def note(self, kind: str, text: str, warning: bool = False) -> None:
        if (note := Note(kind, text, warning)) not in self.notes:
            self.notes.append(note)

    def warn(self, kind: str, text: str) -> None:
        self.note(kind, text, warning=True)

    def stop_at_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) > MOST_PROBLEMS:
            cause = _("The list of problems stops here, and there are more.")
            mend = _("Mend those above, and check again.")
            problems[MOST_PROBLEMS:] = [Problem(problems[MOST_PROBLEMS].place, cause, mend)]
        if problems:
            raise InputError(problems)


def refusal(place: str, cause: str, mend: str) -> InputError:
    return InputError(Problem(place, cause, mend))


def flag(name: str, value: str) -> str:
    """A flag as it can be pasted, in the quotation marks that every shell accepts."""
    if re.fullmatch(r"[\w=.-]+", value):
        return f"{name} {value}"
    return name + ' "' + value.replace('"', '\\"') + '"'


def add_one_of(name: str, values: Iterable[str]) -> str:
    flags = [flag(name, value) for value in dict.fromkeys(values)]
    if len(flags) == 1:
        return _("Add {flag}.", flag=flags[0])
    return _("Add one of these: {flags}.", flags=" | ".join(flags[:_MOST_CHOICES]))


def quoted_list(texts: Iterable[str]) -> str:
    return format_list(quoted(text, most=90) for text in dict.fromkeys(texts))
