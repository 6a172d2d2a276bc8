"""What `planner check` and `planner init` say: how the input was read, and what it holds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.domain import Outbreak, Region
from planner.domain.assumptions import assumptions
from planner.domain.schema import LEFT_OUT, Field, TableAccount
from planner.reporting.content import assumption_tables, framing
from planner.reporting.document import (
    Block,
    Bullets,
    Document,
    Paragraph,
    Provenance,
    Report,
    Section,
)
from planner.reporting.formats import format_money, format_names
from planner.reporting.tables import Cell, Column, Table, Term
from planner.support.i18n import Setting, _, format_list, ngettext

_MOST_LISTED = 40
_SCHEMA_KEYS = ("file", "sheet", "shape", "day_order", "counts", "death_counts", "interval_days")

Row = tuple[Cell, ...]
Groups = defaultdict[tuple[str, str, str], dict[str, None]]  # Texts by owner, role and reason.


def check_report(outbreak: Outbreak) -> Report:
    """A report for the terminal and for JSON, with every region and every note in both."""
    totals = _totals(outbreak)
    warnings = sum(note.warning for note in outbreak.notes)
    verdict = _("The input can be used.")
    if warnings:
        verdict = ngettext(
            "The input can be used, with {n} warning.",
            "The input can be used, with {n} warnings.",
            warnings,
        )
    blocks: tuple[Block, ...] = (
        Bullets(outbreak.source.reading, _("How the input was read")),
        *_schemas(outbreak.source.tables),
        totals,
        _wards(outbreak),
        Bullets(tuple(_resources(outbreak)), _("Beds, money and other inputs")),
        *reversed(framing.note_lists(outbreak.notes)),
        Paragraph(verdict, "lead"),
    )
    document = framing.outbreak_document(outbreak, _("Check of the input"), [Section("", blocks)])
    keys = ["name", *(column.key for column in totals.columns[1:])]
    data = {
        "as_of": outbreak.as_of,
        "reading": outbreak.source.reading,
        **_schemas_data(outbreak),
        "regions": [dict(zip(keys, row, strict=True)) for row in totals.rows],
        "resources": {
            name: [row.model_dump() for row in rows]
            for name, rows in vars(outbreak.resources).items()
        },
        "wards": [ward.model_dump() for ward in outbreak.wards],
        "routes": _routes(outbreak),
        "outlines": list(outbreak.geography.outlines),
        **framing.notes_data(outbreak.notes),
        **assumption_tables.assumptions_data(outbreak.settings),
    }
    terminal = (framing.headline(document), *blocks, framing.terminal_footer(outbreak))
    return Report("check", document, terminal, data)


def _fields(table: TableAccount) -> list[Field]:
    """Each column once, in the file's order, with its main role."""
    main = {field.index: field for field in reversed(table.schema.fields)}
    return [main[index] for index in sorted(main)]


def _schemas(tables: Sequence[TableAccount]) -> Iterator[Table]:
    """Columns and values that were read alike share a line, as do the tables of several files."""
    columns, values = Groups(dict), Groups(dict)
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    files = dict.fromkeys(t.schema.file for t in tables if t.schema.shape != "side file")
    for table in tables:
        name = table.schema.file if table.schema.shape == "side file" else format_list(files, 2)
        rows[name].update({"used": table.used, **table.left_out})
        for field in _fields(table):
            columns[name, field.role, field.reason][field.header] = None
        for value in table.schema.values:
            values[value.header, value.meaning, value.reason][value.text] = None

    def lines(groups: Groups, none: str) -> Iterator[Row]:
        for (owner, role, why), texts in groups.items():
            read_as = Term(role or "none", _(role) if role else none)
            yield owner, format_list(texts, _MOST_LISTED), read_as, why or None

    def by_file(key: str, title: str, heads: Sequence[Column], body: Iterable[Row]) -> Table:
        first = len(rows) == 1  # One file needs no naming on each line.
        heads = (Column("file", _("File")), *heads)
        return Table(key, title, heads[first:], tuple(row[first:] for row in body))

    how = Column("role", _("Read as")), Column("reason", _("Why"))
    heads = Column("headers", _("Columns")), *how
    yield by_file("columns", _("Columns"), heads, lines(columns, _("not read")))
    texts = Column("column", _("Column")), Column("values", _("Values"))
    yield Table("values", _("Values"), (*texts, *how), tuple(lines(values, _("not known"))))
    labels = {"used": _("Rows that are used")} | {key: _(text) for key, text in LEFT_OUT.items()}
    fates = ((name, Term(k, labels[k]), n) for name, own in rows.items() for k, n in own.items())
    counted = Column("fate", _("Which")), Column("rows", _("Rows"), "count")
    became = by_file("rows", _("What became of the rows"), counted, fates)
    total = _("Total"), *[None] * (len(rows) > 1), sum(table.rows for table in tables)
    yield replace(became, total=total if tables else None)


