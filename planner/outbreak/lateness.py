"""How late cases become known, and so how complete the counts of the last days are.

A list that closes today holds a case of yesterday only if its delay was a day or less, so the
delays in it look shorter than they are. The reverse-time hazard allows for that (Lawless 1994,
Canadian Journal of Statistics 22:15). Among the cases old enough to show a delay of d days,

    g(d) = cases with a delay of d / cases with a delay of d or less
    F(d - 1) = F(d) (1 - g(d))         the share known within d - 1 days of onset
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.epidemic.arrays import Days, Floats

LONGEST_DELAY_DAYS = 42  # The few cases that come later are not waited for.
# Delays change as an outbreak goes on, so only the latest reports are used: those of so many days,
# or of as many more as it takes to have so many cases.
RECENT_DAYS, ENOUGH_CASES = 14, 150
FEWEST_CASES = 10
WEEK = 7


@dataclass(frozen=True, eq=False)
class Arrivals:
    """For each case that has both, the day on which it is counted and the day it became known."""

    days: Days
    known: Days

    def until(self, day: date) -> "Arrivals":
        kept = self.known <= np.datetime64(day)
        return Arrivals(self.days[kept], self.known[kept])


@dataclass(frozen=True, eq=False)
class Completeness:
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
    """In whole per cent, for a list that closed `today`. None if the cases cannot tell of it."""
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
