"""How many days a count covers, what a missing row means, and which days are incomplete."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from planner.domain.series import Arrivals, Completeness, Series, estimate_completeness
from planner.epidemic.arrays import Days, Floats, Ints
from planner.io.cells.declared import how_to_write, parse_completeness
from planner.io.tables.long_form import Reports
from planner.io.tables.options import Findings, ReadOptions, refusal
from planner.io.tables.period import WEEK
from planner.io.tables.timing import NO_DAY
from planner.support.i18n import Message, Setting, _

REGULAR = 0.6  # The share of the gaps between reports that must be equal.
FEW_CASES = 3  # Beside counts this small, a day with none is likely.
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Spacing:
    """The days from one report to the next; if they are not `regular`, a long gap's."""

    days: int
    regular: bool = True

    def sentence(self, first: date, last: date) -> Message:
        if not self.regular:
            return _("Reports are irregular, from {first} to {last}.", first=first, last=last)
        if self.days == 1:
            return _("Reports are daily, from {first} to {last}.", first=first, last=last)
        if self.days == WEEK:
            return _("Reports are weekly, from {first} to {last}.", first=first, last=last)
        return _(
            "Reports come every {days} days, from {first} to {last}.",
            days=self.days,
            first=first,
            last=last,
        )


def spacing_of(rows: pd.DataFrame, periods: bool) -> Spacing:
    """`rows` has `area`, `day` and `value`, in order. Blanks count where values show no rhythm."""
    for dated in (rows.dropna(subset="value"), rows):
        gaps = dated.groupby("area")["day"].diff().dropna().to_numpy(dtype=np.int64)
        if (found := _regular(gaps)) and (found in (1, WEEK, 2 * WEEK) or dated is rows):
            return Spacing(found)
    if not len(gaps):
        return Spacing(WEEK if periods else 1)
    if np.gcd.reduce(gaps) == WEEK:
        return Spacing(WEEK)
    return Spacing(int(np.quantile(gaps, 0.9, method="higher")), regular=False)


def _regular(gaps: Ints) -> int | None:
    if not len(gaps):
        return None
    ((gap, times),) = Counter(gaps.tolist()).most_common(1)
    return gap if times >= REGULAR * len(gaps) else None


def absent_means_zero(cases: pd.DataFrame, options: ReadOptions, findings: Findings) -> bool:
    """Whether a table of new counts lists only the days that had cases.

    It does if it never holds a zero, although the counts beside its gaps are so small that zeros
    must have occurred.
    """
    if options.absent:
        return options.absent == "zero"
    gaps = cases.groupby("area")["day"].diff()
    after = (gaps > step_of(cases)).to_numpy()
    if after.sum() < 3 or (cases["value"] == 0).any():
        return False
    beside = cases["value"][after | np.roll(after, -1)].dropna()
    if not len(beside) or beside.median() > FEW_CASES or beside.min() > 1:
        return False
    text = _(
        "The table never holds a zero, so a date with no row was taken to have had no cases. If "
        "such dates are unknown, use {absent}.",
        absent=Setting("absent", "unknown"),
    )
    findings.warn("absent_rows", text)
    return True


def step_of(rows: pd.DataFrame) -> int:
    """A week if all the dates fall on one day of the week, and otherwise a day."""
    days = np.unique(rows["day"])
    return WEEK if len(days) > 1 and not (np.diff(days) % WEEK).any() else 1


def with_zeros(rows: pd.DataFrame, areas: Ints, days: Ints) -> pd.DataFrame:
    """A row for every area and day. A blank that was written stays unknown."""
    grid = pd.MultiIndex.from_product([areas, np.union1d(days, rows["day"])], names=["area", "day"])
    return rows.set_index(["area", "day"])["value"].reindex(grid, fill_value=0.0).reset_index()


def as_series(rows: pd.DataFrame, cumulative: bool, spacing: Spacing) -> dict[int, Series]:
    """The series of each area that has any value."""
    series = {}
    for area, own in rows.groupby("area"):
        days, values = own["day"].to_numpy(), own["value"].to_numpy(dtype=float)
        if not np.isnan(values).all():
            series[area] = _series(days, values, cumulative, spacing)
    return series


