"""How many days a count covers, what a missing row means, and which days are incomplete."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

import numpy as np
import pandas as pd

from planner.domain.series import WEEK, Arrivals, Completeness, Series, estimate_completeness
from planner.epidemic.arrays import Days, Floats, Ints
from planner.io.cells.declared import how_to_write, parse_completeness
from planner.io.cells.vocabulary import says
from planner.io.choices import (
    MOST_PROBLEMS,
    Remark,
    choice,
    doubt,
    refusal,
    stop_at_problems,
    warning,
)
from planner.io.tables.apply import Reports
from planner.io.tables.forms import Forms
from planner.io.tables.options import ReadOptions
from planner.io.tables.regions import Area
from planner.io.tables.repeats import add_up
from planner.io.tables.table import Mask
from planner.io.tables.timing import NO_DAY, day_of
from planner.support.errors import Choice, Problem
from planner.support.i18n import N_, Message, Setting, _, format_list

REGULAR = 0.6  # The share of the gaps between reports that must be equal.
FEW_CASES = 3  # Beside counts this small, a day with none is likely.
STEADY_RUN = 3  # So many equal gaps in a row are a rhythm, and not reports that were lost.
_EPOCH = date(1970, 1, 1).toordinal()
_EVERY = {
    1: N_("Reports are daily, from {first} to {last}."),
    WEEK: N_("Reports are weekly, from {first} to {last}."),
}


@dataclass(frozen=True)
class Spacing:
    """The days from one report to the next; if they are not `regular`, a long gap's."""

    days: int
    regular: bool = True

    def sentence(self, first: date, last: date) -> Message:
        text = _EVERY.get(self.days, N_("Reports come every {days} days, from {first} to {last}."))
        text = text if self.regular else N_("Reports are irregular, from {first} to {last}.")
        return _(text, days=self.days, first=first, last=last)


@dataclass(frozen=True)
class Observed:
    """The series of each area that has any value, and the usual days between reports."""

    cases: dict[int, Series]
    deaths: dict[int, Series]
    step: int
    remarks: tuple[Remark, ...]


def observe(
    reports: Reports,
    areas: Sequence[Area],
    wanted: Sequence[int],
    forms: Forms,
    options: ReadOptions,
) -> Observed:
    """Adds up each area's parts, and gives the deaths the form of the cases."""
    frame, cumulative, remarks = reports.frame, forms.cases == "cumulative", list[Remark]()
    if reports.line_list:
        events = frame.groupby(["deaths", "area", "day"]).size()
        tallies = events.astype(float).reset_index(name="value")
        cases, deaths = tallies[~tallies["deaths"]], tallies[tallies["deaths"]]
        step, zeros = WEEK if reports.periods else 1, frame["area"].unique()
    else:
        cases, deaths = _sums(frame, forms, options)
        remarks += [*_negative_totals(reports, wanted, forms), *_on_parts(cases, areas, wanted)]
        regions = {at for at, area in enumerate(areas) if area.kind == "region"} | set(wanted)
        filled = not cumulative and options.absent == "zero"
        if not (cumulative or options.absent) and _omits_zeros(cases[cases["area"].isin(regions)]):
            text = _(
                "The table never holds a zero, so a date with no row is taken to have had no cases."
            )
            remarks.append(doubt("absent_rows", text, *absent_choices()))
            filled = True
        step, zeros = (
            step_of(frame),
            cases.dropna(subset="value")["area"].unique() if filled else [],
        )
    stop_at_problems([*reports.remarks, *remarks])
    if len(zeros):  # Only --absent zero runs past the last report.
        until = options.as_of.toordinal() if options.as_of and options.absent == "zero" else 0
        last = int(frame.filter(["day", "known"]).max().max())
        days = np.arange(frame["day"].min(), max(last, min(until, last + 366)) + 1, step)
        cases, deaths = (_with_zeros(x, zeros, days) if len(x) else x for x in (cases, deaths))
    spacing, dates = spacing_of(cases, reports.periods), frame.filter(["area", "day", "known"])
    series = _as_series(cases, cumulative, spacing, dates[~frame["deaths"]])
    if len(days := cases.loc[cases["area"].isin(wanted) & cases["value"].notna(), "day"]):
        remarks.append(spacing.sentence(day_of(days.min()), day_of(days.max())))
        remarks += _on_intervals([series[at] for at in wanted if at in series], spacing)
        by_onset = reports.line_list and any(
            says(s.having("date")[0].header, "onset") for s in reports.schemas
        )
        completeness, said = _completeness(list(series.values()), by_onset, options)
        series = {at: replace(each, completeness=completeness) for at, each in series.items()}
        remarks += said
    dead = _as_series(
        deaths, cumulative, spacing_of(deaths, reports.periods), dates[frame["deaths"]]
    )
    return Observed(series, dead, spacing.days, tuple(remarks))


