"""The flags that commands share, in groups.

Values stay text here. `planner.read` parses them with the workbook's rules, so that a flag and a
cell are refused in the same words, in the user's language.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from planner.support.errors import InputError, Problem
from planner.support.i18n import Setting, _

Text = str | None
Texts = list[str] | None


def flag(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(name, metavar=metavar, help=meaning, show_default=False)


Input = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="A planning workbook, or tables of counts (.csv, .tsv, .xlsx, .xls, .ods) or a "
        "folder of them, read as one.",
    ),
]
Out = Annotated[Path, flag("--out", "DIR", "Where the reports go. Default: reports")]
REPORTS = Path("reports")
Occupancy = Annotated[
    Texts, flag("--occupancy", "TABLE", "Patients in beds by date, for the sheet Occupancy.")
]
RegionWord = Annotated[
    Text,
    flag("--region-word", "WORD", 'What to call a region, such as district or "health zone".'),
]


@dataclass(frozen=True)
class Style:
    """Every command has these."""

    lang: Annotated[str, flag("--lang", "en|fr", "Of reports, messages and help.")] = "en"
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False


@dataclass(frozen=True)
class Counting:
    """How to read the counts."""

    as_of: Annotated[
        Text, flag("--as-of", "DATE", "Use nothing later. Default: the last report.")
    ] = None
    start: Annotated[Text, flag("--from", "DATE", "Use nothing earlier.")] = None
    regions: Annotated[Texts, flag("--region", "NAME", "Keep this region. Repeatable.")] = None
    only: Annotated[Texts, flag("--only", "COLUMN=VALUE", "Keep matching rows. Repeatable.")] = None
    columns: Annotated[
        Texts,
        flag(
            "--column",
            "ROLE=HEADER",
            "Name the column of a role: date, region, parent, cases, deaths, country, measure, "
            "split, outcome, id, reported, classification or ignore; or of a side file, as in "
            "wards.beds. Repeatable.",
        ),
    ] = None
    values: Annotated[
        Texts,
        flag(
            "--value",
            "MEANING=TEXT",
            "What a value means, such as case, not-a-case, death or no-death. Repeatable.",
        ),
    ] = None
    aliases: Annotated[Texts, flag("--alias", "OLD=NEW", "Read one region name as another.")] = None
    counts: Annotated[Text, flag("--counts", "new|cumulative", "What the counts are.")] = None
    death_counts: Annotated[
        Text, flag("--death-counts", "new|cumulative", "What the deaths are, if they differ.")
    ] = None
    rows: Annotated[
        Text, flag("--rows", "add|last", "Add up rows with one region and date, or use the last.")
    ] = None
    absent: Annotated[Text, flag("--absent", "zero|unknown", "What a missing row means.")] = None
    completeness: Annotated[
        Texts,
        flag(
            "--completeness",
            "DATE=SHARE",
            "The week that ends on DATE has this share of its cases in so far, such as "
            "2014-09-21=40%. Repeatable.",
        ),
    ] = None
    day_order: Annotated[
        Text, flag("--day-order", "dmy|mdy|swapped", "Day first, month first, or mend.")
    ] = None
    week_date: Annotated[Text, flag("--week-date", "start|end", "What a week's date marks.")] = None
    year: Annotated[Text, flag("--year", "YEAR", "The year of weeks that have none.")] = None
    decimal: Annotated[Text, flag("--decimal", "point|comma", "The decimal mark.")] = None
    encoding: Annotated[Text, flag("--encoding", "NAME", "Of a text file, such as cp1252.")] = None
    sheet: Annotated[Text, flag("--sheet", "NAME", "The sheet that holds the counts.")] = None


@dataclass(frozen=True)
class Reading(Counting):
    """With the files and the settings that go beside the counts."""

    places: Annotated[Text, flag("--places", "TABLE", "Populations and coordinates.")] = None
    wards: Annotated[
        Texts, flag("--wards", "TABLE", "A list of facilities, for the sheet Wards. Repeatable.")
    ] = None
    occupancy: Occupancy = None
    travel: Annotated[Text, flag("--travel", "TABLE", "Travel times: a matrix, or rows.")] = None
    boundaries: Annotated[
        Text,
        flag(
            "--boundaries", "FILE", "Outlines, for maps: GeoJSON, TopoJSON or a zipped shapefile."
        ),
    ] = None
    pathogen: Annotated[
        Text, flag("--pathogen", "NAME", "paper (default), zaire, sudan, bundibugyo or marburg.")
    ] = None
    region_word: RegionWord = None
    seed: Annotated[
        Text, flag("--seed", "N", "The same seed gives the same result on one machine.")
    ] = None
    settings: Annotated[
        Texts, flag("--set", "NAME=VALUE", "Any setting of the workbook. Repeatable.")
    ] = None

    @property
    def files(self) -> tuple[Text, ...]:
        """The inputs that these flags name, which no output may replace."""
        return (
            self.places,
            *(self.wards or ()),
            *(self.occupancy or ()),
            self.travel,
            self.boundaries,
        )


@dataclass(frozen=True)
class Fitting:
    method: Annotated[Text, flag("--method", "NAME", "likelihood (default) or least-squares.")] = (
        None
    )
    periods: Annotated[Text, flag("--periods", "DATE,DATE", "When tau may change.")] = None


@dataclass(frozen=True)
class Horizon:
    weeks: Annotated[Text, flag("--weeks", "N", "How far to look ahead. Default: 12")] = None
    draws: Annotated[Text, flag("--draws", "N", "Futures to plan over. Default: 200")] = None


@dataclass(frozen=True)
class Referral:
    referral_km: Annotated[
        Text, flag("--referral-km", "KM", "Patients with no bed at home may go this far.")
    ] = None
    referral_hours: Annotated[
        Text, flag("--referral-hours", "HOURS", "The same, by the travel times.")
    ] = None


@dataclass(frozen=True)
class Means:
    new_beds: Annotated[
        Texts, flag("--new-beds", "DATE:N", "Up to N more beds can open on DATE. Repeatable.")
    ] = None
    budget: Annotated[Text, flag("--budget", "AMOUNT", "For building, running and patients.")] = (
        None
    )
    build_cost_per_bed: Annotated[Text, flag("--build-cost", "AMOUNT", "Of one bed.")] = None
    running_cost_per_bed_day: Annotated[
        Text, flag("--running-cost", "AMOUNT", "Of one bed for a day.")
    ] = None
    overrun_chance: Annotated[
        Text,
        flag("--overrun-chance", "SHARE", "That patients' costs exceed the funds. Default: 0.02"),
    ] = None
    move_days: Annotated[
        Text, flag("--move-days", "DAYS", "Let movable beds move, which takes this long.")
    ] = None
    target_served: Annotated[
        Text,
        flag("--target-served", "SHARE", "The cheapest plan that admits this share of patients."),
    ] = None
    objective: Annotated[
        Text, flag("--objective", "NAME", "cases (default), deaths, unmet or occupancy.")
    ] = None
    solver: Annotated[Text, flag("--solver", "cuts|thorough|global", "The search method.")] = None
    time_limit_seconds: Annotated[
        Text, flag("--time-limit", "SECONDS", "Then give the best plan so far. Default: 300")
    ] = None


_FORMS = {
    "only": "COLUMN=VALUE",
    "columns": "ROLE=HEADER",
    "values": "MEANING=TEXT",
    "aliases": "OLD=NEW",
    "settings": "NAME=VALUE",
    "new_beds": "DATE:N",
    "status": "REGION=STATUS",
    "require": "REGION:BEDS",
}


def keywords(*groups: object) -> dict[str, Any]:
    """The flags that were given, as the arguments of `planner.read`."""
    given = {name: value for g in groups for name, value in vars(g).items() if value is not None}
    return {name: pairs(name, value) if name in _FORMS else value for name, value in given.items()}


def pairs(name: str, texts: list[str]) -> list[tuple[str, str]]:
    """Splits each text at the sign that the flag's form shows."""
    split = [text.partition("=" if "=" in _FORMS[name] else ":") for text in texts]
    mend = _("Write it as {flag} {form}.", flag=Setting(name), form=_FORMS[name])
    if problems := [
        Problem(Setting(name, "".join(parts)), _("This is not a pair."), mend)
        for parts in split
        if not (parts[0].strip() and parts[1])
    ]:
        raise InputError(problems)
    return [(left.strip(), right.strip()) for left, _sign, right in split]
