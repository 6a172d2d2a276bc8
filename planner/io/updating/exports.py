"""Reads new exports as the last ones were read, and refuses one that looks like a mistake."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.domain.outbreak import Entry
from planner.domain.schema import MEANINGS, CountKind
from planner.domain.series import WEEK, Series
from planner.io.arguments import parse_arguments
from planner.io.choices import PAIRED
from planner.io.files.loading import load_files
from planner.io.side_files.gazetteer import Gazetteer, likeliest
from planner.io.tables.counts import read_counts
from planner.io.tables.options import Counts, ReadOptions, RegionCounts
from planner.io.tables.regions import alike_names
from planner.io.updating.stored_counts import StoredCounts
from planner.io.updating.stored_schema import read_as_stored
from planner.io.workbook import layout
from planner.io.workbook.provenance import REMEMBERED, as_keywords
from planner.io.workbook.read import Contents
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, Setting, _, verbatim
from planner.support.names import name_key

_FOR_THIS_TIME = ("as_of", "completeness")

# A revision is suspect beyond so many cases, if it also leaves less, or more, than these shares.
FEW_CASES, LEAST_SHARE_LEFT, MOST_TIMES = 10, 0.8, 2.0
_LATE_SHARE = 0.2  # Of a region's counts, what late reports may have changed.
_LEAP = 3  # Times the largest recent count.


@dataclass(frozen=True)
class Export:
    """`written` has only the counts that stand in a row, where others were taken to be zero.

    `options` are those to remember.
    """

    counts: Counts
    written: Counts
    options: ReadOptions


def options_for(contents: Contents, given: Mapping[str, Any]) -> tuple[ReadOptions, ReadOptions]:
    """The remembered flags, with those `given` now in the place of their like; and these."""
    given = {name: value for name, value in given.items() if value is not None}
    if others := sorted(given.keys() - {*REMEMBERED, *_FOR_THIS_TIME}):
        cause = _("It does not say how to read an export.")
        raise InputError(Problem(verbatim(name), cause, _("Leave it out.")) for name in others)
    before = parse_arguments(**as_keywords(contents.rows.get(layout.EXPORT, []))).options
    now = parse_arguments(**given).options
    changes = {name: getattr(now, name) for name in given}
    for name in changes.keys() & PAIRED:
        anew = {name_key(left) for left, _right in changes[name]}
        kept = (pair for pair in getattr(before, name) if name_key(pair[0]) not in anew)
        changes[name] = (*kept, *changes[name])
    return replace(before, **changes), now


def read_export(
    tables: Sequence[Path],
    options: ReadOptions,
    now: ReadOptions,
    contents: Contents,
    stored: StoredCounts,
) -> Export:
    """What the workbook says of its counts holds, but for the flags that are given `now`."""
    own = contents.options
    completed = replace(
        options,
        aliases=(*own.aliases, *options.aliases),
        **{n: getattr(options, n) or getattr(own, n) for n in ("absent", "day_order", "week_date")},
    )
    sheets = [sheet for loaded in load_files(tables, completed) for sheet in loaded]
    named = {name_key(text) for pair in (*now.columns, *now.values) for text in pair}
    named -= {name_key(role) for role in (*MEANINGS, "ignore")}
    schema = [row.record for row in contents.rows.get(layout.COLUMNS, [])]
    schema = [
        r for r in schema if not named & {name_key(r.role or ""), name_key(r.value or r.column)}
    ]
    counts, used = read_as_stored(
        sheets, completed, schema, kind_name(stored.counts.cumulative) if stored.counts else None
    )
    written = counts
    if used.absent == "zero" or any(note.kind == "absent_rows" for note in counts.notes):
        written = read_counts(sheets, replace(used, absent="unknown"))
    still = {
        n: tuple(p for p in getattr(options, n) if p in getattr(used, n))
        for n in ("columns", "values")
    }
    return Export(counts, written, replace(options, **still))  # type: ignore[arg-type]


def kind_name(cumulative: bool) -> CountKind:
    return "cumulative" if cumulative else "new"


def _pairs(export: Counts, stored: StoredCounts) -> list[tuple[RegionCounts, RegionCounts]]:
    old = {region.name: region for region in stored.counts.regions} if stored.counts else {}
    names = (stored.name_of(one.name, *one.other_names) for one in export.regions)
    return [
        (old[name], new) for name, new in zip(names, export.regions, strict=True) if name in old
    ]


def mixtures(export: Counts, stored: StoredCounts, place: Message) -> Iterator[Problem]:
    """What no flag can allow."""
    if stored.counts is None:
        return
    if export.cumulative != stored.counts.cumulative or _fits_other_kind(export, stored):
        cause = _("Its counts are new ones, and the workbook's are cumulative.")
        if not stored.counts.cumulative:
            cause = _("Its counts are cumulative, and the workbook's are new ones.")
        mend = _(
            "Export the same kind as before. If it is the same kind, use {counts}.",
            counts=Setting("counts", kind_name(stored.counts.cumulative)),
        )
        if _fits_other_kind(export, stored):
            mend = _("Export the same kind as before.")
        yield Problem(place, cause, mend)
    elif not export.cumulative:
        yield from list(_other_periods(export, stored, place))[:1]


def _fits_other_kind(export: Counts, stored: StoredCounts) -> bool:
    """Whether, on the dates that both have, it is far nearer to the workbook's counts converted."""
    as_they_are = converted = 0.0
    for old, new in ((old.cases, new.cases) for old, new in _pairs(export, stored)):
        other = np.diff(old.values, prepend=np.nan) if old.cumulative else np.nancumsum(old.values)
        _days, here, there = np.intersect1d(old.dates, new.dates, return_indices=True)
        misses = np.abs(np.array([old.values[here], other[here]]) - new.values[there])
        direct, through = misses[:, ~np.isnan(misses).any(axis=0)].sum(axis=1)
        as_they_are, converted = as_they_are + direct, converted + through
    return as_they_are > max(_LEAP * converted, FEW_CASES)


