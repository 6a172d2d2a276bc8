"""What is doubtful in the series that were read. No check changes them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from planner.domain.schema import LEFT_OUT
from planner.domain.series import WEEK, Correction, Series
from planner.epidemic.arrays import Days
from planner.io.choices import choice, doubt, quoted_list, warning
from planner.io.side_files.gazetteer import likeliest
from planner.io.tables.apply import Reports
from planner.io.tables.false_regions import surprise
from planner.io.tables.options import ReadOptions, RegionCounts
from planner.io.tables.regions import Area, alike_names
from planner.io.tables.repeats import dated_list
from planner.io.tables.spacing import absent_choices
from planner.support.errors import Note
from planner.support.i18n import N_, _, format_list, ngettext
from planner.support.names import name_key

SILENT_DAYS = 14
LEAP_RATIO, LEAP_CASES = 5, 100  # A total that leaps like this has probably gained a digit.
UNACCOUNTED = 0.02
TELLING_CASES = 5
SUDDEN_END_CASES = 20  # An outbreak whose last fortnight had so many has not tailed off.
COPY_CHANCE = 0.01
_WARNED = ("not_cases", "other_records", "repeated_cases", "undated_cases", "rows_passed_over")


def check(
    reports: Reports,
    areas: Sequence[Area],
    wanted: Sequence[int],
    cases: Mapping[int, Series],
    regions: Sequence[RegionCounts],
    as_of: date,
    options: ReadOptions,
) -> Iterator[Note]:
    yield from _rows_left_out(reports)
    if silent := [areas[at].name for at in wanted if at not in cases]:
        text = _("Left out, since no count of cases is given: {names}.", names=format_list(silent))
        yield warning("regions_without_reports", text)
    yield from _others(reports, areas, cases)
    yield from _corrections(regions)
    yield from _last_reports(regions, as_of)
    yield from _zeros(regions, options)
    yield from _newcomers(regions)
    yield from _doubles(regions, options)
    yield from _copies(regions)
    names = [r.name for r in regions if r.deaths and r.deaths.total > r.cases.total]
    more_deaths = N_("There are more deaths than cases in {names}.")
    yield from _naming("more_deaths_than_cases", more_deaths, regions, names)
    yield from _mixed_bases(regions)


def reported(series: Series) -> Days:
    return series.dates[~np.isnan(series.values)]


def _share(part: float, whole: float) -> float:
    return min(1.0, abs(part) / max(1.0, whole))


def _share_of(names: Collection[str], regions: Sequence[RegionCounts]) -> float:
    """Of all cases, those of the regions with these names, or with parents of these names."""
    own = (r for r in regions if r.name in names or r.location.parent in names)
    return _share(sum(r.cases.total for r in own), sum(r.cases.total for r in regions))


def _naming(
    kind: str, text: str, regions: Sequence[RegionCounts], names: Sequence[str]
) -> Iterator[Note]:
    """A warning on these regions, if there are any."""
    if names:
        yield warning(kind, _(text, names=format_list(names)), _share_of(names, regions))


def _rows_left_out(reports: Reports) -> Iterator[Note]:
    asked_for = int((reports.fates != "filtered").sum())
    for reason in _WARNED:
        if len(rows := np.flatnonzero(reports.fates == reason)):
            table = np.searchsorted(reports.starts, rows[0], side="right") - 1
            place = reports.tables[table].place(rows[0] - reports.starts[table])
            text = N_("{what} are left out: {rows} of {all}. The first is at {place}.")
            text = _(text, what=_(LEFT_OUT[reason]), rows=len(rows), all=asked_for, place=place)
            yield warning(reason, text, len(rows) / asked_for)


def _others(reports: Reports, areas: Sequence[Area], cases: Mapping[int, Series]) -> Iterator[Note]:
    """What became of the rows that are not regions."""
    parts = [series for at, series in cases.items() if areas[at].kind in ("region", "nowhere")]
    if lost := {at: s.total for at, s in cases.items() if areas[at].kind == "nowhere" and s.total}:
        text = N_("Cases that are assigned to no region are left out: {cases}, under {names}.")
        names, count = (
            quoted_list(areas[at].name or _("(blank)") for at in lost),
            sum(lost.values()),
        )
        share = _share(count, sum(part.total for part in parts))
        yield warning("unassigned_cases", _(text, cases=count, names=names), share)
    if rows := int((reports.fates == "joint").sum()):
        text = N_("Rows that name several regions at once are left out: {rows}, under {names}.")
        names = quoted_list(area.name for area in areas if area.kind == "joint")
        yield warning("joint_regions", _(text, rows=rows, names=names), rows / len(reports.fates))
    totals = [at for at, area in enumerate(areas) if area.kind == "total"]
    if len(totals) == 1 and (total := cases.get(totals[0])) and parts:
        day, name = total.dates[-1].item(), quoted_list([areas[totals[0]].name])
        summed = sum(part.until(day).total for part in parts)
        if abs(total.total - summed) > UNACCOUNTED * total.total:
            text = N_("By {day} the regions add up to {summed} cases, but {name} gives {total}.")
            text = _(text, day=day, summed=summed, name=name, total=total.total)
            yield warning("total_differs", text, _share(total.total - summed, summed))


def _zeros(regions: Sequence[RegionCounts], options: ReadOptions) -> Iterator[Note]:
    """Zeros that may be silence, and silence that may be zeros."""
    if silent := [(r.name, day.toordinal()) for r in regions if (day := r.cases.silent_from)]:
        text = N_(
            "After steady counts, no new case has been reported since these dates: {reports}. "
            "These regions may have stopped reporting, so those days are taken as unknown, not as "
            "the end of the outbreak. Ask them. If the zeros are true, the forecast there is too "
            "high."
        )
        yield warning("sudden_zeros", _(text, reports=dated_list(silent, most=len(silent))))
    else:
        yield from _frozen(regions)
    if names := [region.name for region in regions if _has_gaps(region.cases)]:
        text = N_("Some dates have no count in {names}. They are taken as unknown, not as zero.")
        text, share = _(text, names=format_list(names)), _share_of(names, regions)
        yield doubt("missing_counts", text, *absent_choices()[::-1], share=share)


def _frozen(regions: Sequence[RegionCounts]) -> Iterator[Note]:
    days = np.concatenate([region.cases.as_reported.last_days for region in regions])
    values = np.concatenate([region.cases.as_reported.counts for region in regions])
    if not (values > 0).any() or days.max() - (last := days[values > 0].max()) < SILENT_DAYS:
        return
    if values[days > last - SILENT_DAYS].sum() >= SUDDEN_END_CASES:
        text = _(
            "No total has moved since {day}, when cases were still many. Reporting may have "
            "stopped, and the forecast takes the outbreak to be over.",
            day=last.item(),
        )
        stopped = choice(_("Reporting stopped"), as_of=str(last))
        yield doubt("all_frozen", text, choice(_("As it is"), as_of=str(days.max())), stopped)


def _has_gaps(cases: Series) -> bool:
    marks_start = int(np.isnan(cases.values[0]) and cases.span_days > 1)
    gaps = np.diff(cases.dates).astype(int) > cases.span_days
    return not cases.cumulative and bool(gaps.any() or np.isnan(cases.values[marks_start:]).any())


def _doubles(regions: Sequence[RegionCounts], options: ReadOptions) -> Iterator[Note]:
    """Regions that may be one: by their names, their parents' names, or a handover."""
    settled = {name_key(old) for old, _new in options.aliases}
    pairs = [pair[::-1] for pair in alike_names(region.name for region in regions)]
    found = {
        "similar_names": (pairs, N_("These names are alike, and were kept apart: {pairs}.")),
        "similar_parents": (
            list(_parents_alike(regions)),
            N_("Places of one name were kept apart by parents whose names are alike: {pairs}."),
        ),
        "renamed_regions": (
            [pair for pair in _handovers(regions) if pair not in pairs and pair[::-1] not in pairs],
            N_("In these pairs one takes up where the other stops, and both are counted: {pairs}."),
        ),
    }
    for kind, (alike, text) in found.items():
        if alike := [pair for pair in alike if name_key(pair[0]) not in settled]:
            apart = choice(_("Keep them apart"), aliases=[(old, old) for old, _new in alike])
            merged = (choice(" = ".join(pair), aliases=[pair]) for pair in alike[:3])
            text = _(text, pairs=format_list(map(" / ".join, alike)))
            yield doubt(kind, text, apart, *merged, share=_share_of(sum(alike, ()), regions))


