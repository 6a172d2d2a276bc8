"""What the user says beside the file, with flags or from Python. It overrides the workbook."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from numbers import Real
from pathlib import Path
from typing import Any

from planner.analysis.replanning.earlier import Update
from planner.domain import Outbreak
from planner.domain.fields import Spec, specs
from planner.domain.records import MOST_BEDS, Commitment, Funding, Tranche
from planner.domain.schema import MEANINGS, ROLES
from planner.domain.settings import ReadingSettings, Settings
from planner.io.cells.declared import expectation, parse_cells
from planner.io.files.sheets import Cell, cell_text
from planner.io.tables.options import SIDE_ROLES, ReadOptions
from planner.support.errors import InputError, Problem
from planner.support.i18n import N_, Message, Setting, _, format_list
from planner.support.names import name_key, suggest

Pairs = Mapping[Any, Any] | Iterable[tuple[Any, Any]]

_SETTINGS = {spec.name: spec for spec in (*specs(ReadingSettings), *specs(Settings))}
_SIDE_ROLES = [
    f"{p}{r}" for file, roles in SIDE_ROLES.items() for r in roles for p in ("", f"{file}.")
]
_ISO_DATES = re.compile(r"(\s*\d{4}-\d\d-\d\d\s*[,;]?)+")

RequiredBeds = Mapping[str, int | str] | Iterable[tuple[str, int | str]]

_FIELDS = {spec.name: spec for spec in specs(Commitment)}


@dataclass(frozen=True)
class Arguments:
    """`places` says where each of `settings` was given, for messages."""

    options: ReadOptions = field(default_factory=ReadOptions)
    settings: Mapping[str, Any] = field(default_factory=dict)
    places: Mapping[str, Message] = field(default_factory=dict)
    tranches: tuple[Tranche, ...] = ()
    budget: float | None = None
    locations: Path | None = None
    wards: tuple[Path, ...] = ()
    travel: Path | None = None
    boundaries: Path | None = None
    occupancy: tuple[Path, ...] = ()


def parse_arguments(
    *,
    start: object = None,
    regions: Iterable[str] = (),
    only: Pairs = (),
    columns: Pairs = (),
    values: Pairs = (),
    aliases: Pairs = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: object = None,
    rows: object = None,
    places: Path | str | None = None,
    wards: Path | str | Iterable[Path | str] | None = None,
    travel: Path | str | None = None,
    boundaries: Path | str | None = None,
    occupancy: Path | str | Iterable[Path | str] | None = None,
    new_beds: Pairs = (),
    budget: object = None,
    settings: Pairs = (),
    **named_settings: object,
) -> Arguments:
    """Checks every argument, as text or as a value, and reports all their faults at once."""
    parser = _Parser()
    mark = replace(_SETTINGS["counts"], label=N_("Decimal mark"), choices=("point", "comma"))
    repeats = replace(_SETTINGS["counts"], label=N_("Repeated rows"), choices=("add", "last"))
    parser.options = ReadOptions(
        decimal=parser.value(mark, decimal, Setting("decimal")),
        rows=parser.value(repeats, rows, Setting("rows")),
    )
    given = [(name, value, Setting("settings", name)) for name, value in _pairs(settings)]
    given += [
        (name, value, Setting(name)) for name, value in named_settings.items() if value is not None
    ]
    parsed = {name: parser.setting(name, value, place) for name, value, place in given}
    when, beds = specs(Tranche)
    tranches = [
        (
            parser.value(when, day, Setting("new_beds")),
            parser.value(beds, count, Setting("new_beds")),
        )
        for day, count in _pairs(new_beds)
    ]
    options = replace(
        parser.options,
        start=parser.value(when, start, Setting("start")),
        regions=(regions,) if isinstance(regions, str) else tuple(regions),
        only=_text_pairs(only),
        columns=parser.named("columns", columns, ROLES, _SIDE_ROLES),
        values=parser.named("values", values, MEANINGS),
        aliases=_text_pairs(aliases),
        sheet=sheet,
        encoding=encoding,
        **{name: parsed.pop(name) for name in parsed.keys() & ReadingSettings.model_fields.keys()},
    )
    amount = parser.value(specs(Funding)[1], budget, Setting("budget"))
    if parser.problems:
        raise InputError(parser.problems)
    return Arguments(
        options,
        parsed,
        {name: place for name, _value, place in given},
        tuple(Tranche(date=day, beds=count) for day, count in tranches),
        amount,
        Path(places) if places else None,
        _distinct_paths(wards),
        Path(travel) if travel else None,
        Path(boundaries) if boundaries else None,
        _distinct_paths(occupancy),
    )


def _distinct_paths(given: Path | str | Iterable[Path | str] | None) -> tuple[Path, ...]:
    """A file that is named twice is read once."""
    given = [given] if isinstance(given, Path | str) else given or ()
    return tuple({Path(path).resolve(): Path(path) for path in given}.values())


class _Parser:
    def __init__(self) -> None:
        self.options = ReadOptions()
        self.problems: list[Problem] = []

    def named(
        self, option: str, given: Pairs, known: Sequence[str], more: Sequence[str] = ()
    ) -> tuple[tuple[str, str], ...]:
        """Pairs that each start with one of the `known` roles or meanings."""
        for name, text in (pairs := _text_pairs(given)):
            if name_key(name) not in map(name_key, (*known, *more)):
                mend = _("Choose from: {names}.", names=", ".join(known))
                cause = _("“{name}” is not known.", name=name)
                self.problems.append(Problem(Setting(option, f"{name}={text}"), cause, mend))
        return pairs

    def setting(self, name: str, given: object, place: Message) -> Any:
        if name not in _SETTINGS:
            self.problems.append(unknown_setting(name, _SETTINGS, place))
            return None
        return self.value(_SETTINGS[name], "" if given is None else given, place)

    def value(self, spec: Spec, given: object, place: Message) -> Any:
        if given is None:
            return None
        cell = _as_cell(given)
        if spec.kind in (date, tuple) and not _ISO_DATES.fullmatch(cell_text(cell)):
            cause = _("“{value}” is not a date of the form year-month-day.", value=cell_text(cell))
            self.problems.append(Problem(place, cause, expectation(spec)))
            return None
        (value,), faults = parse_cells(spec, [cell], self.options)
        if faults:
            mend = faults[0].mend if faults[0].choices else expectation(spec)
            self.problems.append(Problem(place, faults[0].cause, mend, faults[0].choices))
        elif value is None:
            self.problems.append(Problem(place, _("A value is missing."), expectation(spec)))
        return value


def unknown_setting(name: str, known: Iterable[str], place: Message) -> Problem:
    near = suggest(name, known)
    mend = _("Did you mean {name}?", name=near) if near else _("A new workbook lists them all.")
    return Problem(place, _("There is no setting called “{name}”.", name=name), mend)


def _as_cell(given: object) -> Cell:
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    if isinstance(given, Mapping):
        return ",".join(f"{_as_cell(key)}={value}" for key, value in given.items())
    if isinstance(given, list | tuple):
        return ",".join(cell_text(_as_cell(part)) for part in given)
    return float(given) if isinstance(given, Real) else str(given).strip()


def _pairs(given: Pairs) -> list[tuple[Any, Any]]:
    return list(given.items() if isinstance(given, Mapping) else given)


def _text_pairs(given: Pairs) -> tuple[tuple[str, str], ...]:
    return tuple((_composed(left), _composed(right)) for left, right in _pairs(given))


def _composed(given: object) -> str:
    return unicodedata.normalize("NFC", str(given))


def read_required(given: RequiredBeds, outbreak: Outbreak) -> dict[str, int]:
    """The beds by region, under the outbreak's own spelling of each name."""
    known = {name_key(name): name for name in outbreak.names}
    beds: dict[str, int] = {}
    problems = []
    for name, count in given.items() if isinstance(given, Mapping) else given:
        region, digits = known.get(name_key(str(name))), str(count).strip().removesuffix(".0")
        if region is None:
            cause = _("No region planned for is called “{name}”.", name=name)
            mend = _("Choose among {names}.", names=format_list(outbreak.names, 20))
            if near := suggest(str(name), outbreak.names, closeness=0.6):
                mend = _("Did you mean “{name}”?", name=near)
        elif not (digits.isdecimal() and len(digits) < 10 and 1 <= int(digits) <= MOST_BEDS):
            cause = _("“{value}” is not a number of beds.", value=count)
            mend = _("Give a whole number from 1 to {most}.", most=MOST_BEDS)
        elif beds.setdefault(region, int(digits)) != int(digits):
            cause = _("{region} is given two numbers of beds.", region=region)
            mend = _("Keep one of them.")
        else:
            continue
        problems.append(Problem(Setting("require"), cause, mend))
    if problems:
        raise InputError(problems)
    return beds


def parse_statuses(given: Pairs) -> tuple[Update, ...]:
    pairs = given.items() if isinstance(given, Mapping) else given
    return tuple(_update(str(opening), str(news)) for opening, news in pairs)


def _update(opening: str, news: str) -> Update:
    place = Setting("status", f"{opening}={news}")

    def value(name: str, text: str) -> Any:
        spec, text = _FIELDS[name], text.strip()
        if not text and name != "status":
            return None
        if spec.kind is date and not re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            cause = _("“{value}” is not a date of the form year-month-day.", value=text)
            raise InputError(Problem(place, cause, expectation(spec)))
        (parsed,), faults = parse_cells(spec, [text], ReadOptions())
        if faults:
            raise InputError(faults[0].at(place))
        return parsed

    region, _at, planned = opening.partition("@")
    word, _colon, detail = news.partition(":")
    status = value("status", word)
    more = "spent" if status == "cancelled" else "new_date"
    return Update(region.strip(), status, value("date", planned), **{more: value(more, detail)})