def _span_on(series: Series, day: np.datetime64) -> int:
    """The days that its counts cover around then."""
    counts = series.as_reported
    at = min(int(np.searchsorted(counts.last_days, day)), len(counts.counts) - 1)
    return (
        int((counts.last_days - counts.first_days)[at].astype(int)) + 1
        if at >= 0
        else series.span_days
    )


def _off_weeks(old: Series, new: Series) -> np.ndarray:
    weekly = np.diff(new.dates, prepend=new.dates[0] - WEEK).astype(int) >= WEEK
    return (new.dates - old.dates[-1]).astype(int) % WEEK * (weekly & ~np.isnan(new.values))


def _other_periods(export: Counts, stored: StoredCounts, place: Message) -> Iterator[Problem]:
    for old, new in ((old.cases, new.cases) for old, new in _pairs(export, stored)):
        day = min(old.dates[-1], new.dates[-1])  # An interval may have changed since.
        spans = _span_on(old, day), _span_on(new, day)
        known = min(len(old.dates), len(new.dates)) > 1
        if known and spans[0] != spans[1] and (min(spans) == 1 or WEEK in spans):
            cause = _(
                "Each of its counts covers {new} days, and each of the workbook's {old}.",
                new=spans[1],
                old=spans[0],
            )
            yield Problem(place, cause, _("Export the counts by the same periods as before."))
        elif spans[0] == WEEK and (off := _off_weeks(old, new)).any():
            cause = _(
                "It has a count that ends on {day}, and the workbook's last week ends on {last}. "
                "They are not whole weeks apart.",
                day=new.dates[off > 0][0].item(),
                last=old.dates[-1].item(),
            )
            yield Problem(
                place,
                cause,
                _(
                    "Export whole weeks as before, or check {week_date}.",
                    week_date=Setting("week_date"),
                ),
            )


def suspicions(
    export: Counts, stored: StoredCounts, entries: Sequence[Entry], place: Message
) -> list[Problem]:
    """What is probably a mistake, and --force allows."""
    if stored.counts is None:
        return []
    anyway = _("Check the export. If it is right, use {force}.", force=Setting("force"))
    causes = [
        *_older(export, stored.counts),
        *list(_large_revisions(entries))[:3],
        *_breaks(export, stored),
    ]
    if not _pairs(export, stored):
        causes.append(_("It has none of the workbook's regions."))
    return [*_respelt(export, stored, place), *(Problem(place, cause, anyway) for cause in causes)]


