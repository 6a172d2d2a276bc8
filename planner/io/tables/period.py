"""The dates that are used. The cut at the as-of date comes before any value is looked at."""

from datetime import date

import numpy as np
import pandas as pd

from planner.epidemic.arrays import Ints
from planner.io.cells.dates import too_coarse
from planner.io.choices import choice, question
from planner.io.files.sheets import MOST_YEARS
from planner.io.tables.long_form import Reports
from planner.io.tables.options import Findings, ReadOptions, refusal
from planner.io.tables.timing import day_of
from planner.support.errors import InputError
from planner.support.i18n import Message, Setting, _, joined

WEEK = 7

FAR_DAYS = 300  # from all other dates, whatever the table
LATE_DAYS = 21  # after the bulk, and
LATE_GAPS = 4  # so many times the longest of its last gaps
SURELY_LATE_DAYS = 42  # Two incubation periods with no case end an outbreak.
FEW_DATES, FEW_ROWS = 2, 0.05


def within_period(reports: Reports, options: ReadOptions, findings: Findings) -> Reports:
    """The reports from --from to --as-of, each dated by the last day that it covers."""
    frame = reports.frame
    if frame.empty:
        findings.stop_at_problems()
        raise refusal(reports.place(), _("It holds no counts."), _("Add rows under the header."))
    span = day_of(frame["day"].min()), day_of(frame["day"].max())
    first = options.start.toordinal() if options.start else 0
    last = options.as_of.toordinal() if options.as_of else np.inf
    frame = frame[frame["day"] <= last]
    if "known" in frame:
        frame = frame[~(frame["known"] > last)]
    if _dated_by_week_start(reports.with_frame(frame), options, findings):
        frame = frame.assign(day=frame["day"] + WEEK - 1)
    frame = frame[frame["day"].between(first, last)]
    if frame.empty:
        cause = _(
            "No report falls in that period: the dates run from {first} to {last}.",
            first=span[0],
            last=span[1],
        )
        ends = [Setting("start")] * bool(options.start) + [Setting("as_of")] * bool(options.as_of)
        raise refusal(joined(", ", ends), cause, _("Choose a date between them."))
    reports = reports.with_frame(frame)
    check_strays(reports, options, findings)
    _check_not_monthly(reports)
    return reports


def _dated_by_week_start(reports: Reports, options: ReadOptions, findings: Findings) -> bool:
    days = np.unique(reports.frame["day"])
    if reports.periods:
        findings.say(_("Each week or range of days is dated by its last day."))
        return False
    weekly = len(days) > 1 and np.median(np.diff(days)) == WEEK
    if reports.line_list or not len(days) or not (weekly or len(days) == 1):
        if options.week_date == "start":
            findings.note(
                "not_weekly",
                _(
                    "The dates are not weekly, so {week_date} does nothing.",
                    week_date=Setting("week_date"),
                ),
            )
        return False
    if (options.week_date or ("start" if reports.starts else "end")) == "start":
        findings.say(_("Each date is taken as the start of its week, which ends 6 days later."))
        return True
    if weekly:
        findings.say(
            _(
                "Each date is taken as the end of its week. If not, use {week_date}.",
                week_date=Setting("week_date", "start"),
            )
        )
    if weekly and not options.week_date and all(day_of(day).weekday() == 0 for day in days):
        text = _(
            "The dates are all Mondays, and were taken as the ends of weeks. If they are the "
            "starts, use {week_date}.",
            week_date=Setting("week_date", "start"),
        )
        findings.warn("mondays", text)
    return False


def _check_not_monthly(reports: Reports) -> None:
    """Dates that fall once a month, on its first day or its last, stand for months."""
    days = np.unique(reports.frame["day"])
    if reports.line_list or len(days) < 3 or not 28 <= np.median(np.diff(days)) <= 31:
        return
    if len({day_of(day).day for day in days}) == 1 or all(day_of(d + 1).day == 1 for d in days):
        raise InputError(too_coarse().at(reports.place()))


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
        mend = _(
            "Correct any wrong year, or choose a period with {start} and {as_of}.",
            start=Setting("start"),
            as_of=Setting("as_of"),
        )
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


def _away(stray: int, edge: int) -> Message:
    return _(
        "{day} is {days} days away from the other dates.",
        day=day_of(stray),
        days=int(abs(stray - edge)),
    )


def _refuse(
    reports: Reports, frame: pd.DataFrame, stray: int, edge: int, end: int, findings: Findings
) -> None:
    """`edge` is the bulk's nearest day, and `end` the furthest stray."""
    option = "as_of" if stray > edge else "start"
    choices = [
        choice(_("The date is wrong"), **{option: str(day_of(edge))}),
        choice(_("The date is right"), **{option: str(day_of(end))}),
    ]
    mend = _(
        "Correct it, or leave it out with {setting}. If it is right, give its own date there.",
        setting=Setting(option, str(day_of(edge))),
    )
    place = reports.place(frame.index[frame["day"] == stray][0], cell=False)
    findings.problems.append(question(place, _away(stray, edge), choices, mend))