def absent_choices() -> tuple[Choice, Choice]:
    zero = choice(_("They had no cases"), absent="zero")
    return zero, choice(_("They are unknown"), absent="unknown")


def _on_parts(
    cases: pd.DataFrame, areas: Sequence[Area], wanted: Sequence[int]
) -> Iterator[Remark]:
    cases = cases[cases["area"].isin(wanted)]
    if names := [areas[at].name for at in cases.loc[cases["partial"], "area"].unique()]:
        text = N_(
            "Some of the parts that are added up are missing in {names}. A missing total keeps "
            "its last value, and a missing new count adds nothing."
        )
        yield warning("missing_parts", _(text, names=format_list(names)), cases["partial"].mean())


def _negative_totals(reports: Reports, wanted: Sequence[int], forms: Forms) -> Iterator[Problem]:
    frame, cause = reports.frame, _("A cumulative count cannot be negative.")
    text = N_("Correct it, or use {counts} if the counts are not cumulative.")
    totals = np.where(frame["deaths"], forms.deaths == "cumulative", forms.cases == "cumulative")
    faulty = frame.index[totals & (frame["value"] < 0) & frame["area"].isin(wanted)]
    for report in faulty[: MOST_PROBLEMS + 1]:
        yield Problem(reports.place(report), cause, _(text, counts=Setting("counts", "new")))


