"""The dates that are used. The cut at --as-of comes before any value is looked at."""

import numpy as np

from planner.reading.columns.timing import day_of
from planner.reading.files.size_limits import MOST_YEARS
from planner.reading.findings import Findings, flag, refusal
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.errors import Problem
from planner.support.i18n import _

WEEK = 7
_STRAY_GAP_DAYS = 300
_MOST_STRAYS = 2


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
    _check_strays(reports, options, findings)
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


def _check_strays(reports: Reports, options: ReadOptions, findings: Findings) -> None:
    """A mistyped year would move the whole plan, so a date far from all others is refused."""
    frame = reports.frame[reports.frame["cell"].notna()]
    days = np.unique(frame["day"])
    gaps = np.diff(days)
    if not len(gaps):
        return
    widest = int(gaps.argmax())
    late = len(gaps) - widest <= widest + 1
    strays = days[widest + 1 :] if late else days[: widest + 1]
    too_long = days[-1] - days[0] > MOST_YEARS * 365.25
    isolated = len(strays) <= _MOST_STRAYS and gaps[widest] >= max(
        _STRAY_GAP_DAYS, 10 * np.median(gaps)
    )
    if too_long and not isolated:
        cause = _(
            "The dates run from {first} to {last}; the limit is {most} years.",
            first=day_of(days[0]),
            last=day_of(days[-1]),
            most=MOST_YEARS,
        )
        mend = _("Correct any wrong year, or choose a period with --from and --as-of.")
        raise refusal(reports.place(), cause, mend)
    if isolated and (too_long or not (options.as_of if late else options.start)):
        name, edge = ("--as-of", days[widest]) if late else ("--from", days[widest + 1])
        cause = _(
            "{day} is {days} days away from the other dates.",
            day=day_of(strays[0]),
            days=int(abs(strays[0] - edge)),
        )
        mend = _(
            "Correct its year, or leave it out with {flag}. If it is right, give that flag "
            "its date.",
            flag=flag(name, str(day_of(edge))),
        )
        stray = frame.index[frame["day"] == strays[0]][0]
        findings.problems.append(Problem(reports.place(stray, cell=False), cause, mend))
