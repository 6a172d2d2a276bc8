"""What a reader should know of the series: what cleaning did, and what looks wrong."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from planner.domain.series import Correction, Series
from planner.io.tables.long_form import Reports
from planner.io.tables.options import Findings, RegionCounts, quoted_list
from planner.io.tables.period import WEEK
from planner.io.tables.regions import Area
from planner.io.tables.repeats import dated_list
from planner.support.i18n import Setting, _, format_list, ngettext
from planner.support.names import near_matches

SILENT_DAYS = 14
LEAP_RATIO, LEAP_CASES = 5, 100  # A total that leaps like this has probably gained a digit.
UNACCOUNTED = 0.02
TELLING_CASES = 5


def remark_on_regions(regions: Sequence[RegionCounts], as_of: date, findings: Findings) -> None:
    _corrections(regions, findings)
    _last_reports(regions, as_of, findings)
    if silent := [(r.name, day.toordinal()) for r in regions if (day := r.cases.silent_from)]:
        text = _(
            "After steady counts, no new case has been reported since these dates: {reports}. "
            "These regions may have stopped reporting, so those days are taken as unknown, not as "
            "the end of the outbreak. Ask them. If the zeros are true, the forecast there is too "
            "high.",
            reports=dated_list(silent, most=len(silent)),
        )
        findings.warn("sudden_zeros", text)
    _gaps(regions, findings)
    _newcomers(regions, findings)
    if pairs := near_matches(region.name for region in regions):
        text = _(
            "These names are alike, and were kept apart: {pairs}. If two are one region, use for "
            "example {setting}, or use the workbook's sheet of aliases.",
            pairs=format_list(" / ".join(pair) for pair in pairs),
            setting=Setting("aliases", "=".join(reversed(pairs[0]))),
        )
        findings.warn("similar_names", text)
    if names := [r.name for r in regions if r.deaths and r.deaths.total > r.cases.total]:
        text = _("There are more deaths than cases in {names}.", names=format_list(names))
        findings.warn("more_deaths_than_cases", text)
    _mixed_bases(regions, findings)


def remark_on_others(
    areas: Sequence[Area], cases: Mapping[int, Series], reports: Reports, findings: Findings
) -> None:
    """Says what became of the rows that are not regions."""
    totals = [at for at, area in enumerate(areas) if area.kind == "total"]
    if totals:
        names = quoted_list(areas[at].name or _("(blank)") for at in totals)
        findings.say(_("Totals are not planned for: {names}.", names=names))
    nowhere = {at: s.total for at, s in cases.items() if areas[at].kind == "nowhere" and s.total}
    if nowhere:
        text = _(
            "Cases that are assigned to no region are left out: {cases}, under {names}.",
            cases=sum(nowhere.values()),
            names=quoted_list(areas[at].name or _("(blank)") for at in nowhere),
        )
        findings.warn("unassigned_cases", text)
    if joint := [at for at, area in enumerate(areas) if area.kind == "joint"]:
        rows = reports.frame[reports.frame["area"].isin(joint)].drop_duplicates(["table", "at"])
        text = _(
            "Rows that name several regions at once are left out: {rows}, under {names}.",
            rows=len(rows),
            names=quoted_list(areas[at].name for at in joint),
        )
        findings.warn("joint_regions", text)
    parts = [series for at, series in cases.items() if areas[at].kind in ("region", "nowhere")]
    if len(totals) == 1 and totals[0] in cases and parts:
        _compare_total(areas[totals[0]].name, cases[totals[0]], parts, findings)


def _compare_total(name: str, total: Series, parts: Sequence[Series], findings: Findings) -> None:
    day = total.dates[-1].item()
    summed = sum(part.until(day).total for part in parts)
    if abs(total.total - summed) > UNACCOUNTED * total.total:
        text = _(
            "By {day} the regions add up to {summed} cases, but {name} gives {total}.",
            day=day,
            summed=summed,
            name=quoted_list([name]),
            total=total.total,
        )
        findings.warn("total_differs", text)


def _corrections(regions: Sequence[RegionCounts], findings: Findings) -> None:
    found: dict[str, list[tuple[str, Correction]]] = {"revision": [], "slip": [], "unconfirmed": []}
    for region in regions:
        for series in filter(None, (region.cases, region.deaths)):
            for correction in series.corrections:
                found[correction.kind].append((region.name, correction))
    if revisions := found["revision"]:
        name, largest = max(revisions, key=lambda each: each[1].amount)
        text = ngettext(
            "{n} downward revision, of {amount} in {region} on {day}, was taken from the earlier "
            "counts in proportion.",
            "{n} downward revisions were taken from the earlier counts in proportion. The largest "
            "is of {amount}, in {region} on {day}.",
            len(revisions),
            amount=largest.amount,
            region=name,
            day=largest.day,
        )
        findings.warn("downward_revisions", text)
    if found["slip"]:
        text = _(
            "Totals that are out of line with those before and after them were passed over: "
            "{reports}.",
            reports=_latest_first(found["slip"]),
        )
        findings.warn("totals_out_of_line", text)
    if found["unconfirmed"]:
        text = _(
            "The last total is less than half of the one before, and is not used until another "
            "confirms it: {reports}. Check it.",
            reports=_latest_first(found["unconfirmed"]),
        )
        findings.warn("unconfirmed_fall", text)


def _latest_first(corrections: Sequence[tuple[str, Correction]]) -> str:
    reports = dict.fromkeys((name, each.day.toordinal()) for name, each in corrections)
    return dated_list(sorted(reports, key=lambda report: -report[1]))


def _last_reports(regions: Sequence[RegionCounts], as_of: date, findings: Findings) -> None:
    last = {r.name: r.cases.dates[~np.isnan(r.cases.values)][-1].item() for r in regions}
    latest = max(last.values())
    patience = {r.name: max(SILENT_DAYS, 2 * r.cases.span_days) for r in regions}
    if stopped := [name for name, day in last.items() if (latest - day).days >= patience[name]]:
        text = _(
            "Reports stopped early in some regions, which is not taken to mean that cases did. "
            "The last were {reports}.",
            reports=dated_list([(name, last[name].toordinal()) for name in stopped], most=6),
        )
        findings.warn("reports_stopped", text)
    if (as_of - latest).days >= min(patience.values()):
        text = _(
            "The last report is of {day}, {days} days before the as-of date.",
            day=latest,
            days=(as_of - latest).days,
        )
        findings.warn("old_counts", text)
    if leaps := [(r.name, last[r.name].toordinal()) for r in regions if _leaps(r.cases)]:
        text = _(
            "The last total is many times the one before: {reports}. Check it for a typing error.",
            reports=dated_list(leaps),
        )
        findings.warn("last_total_leaps", text)


def _leaps(cases: Series) -> bool:
    if not cases.cumulative or len(cases.values) < 3:
        return False
    return bool(cases.values[-1] > LEAP_RATIO * cases.values[-2] + LEAP_CASES)


def _gaps(regions: Sequence[RegionCounts], findings: Findings) -> None:
    def has_gaps(cases: Series) -> bool:
        gaps = np.diff(cases.dates).astype(int) > cases.span_days
        return not cases.cumulative and bool(gaps.any() or np.isnan(cases.values).any())

    if names := [region.name for region in regions if has_gaps(region.cases)]:
        text = _(
            "Some dates have no count in {names}. They are taken as unknown, not as zero. If a "
            "missing row means no cases, use {absent}.",
            absent=Setting("absent", "zero"),
            names=format_list(names),
        )
        findings.warn("missing_counts", text)


def _newcomers(regions: Sequence[RegionCounts], findings: Findings) -> None:
    """A region's first reports often hold a backlog, of an age that nobody has told us."""

    def days(cases: Series) -> int:
        known = cases.intervals
        return int((known.last_days - known.first_days).astype(int).sum()) + len(known.counts)

    short = [region for region in regions if days(region.cases) < WEEK]
    names = [r.name for r in short if r.cases.intervals.counts.sum() >= TELLING_CASES]
    if names and len(short) < len(regions):
        text = _(
            "The reports of {names} cover less than a week, so the forecast and the beds there may "
            "be far out. Add any earlier counts.",
            names=format_list(names),
        )
        findings.warn("short_series", text)


def _mixed_bases(regions: Sequence[RegionCounts], findings: Findings) -> None:
    """One district may send running totals while the others send new cases, or the reverse."""

    def is_odd(cases: Series) -> bool:
        steps = np.diff(cases.values)
        rises, falls = (steps > 0).sum(), (steps < 0).sum()
        if cases.cumulative:
            return bool((steps < -0.2 * cases.values[:-1]).sum() >= max(4, rises / 2))
        return bool(rises >= 12 and not falls)

    odd = [region.name for region in regions if is_odd(region.cases)]
    if 0 < len(odd) < len(regions):
        text = _(
            "The counts of {names} do not move like the others. Check that they are of the same "
            "kind, new or cumulative.",
            names=format_list(odd),
        )
        findings.warn("mixed_counts", text)
