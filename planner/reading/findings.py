"""What there is to say about a table, gathered while it is read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from planner.reading.files.sheets import quoted
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import _, format_list

MOST_PROBLEMS = 100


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


def quoted_list(texts: Iterable[str]) -> str:
    return format_list(quoted(text, most=90) for text in dict.fromkeys(texts))
