"""Dates far from the bulk. One mistyped year, or a swapped day and month, moves the whole plan."""

from datetime import date

import numpy as np
import pandas as pd

from planner.epidemic.arrays import Ints
from planner.reading.choices import choice, flag, question
from planner.reading.columns.timing import day_of
from planner.reading.files.size_limits import MOST_YEARS
from planner.reading.findings import Findings, refusal
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.i18n import _

FAR_DAYS = 300  # from all other dates, whatever the table
LATE_DAYS = 21  # after the bulk, and
LATE_GAPS = 4  # so many times the longest of its last gaps
SURELY_LATE_DAYS = 42  # Two incubation periods with no case end an outbreak.
FEW_DATES, FEW_ROWS = 2, 0.05


def check_strays(reports: Reports, options: ReadOptions, findings: Findings) -> None:
    frame = reports.frame.loc[reports.frame["cell"].notna(), ["day", "name"]]
    days, counts = np.unique(frame["day"], return_counts=True)
    if len(days) < 2:
        return
    gaps = np.diff(days)
    too_long = days[-1] - days[0] > MOST_YEARS * 365.25
    far = gaps >= max(FAR_DAYS, 10 * np.median(gaps))
    early = np.flatnonzero(far[: min(FEW_DATES, (len(days) - 1) // 2)])
    late = _first_late(days, counts, far)
    if early.size and (too_long or not options.start):
        _refuse(reports, frame, days[0], days[early[-1] + 1], days[0], findings)
    elif late and (too_long or not options.as_of):
        strays = frame[frame["day"] >= days[late]]
        if far[late - 1] or _is_slip(reports, frame, strays, days[:late]):
            _refuse(reports, frame, days[late], days[late - 1], days[-1], findings)
        else:
            place = reports.place(strays["day"].idxmin(), cell=False)
            text = _(
                "{place}: {cause} Check it.", place=place, cause=_away(days[late], days[late - 1])
            )
            findings.warn("late_date", text)
    elif too_long:
        cause = _(
            "The dates run from {first} to {last}; the limit is {most} years.",
            first=day_of(days[0]),
            last=day_of(days[-1]),
            most=MOST_YEARS,
        )
        mend = _("Correct any wrong year, or choose a period with --from and --as-of.")
        raise refusal(reports.place(), cause, mend)


def _first_late(days: Ints, counts: Ints, far: np.ndarray) -> int:
    """The position of the first of a few last days that stand apart from the bulk; or 0."""
    gaps, from_here = np.diff(days), counts[::-1].cumsum()[::-1]
    for at in map(int, np.flatnonzero(gaps >= LATE_DAYS) + 1):
        few = len(days) - at <= min(FEW_DATES, at) or from_here[at] <= FEW_ROWS * from_here[0]
        recent = gaps[max(0, at - 11) : at - 1]
        if few and (far[at - 1] or (len(recent) >= 3 and gaps[at - 1] >= LATE_GAPS * recent.max())):
            return at
    return 0


def _is_slip(reports: Reports, frame: pd.DataFrame, strays: pd.DataFrame, bulk: Ints) -> bool:
    """A report of all regions may follow a long silence. A lone row is more likely mistyped."""
    first = day_of(strays["day"].min())
    if first.day <= 12:
        swapped = date(first.year, first.day, first.month).toordinal()
        if bulk[0] - LATE_DAYS <= swapped <= bulk[-1] + LATE_DAYS and first.day != first.month:
            return True
    usual = frame.groupby("day")["name"].nunique().median()
    lone = reports.line_list or 2 * strays.groupby("day")["name"].nunique().max() <= usual
    return bool(lone and first.toordinal() - bulk[-1] >= SURELY_LATE_DAYS)


def _away(stray: int, edge: int) -> str:
    return _(
        "{day} is {days} days away from the other dates.",
        day=day_of(stray),
        days=int(abs(stray - edge)),
    )


def _refuse(
    reports: Reports, frame: pd.DataFrame, stray: int, edge: int, end: int, findings: Findings
) -> None:
    """`edge` is the bulk's nearest day, and `end` the furthest stray."""
    option, name = ("as_of", "--as-of") if stray > edge else ("start", "--from")
    choices = [
        choice(_("The date is wrong"), **{option: str(day_of(edge))}),
        choice(_("The date is right"), **{option: str(day_of(end))}),
    ]
    mend = _(
        "Correct it, or leave it out with {flag}. If it is right, give that flag its date.",
        flag=flag(name, str(day_of(edge))),
    )
    place = reports.place(frame.index[frame["day"] == stray][0], cell=False)
    findings.problems.append(question(place, _away(stray, edge), choices, mend))
