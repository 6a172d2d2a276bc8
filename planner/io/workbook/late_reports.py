"""The sheet Late reports: when a line list's cases became known.

With it, an as-of date keeps the same cases of a workbook as of the list from which it was filled.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from planner.domain.records import LateReport
from planner.domain.series import Arrivals, Series, estimate_completeness
from planner.io.tables.options import Counts
from planner.io.workbook import layout
from planner.io.workbook.read import Contents
from planner.support.names import name_key


def late_reports_of(name: str, cases: Series, deaths: Series | None) -> Iterator[LateReport]:
    tallies = [
        Counter(zip(each.arrivals.known.tolist(), each.arrivals.days.tolist(), strict=True))
        if each and each.arrivals
        else Counter()
        for each in (cases, deaths)
    ]
    for known, day in sorted({*tallies[0], *tallies[1]}):
        yield LateReport(
            date=day,
            region=name,
            known=known,
            cases=tallies[0][known, day],
            deaths=tallies[1][known, day],
        )


def with_late_reports(counts: Counts, contents: Contents, keep_shares: bool) -> Counts:
    """Less the cases known only after the as-of date, and as incomplete as they then were."""
    rows: dict[str, list[LateReport]] = {}
    for row in contents.rows.get(layout.LATE, []):
        rows.setdefault(name_key(row.record.region), []).append(row.record)
    if not rows:
        return counts
    cut, regions = contents.options.as_of or date.max, []
    for region in counts.regions:
        own = [
            row
            for name in {name_key(n) for n in (region.name, *region.other_names)}
            for row in rows.get(name, ())
        ]
        deaths = region.deaths and _known_by(region.deaths, own, "deaths", cut)
        regions.append(
            replace(region, cases=_known_by(region.cases, own, "cases", cut), deaths=deaths)
        )
    if not keep_shares and any(row.known > cut for own in rows.values() for row in own):
        shares = estimate_completeness([r.cases.arrivals for r in regions if r.cases.arrivals], cut)
        regions = [replace(r, cases=replace(r.cases, completeness=shares)) for r in regions]
    return replace(counts, regions=tuple(regions))


def _known_by(series: Series, rows: Iterable[LateReport], measure: str, cut: date) -> Series:
    """A count that the user has lowered keeps only as many of its dates of report."""
    if series.cumulative:
        return series
    left = dict(
        zip(series.dates.tolist(), np.nan_to_num(series.values).astype(int).tolist(), strict=True)
    )
    pairs = []
    for row in sorted(rows, key=lambda row: row.known):
        count = max(0, min(getattr(row, measure), left.get(row.date, 0)))
        left[row.date] = left.get(row.date, 0) - count
        pairs += [(row.date, row.known)] * count
    arrivals = Arrivals(*np.array(pairs, "datetime64[D]").reshape(-1, 2).T)
    late = np.searchsorted(series.dates, arrivals.days[arrivals.known > np.datetime64(cut)])
    values = series.values - np.bincount(late, minlength=len(series.dates))
    return replace(series, values=values, arrivals=arrivals.until(cut))
