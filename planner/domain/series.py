"""One region's reports of one measure, and the counts per interval that they stand for.

Three things part the two: slips and revisions, which are cleaned; right truncation, which is
nowcast; and reports that have stopped, which are taken as unknown.

Cleaning never adds a case. A total that the reports around it contradict is left out. Any other
fall is a revision: the cases that it removes come from all earlier reports in proportion, which
keeps the shape of the curve, and the new cases of its own interval are unknown.

`Series.intervals` then allows for truncation and silence, so that nothing that reads it sees a fall
that is not there. `Series.as_reported` and `Series.total` do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np

from planner.epidemic.arrays import Days, Floats

WEEK = 7
STEADY_WEEKS = 3  # Each of so many weeks before the zeros had cases.
RHYTHM_WEEKS = 8  # A pause no longer than one in these weeks is the region's way of reporting.
LONGEST_SILENCE_DAYS = 56  # Zeros that go on for longer are believed.
TELLING_WEEKS = 3  # Once cases have really stopped, more weeks of zeros are no more surprising.
SHAPE = 3.0  # Of the gamma distribution of the true level around the expected one.
UNLIKELY = 0.004

LONGEST_DELAY_DAYS = 42  # The few cases that come later are not waited for.
# Delays change as an outbreak goes on, so only the latest reports are used: those of so many days,
# or of as many more as it takes to have so many cases.
RECENT_DAYS, ENOUGH_CASES = 14, 150
FEWEST_CASES = 10

LONGEST_SLIP = 3  # reports; a wrong total is often copied into the next ones
STANDS_OUT = 3  # times the ordinary change
UNEXPLAINED = 0.1  # The share of a fall that may remain once a slip is left out.
SMALL_TOTAL = 20  # A smaller total can really halve, when suspected cases test negative.
LEAST_SHARE = 0.3  # A count that is less complete says too little to be scaled up.


@dataclass(frozen=True, eq=False)
class EqualByValue:
    """For a dataclass that holds arrays, whose own `==` would not give one answer."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)
        )

    def __hash__(self) -> int:
        return hash(type(self))


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=True)
    arrays = isinstance(first, np.ndarray) or isinstance(second, np.ndarray)
    return not arrays and bool(first == second)


@dataclass(frozen=True, eq=False)
class Arrivals(EqualByValue):
    """For each case that has both, the day on which it is counted and the day it became known."""

    days: Days
    known: Days

    def until(self, day: date) -> "Arrivals":
        kept = self.known <= np.datetime64(day)
        return Arrivals(self.days[kept], self.known[kept])


@dataclass(frozen=True, eq=False)
class Completeness(EqualByValue):
    """The share of its cases that each count holds so far.

    `shares[k]` is that of the week that ends on `dates[k]`, back to the date before it if that is
    nearer. The dates are in order. Any other day is complete.
    """

    dates: Days
    shares: Floats

    def on(self, days: Days) -> Floats:
        at = np.minimum(np.searchsorted(self.dates, days), len(self.dates) - 1)
        before = (self.dates[at] - days).astype(int)
        return np.where((before >= 0) & (before < WEEK), self.shares[at], 1.0)


def estimate_completeness(arrivals: Sequence[Arrivals], today: date) -> Completeness | None:
    """In whole per cent, for a list that closed `today`. None if the cases cannot tell of it.

    The list is right-truncated: it holds a case of yesterday only if its delay was a day or less.
    The reverse-time hazard allows for that (Lawless 1994, Canadian Journal of Statistics 22:15).
    Among the cases old enough to show a delay of d days,

        g(d) = cases with a delay of d / cases with a delay of d or less
        F(d - 1) = F(d) (1 - g(d))         the share known within d - 1 days of onset
    """
    if sum(len(each.days) for each in arrivals) < FEWEST_CASES:
        return None
    end = np.datetime64(today)
    ages = np.concatenate([(end - each.days).astype(int) for each in arrivals])
    delays = np.concatenate([(each.known - each.days).astype(int) for each in arrivals])
    if len(set((ages - delays) % WEEK)) == 1 < len(set(ages % WEEK)):
        return None  # One day of report, or one a week, says when the list was filed and no more.
    window = max(RECENT_DAYS, np.sort(ages - delays)[:ENOUGH_CASES][-1] + 1)
    lags = np.arange(1, LONGEST_DELAY_DAYS + 1)[:, None]
    could_show = (ages >= lags) & (ages < lags + window)
    exactly, within = ((could_show & each).sum(axis=1) for each in (delays == lags, delays <= lags))
    shares = np.cumprod((1 - exactly / np.maximum(within, 1))[::-1]).round(2)
    shares = np.append(1.0, shares[shares < 1])
    return Completeness(end - np.arange(len(shares))[::-1], shares)


@dataclass(frozen=True, eq=False)
class Intervals:
    """Cleaned counts: `counts[k]` events from `first_days[k]` to `last_days[k]`, both included.

    Intervals are in order and never overlap. Nothing is known of a day that none covers.
    `opening_total` is a cumulative series' first total: events on unknown days before the first
    interval.
    """

    first_days: Days
    last_days: Days
    counts: Floats
    opening_total: float = 0.0

    def where(self, kept: np.ndarray) -> "Intervals":
        return Intervals(
            self.first_days[kept], self.last_days[kept], self.counts[kept], self.opening_total
        )


