"""The epidemic with beds in the loop: a patient who finds no bed keeps infecting others.

    q(t) = y(t - tau_bed)                                           patients seeking a bed
    a(t) = min(q(t), free beds) + those referred                    patients admitted
    P(t) = sum_{i < tau_none} s(i) y(t - i)
           - sum_{tau_bed <= i < tau_none} s(i) a(t - i + tau_bed)  the infectious pool
    x(t) = beta(t) sum_q mixing[q, r] P_q(t) + imported(t)          infections

Patients are counted as of their onset, as in `wards.bed_profile`. One who is referred stays in the
pool for the delay of the journey, and then as long in bed as the receiving region's own patients.
The loop steps through the days, so its arrays are shaped (day, draw, region), and its kernels
(lag, draw, region).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.referral import Referral, Round, Rounds


@dataclass(frozen=True)
class Removal:
    """Beds that admit nobody from the day `closes`, and are due in `target` on the day `opens`.

    No patient is put out of one. A bed that is still in use leaves when it is free, and arrives so
    much later. `target` is None for beds that only close.
    """

    source: int
    target: int | None
    closes: int
    opens: int
    beds: float


@dataclass(frozen=True, eq=False)
class Course:
    """What happens on each future day.

    Attributes:
        admitted: A region's own patients who find a bed, wherever it is.
        referred: Those of them who find it elsewhere. None without referral.
        housed: The patients who enter a region's wards, wherever they are from.
        occupied: Beds in use after the day's admissions.
        beds: Beds that can admit, as they were given but for removals that ran late.
    """

    infections: Floats
    seeking: Floats
    admitted: Floats
    referred: Floats | None
    housed: Floats
    occupied: Floats
    pool: Floats
    beds: Floats


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """Futures in a form that answers to beds. `calibration.close_loop` makes one.

    Attributes:
        infected_before, admitted_before: The last days up to today, as far back as they matter.
        at_large: s(i), for the days on which a patient without a bed transmits.
        prevented: The part of that which a bed prevents, by days since admission.
        in_bed: Beds held for each admission, by days since admission.
        remaining: Today's patients who are still in bed.
    """

    onset_lag_days: int
    seek_delay_days: Ints
    fatality: Floats
    transmission_rate: Floats
    imported: Floats
    infected_before: Floats
    admitted_before: Floats
    at_large: Floats
    prevented: Floats
    in_bed: Floats
    remaining: Floats
    mixing: Floats | None
    susceptible: Floats
    referral: Referral | None = None

    def run(self, beds: Floats, *, capped: bool = True, removals: Sequence[Removal] = ()) -> Course:
        """The course with `beds`, which broadcasts to (day, draw, region) and may be infinite.

        `beds` holds the `removals` as they are due. If `capped`, infections stop once a region's
        susceptible people are used up.
        """
        shape = self.transmission_rate.shape
        ill, isolated, stay = len(self.at_large), len(self.prevented), len(self.in_bed)
        infections = np.concatenate([self.infected_before, np.empty(shape)])
        admitted = np.concatenate([self.admitted_before, np.empty(shape)])
        new_infections, new_admitted = infections[-shape[0] :], admitted[-shape[0] :]
        seeking, occupied, pool = np.empty(shape), np.empty(shape), np.empty(shape)
        first_onset = len(self.infected_before) - self.onset_lag_days
        first_seekers = flat_index(first_onset - self.seek_delay_days)
        left = np.broadcast_to(self.susceptible, shape[1:]).copy()
        capped = capped and bool(np.isfinite(left).any())
        rounds, on_the_way = self.rounds(beds), self.on_the_way
        beds = np.broadcast_to(beds, shape).copy() if removals else np.broadcast_to(beds, shape)
        referred = np.empty(shape) if rounds else None
        housed = np.empty(shape) if rounds else new_admitted

        for day in range(shape[0]):
            infections[day:].take(first_seekers, out=seeking[day], mode="clip")
            staying = min(day, stay - 1)
            held = weigh(self.in_bed[staying:0:-1], housed[day - staying : day])
            held += self.remaining[day]
            _hold_back(removals, day, held, beds)
            room = np.maximum(beds[day] - held, 0) / self.in_bed[0]
            np.minimum(seeking[day], room, out=new_admitted[day])
            newest = first_onset + day + 1
            pool[day] = weigh(self.at_large[::-1], infections[newest - ill : newest])
            if rounds and referred is not None:
                referred[day], arrived, _played = self._refer(rounds, seeking[day], room)
                housed[day] = new_admitted[day] + arrived
                new_admitted[day] += referred[day]
                travelling = referred[max(day + 1 - len(on_the_way), 0) : day + 1]
                pool[day] += weigh(on_the_way[: len(travelling)], travelling[::-1])
            np.add(held, self.in_bed[0] * housed[day], out=occupied[day])

            pool[day] -= weigh(self.prevented[::-1], admitted[day : day + isolated])
            exposure = pool[day] if self.mixing is None else pool[day] @ self.mixing
            new_infections[day] = self.transmission_rate[day] * exposure + self.imported[day]
            if capped:
                np.minimum(new_infections[day], left, out=new_infections[day])
                left -= new_infections[day]
        return Course(new_infections, seeking, new_admitted, referred, housed, occupied, pool, beds)

    def worst_course(self, beds: Floats) -> Course:
        """A course with no fewer infections, on any day, than any that has at least `beds`.

        However full a ward is, a certain share of its patients leave each day. This course admits
        no more than their beds would take.
        """
        staying = self.in_bed[1:] / np.maximum(self.in_bed[:-1], 1e-300)
        freed = 1 - staying.max(axis=0, initial=0)
        day_ward = replace(self, in_bed=self.in_bed[:1], remaining=0 * self.remaining)
        return day_ward.run(beds * np.maximum(freed, 0), capped=False)

    @property
    def on_the_way(self) -> Floats:
        """The part of `prevented` that a referred patient spends on the journey."""
        delay = self.referral.delay_days if self.referral else 0.0
        first = self.prevented[: math.ceil(delay)]
        return first * np.minimum(delay - np.arange(len(first)), 1)[:, None, None]

    def rounds(self, beds: Floats) -> Rounds | None:
        if self.referral is None:
            return None
        draws, regions = self.fatality.shape
        has_wards = np.broadcast_to(beds, (*np.shape(beds)[:-1], regions)).reshape(-1, regions) > 0
        return self.referral.rounds(has_wards.sum(axis=0) > 0, draws)

    def held(self, course: Course, days: int | Ints) -> Floats:
        """The beds in use on those mornings, before the day's admissions."""
        return course.occupied[days] - self.in_bed[0] * course.housed[days]

    def in_use(self, course: Course, removals: Sequence[Removal]) -> Floats:
        """(draw, removal): the beds in use at its source, on the morning when it closes."""
        columns = [self.held(course, one.closes)[:, one.source] for one in removals]
        return np.reshape(columns, (len(removals), len(self.fatality))).T

    def replay_referrals(self, rounds: Rounds, course: Course, day: int) -> list[Round]:
        """The rounds of one day of a course, which it does not keep."""
        room = np.maximum(course.beds[day] - self.held(course, day), 0) / self.in_bed[0]
        return self._refer(rounds, course.seeking[day], room)[2]

    def referrals(self, course: Course) -> Floats:
        """(from region, to region): the patients sent over the horizon, summed over the draws."""
        regions = course.seeking.shape[-1]
        sent = np.zeros((regions, regions))
        if rounds := self.rounds(course.beds):
            for day in range(len(course.seeking)):
                for target, patients in rounds.routes(self.replay_referrals(rounds, course, day)):
                    sent[np.arange(regions), target] += patients
        return sent

    def referred_beds(self, course: Course) -> Floats:
        """What referral adds to each region's need for beds: its guests, less those sent away."""
        net, beds = course.housed - course.admitted, np.zeros(course.seeking.shape)
        for day in range(len(beds) if course.referred is not None else 0):
            lags = min(day + 1, len(self.in_bed))
            beds[day] = weigh(self.in_bed[:lags][::-1], net[day + 1 - lags : day + 1])
        return beds

    def _refer(
        self, rounds: Rounds, seeking: Floats, room: Floats
    ) -> tuple[Floats, Floats, list[Round]]:
        assert self.referral is not None
        each = self.in_bed[0]
        waiting = self.referral.willing_share * each * np.maximum(seeking - room, 0)
        sent, arrived, played = rounds.refer(waiting, each * np.maximum(room - seeking, 0))
        return sent / each, arrived / each, played


def _hold_back(removals: Sequence[Removal], day: int, held: Floats, beds: Floats) -> None:
    """Takes the beds that are still in use today off those that were due to arrive from there."""
    in_use: dict[int, Floats] = {}
    for one in sorted(removals, key=lambda one: -one.closes):
        if one.closes <= day:
            if one.source not in in_use:
                in_use[one.source] = np.maximum(held[:, one.source] - beds[day, :, one.source], 0)
            kept = np.minimum(in_use[one.source], one.beds)
            in_use[one.source] = in_use[one.source] - kept
            if one.target is not None and (due := day + one.opens - one.closes) < len(beds):
                beds[due, :, one.target] -= kept


def weigh(kernel: Floats, days: Floats) -> Floats:
    """The sum over the first axis of the product of two (lag, draw, region) arrays."""
    return np.einsum("kdr,kdr->dr", kernel, days)


def flat_index(day: Ints) -> Ints:
    """Where each draw and region's own `day` lies in a flattened (day, draw, region) array."""
    return day * day.size + np.arange(day.size).reshape(day.shape)


def by_day(array: Floats) -> Floats:
    """A (draw, region, day) array, laid out as (day, draw, region)."""
    return np.ascontiguousarray(np.moveaxis(array, -1, 0))
