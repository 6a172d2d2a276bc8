"""Records a plan's decisions in the workbook, so that later plans need no other file.

Its openings become rows of Committed, where their statuses are given. The sheet Adopted plans says
in words what was decided, and stores what re-planning needs of plan.json.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import zip_longest
from pathlib import Path
from typing import Any

from planner.analysis.replanning.adoption import means_of
from planner.domain import Outbreak
from planner.domain.records import Commitment
from planner.domain.settings import CostSettings
from planner.io.stored_plans import (
    AdoptedPlan,
    StoredPlan,
    WholePlan,
    adopted_plans,
    read_plan_file,
    supplies_of,
)
from planner.io.tables.options import ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.layout import RowSheet
from planner.io.workbook.read import Row, read_workbook
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Message, _, format_list, ngettext, verbatim
from planner.support.names import name_key

_FIRM_DAYS = 7  # An opening that starts later is only pencilled in, as the plan's report says.
_CELL_CHARACTERS = 30_000  # Excel's limit is 32,767.
_MOST_REVISED = 2.0  # A total of cases that differs by more than this factor is another outbreak's.
# With other values of these, the same decisions would cost other sums.
_TERMS = (*CostSettings.model_fields, "move_days", "move_cost_per_bed")


@dataclass(frozen=True)
class Adopted:
    """The workbook that records a plan, and the rows of Committed that stand for it."""

    content: bytes
    as_of: date
    decisions: tuple[Message, ...]
    openings: tuple[Commitment, ...]
    notes: tuple[Note, ...]


def adopt_plan(content: bytes, file: str, outbreak: Outbreak, path: Path) -> Adopted:
    """`outbreak` is what the workbook `content` reads as. No file is written."""
    plan = read_plan_file(path, WholePlan)
    editor, records = WorkbookEditor(content, file), adopted_plans(outbreak)
    _refuse_if_foreign(plan, outbreak, verbatim(path.name))
    if records and max(records) > plan.as_of:
        cause = _("The workbook has adopted a later plan, as of {day}.", day=max(records))
        raise InputError(Problem(verbatim(path.name), cause, _("Plan again, and adopt that.")))
    rows = read_workbook(editor.sheets, ReadOptions()).rows
    notes = list(_fill_means(editor, plan, outbreak))
    openings = _write_openings(editor, rows.get(layout.COMMITTED, []), plan, path.name)

    means = means_of(outbreak)
    own = (supplies_of(plan) or {}) | {"target": _given(plan).get("target_served", 0.0)}
    record = AdoptedPlan.model_validate(
        plan.model_dump(by_alias=True, include=set(StoredPlan.model_fields))
        | {"checksum": hashlib.sha256(path.read_bytes()).hexdigest()}
        | {"means": {kind: max(means[kind], own.get(kind, 0.0)) for kind in means}}
    )
    decisions = tuple(_in_words(plan))
    before = max((day for day in records if day < plan.as_of), default=None)
    _write_record(editor, rows.get(layout.ADOPTED, []), record, decisions, before)
    return Adopted(editor.to_bytes(), plan.as_of, decisions, openings, tuple(notes))


def withdraw(content: bytes, file: str, day: date) -> bytes:
    """The workbook without the decisions of the plan of `day`, so that the one before it holds."""
    editor = WorkbookEditor(content, file)
    rows = read_workbook(editor.sheets, ReadOptions()).rows
    for sheet, field in ((layout.COMMITTED, "adopted"), (layout.ADOPTED, "date")):
        for row in rows.get(sheet, []):
            if getattr(row.record, field) == day:
                _clear(editor, sheet, row)
    return editor.to_bytes()


def _refuse_if_foreign(plan: WholePlan, outbreak: Outbreak, place: Message) -> None:
    mend = _("Give a plan that was made from this workbook.")
    if unknown := [region.name for region in plan.regions if region.name not in outbreak.names]:
        cause = _(
            "It is a plan for another outbreak: this one has no {names}.",
            names=format_list(unknown, most=3),
        )
        raise InputError(Problem(place, cause, mend))
    if plan.as_of > outbreak.as_of:
        cause = _(
            "It is as of {later}, but the workbook's counts end on {day}.",
            later=plan.as_of,
            day=outbreak.as_of,
        )
        raise InputError(Problem(place, cause, _("Bring in the newer counts first.")))
    theirs = {one.region: one.cases for one in plan.inputs.counts} if plan.inputs else {}
    ours = sum(r.cases.until(plan.as_of).total for r in outbreak.regions if r.name in theirs)
    fewer, more = sorted((ours + 1, sum(theirs.values()) + 1))
    if more > _MOST_REVISED * fewer:
        cause = _(
            "It is a plan for another outbreak: it counts {theirs:.0f} cases by {day}, and this "
            "one {ours:.0f}.",
            theirs=sum(theirs.values()),
            day=plan.as_of,
            ours=ours,
        )
        raise InputError(Problem(place, cause, mend))


def _given(plan: WholePlan) -> dict[str, Any]:
    return {one.name: one.value for one in plan.assumptions if one.set_by_user and one.value}


def _fill_means(editor: WorkbookEditor, plan: WholePlan, outbreak: Outbreak) -> Iterator[Note]:
    """Supplies and costs that only flags gave go into the workbook. Its own are never replaced."""
    filled, unlike = [], []
    ours, theirs = means_of(outbreak), supplies_of(plan) or {}
    sheets = ((layout.BEDS, "beds", "tranches"), (layout.FUNDS, "funds", "funds"))
    for sheet, kind, name in sheets:
        if theirs.get(kind) and not ours[kind]:
            editor.add_rows(sheet, [row.model_dump() for row in getattr(plan.inputs, name)])
            filled.append(_(sheet.name))
        elif abs(theirs.get(kind, ours[kind]) - ours[kind]) >= 1:
            unlike.append(_(sheet.name))
    settings = outbreak.settings
    for name, value in _given(plan).items():
        if name in _TERMS and value != getattr(settings, name):
            label = _("“{label}”", label=_(type(settings).model_fields[name].title or name))
            if name in settings.model_fields_set:
                unlike.append(label)
            else:
                editor.set_setting(name, value)
                filled.append(label)
    if filled:
        text = _(
            "The workbook lacked these, and takes the plan's: {names}.", names=format_list(filled)
        )
        yield Note("means_filled", text)
    if unlike:
        text = _(
            "The plan was made with other values than the workbook's, which later plans will use: "
            "{names}.",
            names=format_list(unlike),
        )
        yield Note("means_unlike", text, warning=True)


def _write_openings(
    editor: WorkbookEditor, rows: Sequence[Row], plan: WholePlan, file: str
) -> tuple[Commitment, ...]:
    """A row that stands for one of the plan's openings stays in its place, beside any notes."""
    left, written, new = list(rows), [], []
    for one in _commitments(plan):
        same = [row for row in left if _is_same(row.record, one)]
        same.sort(key=lambda row: (row.record.status != one.status, row.record.beds != one.beds))
        if not same:
            new.append(one)
            continue
        left.remove(row := same[0])
        news = one.model_dump(include={"status", "new_date", "spent"}, exclude_none=True)
        if one.adopted == plan.as_of:
            news = one.model_dump(include={"beds", "status", "new_date", "spent", "pencilled"})
            news |= {"adopted": one.adopted}
        elif row.record.adopted:
            news |= {"status": one.status} if row.record.status != "cancelled" else {}
            news |= {"pencilled": None} if row.record.adopted < plan.as_of else {}
        if "new_date" in news:
            day = one.new_date or one.date
            news["new_date"] = None if day == row.record.date else day
        changed = {
            name: value for name, value in news.items() if getattr(row.record, name) != value
        }
        editor.set_cells(layout.COMMITTED, row.index, changed)
        written.append(row.record.model_copy(update=changed))
    planned = {name_key(region.name) for region in plan.regions}
    for row in (r for r in left if r.record.adopted and name_key(r.record.region) in planned):
        if row.record.adopted == plan.as_of or row.record.pencilled == "yes":
            _clear(editor, layout.COMMITTED, row)
        elif row.record.status not in ("cancelled", "not begun"):
            cause = _(
                "It was made without the {beds} beds in {region} that were adopted as of {day}.",
                beds=row.record.beds,
                region=row.record.region,
                day=row.record.adopted,
            )
            raise InputError(Problem(verbatim(file), cause, _("Plan again, and adopt that.")))
    if new:
        editor.add_rows(layout.COMMITTED, [one.model_dump(exclude_defaults=True) for one in new])
    return (*written, *new)