def _sums(
    frame: pd.DataFrame, forms: Forms, options: ReadOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if options.absent == "zero" and forms.cases == "new":  # As DHIS2 stores no zeros.
        begun = frame["day"] <= frame.loc[frame["value"].notna(), "day"].max()
        new = ~frame["deaths"] | (forms.deaths == "new")
        blank = frame["cell"].isna() & begun & new & (frame["rank"] == frame["rank"].min())
        frame = frame.assign(value=frame["value"].mask(blank, 0))
    cases = add_up(frame[~frame["deaths"]], forms.cases == "cumulative")
    deaths = add_up(frame[frame["deaths"]], forms.deaths == "cumulative")
    if forms.deaths != forms.cases:
        deaths = deaths.dropna(subset="value")
        own = deaths.groupby("area")["value"]
        totals, news = own.cumsum().clip(lower=0), own.diff().fillna(deaths["value"])
        deaths = deaths.assign(value=totals if forms.deaths == "new" else news)
    return cases, deaths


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


def _omits_zeros(cases: pd.DataFrame) -> bool:
    """Whether a table of new counts lists only the days that had cases.

    It does if it never holds a zero, although the counts beside its gaps are so small that zeros
    must have occurred.
    """
    gaps = cases.groupby("area")["day"].diff()
    after = (gaps > step_of(cases)).to_numpy()
    if after.sum() < 3 or (cases["value"] == 0).any():
        return False
    beside = cases["value"][after | np.roll(after, -1)].dropna()
    return bool(len(beside) and beside.median() <= FEW_CASES and beside.min() <= 1)


def step_of(rows: pd.DataFrame) -> int:
    """A week if all the dates fall on one day of the week, and otherwise a day."""
    days = np.unique(rows["day"])
    return WEEK if len(days) > 1 and not (np.diff(days) % WEEK).any() else 1


def _with_zeros(rows: pd.DataFrame, areas: Ints, days: Ints) -> pd.DataFrame:
    """A row for every area and day. A blank that was written stays unknown."""
    grid = pd.MultiIndex.from_product([areas, np.union1d(days, rows["day"])], names=["area", "day"])
    return rows.set_index(["area", "day"])["value"].reindex(grid, fill_value=0.0).reset_index()


def _as_series(
    rows: pd.DataFrame, cumulative: bool, spacing: Spacing, reports: pd.DataFrame
) -> dict[int, Series]:
    """A line list's `reports` also tell when each case or death became known."""
    series, calendar = {}, np.unique(rows.loc[rows["value"].notna(), "day"])
    dated = reports[reports["known"] > NO_DAY] if "known" in reports else reports[:0]
    arrivals = dict(iter(dated.groupby("area")))
    for area, own in rows.groupby("area"):
        days, values = own["day"].to_numpy(), own["value"].to_numpy(dtype=float)
        if not np.isnan(values).all():
            series[area] = _series(days, values, cumulative, spacing, calendar)
            if "known" in reports:
                late = as_days(arrivals.get(area, dated[:0])[["day", "known"]].to_numpy().T)
                series[area] = replace(series[area], arrivals=Arrivals(*late))
    return series


def _series(
    days: Ints, values: Floats, cumulative: bool, spacing: Spacing, calendar: Ints
) -> Series:
    known = ~np.isnan(values)
    gaps = np.diff(days[known])
    if len(gaps) >= STEADY_RUN and (gaps % WEEK == 0).all() and _regular(gaps) == WEEK:
        spacing = Spacing(WEEK)  # A region may report weekly while the others do so daily.
    if cumulative or spacing.regular:  # Blanks then say nothing that the dates do not.
        days, values = days[known], values[known]
    if cumulative or not len(gaps):
        return Series(as_days(days), values, cumulative, spacing.days)
    spans = _spans(days, values, spacing.days, calendar)
    longest = max(int(spans.max()), spacing.days)
    # A report with no value marks the start of a count that covers less than it otherwise would.
    short = np.flatnonzero(spans < np.minimum(np.diff(days, prepend=days[0] - longest), longest))
    days, values = np.insert(days, short, (days - spans)[short]), np.insert(values, short, np.nan)
    return Series(as_days(days), values, False, longest)


def _spans(days: Ints, values: Floats, step: int, calendar: Ints) -> Ints:
    """The days that each new count covers, where the interval may change part-way.

    A gap longer than the usual `step` is reports that were lost, unless it is one of a run in which
    no region reported, or in which the counts are as much larger as the gaps are.
    """
    gaps = np.diff(days)
    spans, at = np.minimum(np.append(step, gaps), step), 1
    for is_long, group in groupby((gaps > step).tolist() if gaps.max() > step else ()):
        run = slice(at, at := at + len(list(group)))
        if not is_long:
            continue
        own = gaps[run.start - 1 : run.stop - 1]
        before, after = slice(max(0, run.start - WEEK), run.start), slice(at, at + WEEK)
        beside = before if run.start > 1 else after
        usual = np.nansum(values[beside]) / max(spans[beside].sum(), 1) * step
        halfway = max(usual, 1) * np.sqrt(own[:STEADY_RUN] / step).sum()  # on a scale of ratios
        larger = np.nansum(values[run][:STEADY_RUN]) >= halfway
        shared = np.diff(np.searchsorted(calendar, days[[run.start - 1, run.stop - 1]])) == len(own)
        steady = len(own) >= STEADY_RUN and _regular(own) is not None and shared
        just_begun = run.stop == len(days) and ((own == WEEK).all() or (len(own) > 1 and shared))
        if steady or (larger and usual and (len(own) >= STEADY_RUN or just_begun)):
            spans[run] = np.minimum(own, _regular(own) or own.max())
    if step == 1 < gaps.max() and (mondays := _after_weekends(days, values, calendar)).any():
        spans[mondays] = gaps[mondays[1:]]
    if len(gaps) >= STEADY_RUN and set(spans[1 : STEADY_RUN + 1]) in ({1}, {WEEK}, {2 * WEEK}):
        spans[0] = spans[1]
    return spans


def _after_weekends(days: Ints, values: Floats, calendar: Ints) -> Mask:
    """The reports that follow the same days off in every week, if they are larger to match."""
    gaps = np.diff(days, prepend=days[0] - 1)
    closed = np.diff(np.searchsorted(calendar, days), prepend=0) == 1
    after = closed & (gaps > 1) & (gaps < WEEK - 2) & ~np.isnan(values)
    after &= days % WEEK == np.bincount(days[after] % WEEK, minlength=1).argmax()
    if after.sum() < max(STEADY_RUN, REGULAR * np.ptp(days) / WEEK) or not (gaps[1:] == 1).any():
        return np.zeros_like(after)
    usual = np.nansum(values[gaps == 1]) / (gaps == 1).sum()
    return after & (values[after].sum() >= usual * np.sqrt(gaps[after]).sum() > 0)


def _on_intervals(series: Sequence[Series], spacing: Spacing) -> Iterator[Remark]:
    for each in (each for each in series if not each.cumulative and spacing.regular):
        counts = each.as_reported
        spans = (counts.last_days - counts.first_days).astype(int) + 1
        changes = np.flatnonzero(np.diff(spans))
        if len(spans) and spans[0] != spans[-1] and len(changes) <= 2 * STEADY_RUN:
            day = counts.first_days[changes[-1] + 1].item()
            text = N_("From {day}, the days that each count covers go from {old} to {new}.")
            yield _(text, day=day, old=int(spans[0]), new=int(spans[-1]))
            return


def as_days(ordinals: Ints) -> Days:
    return (ordinals.astype(np.int64) - _EPOCH).astype("datetime64[D]")


def _completeness(
    cases: Sequence[Series], by_onset: bool, options: ReadOptions
) -> tuple[Completeness | None, list[Remark]]:
    """What the user says comes first, and then what the delays of all regions together show."""
    dates, remarks = np.unique(np.concatenate([each.dates for each in cases])), list[Remark]()
    found = parse_completeness(options.completeness) if options.completeness else None
    last = dates[-1].item()
    if found:
        used = (found.dates >= dates[0]) & (found.dates <= np.datetime64(options.as_of or date.max))
        if (strays := np.setdiff1d(found.dates[used], dates)).size:
            cause = _(
                "No count ends on {day}. The last ends on {last}.", day=strays[-1].item(), last=last
            )
            raise refusal(options.completeness_place, cause, how_to_write())
    if found and found.dates[-1] < dates[-1]:
        text = N_(
            "{place}: the shares stop at {day} and the counts go on to {last}, so the shares are "
            "out of date and were not used. Give today's shares up to {last}, or delete them."
        )
        text = _(text, place=options.completeness_place, day=found.dates[-1].item(), last=last)
        found, remarks = None, [warning("old_completeness", text)]
    found = found or estimate_completeness([each.arrivals for each in cases if each.arrivals], last)
    if found is None and by_onset:
        text = N_(
            "Cases are dated by onset. Those who fell ill in the last week or two may not be "
            "listed yet, so a recent fall may not be real. Add each case's own date of report, or "
            "say how complete those weeks are with {completeness}."
        )
        remarks.append(warning("recent_onsets", _(text, completeness=Setting("completeness"))))
    if found and (late := dates[found.on(dates) < 1]).size:
        text = N_(
            "The counts from {first} to {last} are taken as incomplete, the last holding "
            "{share:.0%} of its cases. Totals are shown as reported; the fit and the forecast "
            "allow for the cases still to come."
        )
        remarks.append(
            _(text, first=late[0].item(), last=late[-1].item(), share=found.on(late)[-1])
        )
    return found, remarks
