"""The dates that are used. The cut at the as-of date comes before any value is looked at."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from planner.domain.series import WEEK, Series
from planner.epidemic.arrays import Ints
from planner.io.cells.dates import too_coarse
from planner.io.choices import Remark, choice, doubt, question, refusal, stop_at_problems, warning
from planner.io.files.sheets import MOST_YEARS
from planner.io.tables.apply import Reports
from planner.io.tables.options import ReadOptions
from planner.io.tables.timing import day_of
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import N_, Message, Setting, _, format_list, joined, sentences

FAR_DAYS = 300  # from all other dates, whatever the table
FAR_IN_LIST_DAYS = 180  # if a year less or more would put them among the others
LATE_DAYS = 21  # after the bulk, and
LATE_GAPS = 4  # so many times the longest of its last gaps
SURELY_LATE_DAYS = 42  # Two incubation periods with no case end an outbreak.
FEW_DATES, FEW_ROWS = 2, 0.05


def within_period(reports: Reports, options: ReadOptions) -> Reports:
    """The reports from --from to --as-of, each dated by the last day that it covers."""
    if (frame := reports.frame).empty:
        stop_at_problems(reports.remarks)
        raise refusal(reports.place(), _("It holds no counts."), _("Add rows under the header."))
    span = {"first": day_of(frame["day"].min()), "last": day_of(frame["day"].max())}
    first, last = (options.start or date.min).toordinal(), (options.as_of or date.max).toordinal()
    known = (frame["day"] <= last) & (frame.get("known", 0) <= last)
    days = np.unique(frame.loc[known, "day"])
    weekly = not reports.line_list and len(days) > 1 and np.median(np.diff(days)) == WEEK
    may_start = not (reports.periods or reports.line_list) and (weekly or len(days) == 1)
    if starts := may_start and reports.schemas[0].week_date == "start":
        reports = reports.assign(day=frame["day"] + WEEK - 1)
    reports = reports.keeping(known & reports.frame["day"].between(first, last), "outside_period")
    if reports.frame.empty:
        cause = _("No report falls in that period: the dates run from {first} to {last}.", **span)
        ends = [Setting("start")] * bool(options.start) + [Setting("as_of")] * bool(options.as_of)
        raise refusal(joined(", ", ends), cause, _("Choose a date between them."))
    _check_not_monthly(reports)
    said = _on_weeks(reports.periods, bool(starts), days if weekly else days[:0], options)
    return reports.noting([*said, *_strays(reports, options)])


def _on_weeks(periods: bool, starts: bool, weeks: Ints, options: ReadOptions) -> Iterator[Remark]:
    if periods:
        yield _("Each week or range of days is dated by its last day.")
    elif starts:
        yield _("Each date is taken as the start of its week, which ends 6 days later.")
    elif len(weeks):
        other = Setting("week_date", "start")
        yield _(
            "Each date is taken as the end of its week. If not, use {week_date}.", week_date=other
        )
        if not options.week_date and all(day_of(day).weekday() == 0 for day in weeks):
            text = _(
                "The dates are all Mondays, and were taken as the ends of weeks. If they are the "
                "starts, use {week_date}.",
                week_date=other,
            )
            ends = choice(_("They end their weeks"), week_date="end")
            begins = choice(_("They start their weeks"), week_date="start")
            yield Note("mondays", text, warning=True, choices=(ends, begins))
    elif options.week_date == "start":
        text = _(
            "The dates are not weekly, so {week_date} does nothing.", week_date=Setting("week_date")
        )
        yield Note("not_weekly", text)


def _check_not_monthly(reports: Reports) -> None:
    """Dates that fall once a month, on its first day or its last, stand for months."""
    days = np.unique(reports.frame["day"])
    if reports.line_list or len(days) < 3 or not 28 <= np.median(np.diff(days)) <= 31:
        return
    if len({day_of(day).day for day in days}) == 1 or all(day_of(d + 1).day == 1 for d in days):
        raise InputError(too_coarse().at(reports.place()))


def _strays(reports: Reports, options: ReadOptions) -> Iterator[Remark]:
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
        yield _stray(reports, frame[frame["day"] <= days[early[-1]]], days[early[-1] + 1])
    elif late and (too_long or not options.as_of):
        strays = frame[frame["day"] >= days[late]]
        if far[late - 1] or _is_slip(reports, frame, strays, days[:late]):
            yield _stray(reports, strays, days[late - 1])
        else:
            place = reports.place(strays["day"].idxmin(), cell=False)
            text = _(
                "{place}: {cause} Check it.", place=place, cause=_away(days[late], days[late - 1])
            )
            yield warning("late_date", text)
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
    text = N_("{day} is {days} days away from the other dates.")
    return _(text, day=day_of(stray), days=int(abs(stray - edge)))


def _stray(reports: Reports, strays: pd.DataFrame, edge: int) -> Problem:
    """`edge` is the nearest day of the others."""
    first, last = strays["day"].min(), strays["day"].max()
    option, end = ("as_of", last) if first > edge else ("start", first)
    wrong = choice(_("The date is wrong"), **{option: str(day_of(edge))})
    right = choice(_("The date is right"), **{option: str(day_of(end))})
    text = N_(
        "Correct it, or leave it out with {setting}. If it is right, give its own date there."
    )
    mend = _(text, setting=Setting(option, str(day_of(edge))))
    return question(_rows(reports, strays), _away(first, edge), [wrong, right], mend)


def _rows(reports: Reports, frame: pd.DataFrame) -> Message:
    """The first few rows that these reports come from."""
    rows = reports.frame.loc[frame.index].sort_values("day", kind="stable")
    rows = rows.drop_duplicates(["table", "at"])
    places = [reports.place(at, cell=False) for at in rows.index[:8]]
    return format_list(places + [""] * (len(rows) - len(places)), most=8)


def check_long_gap(
    reports: Reports, cases: Sequence[Series], options: ReadOptions, stored: bool
) -> Iterator[Remark]:
    """Many reports on each side of a long silence: two outbreaks, or many a mistyped year."""
    frame = reports.frame[["day"]][reports.frame["cell"].notna() & ~reports.frame["deaths"]]
    days = np.unique(frame["day"])
    if options.start or len(days) < 4 or any(isinstance(each, Problem) for each in reports.remarks):
        return
    gaps = np.diff(days)
    at = len(gaps) - 1 - int(gaps[::-1].argmax())
    before, after = frame[frame["day"] <= days[at]], frame[frame["day"] > days[at]]
    fewer, more = sorted((before, after), key=len)
    moved = fewer["day"] + (365 if fewer is before else -365)
    near = moved.between(more["day"].min() - LATE_DAYS, more["day"].max() + LATE_DAYS).mean() > 0.8
    mistyped = reports.line_list and near
    if gaps[at] < max(FAR_IN_LIST_DAYS if mistyped else FAR_DAYS, 10 * np.median(gaps)):
        return
    last, first = day_of(days[at]), day_of(days[at + 1])
    text = N_("No report is dated between {last} and {first}, so there may be two outbreaks.")
    cause = _(text, last=last, first=first)
    later = choice(_("Only the later dates"), start=str(first))
    earlier = choice(_("Only the earlier dates"), as_of=str(last))
    whole = choice(_("All are of one outbreak"), start=str(day_of(days[0])))
    carried_on = all(
        each.cumulative and each.until(first).total >= 0.8 * each.until(last).total
        for each in cases
    )
    few = len(days) - at - 1 <= FEW_DATES or len(after) <= FEW_ROWS * len(frame)
    if stored or carried_on or (few and options.as_of):
        yield doubt("long_gap", cause, whole, later)
    elif mistyped:
        cause = sentences(cause, _("Or the year of these rows is mistyped."))
        yield question(_rows(reports, fewer), cause, [earlier, later, whole])
    else:
        yield question(reports.place(), cause, [later, earlier, whole])
