"""Replays real epidemics with beds added: `python -m benchmarks.replay [--dates N] [--jobs N]`.

The counts, smoothed, are the daily onsets y0 with no added bed. With beds, admitted patients leave
the infectious pool P, and a region's onsets one incubation later are

    y = y0 F(P) / F(P0),    F(P) = 92% of its own pool + 8% of the regions' mean

Reports are the real counts times y / y0, so they keep their real noise. The bed's effect is
assumed, so this ranks policies and measures no real benefit. Exits with status 1 if the plans miss
their target.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np
from scipy import stats
from scipy.ndimage import gaussian_filter1d

import planner
from benchmarks.replay_epidemics import EPIDEMICS, Epidemic, evenly_spaced_dates
from benchmarks.simulator.rules import apportion
from benchmarks.tables import print_table
from planner.domain import Outbreak, Resources
from planner.domain.records import DatedWard, Tranche
from planner.domain.series import Intervals, Series
from planner.epidemic.arrays import Floats

INCUBATION_DAYS, SEEK_DAY, INFECTIOUS_DAYS, STAY_DAYS = 7, 3, 7, 7
MIXED_SHARE = 0.08
SMOOTHING_DAYS = 5
REVIEW_DAYS, LEAD_DAYS = (0, 28), 8  # Each review places one tranche, which opens so much later.
BEDS_PER_WEEKLY_CASE = 1.0  # In each tranche: about enough for the patients of the first day.
MOST_RATIO = 0.99

Policy = Callable[[Outbreak], Sequence[int]]
"""From the outbreak as it is known, with one tranche, to each region's new beds."""


@dataclass(frozen=True, eq=False)
class World:
    """An epidemic from the day `origin`, which is column `today` of `onsets`, (region, day)."""

    outbreak: Outbreak
    origin: date
    onsets: Floats
    today: int

    @classmethod
    def of(cls, outbreak: Outbreak, origin: date) -> "World":
        today = 2 * INFECTIOUS_DAYS + INCUBATION_DAYS
        last = 7 * outbreak.settings.weeks + INCUBATION_DAYS
        days = np.datetime64(origin) + np.arange(-today, last + 1)
        daily = np.array([_daily(region.cases.as_reported, days) for region in outbreak.regions])
        return cls(
            outbreak, origin, gaussian_filter1d(daily, SMOOTHING_DAYS, mode="nearest"), today
        )

    def with_wards(self, wards: Sequence[DatedWard]) -> Floats:
        """The onsets, (region, day), once these wards admit all whom they have room for."""
        onsets, (beds, admitted) = self.onsets.copy(), np.zeros((2, *self.onsets.shape))
        for ward in wards:
            first = self.today + ((ward.opened or self.origin) - self.origin).days
            beds[self.outbreak.names.index(ward.region), first:] += ward.beds
        for day in range(self.today + 1, onsets.shape[1] - INCUBATION_DAYS):
            free = beds[:, day] - admitted[:, day - STAY_DAYS + 1 : day].sum(axis=1)
            admitted[:, day] = np.minimum(onsets[:, day - SEEK_DAY], free)
            ill = slice(day - INFECTIOUS_DAYS + 1, day + 1)
            isolated = admitted[:, ill][:, SEEK_DAY:].sum(axis=1)
            force, usual = (
                (1 - MIXED_SHARE) * pool + MIXED_SHARE * pool.mean() + 1e-9
                for pool in (onsets[:, ill].sum(axis=1) - isolated, self.onsets[:, ill].sum(axis=1))
            )
            onsets[:, day + INCUBATION_DAYS] *= force / usual
        return onsets

    def as_known(self, day: date, wards: tuple[DatedWard, ...]) -> Outbreak:
        """The reports up to `day`, each scaled by what the wards have prevented."""
        known = self.outbreak.until(day)
        left = (self.with_wards(wards) + 1e-9) / (self.onsets + 1e-9)
        regions = tuple(
            replace(region, cases=self._scaled(region.cases, share), deaths=None)
            for region, share in zip(known.regions, left, strict=True)
        )
        return replace(known, regions=regions).with_wards(wards)

    def _scaled(self, series: Series, left: Floats) -> Series:
        share = left[
            np.maximum((series.dates - np.datetime64(self.origin)).astype(int) + self.today, 0)
        ]
        if not series.cumulative:
            return replace(series, values=(series.values * share).round())
        prevented = np.nan_to_num(np.diff(np.fmax.accumulate(series.values), prepend=np.nan))
        return replace(series, values=series.values - (prevented * (1 - share)).cumsum().round())

    def cases_under(self, policy: Policy) -> float:
        """Those infected from the origin to the end of the horizon."""
        weekly_cases = self.outbreak.until(self.origin).recent_cases(21).sum() / 3
        wards: tuple[DatedWard, ...] = ()
        for day in (self.origin + timedelta(days) for days in REVIEW_DAYS):
            opens = day + timedelta(LEAD_DAYS)
            tranche = Tranche(date=opens, beds=round(BEDS_PER_WEEKLY_CASE * weekly_cases))
            known = replace(self.as_known(day, wards), resources=Resources(tranches=(tranche,)))
            wards += tuple(
                DatedWard(region=name, beds=int(beds), opened=opens)
                for name, beds in zip(known.names, policy(known), strict=True)
                if beds
            )
        return float(self.with_wards(wards)[:, self.today + INCUBATION_DAYS + 1 :].sum())


