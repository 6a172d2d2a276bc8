"""The epidemic with beds in the loop: a patient who finds no bed keeps infecting others.

    q(t) = y(t - tau_bed)                                             cases due to seek a bed
    a(t) = min(q(t), free beds) + those referred                      cases for whom there is one
    P(t) = sum_{i < tau_none} s(i) y(t - i)
           - e sum_{tau_bed <= i < tau_none} s(i) a(t - i + tau_bed)  the infectious pool
    x(t) = beta(t) sum_q mixing[q, r] P_q(t) + imported(t)            infections

e is the share of cases who come, times the effect of a bed. Cases are counted as of their onset,
and each brings its non-cases, as in `Pathway.profile`. One who is referred stays in the pool for
the delay of the journey, and then as long in bed as the receiving region's own patients.

The loop steps through the days, so its arrays are shaped (day, draw, region), and its kernels
(lag, draw, region).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.referral import Referral

if TYPE_CHECKING:
    from planner.epidemic import compiled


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
class Background:
    """The non-cases who come however few the cases are. They are not referred.

    Nobody knows a case at the door, so a full ward turns away the same share of both. That is not
    linear, and the bound needs a linear loop. So each case who is admitted at home brings in
    `per_case` of them, which is exact on the futures' own paths, for any number of beds. Where a
    plan leaves fewer cases, the rest of the background still comes, and takes the beds left over.

    Attributes:
        daily, admitted_before: (draw, region). Those who come each day, and who were admitted.
        per_case: (day, draw, region).
        in_bed: (lag, draw, region). The share who still wait for their result.
    """

    daily: Floats
    per_case: Floats
    in_bed: Floats
    admitted_before: Floats


@dataclass(frozen=True, eq=False)
class Course:
    """What happens on each future day.

    Attributes:
        admitted: A region's own patients who find a bed, wherever it is.
        referred: Those of them who find it elsewhere.
        housed: The patients who enter a region's wards, wherever they are from.
        taken: Beds in use after the day's admissions, but for those that are left over.
        exposure: The part of every region's pool that reaches this one.
        beds: Beds that can admit, as they were given but for removals that ran late.
    """

    infections: Floats
    seeking: Floats
    admitted: Floats
    referred: Floats
    housed: Floats
    taken: Floats
    pool: Floats
    exposure: Floats
    beds: Floats
    background: Background | None = None

    @property
    def occupied(self) -> Floats:
        """All beds in use after the day's admissions."""
        return self._with_background[0]

    @property
    def background_admitted(self) -> Floats:
        return self._with_background[1]

    @cached_property
    def _with_background(self) -> tuple[Floats, Floats]:
        """The background is admitted in the same share as the cases, as far as the beds go."""
        if self.background is None:
            return self.taken, np.broadcast_to(0.0, self.taken.shape)
        at_home = self.admitted - self.referred
        share = np.divide(at_home, self.seeking, out=np.ones(at_home.shape), where=self.seeking > 0)
        with_cases = self.background.per_case * at_home
        others = self.background.daily * share - with_cases
        wanted = beds_held(others, self.background.in_bed)
        found = np.minimum(wanted, np.maximum(self.beds - self.taken, 0))
        fit = np.divide(found, wanted, out=np.ones(found.shape), where=wanted > 0)
        return self.taken + found, with_cases + fit * others


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """Futures in a form that answers to beds. `calibration.close_loop` makes one.

    Attributes:
        imported: Infections that no bed prevents. One day of zeros stands for none at all.
        infected_before, admitted_before: The last days up to today, as far back as they matter.
        at_large: s(i), for the days on which a patient without a bed transmits.
        prevented: The part of that which a bed prevents, by days since admission.
        in_bed: Beds held for each admission, by days since admission.
        patients: (draw, region). Beds in use today, but for the background's. They empty as in
            `wards.remaining_patients`.
        guests: Those still in bed who were referred here before today, less those sent away.
        saved: (draw, region). The deaths that an admission prevents in the patient, if any.
        admitted_share: (draw, region). The share admitted, for which `fatality` holds.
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
    patients: Floats
    mixing: Floats | None
    susceptible: Floats
    referral: Referral | None = None
    guests: Floats | None = None
    background: Background | None = None
    saved: Floats | None = None
    admitted_share: Floats | float = 0.0

    def run(self, beds: Floats, *, capped: bool = True, removals: Sequence[Removal] = ()) -> Course:
        """The course with `beds`, which broadcasts to (day, draw, region) and may be infinite.

        `beds` holds the `removals` as they are due. If `capped`, infections stop once a region's
        susceptible people are used up.
        """
        return self._run(beds, capped, removals, sent=np.zeros((0, 0)))

    def worst_course(self, beds: Floats) -> Course:
        """A course with no fewer infections, on any day, than any that has at least `beds`.

        However full a ward is, a certain share of its patients leave each day. This course admits
        no more than their beds would take.
        """
        freed, background = _least_share_leaving(self.in_bed), self.background
        if background:
            freed = np.minimum(freed, _least_share_leaving(background.in_bed))
            background = replace(background, in_bed=background.in_bed[:1])
        day_ward = replace(self, in_bed=self.in_bed[:1], background=background)
        return day_ward.run(beds * freed, capped=False)

    def bed_days(self, days: int | Ints) -> Floats:
        """The stays of a case who comes on those `days`, and of the non-cases who come with it."""
        stays = self.in_bed.sum(axis=0)
        if self.background is None:
            return stays
        return stays + self.background.per_case[days] * self.background.in_bed.sum(axis=0)

    def admissions(self, course: Course) -> Floats:
        """The people who enter each region's wards, whether they are cases or not."""
        return course.housed * self.in_bed[0] + course.background_admitted

    def parameters(self, beds: Floats, mixing: Floats | None) -> "compiled.Parameters":
        """The loop for the compiled steps. Patients are offered only where there are `beds`."""
        from planner.epidemic import compiled

        regions, referral = self.fatality.shape[1], self.referral
        nearest, delay = np.zeros((0, regions), dtype=np.int64), 0.0
        if referral:
            most = np.max(beds, axis=tuple(range(np.ndim(beds) - 1)))
            nearest = referral.nearest(np.broadcast_to(most > 0, regions))
            delay = referral.delay_days
        journey = self.prevented[: math.ceil(delay)]
        journey = journey * np.minimum(delay - np.arange(len(journey)), 1)[:, None, None]
        background, cells = self.background, self.fatality.size
        return compiled.Parameters(
            regions,
            self.onset_lag_days,
            np.array(self.seek_delay_days, dtype=np.int64).ravel(),
            by_cell(self.transmission_rate),
            by_cell(self.at_large),
            by_cell(self.prevented),
            by_cell(journey),
            by_cell(self.in_bed),
            by_cell(background.per_case) if background else np.zeros((1, cells)),
            by_cell(background.in_bed) if background else np.zeros((0, cells)),
            np.zeros((0, 0)) if mixing is None else by_cell(mixing),
            nearest,
            float(referral.willing_share) if referral else 0.0,
            float(referral.most_per_day) if referral else 0.0,
        )

    def held(self, course: Course, days: int | Ints) -> Floats:
        """The beds in use on those mornings, before the day's admissions."""
        entered = self.in_bed[0] * course.housed[days] + course.background_admitted[days]
        return course.occupied[days] - entered

    def in_use(self, course: Course, removals: Sequence[Removal]) -> Floats:
        """(draw, removal): the beds in use at its source, on the morning when it closes."""
        columns = [self.held(course, one.closes)[:, one.source] for one in removals]
        return np.reshape(columns, (len(removals), len(self.fatality))).T

    def referrals(self, course: Course) -> Floats:
        """(from region, to region): the patients sent over the horizon, summed over the draws."""
        sent = np.zeros(course.seeking.shape[-1:] * 2)
        self._run(course.beds, True, (), sent)
        return sent

    def referred_beds(self, course: Course) -> Floats:
        """What referral adds to each region's need for beds: its guests, less those sent away.

        Patients who stay on in beds that have closed are no part of it, since they lack nothing.
        """
        if not self.referral:
            return np.zeros(course.seeking.shape)
        beds = beds_held(course.housed - course.admitted, self.in_bed)
        beds -= np.maximum(course.taken - course.beds, 0)
        if self.guests is not None:
            beds[: len(self.guests)] += self.guests
        return beds

    def _run(self, beds: Floats, capped: bool, removals: Sequence[Removal], sent: Floats) -> Course:
        from planner.epidemic import compiled  # Numba takes a moment to load.

        days, *cells = shape = self.transmission_rate.shape
        infections, admitted = (
            np.empty((len(before) + days, *cells))
            for before in (self.infected_before, self.admitted_before)
        )
        infections[:-days], admitted[:-days] = self.infected_before, self.admitted_before
        seeking, taken, pool, exposure, standing = np.empty((5, *shape))
        parameters, standing[:] = self.parameters(beds, self.mixing), beds
        referred, housed = (
            np.empty((2, *shape))
            if len(parameters.nearest)
            else (np.zeros(shape), admitted[-days:])
        )
        daily = seeking, referred, housed, taken, pool, exposure, standing
        listed = [
            (one.source, -1 if one.target is None else one.target, one.closes, one.opens, one.beds)
            for one in sorted(removals, key=lambda one: (one.source, -one.closes))
        ]
        compiled.run_forwards(
            parameters,
            compiled.Days(*map(by_cell, (infections, admitted, *daily))),
            (self.patients / self.in_bed.sum(axis=0)).ravel(),
            np.array(self.background.admitted_before if self.background else []).ravel(),
            by_cell(self.imported),
            np.full(cells, self.susceptible if capped else np.inf, dtype=float).ravel(),
            np.array(listed, dtype=float).reshape(-1, 5),
            sent,
        )
        return Course(infections[-days:], seeking, admitted[-days:], *daily[1:], self.background)


def beds_held(admitted: Floats, in_bed: Floats) -> Floats:
    """By day, the beds that those `admitted` from tomorrow on hold."""
    from planner.epidemic import compiled

    beds = np.zeros(admitted.shape)
    admitted, in_bed = by_cell(admitted), by_cell(in_bed)
    for day, total in enumerate(by_cell(beds)):
        compiled.add_lagged(total, 1.0, in_bed, admitted, day, -1, 0)
    return beds


def _least_share_leaving(in_bed: Floats) -> Floats:
    staying = in_bed[1:] / np.maximum(in_bed[:-1], 1e-300)
    return np.maximum(1 - staying.max(axis=0, initial=0), 0)


def by_cell(array: NDArray[Any]) -> Floats:
    """An array with all axes but the first as one, in the one form that is compiled for."""
    flags = array.flags
    if not (flags.c_contiguous and flags.writeable and array.dtype == np.float64):
        array = np.array(array, dtype=float, order="C")
    return array.reshape(len(array), math.prod(array.shape[1:]))


def by_day(array: Floats) -> Floats:
    """A (draw, region, day) array, laid out as (day, draw, region)."""
    return np.ascontiguousarray(np.moveaxis(array, -1, 0))
