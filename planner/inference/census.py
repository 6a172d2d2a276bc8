"""What the wards' census says of who comes to them: the background, k and the load, by region.

    patients(r, t) = load(r) [cases' beds(r, t) + k(r) non-cases' beds(r, t)] + background's beds(r)

The cases' beds follow from the counts and the stays. The three unknowns are pooled across regions,
and set to their posterior mode. The priors peak at the settings, so a census that matches the
counts changes nothing. docs/wards.md has the method.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.domain import ModelSettings, Region, Situation
from planner.domain.series import WEEK
from planner.domain.wards import FRESH_DAYS, census_of, members_by_name
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.wards import Pathway

WINDOW_DAYS = 56  # Older reports say little of today's alerts and laboratory.
FILLING_DAYS = 14  # For so long after more beds open, their patients may be fewer than the need.
FULL, OVERFULL = 0.95, 1.05  # Patients for each bed.
_LEAD_IN_DAYS = 56  # Of cases before the window, which is longer than nearly every stay.

# All the following are assumed. A week's census misses its expected value by chance, by
# `_ERROR_SD` on the log scale, and by `_DRIFT_SD` more for each week of its age.
_ERROR_SD, _DRIFT_SD = 0.07, 0.04
_SHARE_SD = 0.2  # Of the log of the non-cases, about the share that the user gave for a region.
_TAIL_DEGREES = 4  # Of Student's t, so that one odd report or region does not move the rest.
# The priors' standard deviations, for the log of the load, for k, and for the background as a
# share of the region's patients. The first row is for all regions, and the second for each.
_PRIOR_SD = np.array([[0.35, 1.5, 0.3], [0.12, 1.3, 0.25]])
_LARGEST_LOAD = 5.0

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Intake:
    """Who comes to each region's wards. All arrays are by region.

    Attributes:
        pathway: With the estimates, or with the settings where there is no census.
        measured: Whether there is a census.
        patients: In its beds today. NaN where they were not counted.
        shows_need: Whether those are all of its own patients, and nobody else's.
        exceeds_beds: Whether those are more than its beds.
        needed, assumed: The beds that it needs today, and that the settings alone would give.
        negative_share: Of those who come today. NaN where nobody does.
    """

    pathway: Pathway
    measured: bool
    patients: Floats
    shows_need: Flags
    exceeds_beds: Flags
    needed: Floats
    assumed: Floats
    negative_share: Floats


class _Report(NamedTuple):
    """A census of some regions, `age` days ago."""

    members: tuple[int, ...]
    age: int
    patients: float
    confirmed: float
    beds: float
    fewest_beds: float  # On any of the last `FILLING_DAYS`.

    @property
    def has_room(self) -> bool:
        return self.patients < FULL * self.fewest_beds

    @property
    def overfull(self) -> bool:
        return self.patients > OVERFULL * self.beds


def estimate_intake(situation: Situation, fatality: ArrayLike) -> Intake:
    """`fatality`, by region, sets the stays. It should be that of the futures."""
    assumed, count = _assumed_pathway(situation, fatality), len(situation.regions)
    referring, reports = situation.settings.referral_in_use == "yes", list(_reports(situation))
    patients, (shows_need, exceeds) = np.full(count, np.nan), np.zeros((2, count), dtype=bool)
    for at, report in _todays(reports).items():
        patients[at], exceeds[at] = report.patients, report.overfull
        shows_need[at] = report.has_room and not referring
    if referring:
        reports = list(_taken_together(situation, reports))
    beds, pathway = _beds_by_age(situation, assumed), assumed
    waits = assumed.awaiting_result.sum(axis=-1)
    # No patient where there is no bed says nothing of the need.
    reports = [report for report in reports if report.patients or report.beds]
    if measured := bool(reports):
        model = _Model(situation, assumed, reports, beds)
        load, k, background_beds = model.mode()
        background = _carried_over(situation, background_beds / waits, model.cases, model.counted)
        pathway = replace(assumed, load=load, negatives_per_case=k, background=background)
    cases, one_each, _confirmed = beds[..., :WEEK].mean(axis=-1)
    negatives = pathway.load * pathway.negatives_per_case * one_each + pathway.background_beds
    suspects = negatives + pathway.load * one_each
    return Intake(
        pathway=pathway,
        measured=measured,
        patients=patients,
        shows_need=shows_need,
        exceeds_beds=exceeds,
        needed=pathway.load * cases + negatives,
        assumed=cases + assumed.negatives_per_case * one_each,
        negative_share=np.divide(
            negatives, suspects, out=np.full(count, np.nan), where=suspects > 0
        ),
    )


def patients_today(situation: Situation) -> Floats:
    """By region, and NaN where they were not counted."""
    latest, regions = _todays(_reports(situation)), range(len(situation.regions))
    return np.array([latest[at].patients if at in latest else np.nan for at in regions])


def _assumed_pathway(situation: Situation, fatality: ArrayLike) -> Pathway:
    """The settings' pathway, with what the sheet Regions says of each laboratory."""
    ward, count = situation.settings.ward, len(situation.regions)
    given = [
        (region.place.result_days, region.place.negative_share) for region in situation.regions
    ]
    days, shares = np.array(given, dtype=float).T
    shares = np.nan_to_num(shares, nan=ward.negative_share)
    return Pathway(
        ward,
        situation.settings.disease,
        np.broadcast_to(np.asarray(fatality, dtype=float), count),
        np.maximum(np.nan_to_num(days, nan=ward.stay_negative.mean_days), 1),
        shares / (1 - shares),
        np.zeros(count),
        np.ones(count),
    )