def _copies(regions: Sequence[RegionCounts]) -> Iterator[Note]:
    copies, beyond_chance = defaultdict(list), math.log(len(regions) ** 2 / 2 / COPY_CHANCE)
    for region in regions:
        cases = region.cases
        if len(cases.dates) >= 5 and surprise(np.nan_to_num(cases.values)) > beyond_chance:
            copies[cases.dates.tobytes(), cases.values.tobytes()].append(region.name)
    if same := [" = ".join(names) for names in copies.values() if len(names) > 1]:
        text = N_("These regions have the same counts on every date, and may be copies: {names}.")
        share = _share_of([name for names in copies.values() for name in names[1:]], regions)
        yield warning("copied_series", _(text, names=format_list(same)), share)


def _parents_alike(regions: Sequence[RegionCounts]) -> Iterator[tuple[str, str]]:
    """Each with the spelling that has the fewer cases first."""
    parents: dict[str, list[str]] = defaultdict(list)
    for region in sorted(regions, key=lambda region: -region.cases.total):
        if (parent := region.location.parent) and region.name.endswith(f" ({parent})"):
            others = parents[name_key(region.name.removesuffix(f" ({parent})"))]
            if near := likeliest(parent, others):
                yield parent, near
            others.append(parent)


def _handovers(regions: Sequence[RegionCounts]) -> Iterator[tuple[str, str]]:
    """A region that starts just after another stops: at its total, or under a like name."""
    ends = {region.name: reported(region.cases)[[0, -1]] for region in regions}
    first, last = min(each[0] for each in ends.values()), max(each[1] for each in ends.values())
    late = [region for region in regions if ends[region.name][0] > first]
    for old in (r for r in regions if ends[r.name][1] < last and r.cases.total >= TELLING_CASES):
        for new in late:
            gap = int((ends[new.name][0] - ends[old.name][1]).astype(int))
            if 0 < gap <= max(3 * WEEK, 2 * old.cases.span_days):
                total, start = old.cases.total, new.cases.values[0]
                follows = old.cases.cumulative and total <= start <= 1.5 * total + TELLING_CASES
                if follows or likeliest(old.name, [new.name], closeness=0.6):
                    yield old.name, new.name


