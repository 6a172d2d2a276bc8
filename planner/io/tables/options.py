"""What goes into the reading of a table, and what comes out: options, findings and counts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from planner.domain.series import Series
from planner.io.files.sheets import quoted
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Message, Setting, _, format_list

Pairs = tuple[tuple[str, str], ...]
CountKind = Literal["new", "cumulative"]
DayOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]

COLUMN_ROLES = (
    "date",
    "region",
    "cases",
    "deaths",
    "country",
    "measure",
    "split",
    "outcome",
    "id",
    "reported",
    "classification",
    "ignore",
)

MOST_PROBLEMS = 100
_COMPLETENESS = Setting("completeness")


@dataclass(frozen=True)
class ReadOptions:
    """One field for each flag. Whatever is left out is worked out from the table."""

    as_of: date | None = None
    start: date | None = None  # --from
    regions: tuple[str, ...] = ()  # --region
    only: Pairs = ()  # (column, value); several values for one column mean any of them
    columns: Pairs = ()  # (role, header); several headers for cases or deaths are added up
    counts: CountKind | None = None
    rows: Literal["add", "last"] | None = None  # what rows with one region and date mean
    absent: Literal["zero", "unknown"] | None = None  # what a missing row of new counts means
    completeness: str | None = None  # as "2014-09-14=80%, 2014-09-21=40%"
    completeness_place: Message = _COMPLETENESS  # where that was said, for messages
    day_order: DayOrder | None = None
    week_date: Literal["start", "end"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    aliases: Pairs = ()  # (name in the table, name to use)

    @property
    def titles(self) -> list[str]:
        """Every header that a flag names."""
        return [title for title, _value in self.only] + [title for _role, title in self.columns]

    def headers_for(self, role: str) -> list[str]:
        return [header for given, header in self.columns if given.strip().lower() == role]


@dataclass
class Findings:
    reading: list[Message] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def say(self, sentence: Message) -> None:
        if sentence not in self.reading:
            self.reading.append(sentence)

    def note(self, kind: str, text: Message, warning: bool = False) -> None:
        if (note := Note(kind, text, warning)) not in self.notes:
            self.notes.append(note)

    def warn(self, kind: str, text: Message) -> None:
        self.note(kind, text, warning=True)

    def stop_at_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) > MOST_PROBLEMS:
            cause = _("The list of problems stops here, and there are more.")
            mend = _("Mend those above, and check again.")
            problems[MOST_PROBLEMS:] = [Problem(problems[MOST_PROBLEMS].place, cause, mend)]
        if problems:
            raise InputError(problems)


def refusal(place: Message, cause: Message, mend: Message) -> InputError:
    return InputError(Problem(place, cause, mend))


def quoted_list(texts: Iterable[str]) -> Message:
    return format_list(quoted(text, most=90) for text in dict.fromkeys(texts))


@dataclass(frozen=True)
class Location:
    """What a table says of a region besides its counts."""

    population: int | None = None
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class RegionCounts:
    """`other_names` are its other spellings and codes in the table."""

    name: str
    cases: Series
    deaths: Series | None = None
    population: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    other_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Counts:
    """The regions to plan for, in the table's order. All their series are of one kind.

    `reading` says in sentences how the table was read. `left_out` names the table's other regions:
    those that --region or --only set aside, and those with no report in the period.
    """

    regions: tuple[RegionCounts, ...]
    as_of: date
    cumulative: bool
    reading: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Places:
    """The locations that a side table gives, by the regions' own names."""

    locations: dict[str, Location]
    notes: tuple[Note, ...] = ()
    others: dict[str, Location] = field(default_factory=dict)