@dataclass(frozen=True)
class Correction:
    """A slip or an unconfirmed fall, with the total left out; or a revision, with its size."""

    kind: Literal["slip", "unconfirmed", "revision"]
    day: date
    amount: float


@dataclass(frozen=True, eq=False)
class Series(EqualByValue):
    """Values as reported, one for each date, in order. NaN is a report that gave no value.

    A date is the last day that its value covers. A new count covers the days since the date before
    it, but no more than `span_days`.

    Attributes:
        arrivals: From a line list, when the cases in `values` became known.
        completeness: How much of the last values is in so far. None if nothing is known of that.
    """

    dates: Days
    values: Floats
    cumulative: bool
    span_days: int = 1
    arrivals: Arrivals | None = None
    completeness: Completeness | None = None

    def until(self, day: date) -> "Series":
        """The reports that existed on `day`. Cleaning starts afresh, so nothing later leaks in."""
        known = self.dates <= np.datetime64(day)
        dates, values = self.dates[known], self.values[known]
        if self.arrivals is None or known.all():
            return replace(self, dates=dates, values=values)
        late = self.arrivals.days[self.arrivals.known > np.datetime64(day)]
        still_out = np.bincount(np.searchsorted(dates, late), minlength=len(dates))[: len(dates)]
        arrivals = self.arrivals.until(day)
        return replace(
            self,
            dates=dates,
            values=values - still_out,
            arrivals=arrivals,
            completeness=estimate_completeness([arrivals], day),
        )

    @property
    def total(self) -> float:
        """The total as last reported."""
        values = self.values[~np.isnan(self.values)]
        return float(values[-1:].sum() if self.cumulative else values.sum())

    @property
    def as_reported(self) -> Intervals:
        """The cleaned counts, taken at their word."""
        return self._cleaned[0]

    @cached_property
    def believed(self) -> Intervals:
        """The cleaned counts, less the zeros of a region that seems to have stopped reporting."""
        reported = self.as_reported
        if self.silent_from is None:
            return reported
        return reported.where(reported.first_days < np.datetime64(self.silent_from))

    @cached_property
    def intervals(self) -> Intervals:
        """The nowcast: the counts once all is in. Days that say too little are unknown."""
        if self.completeness is None:
            return self.believed
        kept = self.believed.where(self.shares(self.believed) >= LEAST_SHARE)
        return replace(kept, counts=kept.counts / self.shares(kept))

    def shares(self, intervals: Intervals) -> Floats:
        """How complete each of these counts is."""
        if self.completeness is None:
            return np.ones(len(intervals.counts))
        return self.completeness.on(intervals.last_days)

    @cached_property
    def silent_from(self) -> date | None:
        """The day from which steady counts turn to zeros that are too sudden to believe."""
        each = self.as_reported
        zeros = silent_reports(each.first_days, each.last_days, each.counts, self.shares(each))
        return each.first_days[-zeros].item() if zeros else None

    @property
    def corrections(self) -> list[Correction]:
        """What cleaning did to get `as_reported`."""
        return self._cleaned[1]

    @cached_property
    def _cleaned(self) -> tuple[Intervals, list[Correction]]:
        known = ~np.isnan(self.values)
        dates, values = self.dates[known], self.values[known]
        if self.cumulative:
            return _clean_totals(dates, values)
        first_days = self.dates - (self.span_days - 1)
        first_days[1:] = np.maximum(first_days[1:], self.dates[:-1] + 1)
        return _clean_new_counts(first_days[known], dates, values)


def silent_reports(first_days: Days, last_days: Days, counts: Floats, shares: Floats) -> int:
    """How many of the last counts are zeros that the cases before them make too unlikely.

    An outbreak tails off through small counts. Reports that stop go from steady counts straight to
    zeros, or to a total that no longer moves.

    `shares` says how complete each count is: a zero that is still to be filled in is no surprise.
    """
    with_cases = np.flatnonzero(counts > 0)
    if not len(with_cases) or with_cases[-1] == len(counts) - 1:
        return 0
    last = with_cases[-1]
    starts, ends = np.array([first_days - 1 - last_days[last], last_days - last_days[last]], int)
    silent_days = ((ends - starts) * shares)[last + 1 :].sum()
    recent = with_cases[ends[with_cases] >= -RHYTHM_WEEKS * WEEK]
    pause = (starts[recent[1:]] - ends[recent[:-1]]).max(initial=0)
    if silent_days < WEEK or silent_days <= pause or ends[-1] > LONGEST_SILENCE_DAYS:
        return 0

    edges = -WEEK * np.arange(STEADY_WEEKS + 1)[::-1]
    inside = np.diff(np.clip(1.0 * edges[:, None], starts, ends), axis=0)  # (week, count), in days
    covered = inside @ shares
    weekly = (WEEK * (inside @ (counts / (ends - starts))) / np.maximum(covered, 1))[covered > 0]
    if len(weekly) < STEADY_WEEKS - 1 or not weekly.all():
        return 0
    decline = min((weekly[-1] / weekly[0]) ** (1 / (len(weekly) - 1)), 1)
    weeks = np.clip(silent_days / WEEK - np.arange(TELLING_WEEKS), 0, 1)
    expected = min(weekly[-1], weekly.mean()) * weeks @ decline ** np.arange(1, TELLING_WEEKS + 1)
    chance_of_none = (1 + expected / SHAPE) ** -SHAPE
    return int(len(counts) - 1 - last) if chance_of_none < UNLIKELY else 0