def _corrections(regions: Sequence[RegionCounts]) -> Iterator[Note]:
    found: dict[str, list[tuple[str, Correction]]] = {"revision": [], "slip": [], "unconfirmed": []}
    for region in regions:
        for series in filter(None, (region.cases, region.deaths)):
            for correction in series.corrections:
                found[correction.kind].append((region.name, correction))
    if revisions := found["revision"]:
        name, largest = max(revisions, key=lambda each: each[1].amount)
        revised = ngettext(
            "{n} downward revision, of {amount} in {region} on {day}, was taken from the earlier "
            "counts in proportion.",
            "{n} downward revisions were taken from the earlier counts in proportion. The largest "
            "is of {amount}, in {region} on {day}.",
            len(revisions),
            amount=largest.amount,
            region=name,
            day=largest.day,
        )
        yield warning("downward_revisions", revised)
    if found["slip"]:
        text = N_(
            "Totals that are out of line with those before and after them were passed over: "
            "{reports}."
        )
        yield warning("totals_out_of_line", _(text, reports=_latest_first(found["slip"])))
    if found["unconfirmed"]:
        text = N_(
            "The last total is less than half of the one before, and is not used until another "
            "confirms it: {reports}. Check it."
        )
        yield warning("unconfirmed_fall", _(text, reports=_latest_first(found["unconfirmed"])))


def _latest_first(corrections: Sequence[tuple[str, Correction]]) -> str:
    reports = dict.fromkeys((name, each.day.toordinal()) for name, each in corrections)
    return dated_list(sorted(reports, key=lambda report: -report[1]))


def _last_reports(regions: Sequence[RegionCounts], as_of: date) -> Iterator[Note]:
    last = {r.name: reported(r.cases)[-1].item() for r in regions}
    latest = max(last.values())
    patience = {r.name: max(SILENT_DAYS, 2 * r.cases.span_days) for r in regions}
    if stopped := [name for name, day in last.items() if (latest - day).days >= patience[name]]:
        text = N_(
            "Reports stopped early in some regions, which is not taken to mean that cases did. "
            "The last were {reports}."
        )
        reports = dated_list([(name, last[name].toordinal()) for name in stopped], most=6)
        yield warning("reports_stopped", _(text, reports=reports), _share_of(stopped, regions))
    if (as_of - latest).days >= min(patience.values()):
        text = N_("The last report is of {day}, {days} days before the as-of date.")
        yield warning("old_counts", _(text, day=latest, days=(as_of - latest).days))
    if leaps := [(r.name, last[r.name].toordinal()) for r in regions if _leaps(r.cases)]:
        text = N_(
            "The last total is many times the one before: {reports}. Check it for a typing error."
        )
        yield warning("last_total_leaps", _(text, reports=dated_list(leaps)))


def _leaps(cases: Series) -> bool:
    if not cases.cumulative or len(cases.values) < 3:
        return False
    return bool(cases.values[-1] > LEAP_RATIO * cases.values[:-1].max() + LEAP_CASES)


def _newcomers(regions: Sequence[RegionCounts]) -> Iterator[Note]:
    """A region's first reports often hold a backlog, of an age that nobody has told us."""

    def days(cases: Series) -> int:
        known = cases.intervals
        return int((known.last_days - known.first_days).astype(int).sum()) + len(known.counts)

    short = [region for region in regions if days(region.cases) < WEEK]
    names = [r.name for r in short if r.cases.intervals.counts.sum() >= TELLING_CASES]
    if names and len(short) < len(regions):
        text = N_(
            "The reports of {names} cover less than a week, so the forecast and the beds there may "
            "be far out. Add any earlier counts."
        )
        yield from _naming("short_series", text, regions, names)


def _mixed_bases(regions: Sequence[RegionCounts]) -> Iterator[Note]:
    """One district may send running totals while the others send new cases, or the reverse."""

    def is_odd(cases: Series) -> bool:
        steps = np.diff(cases.values)
        rises, falls = (steps > 0).sum(), (steps < 0).sum()
        if cases.cumulative:
            return bool((steps < -0.2 * cases.values[:-1]).sum() >= max(4, rises / 2))
        return bool(rises >= 12 and not falls)

    odd = [region.name for region in regions if is_odd(region.cases)]
    if 0 < len(odd) < len(regions):
        text = N_(
            "The counts of {names} do not move like the others. Check that they are of the same "
            "kind, new or cumulative."
        )
        yield from _naming("mixed_counts", text, regions, odd)
