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
class Course:
    """What happens on each future day.

    Attributes:
        admitted: A region's own patients who find a bed, wherever it is.
        referred: Those of them who find it elsewhere.
        housed: The patients who enter a region's wards, wherever they are from.
        occupied: Beds in use after the day's admissions.
        exposure: The part of every region's pool that reaches this one.
        beds: Beds that can admit, as they were given but for removals that ran late.
    """

    infections: Floats
    seeking: Floats
    admitted: Floats
    referred: Floats
    housed: Floats
    occupied: Floats
    pool: Floats
    exposure: Floats
    beds: Floats


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """Futures in a form that answers to beds. `calibration.close_loop` makes one.

    Attributes:
        imported: Infections that no bed prevents. One day of zeros stands for none at all.
        infected_before, admitted_before: The last days up to today, as far back as they matter.
        at_large: s(i), for the days on which a patient without a bed transmits.
        prevented: The part of that which a bed prevents, by days since admission.
        in_bed: Beds held for each admission, by days since admission.
        patients: (draw, region). Beds in use today. They empty as in `wards.remaining_patients`.
        guests: Those still in bed who were referred here before today, less those sent away.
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
        staying = self.in_bed[1:] / np.maximum(self.in_bed[:-1], 1e-300)
        freed = 1 - staying.max(axis=0, initial=0)
        day_ward = replace(self, in_bed=self.in_bed[:1])
        return day_ward.run(beds * np.maximum(freed, 0), capped=False)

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
        return compiled.Parameters(
            regions,
            self.onset_lag_days,
            np.array(self.seek_delay_days, dtype=np.int64).ravel(),
            by_cell(self.transmission_rate),
            by_cell(self.at_large),
            by_cell(self.prevented),
            by_cell(journey),
            by_cell(self.in_bed),
            np.zeros((0, 0)) if mixing is None else by_cell(mixing),
            nearest,
            float(referral.willing_share) if referral else 0.0,
            float(referral.most_per_day) if referral else 0.0,
        )

    def held(self, course: Course, days: int | Ints) -> Floats:
        """The beds in use on those mornings, before the day's admissions."""
        return course.occupied[days] - self.in_bed[0] * course.housed[days]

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
        from planner.epidemic import compiled

        beds = np.zeros(course.seeking.shape)
        if self.referral:
            net, in_bed = by_cell(course.housed - course.admitted), by_cell(self.in_bed)
            for day, total in enumerate(by_cell(beds)):
                compiled.add_lagged(total, 1.0, in_bed, net, day, -1, 0)
            beds -= np.maximum(course.occupied - course.beds, 0)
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
        seeking, occupied, pool, exposure, standing = np.empty((5, *shape))
        parameters, standing[:] = self.parameters(beds, self.mixing), beds
        referred, housed = (
            np.empty((2, *shape))
            if len(parameters.nearest)
            else (np.zeros(shape), admitted[-days:])
        )
        daily = seeking, referred, housed, occupied, pool, exposure, standing
        listed = [
            (one.source, -1 if one.target is None else one.target, one.closes, one.opens, one.beds)
            for one in sorted(removals, key=lambda one: (one.source, -one.closes))
        ]
        compiled.run_forwards(
            parameters,
            compiled.Days(*map(by_cell, (infections, admitted, *daily))),
            (self.patients / self.in_bed.sum(axis=0)).ravel(),
            by_cell(self.imported),
            np.full(cells, self.susceptible if capped else np.inf, dtype=float).ravel(),
            np.array(listed, dtype=float).reshape(-1, 5),
            sent,
        )
        return Course(infections[-days:], seeking, admitted[-days:], *daily[1:])


def by_cell(array: NDArray[Any]) -> Floats:
    """An array with all axes but the first as one, in the one form that is compiled for."""
    flags = array.flags
    if not (flags.c_contiguous and flags.writeable and array.dtype == np.float64):
        array = np.array(array, dtype=float, order="C")
    return array.reshape(len(array), math.prod(array.shape[1:]))


def by_day(array: Floats) -> Floats:
    """A (draw, region, day) array, laid out as (day, draw, region)."""
    return np.ascontiguousarray(np.moveaxis(array, -1, 0))