def _schemas_data(outbreak: Outbreak) -> dict[str, object]:
    columns, values, tables = [], [], []
    for table in outbreak.source.tables:
        schema, file = table.schema, {"file": table.schema.file}
        for f in _fields(table):
            columns.append(
                file | {"header": f.header, "role": f.role or None, "reason": f.reason or None}
            )
        for v in schema.values:
            values.append(
                file | {"header": v.header, "value": v.text, "meaning": v.meaning or None}
            )
        rows = {"rows": table.rows, "used": table.used, "left_out": table.left_out}
        tables.append({key: getattr(schema, key) for key in _SCHEMA_KEYS} | rows)
    questions = [
        {"kind": note.kind, "text": note.text, "choices": list(map(framing.record, note.choices))}
        for note in outbreak.notes
        if note.choices
    ]
    return {"columns": columns, "values": values, "tables": tables, "questions": questions}


def _totals(outbreak: Outbreak) -> Table:
    beds = sum(region.place.beds for region in outbreak.regions)
    deaths = [region.deaths.total for region in outbreak.regions if region.deaths]
    cases = sum(region.cases.total for region in outbreak.regions)
    return Table(
        "totals",
        _("Totals as last reported"),
        (
            framing.region_column(),
            Column("cases", _("Cases"), "count"),
            Column("deaths", _("Deaths"), "count"),
            Column("first_report", _("First report"), "date"),
            Column("last_report", _("Last report"), "date"),
            Column("beds_today", _("Beds today"), "count"),
        ),
        tuple(map(_row, outbreak.regions)),
        total=(_("Total"), cases, sum(deaths) if deaths else None, None, None, beds),
    )


def _row(region: Region) -> tuple[Cell, ...]:
    def whole(total: float) -> float:
        return int(total) if total.is_integer() else total

    days = region.cases.dates[~np.isnan(region.cases.values)].tolist() or [None]
    deaths = whole(region.deaths.total) if region.deaths else None
    return region.name, whole(region.cases.total), deaths, days[0], days[-1], region.place.beds


def _wards(outbreak: Outbreak) -> Table:
    return Table(
        "wards",
        _("Wards"),
        (
            framing.region_column(),
            Column("name", _("Name")),
            Column("beds", _("Beds"), "count"),
            Column("opened", _("Opened"), "date"),
            Column("closed", _("Closed"), "date"),
        ),
        tuple((w.region, w.name, w.beds, w.opened, w.closed) for w in outbreak.wards),
    )


def _routes(outbreak: Outbreak) -> int:
    """The pairs of regions that have a travel time, each direction counted."""
    hours = outbreak.geography.hours
    return 0 if hours is None else int(np.isfinite(hours).sum()) - len(hours)


def _resources(outbreak: Outbreak) -> Iterator[str]:
    given, currency = outbreak.resources, outbreak.settings.currency
    if tranches := given.tranches:
        beds, day = sum(t.beds for t in tranches), min(t.date for t in tranches)
        yield _("New beds on offer: {beds}, the first from {day}.", beds=beds, day=day)
    if funds := given.funds:
        amount, day = sum(f.amount for f in funds), min(f.date for f in funds)
        yield _(
            "Funds: {amount}, the first from {day}.", amount=format_money(amount, currency), day=day
        )
    if not tranches and not funds:
        yield _(
            "No new beds and no funds are given. A plan needs {new_beds} or {budget}.",
            new_beds=Setting("new_beds"),
            budget=Setting("budget"),
        )
    if staff := given.staff:
        people, day = sum(s.staff for s in staff), min(s.date for s in staff)
        yield _("Staff: {people}, the first from {day}.", people=people, day=day)
    if given.facilities:
        yield _("Facility types: {names}.", names=format_names(f.name for f in given.facilities))
    if beds := sum(o.beds for o in given.committed if getattr(o, "status", None) != "cancelled"):
        yield _("Beds already committed: {beds}.", beds=beds)
    if given.proposal:
        yield _("Beds in your own proposal: {beds}.", beds=sum(o.beds for o in given.proposal))
    yield from _other_inputs(outbreak)


def _other_inputs(outbreak: Outbreak) -> Iterator[str]:
    places = [region.place for region in outbreak.regions]
    yield _(
        "Regions with a population: {populated} of {regions}. With coordinates: {located}.",
        populated=sum(place.population is not None for place in places),
        located=sum(None not in (place.latitude, place.longitude) for place in places),
        regions=len(places),
    )
    if movable := sum(ward.beds for ward in outbreak.wards if ward.movable == "yes"):
        yield _("Beds that can be moved: {beds}.", beds=movable)
    if outbreak.geography.hours is not None:
        yield _(
            "Routes with a travel time: {routes} of {pairs}, counting each direction.",
            routes=_routes(outbreak),
            pairs=len(places) * (len(places) - 1),
        )
    if outbreak.spread:
        yield _("Links of spread between regions: {links}.", links=len(outbreak.spread))
    if names := dict.fromkeys(row.name for row in outbreak.scenarios):
        yield _("Scenarios: {names}.", names=format_names(names))
    if changed := [a.name for a in assumptions(outbreak.settings) if a.set_by_user]:
        yield _("Settings that you gave: {names}.", names=format_names(changed, len(changed)))


def workbook_report(path: Path, outbreak: Outbreak | None) -> Report:
    if outbreak is None:
        return Report("init", Document("", "", (), Provenance()), (), {"file": str(path)})
    notes = tuple(note for note in outbreak.notes if note.kind != "no_beds_given")
    check = check_report(replace(outbreak, notes=notes))
    return replace(check, name="init", data={"file": str(path), **check.data})