def seek_delays(situation: Situation) -> Ints:
    """Each region's days from onset to seeking a bed: as measured there, or else the setting.

    A measured delay is a mean, and some patients come sooner. So it is never taken to be so long
    that a bed would prevent nothing.
    """
    settings = situation.settings
    measured = np.array([r.place.measured_delay_days for r in situation.regions], dtype=float)
    delays = np.minimum(np.floor(measured + 0.5), longest_seek_delay(settings))
    return np.where(np.isnan(measured), settings.seek_delay_days, delays).astype(np.int64)


def longest_seek_delay(settings: ModelSettings) -> int:
    last = (
        min(settings.unisolated_days, settings.ward.discharge_day or settings.unisolated_days) - 1
    )
    return max(settings.seek_delay_days, last)


def _reports(situation: Situation) -> Iterator[_Report]:
    members = members_by_name(situation)
    by_age = situation.beds(-WINDOW_DAYS - FILLING_DAYS, 0)[::-1]
    for row in census_of(situation):
        age, at = (situation.as_of - row.date).days, members.get(row.region)
        if at and 0 <= age < WINDOW_DAYS:
            beds = by_age[age : age + FILLING_DAYS + 1, at].sum(axis=1)
            confirmed = np.nan if row.confirmed is None else row.confirmed
            yield _Report(at, age, row.patients, confirmed, float(beds[0]), float(beds.min()))


def _todays(reports: Iterable[_Report]) -> dict[int, _Report]:
    """Each region's last report, if it is fresh."""
    fresh = (one for one in reports if one.age <= FRESH_DAYS and len(one.members) == 1)
    return {one.members[0]: one for one in sorted(fresh, key=lambda one: -one.age)}


def _taken_together(situation: Situation, reports: list[_Report]) -> Iterator[_Report]:
    """With referral a ward's patients are not its region's alone, so each day's are added up.

    An overfull ward takes nobody from elsewhere, so it also speaks for itself.
    """
    bare = {at for at, region in enumerate(situation.regions) if not region.place.beds}
    by_age: dict[int, list[_Report]] = defaultdict(list)
    for report in sorted(reports, key=lambda report: -len(report.members)):
        if not any(set(report.members) <= set(one.members) for one in by_age[report.age]):
            by_age[report.age].append(report)
    for age, parts in by_age.items():
        members = tuple(sorted(bare.union(*(part.members for part in parts))))
        yield _Report(members, age, *np.sum([part[2:] for part in parts], axis=0).tolist())
    yield from (report for report in reports if report.overfull)


