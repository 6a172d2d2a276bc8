"""The dates that are used. The cut at --as-of comes before any value is looked at."""

import numpy as np

from planner.reading.cells.dates import too_coarse
from planner.reading.columns.timing import day_of
from planner.reading.findings import Findings, refusal
from planner.reading.options import ReadOptions
from planner.reading.sense.stray_dates import check_strays
from planner.reading.shapes.long_form import Reports
from planner.support.errors import InputError
from planner.support.i18n import _

WEEK = 7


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
        flags = ["--from"] * bool(options.start) + ["--as-of"] * bool(options.as_of)
        raise refusal(", ".join(flags), cause, _("Choose a date between them."))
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
            findings.note("not_weekly", _("The dates are not weekly, so --week-date does nothing."))
        return False
    if (options.week_date or ("start" if reports.starts else "end")) == "start":
        findings.say(_("Each date is taken as the start of its week, which ends 6 days later."))
        return True
    if weekly:
        findings.say(_("Each date is taken as the end of its week. If not, add --week-date start."))
    if weekly and not options.week_date and all(day_of(day).weekday() == 0 for day in days):
        text = _(
            "The dates are all Mondays, and were taken as the ends of weeks. If they are the "
            "starts, add --week-date start."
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