def _commitments(plan: WholePlan) -> Iterator[Commitment]:
    """What earlier plans had decided, as this one knew it, and then its own choices.

    A status that time overtakes, such as "building", is left blank beside its date.
    """
    for one in plan.progress:
        lasting = not one.date or (one.status == "open" and not one.assumed)
        yield Commitment(
            region=one.region,
            date=one.planned,
            beds=one.beds,
            facility=one.facility,
            status=one.status if lasting else None,
            new_date=one.date if one.date != one.planned else None,
            spent=one.spent,
            adopted=plan.previous_as_of if plan.previous_as_of != plan.as_of else None,
        )
    required = plan.inputs.required if plan.inputs else {}
    for opening in (one for one in plan.openings if not one.committed):
        later = opening.start > plan.as_of + timedelta(days=_FIRM_DAYS)
        yield Commitment(
            **opening.model_dump(include={"region", "date", "beds", "facility"}),
            adopted=plan.as_of,
            pencilled="yes" if later and opening.region not in required else None,
        )


def _is_same(row: Commitment, one: Commitment) -> bool:
    return (
        name_key(row.region) == name_key(one.region)
        and not {row.date, row.new_date or row.date}.isdisjoint({one.date, one.new_date})
        and (not row.facility or name_key(row.facility) == name_key(one.facility or ""))
        and (row.beds == one.beds or row.adopted is not None)
    )