def _daily_cases(situation: Situation, region: Region, days: int) -> Floats:
    """Up to today. A day with no count is like the weeks on either side of it."""
    known, daily = region.cases.intervals, np.full(days, np.nan)
    eve = np.datetime64(situation.as_of) - days + 1
    firsts, lasts = ((each - eve).astype(int) for each in (known.first_days, known.last_days))
    for first, last, cases in zip(firsts, lasts, known.counts, strict=True):
        daily[max(first, 0) : max(last + 1, 0)] = cases / (last - first + 1)
    at = np.flatnonzero(~np.isnan(daily))
    if not len(at):
        return np.zeros(days)
    weekly = np.convolve(np.pad(daily[at], WEEK // 2, "symmetric"), np.ones(WEEK) / WEEK, "valid")
    return np.where(np.isnan(daily), np.interp(np.arange(days), at, weekly), daily)


def _beds_by_age(situation: Situation, assumed: Pathway) -> Floats:
    """(3, region, age): the beds of cases, of non-cases at a k of 1, and of the confirmed."""
    days = WINDOW_DAYS + _LEAD_IN_DAYS
    onsets = np.array([_daily_cases(situation, region, days) for region in situation.regions])
    arguments = onsets / situation.settings.reported_share, seek_delays(situation)[:, None]
    alone, one_each = (replace(assumed, negatives_per_case=np.array(k)) for k in (0.0, 1.0))
    cases = alone.beds_needed(*arguments)
    negatives = one_each.beds_needed(*arguments) - cases
    confirmed = cases - alone.beds_for_suspects(*arguments)
    return np.maximum([cases, negatives, confirmed], 0)[..., : _LEAD_IN_DAYS - 1 : -1]


def _carried_over(
    situation: Situation, background: Floats, cases: Floats, counted: Flags
) -> Floats:
    """The background, with that of the `counted` regions carried over to the others.

    Alerts follow people as well as cases, so a region with few cases has more than its share. Left
    without them, it would seem the best place for a bed only because it has no ward to count. Its
    background is taken to follow the square root of cases times people, up to a counted region's.
    """
    places = [region.place for region in situation.regions]
    people = np.array([place.population for place in places], dtype=float)
    size = np.sqrt(cases * (1 if np.isnan(people).any() else people))
    ratio = np.minimum(size[:, None] / (size[counted] + 1e-9), 1)
    # One region says little of the rest, and it counts for a half.
    like = np.median(ratio * background[counted], axis=1) * counted.sum() / (counted.sum() + 1)
    unknown = ~counted & [place.negative_share is None for place in places]
    return np.where(unknown, np.maximum(background, like), background)


class _Model:
    """The posterior. Each of its observations is one week's reports of a region or a group.

    A full ward only bounds the need from below. A ward that holds fewer patients than the counts
    explain lowers the need only if it has had room for a week or more, and every region that it
    speaks for has a ward of its own.
    """

    def __init__(
        self, situation: Situation, assumed: Pathway, reports: list[_Report], beds: Floats
    ) -> None:
        self._lately = beds[1, :, :WEEK].mean(axis=-1)
        self._usual_k, self._assumed_k = assumed.ward.negatives_per_case, assumed.negatives_per_case
        self._given = np.array([r.place.negative_share is not None for r in situation.regions])
        roomy: dict[tuple[int, ...], list[int]] = defaultdict(list)
        weeks = defaultdict(list)
        for report in reports:
            weeks[report.members, report.age // WEEK].append(report)
            roomy[report.members] += [report.age] if report.has_room else []
        own_wards = (situation.beds(0, 0)[0] > 0) & (situation.settings.referral_in_use == "no")
        lowering = {
            at
            for at, ages in roomy.items()
            if ages and max(ages) - min(ages) >= WEEK and own_wards[list(at)].all()
        }

        count, rows = len(situation.regions), []
        self._members, self._bases = np.zeros((len(weeks), count)), np.zeros((3, len(weeks), count))
        for row, ((members, _week), week) in enumerate(weeks.items()):
            at, ages = list(members), [report.age for report in week]
            self._members[row, at] = 1
            self._bases[:, row, at] = beds[:, at][..., ages].mean(axis=-1)
            usual = self._bases[0, row].sum() + self._bases[1, row] @ self._assumed_k
            rows.append(_observed(week, usual, members in lowering))
        self._patients, self._at_least, self._age, self._confirmed, self._tested = np.array(rows).T
        self._may_lower = np.isin(np.arange(count), [at for each in lowering for at in each])

        # A group's patients are shared out by beds and by cases. A region with no census has its
        # cases' beds stand in for its patients, with those that the others' census adds to them.
        self.cases = cases = beds[0, :, : 2 * WEEK].mean(axis=-1)
        weights = self._members * (situation.beds(0, 0)[0] + cases + 1e-9)
        shares = weights / weights.sum(axis=1, keepdims=True) * self._patients[:, None]
        patients = shares.sum(axis=0) / np.maximum(self._members.sum(axis=0), 1)
        self.counted = known = self._members.sum(axis=0) > 0
        busy = known & (cases >= 1)
        typical = max(np.median(patients[busy] / cases[busy]), 1) if busy.any() else 1.0
        self._scale = np.where(known, np.maximum(patients, cases), min(typical, 2) * cases)

    def mode(self) -> tuple[Floats, Floats, Floats]:
        """Each region's load, k and background in beds."""
        from scipy.optimize import Bounds, minimize

        count = len(self._scale)
        start, low = np.zeros((2, 3, 1 + count))
        start[1] = self._usual_k, *self._assumed_k
        low[0] = -np.log(_LARGEST_LOAD) * np.append(True, self._may_lower)
        high = np.full(low.shape, np.inf)
        high[0] = np.log(_LARGEST_LOAD)
        unit = np.repeat(_PRIOR_SD[1], 1 + count)  # The search is quicker in like steps.

        def cost(steps: Floats) -> tuple[float, Floats]:
            value, gradient = self._cost(steps * unit)
            return value, gradient * unit

        bounds = Bounds(low.ravel() / unit, high.ravel() / unit)
        found = minimize(
            cost, start.ravel() / unit, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7
        )
        log_load, k, background = (found.x * unit).reshape(3, -1)[:, 1:].round(3)
        return np.exp(log_load), k, background * self._scale

    def _cost(self, flat: Floats) -> tuple[float, Floats]:
        """Minus the log posterior, and its gradient. The unknowns' column 0 is common to all."""
        from scipy.special import log_ndtr

        unknowns = flat.reshape(3, -1)
        load, k = np.exp(unknowns[0, 1:]), unknowns[1, 1:]
        background, (cases, negatives, confirmed) = unknowns[2, 1:] * self._scale, self._bases
        each = load * (cases + k * negatives)
        total, positive = each.sum(axis=1) + self._members @ background, confirmed @ load
        suspects = total - positive

        # Half a patient is added to every count, so that a zero has a log.
        drift = _ERROR_SD**2 + _DRIFT_SD**2 * self._age / WEEK
        sd = np.sqrt(drift + 1 / (self._patients + 1))
        off = np.log((total + 0.5) / (self._patients + 0.5)) / sd
        below = log_ndtr(off)
        bound = -below, -np.exp(-(off**2) / 2 - below) / np.sqrt(2 * np.pi)
        of_totals, slope = np.where(self._at_least, bound, _student(off))
        by_total = slope / sd / (total + 0.5)

        counted = self._confirmed + 0.5, self._tested - self._confirmed + 0.5
        sd = np.sqrt(drift + 1 / counted[0] + 1 / counted[1])
        off = np.log((positive + 0.5) / (suspects + 0.5) * counted[1] / counted[0]) / sd
        of_splits, slope = (self._tested > 0) * np.array(_student(off))
        by_total -= slope / sd / (suspects + 0.5)
        by_positive = slope / sd * (1 / (positive + 0.5) + 1 / (suspects + 0.5))

        lately = load * self._lately
        found, given = k * lately + background + 0.5, self._assumed_k * lately + 0.5
        of_shares, slope = self._given * np.array(_student(np.log(found / given) / _SHARE_SD))
        by_found = slope / _SHARE_SD / found
        by_lately = by_found * k - slope / _SHARE_SD / given * self._assumed_k

        gradient = np.zeros(unknowns.shape)
        gradient[0, 1:] = by_total @ each + by_positive @ confirmed * load + by_lately * lately
        gradient[1, 1:] = by_total @ negatives * load + by_found * lately
        gradient[2, 1:] = (by_total @ self._members + by_found) * self._scale

        common = (unknowns[:, 0] - (0, self._usual_k, 0)) / _PRIOR_SD[0]
        pooled = np.ones(unknowns[:, 1:].shape)
        pooled[1] = ~self._given
        centres = pooled * unknowns[:, :1] + (1 - pooled) * self._assumed_k
        of_regions, slope = _student((unknowns[:, 1:] - centres) / _PRIOR_SD[1, :, None])
        gradient[:, 1:] += slope / _PRIOR_SD[1, :, None]
        gradient[:, 0] = common / _PRIOR_SD[0] - (pooled * slope).sum(axis=1) / _PRIOR_SD[1]
        parts = of_totals, of_splits, of_shares, of_regions, common**2 / 2
        return sum(float(part.sum()) for part in parts), gradient.ravel()


def _observed(week: list[_Report], usual: float, may_lower: bool) -> tuple[float, ...]:
    """A week's patients, whether they are only a lower bound, their age, and their split.

    `usual` is what the settings alone would give. Medians let one slip of the pen pass.
    """
    patients = float(np.median([report.patients for report in week]))
    with_room, overfull = np.mean([(report.has_room, report.overfull) for report in week], axis=0)
    at_least = with_room <= 0.5 and (overfull <= 0.5 or patients < usual)
    if not at_least and not may_lower:
        patients = max(patients, usual)
    split = [(one.confirmed, one.patients) for one in week if not np.isnan(one.confirmed)]
    confirmed, tested = np.mean(split, axis=0) if split else (0.0, 0.0)
    return patients, at_least, float(np.mean([report.age for report in week])), confirmed, tested


def _student(off: Floats) -> tuple[Floats, Floats]:
    """Minus the log density of Student's t, but for a constant, and its slope."""
    degrees = _TAIL_DEGREES
    return (degrees + 1) / 2 * np.log1p(off**2 / degrees), (degrees + 1) * off / (degrees + off**2)
