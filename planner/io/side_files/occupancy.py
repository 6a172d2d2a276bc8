"""The wards' census, from a file, from the sheet Occupancy, or from beside the counts.

A fault in the first two is an error. The last was not asked for, so a fault there is a warning, and
its row is left out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from planner.domain import Observations, Outbreak
from planner.domain.fields import specs
from planner.domain.records import Occupancy
from planner.domain.schema import TableAccount
from planner.domain.wards import groups_of, members_by_name
from planner.io.cells.vocabulary import is_total
from planner.io.choices import Remark, refusal, stop_at_problems, warning
from planner.io.files.loading import input_files, load_files
from planner.io.files.sheets import Sheet
from planner.io.side_files.gazetteer import Gazetteer, likeliest
from planner.io.side_files.lists import account
from planner.io.tables.in_beds import CONFIRMED, as_warning, patients_in_beds, repeated
from planner.io.tables.joining import apply_schemas, find_tables, infer_schemas
from planner.io.tables.options import SIDE_ROLES, Counted, ReadOptions
from planner.io.tables.table import find_table
from planner.io.workbook import layout
from planner.io.workbook.linking import Linker
from planner.io.workbook.read import Contents, find_header, keys_of, read_rows
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Message, Setting, _, format_list
from planner.support.names import name_key


def read_occupancy(
    paths: Sequence[Path], options: ReadOptions
) -> tuple[list[Counted], list[Remark], list[TableAccount]]:
    """Tables that are headed as the sheet is, or that have any shape that counts may have."""
    columns = tuple(
        (role, title)
        for role in SIDE_ROLES["occupancy"]
        for title in options.headers_for(role, file="occupancy")
    )
    own = ReadOptions(
        columns=columns, rows=options.rows, day_order=options.day_order, year=options.year,
        encoding=options.encoding, decimal=options.decimal,
    )  # fmt: skip
    sheets = [sheet for loaded in load_files(input_files(paths), own) for sheet in loaded]
    if not columns and not options.rows and (plain := list(filter(is_census, sheets))):
        if not (read := _as_the_sheet(plain, own))[0]:
            raise _no_patients(plain[0].place())
        return read
    tables, remarks = find_tables(sheets, own)
    reports = apply_schemas(infer_schemas(tables, own), own)
    found = patients_in_beds(reports, own, sure=True)
    stop_at_problems([*remarks, *reports.remarks, *found.problems])
    if reports.line_list or not found.rows:
        raise _no_patients(reports.place())
    return list(found.rows), found.how_read(), list(found.accounts(reports))


def _no_patients(place: Message) -> InputError:
    mend = _(
        "Head its columns Date, Region and Patients, or name that column with {setting}.",
        setting=Setting("columns", "occupancy.patients=HEADER"),
    )
    return refusal(place, _("It gives no patients in beds."), mend)


def _as_the_sheet(
    sheets: Sequence[Sheet], options: ReadOptions
) -> tuple[list[Counted], list[Remark], list[TableAccount]]:
    contents, counted, accounts = Contents(options), [], []
    for sheet in sheets:
        rows = read_rows(sheet, specs(Occupancy), layout.OCCUPANCY, contents)
        counted += [Counted(row.record, row.place) for row in rows]
        if rows and (table := find_table(sheet, options)):
            roles = {at: name for name, at in rows[0].columns.items()}
            roles = {at: CONFIRMED if name == "confirmed" else name for at, name in roles.items()}
            accounts.append(account(table, roles, len(rows), ()))
    stop_at_problems(contents.problems)
    return counted, [*contents.notes], accounts


def is_census(sheet: Sheet) -> bool:
    """Whether it has the headings of the sheet Occupancy, and no others."""
    wanted = {spec.name: keys_of(spec.name, spec.label) for spec in specs(Occupancy)}
    row, found = find_header(sheet, wanted)
    headed = sum(cell is not None for cell in sheet.rows[row]) if found else 0
    return {"date", "region", "patients"} <= found.keys() and headed == len(found)


def sheet_census(contents: Contents) -> list[Counted]:
    rows = contents.rows.get(layout.OCCUPANCY, [])
    return [Counted(row.record, row.place, line=row.index) for row in rows]


def census_given(
    observed: Outbreak, linker: Linker, paths: Sequence[Path]
) -> tuple[Outbreak, list[Remark], list[TableAccount]]:
    """`observed` with its census. A file replaces the sheet, and that the counts'."""
    contents, remarks, accounts = linker.contents, list[Remark](), list[TableAccount]()
    rows = sheet_census(contents)
    if paths:
        rows, remarks, accounts = read_occupancy(paths, contents.options)
    linked, said = link_census(rows or linker.counts.census, observed, linker, asked_for=bool(rows))
    today = [row for row in linked if row.record.date == observed.as_of]
    remarks += [*said, *_against_patients_today(today, linked, observed, linker)]
    if contents.options.as_of:
        observed = _without_later_patients(observed, linked)
        linked = [row for row in linked if row.record.date <= observed.as_of]
    elif later := [row.record.date for row in linked if row.record.date > observed.as_of]:
        text = _(
            "The patients in beds run to {last}, but the counts only to {day}, so the later ones "
            "are not used. To use them, give {setting}.",
            last=max(later),
            day=observed.as_of,
            setting=Setting("as_of", max(later)),
        )
        remarks.append(warning("later_census", text))
    census = tuple(row.record for row in linked)
    if census:
        said_of_it = _(
            "The patients in beds are counted for {names}, from {first} to {last}.",
            names=format_list(dict.fromkeys(row.region for row in census)),
            first=min(row.date for row in census),
            last=max(row.date for row in census),
        )
        remarks.append(said_of_it)
    return replace(observed, occupancy=census), remarks, accounts


