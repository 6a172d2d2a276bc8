"""The rows or columns of a table that count the patients in beds, and not the cases."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from planner.domain.records import MOST_BEDS, Occupancy
from planner.domain.schema import TableAccount
from planner.io.cells.measures import describe
from planner.io.cells.numbers import is_unknown, read_numbers
from planner.io.cells.vocabulary import says
from planner.io.choices import (
    MOST_PROBLEMS,
    Remark,
    column_choices,
    column_setting,
    did_you_mean,
    question,
    quoted_list,
    refusal,
    warning,
)
from planner.io.files.sheets import CellError, quoted
from planner.io.side_files.lists import account
from planner.io.tables.apply import Reports
from planner.io.tables.options import Counted, ReadOptions
from planner.io.tables.table import header_key, mapped
from planner.io.tables.timing import day_of
from planner.support.errors import Note, Problem
from planner.support.i18n import Message, _
from planner.support.names import name_key

PATIENTS, CONFIRMED, SUSPECTS = "patients", "confirmed patients", "suspected patients"
NONE = "none"  # As in --column patients=none.
_KEY = ["day", "name", "parent"]


@dataclass(frozen=True)
class InBeds:
    """`roles` is by label. `frame` holds the values that were used, as in `Reports`."""

    rows: tuple[Counted, ...] = ()
    roles: dict[str, str] = field(default_factory=dict)
    frame: pd.DataFrame | None = None
    problems: tuple[Problem, ...] = ()

    def how_read(self) -> list[Remark]:
        titles = quoted_list(filter(None, self.roles))
        return [_("The patients in beds are read from {titles}.", titles=titles)] * any(self.roles)

    def in_passing(self) -> list[Remark]:
        """Beside the counts they were not asked for, so a fault in them stops nobody."""
        return [*self.how_read(), *map(as_warning, self.problems[:1])]

    def accounts(self, reports: Reports) -> Iterator[TableAccount]:
        """Of tables that were read for nothing else."""
        assert self.frame is not None
        for index, (table, schema) in enumerate(zip(reports.tables, reports.schemas, strict=True)):
            used = self.frame[self.frame["table"] == index]
            roles = {
                each.index: each.role for each in schema.fields if each.role not in ("", "counts")
            }
            roles |= dict(zip(used["column"], used["role"], strict=True))
            rows = used["at"].nunique()
            yield account(table, roles, rows, ["not_counted"] * (len(table.rows) - rows))

    def rows_named(self, names: Mapping[str, str]) -> tuple[Counted, ...]:
        """`names` gives the region for the key of each of its other spellings."""
        return tuple(
            row._replace(record=row.record.model_copy(update={"region": name}))
            if (name := names.get(name_key(row.record.region)))
            else row
            for row in self.rows
        )


def patients_in_beds(
    reports: Reports, options: ReadOptions, taken: Collection[str] = (), *, sure: bool = False
) -> InBeds:
    """From the labels that are not `taken`. Vaguer ones do, if it is `sure` to be a census."""
    labels = [label for label in reports.frame["label"].unique() if label not in taken]
    if not (roles := _roles(reports, labels, options, sure)):
        return InBeds()
    frame = reports.frame[reports.frame["label"].isin(roles)]
    frame = frame[~mapped(frame["cell"].to_numpy(), is_unknown, bool)]
    if frame.empty:
        return InBeds()
    values, faults = _whole_numbers(reports, frame, options)
    frame = frame.assign(value=values, role=frame["label"].map(roles)).dropna(subset="value")
    frame, clashes = _one_each(reports, frame, options, "occupancy." * sure)
    parts: dict[tuple[int, str, str], dict[str, tuple[int, int]]] = {}
    for one in frame.itertuples():
        parts.setdefault((one.day, one.name, one.parent), {})[one.role] = int(one.value), one.Index
    rows = (_counted(reports, *key, found) for key, found in parts.items())
    return InBeds(tuple(filter(None, rows)), roles, frame, (*faults, *clashes))


def _roles(reports: Reports, labels: list[str], options: ReadOptions, sure: bool) -> dict[str, str]:
    roles = {label: role for label in labels if (role := _role(label, sure))}
    for role in (PATIENTS, CONFIRMED):
        for title in options.headers_for(role):
            named = [label for label in labels if header_key(label) == header_key(title)]
            if not named and title == NONE:
                return {}
            if not named:
                cause = _(
                    "{place} has no column headed {title}.",
                    place=reports.place(),
                    title=quoted(title),
                )
                raise refusal(column_setting(role, title), cause, did_you_mean(title, labels))
            given = set(map(header_key, options.headers_for(role)))
            roles = {x: r for x, r in roles.items() if r != role or header_key(x) in given}
            roles |= dict.fromkeys(named, role)
    found = set(roles.values())
    return roles if PATIENTS in found or found == {CONFIRMED, SUSPECTS} else {}


def _role(label: str, sure: bool) -> str | None:
    measure = describe(label)
    if measure.kind == "deaths" or measure.basis == "cumulative" or any(measure.group):
        return None
    if says(label, "not in beds") or "%" in label:
        return None
    plain = not (measure.extra or measure.other or measure.basis) and (
        measure.classes or not measure.kind
    )
    if not (says(label, "in beds", "of whom") or (sure and (plain or says(label, "patients")))):
        return None
    if len(measure.classes) != 1:
        return None if says(label, "of whom") else PATIENTS
    return {"confirmed": CONFIRMED, "suspected": SUSPECTS}.get(next(iter(measure.classes)))


def _whole_numbers(
    reports: Reports, frame: pd.DataFrame, options: ReadOptions
) -> tuple[np.ndarray, list[Problem]]:
    cells = frame["cell"].tolist()
    read = read_numbers(cells, options.decimal, whole=True)
    values, faults = np.array(read.values, dtype=float), dict(read.faults)
    for at in np.flatnonzero((values < 0) | (values > MOST_BEDS) | (values % 1 > 0)).tolist():
        cause = _("{value} is not a number of patients.", value=quoted(cells[at]))
        mend = _("Give a whole number from 0 to {most}.", most=MOST_BEDS)
        faults[at], values[at] = CellError(cause, mend), np.nan
    first = sorted(faults)[: MOST_PROBLEMS + 1]
    return values, [faults[at].at(reports.place(frame.index[at])) for at in first]


def _one_each(
    reports: Reports, frame: pd.DataFrame, options: ReadOptions, prefix: str
) -> tuple[pd.DataFrame, list[Problem]]:
    """One value for each role, place and day. A later table corrects an earlier one."""
    key = [*_KEY, "role"]
    frame = frame[frame["table"] == frame.groupby(key)["table"].transform("max")]
    by_key = frame.groupby(key)
    if options.rows == "add" or options.headers_for(PATIENTS)[1:]:
        frame = frame.assign(value=by_key["value"].transform("sum").clip(upper=MOST_BEDS))
    elif options.rows != "last" and (clash := by_key["value"].transform("nunique") > 1).any():
        return frame[~clash].drop_duplicates(key), [_clash(reports, frame[clash], prefix)]
    return frame.drop_duplicates(key, keep="last"), []


def _clash(reports: Reports, clashing: pd.DataFrame, prefix: str) -> Problem:
    _key, first = next(iter(clashing.groupby([*_KEY, "role"])))
    labels, place = list(first["label"].unique()), reports.place(first.index[-1])
    if labels[1:]:
        cause = _(
            "More than one column could give the patients in beds: {titles}.",
            titles=quoted_list(labels),
        )
        return question(place, cause, column_choices(prefix + first["role"].iloc[0], labels))
    return repeated(place, first["name"].iloc[0], day_of(first["day"].iloc[0]))


def as_warning(problem: Problem) -> Note:
    text = _(
        "Some counts of patients in beds are left out. {place}: {cause}",
        place=problem.place,
        cause=problem.cause,
    )
    return warning("census_faults", text)


def repeated(place: Message, name: str, day: date) -> Problem:
    cause = _("An earlier row gives other patients for {name} on {day}.", name=name, day=day)
    mend = _("Keep one row. If they are of different wards, add them up.")
    return Problem(place, cause, mend)


def _counted(
    reports: Reports, day: int, name: str, parent: str, found: dict[str, tuple[int, int]]
) -> Counted | None:
    """`found` has each role's value and its index. Any two of the three give the other."""
    if PATIENTS not in found and len(found) == 2:
        total = min(found[CONFIRMED][0] + found[SUSPECTS][0], MOST_BEDS)
        found = found | {PATIENTS: (total, found[SUSPECTS][1])}
    if PATIENTS not in found or not (name or parent):
        return None
    patients, at = found[PATIENTS]
    confirmed, beside = found.get(CONFIRMED, (None, at))
    if confirmed is None and SUSPECTS in found and found[SUSPECTS][0] <= patients:
        confirmed = patients - found[SUSPECTS][0]
    record = Occupancy(
        date=day_of(day), region=name or parent, patients=patients, confirmed=confirmed
    )
    return Counted(record, partial(_place, reports, at, beside), parent if name else "")


def _place(reports: Reports, at: int, confirmed_at: int, name: str) -> Message:
    """The cell of a field of the record. A name stands in its column, or else in the header."""
    if name != "region":
        return reports.place(confirmed_at if name == "confirmed" else at)
    index, row, column = (int(reports.frame.at[at, key]) for key in ("table", "at", "column"))
    table, schema = reports.tables[index], reports.schemas[index]
    if named := schema.having("region"):
        return table.place(row, named[0].index)
    return table.sheet.place(schema.header_row, column)