def _clean_totals(dates: Days, totals: Floats) -> tuple[Intervals, list[Correction]]:
    kept = _without_slips(totals.tolist())
    slips = np.setdiff1d(np.arange(len(totals)), kept)
    corrections = [Correction("slip", dates[at].item(), float(totals[at])) for at in slips]
    dates, totals = dates[kept], totals[kept]
    if len(totals) > 1 and totals[-2] >= SMALL_TOTAL and totals[-1] < totals[-2] / 2:
        corrections.append(Correction("unconfirmed", dates[-1].item(), float(totals[-1])))
        dates, totals = dates[:-1], totals[:-1]
    steps = np.diff(totals)
    known = steps >= 0
    corrections += _revisions(dates[1:], steps)
    totals = _revised(totals)
    counts, opening = np.diff(totals)[known], float(totals[:1].sum())
    return Intervals(dates[:-1][known] + 1, dates[1:][known], counts, opening), corrections


def _clean_new_counts(
    first_days: Days, last_days: Days, counts: Floats
) -> tuple[Intervals, list[Correction]]:
    """A negative count is a revision, unless it takes back an outlandish count just before it."""
    known = counts >= 0
    if known.all():
        return Intervals(first_days, last_days, counts), []
    revisions = _revisions(last_days, counts)
    counts = counts.copy()
    for at in np.flatnonzero(~known[1:]):
        usual = counts[:at].max(initial=0)
        if counts[at] >= -counts[at + 1] > STANDS_OUT * usual:
            counts[at : at + 2] = counts[at] + counts[at + 1], 0
    totals = counts.cumsum()
    totals -= np.minimum.accumulate(np.minimum(totals, 0))  # No more can go than was there.
    counts = np.diff(_revised(totals), prepend=0)
    return Intervals(first_days[known], last_days[known], counts[known]), revisions


def _revisions(dates: Days, steps: Floats) -> list[Correction]:
    falls = np.flatnonzero(steps < 0)
    return [Correction("revision", dates[at].item(), float(-steps[at])) for at in falls]


def _revised(totals: Floats) -> Floats:
    """Totals that never fall: a fall from b to c multiplies every earlier total by c / b."""
    falls = np.flatnonzero(np.diff(totals) < 0)
    if not len(falls):
        return totals
    ratios = np.ones(len(totals))
    ratios[falls] = totals[falls + 1] / totals[falls]
    scaled = (totals * np.cumprod(ratios[::-1])[::-1]).round(9)
    scaled = scaled.round() if (totals % 1 == 0).all() else scaled
    scaled[falls] = scaled[falls + 1]
    return np.minimum.accumulate(scaled[::-1])[::-1]


def _without_slips(totals: list[float]) -> list[int]:
    """The positions of the totals that remain once brief peaks and dips are left out."""
    kept: list[int] = []
    at = 0
    while at < len(totals):
        if kept and totals[at] < totals[kept[-1]]:
            before = [totals[position] for position in kept[-LONGEST_SLIP - 1 :]]
            peak, dip = _slip(before, totals[at : at + LONGEST_SLIP + 1])
            del kept[len(kept) - peak :]
            at += dip
        kept.append(at)
        at += 1
    return kept


def _slip(before: list[float], after: list[float]) -> tuple[int, int]:
    """At a fall, how many totals before it are a peak, or how many after it are a dip.

    Of two explanations the shorter is taken, and then the one that is further out of line.
    """
    if len(before) == 1 and len(after) > 1 and before[0] > 2 * max(after):
        return 1, 0
    mirrored_after, mirrored_before = [-t for t in reversed(after)], [-t for t in reversed(before)]
    for length in range(1, LONGEST_SLIP + 1):
        peak = _height(before, after[0], length)
        dip = _height(mirrored_after, mirrored_before[0], length)
        if peak or dip:
            return (length, 0) if peak >= dip else (0, length)
    return 0, 0


def _height(totals: list[float], following: float, length: int) -> float:
    """The jump into the last `length` totals, if they are a peak that `following` undoes; or 0."""
    if len(totals) <= length:
        return 0
    base, lowest = totals[-length - 1], min(totals[-length:])
    fall, rise = lowest - following, following - base
    if fall <= 0 or -rise > UNEXPLAINED * fall:
        return 0
    return lowest - base if length == 1 or fall > STANDS_OUT * rise else 0