def _without_later_patients(observed: Outbreak, rows: Sequence[Counted]) -> Outbreak:
    """Patients today that repeats a count from after the as-of date is of that later day."""
    later = {(r.record.region, r.record.patients) for r in rows if r.record.date > observed.as_of}
    regions = tuple(
        replace(region, place=region.place.model_copy(update={"patients": None}))
        if (region.name, region.place.patients) in later
        else region
        for region in observed.regions
    )
    return replace(observed, regions=regions)


def link_census(
    rows: Sequence[Counted], observed: Observations, linker: Linker, *, asked_for: bool
) -> tuple[list[Counted], list[Remark]]:
    """The sound rows of the regions and groups that are planned for, one for each name and day."""
    names = _Names(observed, linker)
    kept: dict[tuple[str, date], Counted] = {}
    problems, strangers = list[Problem](), dict[str, Counted]()
    for row in rows:
        record = row.record
        if (name := names.find(row)) is None:
            strangers.setdefault(record.region, row)
        elif (record.confirmed or 0) > record.patients:
            cause = _(
                "{confirmed} are confirmed, but there are only {patients} patients.",
                confirmed=record.confirmed,
                patients=record.patients,
            )
            mend = _("Count all who are in isolation as patients, the confirmed among them.")
            problems.append(Problem(row.place("confirmed"), cause, mend))
        elif name:
            row = row._replace(record=record.model_copy(update={"region": name}))
            if kept.setdefault((name, record.date), row).record != row.record:
                problems.append(repeated(row.place("patients"), name, record.date))
    linked = list(kept.values())
    problems += _groups_below_their_parts(linked, observed)
    if asked_for and not names.selected:
        return linked, [*map(names.unknown, strangers.values()), *problems]
    remarks: list[Remark] = list(problems if asked_for else map(as_warning, problems[:1]))
    if left_out := [*strangers, *names.split_groups]:
        text = _(
            "These patients in beds are not of a region or a whole group that is planned for, and "
            "are left out: {names}.",
            names=format_list(left_out),
        )
        remarks.append(Note("census_left_out", text))
    return linked, remarks


class _Names:
    """A region has the first claim to a name. Among picked regions, a group may not be whole."""

    def __init__(self, observed: Observations, linker: Linker) -> None:
        options = linker.contents.options
        self._regions, self._groups = linker.gazetteer, Gazetteer(list(groups_of(observed)))
        picked = options.regions or any(
            self._regions.find(value) in observed.names and not self._groups.find(value)
            for _column, value in options.only
        )
        self.selected, self._whole = bool(options.regions or options.only), not picked
        self.split_groups: dict[str, None] = {}
        self._found: dict[tuple[str, str], str | None] = {}

    def find(self, row: Counted) -> str | None:
        """Empty for a total, or a place that is not planned for. None if it is not known."""
        if (key := (row.record.region, row.parent)) not in self._found:
            self._found[key] = self._find(*key)
        return self._found[key]

    def _find(self, text: str, parent: str) -> str | None:
        region = self._regions.find(f"{text} ({parent})") or self._regions.find(text)
        group = self._groups.find(text)
        if region and not (group and name_key(text) == name_key(group) != name_key(region)):
            return region if region in self._regions.names else ""
        if group and not self._whole:
            self.split_groups[group] = None
            return ""
        return group or ("" if is_total(text) else None)

    def unknown(self, row: Counted) -> Problem:
        name = row.record.region
        mend = _("Spell it as the counts do. A group must be named in the column Group of Regions.")
        if near := likeliest(name, [*self._regions.names, *self._groups.names]):
            mend = _("Did you mean {name}?", name=near)
        return Problem(row.place("region"), _("“{name}” is no region or group.", name=name), mend)


def _groups_below_their_parts(rows: Sequence[Counted], observed: Observations) -> Iterator[Problem]:
    group_of = {region.name: region.place.group for region in observed.regions}
    parts: dict[tuple[str | None, date], int] = defaultdict(int)
    for record in (row.record for row in rows if row.record.region in group_of):
        parts[group_of[record.region], record.date] += record.patients
    for row in (row for row in rows if row.record.region not in group_of):
        if (total := parts[row.record.region, row.record.date]) > row.record.patients:
            cause = _(
                "{group} has {patients} patients on {day}, but its regions have {total}.",
                group=row.record.region,
                patients=row.record.patients,
                day=row.record.date,
                total=total,
            )
            yield Problem(row.place("patients"), cause, _("Correct one of them."))


def _against_patients_today(
    today: Sequence[Counted], rows: Sequence[Counted], observed: Observations, linker: Linker
) -> Iterator[Problem]:
    """Where an as-of date has rewound the workbook, Patients today may be of a later day."""
    cells = {linker.names[key]: row for key, row in linker.places.items() if key in linker.names}
    if linker.contents.options.as_of and any(row.record.date > observed.as_of for row in rows):
        return
    members = members_by_name(observed)
    for row in today:
        places = [observed.regions[at].place for at in members[row.record.region]]
        given = [place for place in places if place.patients is not None]
        total, counted = sum(place.patients or 0 for place in given), row.record.patients
        if total > counted or (total < counted and len(given) == len(places)):
            cause = _(
                "It gives {counted} patients for {name} on {day}, but Patients today, in {place}, "
                "comes to {total}.",
                counted=counted,
                name=row.record.region,
                day=observed.as_of,
                place=cells[given[0].region].place("patients"),
                total=total,
            )
            mend = _("Leave Patients today blank, or correct one of them.")
            yield Problem(row.place("patients"), cause, mend)