def _series(days: Ints, values: Floats, cumulative: bool, spacing: Spacing) -> Series:
    known = ~np.isnan(values)
    gaps = np.diff(days[known])
    if len(gaps) >= 3 and (gaps % WEEK == 0).all() and _regular(gaps) == WEEK:
        spacing = Spacing(WEEK)  # A region may report weekly while the others do so daily.
    if cumulative or spacing.regular:  # Blanks then say nothing that the dates do not.
        days, values = days[known], values[known]
    return Series(as_days(days), values, cumulative, spacing.days)


def as_days(ordinals: Ints) -> Days:
    return (ordinals.astype(np.int64) - _EPOCH).astype("datetime64[D]")


def converted(rows: pd.DataFrame, to_cumulative: bool) -> pd.DataFrame:
    known = rows.dropna(subset="value")
    values = known.groupby("area")["value"]
    changed = (
        values.cumsum().clip(lower=0) if to_cumulative else values.diff().fillna(known["value"])
    )
    return known.assign(value=changed)


def with_arrivals(series: dict[int, Series], reports: Reports, deaths: bool) -> dict[int, Series]:
    """The series by area, each with the days on which its cases or deaths became known."""
    frame = reports.frame
    if "known" not in frame:
        return series
    frame = frame[(frame["deaths"] == deaths) & (frame["known"] > NO_DAY)]

    def arrivals(rows: pd.DataFrame) -> Arrivals:
        return Arrivals(as_days(rows["day"].to_numpy()), as_days(rows["known"].to_numpy()))

    return {
        area: replace(each, arrivals=arrivals(frame[frame["area"] == area]))
        for area, each in series.items()
    }


def with_completeness(
    cases: dict[int, Series], reports: Reports, options: ReadOptions, findings: Findings
) -> dict[int, Series]:
    """What the user says comes first, and then what the delays of all regions together show."""
    dates = np.unique(np.concatenate([each.dates for each in cases.values()]))
    found = _stated(dates, options, findings)
    if found is None:
        arrivals = [each.arrivals for each in cases.values() if each.arrivals]
        found = estimate_completeness(arrivals, dates[-1].item())
    if found is None and reports.by_onset:
        text = _(
            "Cases are dated by onset. Those who fell ill in the last week or two may not be "
            "listed yet, so a recent fall may not be real. Add each case's own date of report, or "
            "say how complete those weeks are with {completeness}.",
            completeness=Setting("completeness"),
        )
        findings.warn("recent_onsets", text)
    if found is not None and (late := dates[found.on(dates) < 1]).size:
        findings.say(
            _(
                "The counts from {first} to {last} are taken as incomplete, the last holding "
                "{share:.0%} of its cases. Totals are shown as reported; the fit and the forecast "
                "allow for the cases still to come.",
                first=late[0].item(),
                last=late[-1].item(),
                share=found.on(late)[-1],
            )
        )
    return {area: replace(each, completeness=found) for area, each in cases.items()}


def _stated(dates: Days, options: ReadOptions, findings: Findings) -> Completeness | None:
    if not options.completeness:
        return None
    stated = parse_completeness(options.completeness)
    used = stated.dates >= dates[0]
    if options.as_of:
        used &= stated.dates <= np.datetime64(options.as_of)
    if (strays := np.setdiff1d(stated.dates[used], dates)).size:
        cause = _(
            "No count ends on {day}. The last ends on {last}.",
            day=strays[-1].item(),
            last=dates[-1].item(),
        )
        raise refusal(options.completeness_place, cause, how_to_write())
    if stated.dates[-1] < dates[-1]:
        text = _(
            "{place}: the shares stop at {day} and the counts go on to {last}, so the shares are "
            "out of date and were not used. Give today's shares up to {last}, or delete them.",
            place=options.completeness_place,
            day=stated.dates[-1].item(),
            last=dates[-1].item(),
        )
        findings.warn("old_completeness", text)
        return None
    return stated