def _respelt(export: Counts, stored: StoredCounts, place: Message) -> Iterator[Problem]:
    met = {old.name for old, _new in _pairs(export, stored)}
    lacking = sorted(set(stored.names.values()) - met)
    gazetteer = Gazetteer(lacking)
    absent = [old for old in stored.counts.regions if old.name not in met] if stored.counts else []
    for one in export.regions:
        if name_key(stored.name_of(one.name, *one.other_names)) not in stored.names:
            alike = (pair for pair in alike_names([one.name, *lacking]) if one.name in pair)
            near = next((n for pair in alike for n in pair if n != one.name), None)
            near = near or gazetteer.find(one.name) or likeliest(one.name, lacking, 0.85)
            if near := near or next((old.name for old in absent if _same_past(old, one)), None):
                cause = _("It has {new}, and lacks the workbook's {old}.", new=one.name, old=near)
                mend = _(
                    "If they are one region, use {setting}. If not, use {force}.",
                    force=Setting("force"),
                    setting=Setting("aliases", f"{one.name}={near}"),
                )
                yield Problem(place, cause, mend)


def _same_past(old: RegionCounts, new: RegionCounts) -> bool:
    """Whether they have nearly the same counts on the dates that both have."""
    _days, here, there = np.intersect1d(old.cases.dates, new.cases.dates, return_indices=True)
    before, now = old.cases.values[here], new.cases.values[there]
    cases = np.nansum(before)
    return bool(cases > FEW_CASES and np.nansum(np.abs(now - before)) <= _LATE_SHARE * cases)


def _older(export: Counts, old: Counts) -> Iterator[Message]:
    """An older line list lacks the cases that were reported since, on any of its days."""
    if export.as_of < old.as_of and any(region.cases.arrivals for region in export.regions):
        yield _(
            "It lists the cases known by {day}, and the workbook has those known by {last}.",
            day=export.as_of,
            last=old.as_of,
        )


def _large_revisions(entries: Sequence[Entry]) -> Iterator[Message]:
    sums: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for one in entries:
        if one.measure == "cases" and one.before is not None:
            for scope in (_("All regions"), one.region):
                sums[scope][0] += one.before
                sums[scope][1] += one.now
    for at, (scope, (before, now)) in enumerate(sums.items()):
        # One region's backlog can well double its counts, but not those of all together.
        rises = not at and now > MOST_TIMES * before + 10 * FEW_CASES
        if rises or now < min(LEAST_SHARE_LEFT * before, before - FEW_CASES):
            yield _(
                "{region}: on the dates that both have, its counts add up to {now:.0f}, and the "
                "workbook's to {before:.0f}. It may hold only a part of the cases, or another "
                "kind of count.",
                region=scope,
                now=now,
                before=before,
            )


def _breaks(export: Counts, stored: StoredCounts) -> Iterator[Message]:
    """Where the export only goes on from the workbook, its first counts must follow from it."""
    pairs = [(old.cases, new.cases) for old, new in _pairs(export, stored)]
    pairs = [(old, new) for old, new in pairs if new.dates[0] > old.dates[-1]]
    total, first = (
        sum(old.total for old, _new in pairs),
        np.nansum([n.values[0] for _o, n in pairs]),
    )
    recent = sum(np.nanmax(old.values[-4:], initial=0) for old, _new in pairs)
    if export.cumulative and first < min(LEAST_SHARE_LEFT * total, total - FEW_CASES):
        yield _(
            "Its first totals come to {first:.0f}, after {total:.0f} in the workbook. They may be "
            "new counts.",
            first=first,
            total=total,
        )
    elif not export.cumulative and first >= max(total, _LEAP * recent, FEW_CASES):
        yield _(
            "Its first counts come to {first:.0f}, and all the workbook's to {total:.0f}. They may "
            "be cumulative.",
            first=first,
            total=total,
        )
    elif not export.cumulative and any(
        old.span_days == len(new.dates) == 1 < len(old.dates)
        and (new.dates[0] - old.dates[-1]).astype(int) == WEEK
        for old, new in pairs
    ):
        yield _("It has one count, a week after the workbook's daily ones. It may be a week's.")
