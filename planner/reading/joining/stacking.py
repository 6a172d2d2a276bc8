"""The reports of several tables, put in one frame."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import pandas as pd

from planner.reading.choices import choice, question
from planner.reading.columns.timing import NO_DAY
from planner.reading.findings import Findings, refusal
from planner.reading.joining.file_names import region_in_name
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.errors import InputError
from planner.support.i18n import _, format_list
from planner.support.names import name_key

_UNDIVIDED = "total"  # A table that lacks a column of groups gives the total of them all.


def check_alike(parts: Sequence[Reports], options: ReadOptions) -> None:
    """Refuses tables that cannot be one: their counts or their dates mean different things."""
    kinds = {part.line_list: part.place() for part in reversed(parts)}
    if len(kinds) > 1:
        cause = _("It lists cases one by one, but {other} counts them.", other=kinds[False])
        raise refusal(kinds[True], cause, _("Give tables of one kind."))
    starts = {
        not part.periods
        and (options.week_date == "start" or (part.starts and not options.week_date)): part.place()
        for part in reversed(parts)
    }
    if len(starts) > 1:
        cause = _("Its dates start their weeks, but those of {other} do not.", other=starts[False])
        raise refusal(starts[True], cause, _("Date the weeks alike in both."))


def stacked(parts: Sequence[Reports], options: ReadOptions, findings: Findings) -> Reports:
    if len({part.tables[0].sheet.file for part in parts}) > 1:
        parts = _without_copies(_named_after_files(parts, options), findings)
    splits = {name_key(split): split for part in reversed(parts) for split in part.splits}
    absent: dict[str, object] = dict.fromkeys(splits.values(), _UNDIVIDED)
    if any("known" in part.frame for part in parts):
        absent["known"] = NO_DAY
    frames = []
    for index, part in enumerate(parts):
        frame = part.frame.rename(columns={split: splits[name_key(split)] for split in part.splits})
        frames.append(
            frame.assign(table=index, **{k: v for k, v in absent.items() if k not in frame})
        )
    return replace(
        parts[0],
        frame=pd.concat(frames, ignore_index=True),
        tables=tuple(part.tables[0] for part in parts),
        geographies=tuple(part.geographies[0] for part in parts),
        splits=tuple(splits.values()),
        by_onset=any(part.by_onset for part in parts),
        wide_by_region=any(part.wide_by_region for part in parts),
        periods=all(part.periods for part in parts),
        all_names=frozenset().union(*(part.all_names for part in parts)),
    )


def _named_after_files(parts: Sequence[Reports], options: ReadOptions) -> list[Reports]:
    """Files that name no region are regions themselves only if they run side by side."""
    named, spans = [], {}
    for part in parts:
        stem = PurePath(part.tables[0].sheet.file).stem
        unnamed = not part.geographies[0].region and not part.wide_by_region
        if unnamed and len(part.frame) and part.frame["name"].iloc[0] == stem:
            name = region_in_name(stem) or _("Outbreak area")
            part = part.with_frame(part.frame.assign(name=name))
            spans[name_key(name)] = part.frame["day"].min(), part.frame["day"].max(), name
        named.append(part)
    ordered = sorted(spans.values())
    successive = all(one[1] < other[0] for one, other in pairwise(ordered))
    if len(ordered) > 1 and successive and not options.aliases:
        names = [name for _first, _last, name in ordered]
        cause = _(
            "They name no region and follow one another, so they may be one region or several."
        )
        choices = [
            choice(_("One region"), aliases=[(name, _("Outbreak area")) for name in names]),
            choice(_("A region for each file"), aliases=[(names[0], names[0])]),
        ]
        raise InputError(question(format_list(names), cause, choices))
    return named


def _without_copies(parts: Sequence[Reports], findings: Findings) -> list[Reports]:
    """A table that says just what another file's says is the same report, given twice."""
    firsts: dict[object, str] = {}
    kept, copies = [], []
    for part in parts:
        table, frame = part.tables[0], part.frame
        rows = tuple(table.sheet.rows[at] for at in table.rows)
        content = rows, *(tuple(frame[key].unique()) for key in ("name", "day", "label"))
        if (first := firsts.setdefault(content, table.sheet.file)) == table.sheet.file:
            kept.append(part)
        else:
            copies.append(f"{table.sheet.file} = {first}")
    if copies:
        text = _("Files that repeat another are read once: {files}.", files=format_list(copies))
        findings.note("repeated_files", text)
    return kept