def _in_words(plan: WholePlan) -> Iterator[Message]:
    chosen = [one for one in plan.openings if not one.committed]
    regions = format_list(dict.fromkeys(one.region for one in chosen))
    if beds := sum(one.beds for one in chosen):
        yield ngettext(
            "Open {n} bed in {regions}.", "Open {n} beds in {regions}.", beds, regions=regions
        )
    else:
        yield _("Open no more beds.")
    for move in (move for move in plan.moves if move.closes > plan.as_of):
        values = {"beds": move.beds, "source": move.source, "day": move.closes}
        if move.target:
            yield _(
                "{beds} beds move from {source} to {target} on {day}.", target=move.target, **values
            )
        else:
            yield _("{beds} beds close in {source} on {day}.", **values)


def _write_record(
    editor: WorkbookEditor,
    rows: Sequence[Row],
    record: AdoptedPlan,
    decisions: Sequence[str],
    before: date | None,
) -> None:
    """The words of all earlier plans stay, and the record of the one `before`, to go back to."""
    kept = [
        row.record.model_dump() | ({} if row.record.date == before else {"stored": None})
        for row in rows
        if row.record.date == before or (row.record.date < record.as_of and row.record.decision)
    ]
    # A cell's spaces are tidied when it is read, so the record has none.
    text = json.dumps(record.model_dump(mode="json", by_alias=True), separators=(",", ":"))
    text = text.replace(" ", r"\u0020")
    parts = [text[at : at + _CELL_CHARACTERS] for at in range(0, len(text), _CELL_CHARACTERS)]
    lines = zip_longest(map(str, decisions), parts)
    new = [{"date": record.as_of, "decision": words, "stored": part} for words, part in lines]
    editor.set_rows(layout.ADOPTED, [*kept, *new])


def _clear(editor: WorkbookEditor, sheet: RowSheet, row: Row) -> None:
    editor.set_cells(sheet, row.index, dict.fromkeys(sheet.record.model_fields))