def _daily(counts: Intervals, days: np.ndarray) -> Floats:
    """Each count spread over its days. A day that none covers lies between its neighbours."""
    if not len(counts.counts):
        return np.zeros(len(days))
    edges = np.column_stack([counts.first_days, counts.last_days]).astype(float)
    rates = counts.counts / (np.diff(edges)[:, 0] + 1)
    return np.interp(days.astype(float), (edges + np.array([-0.1, 0.1])).ravel(), rates.repeat(2))


def by_weights(weights: Floats, known: Outbreak) -> Sequence[int]:
    """Shares the tranche so that all beds, old and new, follow the weights."""
    held = np.array([region.place.beds for region in known.regions])
    return apportion(known.resources.tranches[0].beds, weights, held).tolist()


def by_square_root(known: Outbreak) -> Sequence[int]:
    return by_weights(np.sqrt(known.fading_cases()), known)


def by_recent_cases(known: Outbreak) -> Sequence[int]:
    return by_weights(known.recent_cases(21), known)


def by_plan(known: Outbreak) -> Sequence[int]:
    openings = planner.plan(known.with_settings(least_return=0), first_look=True).data["openings"]
    return [sum(one["beds"] for one in openings if one["region"] == name) for name in known.names]


def replay(dates: int, epidemic: Epidemic) -> Floats:
    """(date, 2). The log of the plan's cases, and of the plain rule's, over the square root's."""
    outbreak, policies = epidemic.read(), (by_square_root, by_plan, by_recent_cases)
    worlds = [World.of(outbreak, day) for day in evenly_spaced_dates(outbreak, dates)]
    logs = np.log([[world.cases_under(policy) for policy in policies] for world in worlds])
    return logs[:, 1:] - logs[:, :1]


def _row(name: str, logs: Floats) -> tuple[object, ...]:
    plan, recent = logs.T
    margin = stats.t.ppf(0.975, len(plan) - 1) * stats.sem(plan)
    ratio, low, high = np.exp(plan.mean() + np.array([0, -margin, margin]))
    won = f"{(plan < 0).sum()} of {len(plan)}"
    return name, f"{ratio:.3f}", f"{low:.3f} to {high:.3f}", won, f"{np.exp(recent.mean()):.3f}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dates", type=int, default=6, help="in each epidemic; default: 6")
    parser.add_argument("--jobs", type=int, default=1, help="epidemics replayed side by side")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        logs = list(pool.map(partial(replay, options.dates), EPIDEMICS))
    groups = {epidemic.name: each for epidemic, each in zip(EPIDEMICS, logs, strict=True)}
    groups["Held out"] = np.vstack([groups[each.name] for each in EPIDEMICS if each.held_out])
    groups["All"] = np.vstack(logs)
    print_table(
        "Cases over those under the square-root rule",
        ("Epidemic", "The plan", "95% interval", "Dates won", "By recent cases"),
        (_row(*group) for group in groups.items()),
    )
    return int(np.exp(groups["All"][:, 0].mean()) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
