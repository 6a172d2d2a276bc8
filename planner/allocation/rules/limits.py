"""The choices open to a plan and the limits on them, as arrays.

A plan is `units`, shaped (region, option): how many facilities of each option's type open on its
day. Beds change only on those days, which cut the horizon into *slots*.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from planner.allocation.rules.caps import Cap, caps_of
from planner.allocation.rules.facilities import Build, facility_types
from planner.allocation.rules.moves import moved_beds, use_of
from planner.allocation.rules.reserve import FullBeds, first_funded_day
from planner.domain import Outbreak
from planner.domain.records import MOST_BEDS, Move
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Decisions, LimitKind, PlannedOpening
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

_ROUNDING = 1e-12  # The share of a supply by which sums of floating-point amounts may overshoot it.


@dataclass(frozen=True, eq=False)
class Supply:
    """Something that arrives on dates and carries over: beds, funds or staff.

    All are running totals by day: what has `arrived`, what is `taken` whatever the plan, and the
    `use` of one unit of each option, shaped (option, day). Of the last two, `reserved` and
    `reserved_use` are the parts that are set aside for patients.
    """

    kind: LimitKind
    arrived: Floats
    taken: Floats
    use: Floats
    reserved: Floats | float = 0.0
    reserved_use: Floats | float = 0.0

    @cached_property
    def checkpoints(self) -> Ints:
        """Use only grows, so it is enough to check the eve of each arrival, and the last day.

        Staff whom a closing frees are as good as an arrival.
        """
        freed = (self.kind == "staff") & (np.diff(self.taken, append=np.inf) < 0)
        return np.flatnonzero((np.diff(self.arrived, append=np.inf) != 0) | freed)

    @property
    def grain(self) -> float:
        """The largest use of any one unit: the scale on which the solver measures this supply."""
        return float(self.use.max(initial=0)) or 1.0

    def used(self, units: Floats) -> Floats:
        return self.taken + units.sum(axis=0) @ self.use

    def left(self, units: Floats) -> Floats:
        """At each checkpoint."""
        return (self.arrived * (1 + _ROUNDING) - self.used(units))[self.checkpoints]

    def set_aside(self, units: Floats) -> Floats:
        return self.reserved + units.sum(axis=0) @ np.broadcast_to(
            self.reserved_use, self.use.shape
        )

    def reserving(self, reserved: Floats, reserved_use: Floats) -> "Supply":
        """This supply with another reserve for patients."""
        taken, use = self.taken - self.reserved, self.use - self.reserved_use
        return Supply(
            self.kind, self.arrived, taken + reserved, use + reserved_use, reserved, reserved_use
        )


@dataclass(frozen=True, eq=False)
class Limits:
    """What a plan may do.

    Attributes:
        options: One facility on one day, in order of day.
        moves: Those that have begun, and those that are settled for this plan.
        base_beds: (day, region). The wards as they are, with the committed openings and the moves.
        fewest, most: (region,). New beds beyond the committed ones.
        due: (region,). The future day by which the fewest must be open.
    """

    as_of: date
    regions: tuple[str, ...]
    options: tuple[Build, ...]
    committed: tuple[PlannedOpening, ...]
    base_beds: Floats
    supplies: dict[LimitKind, Supply]
    fewest: Floats
    most: Floats
    due: Ints
    moves: tuple[Move, ...] = ()
    caps: tuple[Cap, ...] = ()

    @property
    def days(self) -> int:
        return len(self.base_beds)

    @cached_property
    def slot_days(self) -> Ints:
        return np.unique([option.day for option in self.options]).astype(np.int64)

    @cached_property
    def sizes(self) -> Floats:
        return np.array([option.beds for option in self.options], dtype=float)

    @cached_property
    def opens(self) -> Floats:
        """(option, slot): the beds that one unit gives in each slot."""
        days = np.array([option.day for option in self.options])
        return self.sizes[:, None] * (days[:, None] <= self.slot_days)

    @cached_property
    def in_slot(self) -> Floats:
        """(day, slot): 1 where the day lies in the slot. Days before the first lie in none."""
        slot = np.searchsorted(self.slot_days, np.arange(self.days), side="right") - 1
        return (slot[:, None] == np.arange(len(self.slot_days))).astype(float)

    @property
    def type_names(self) -> list[str]:
        return list(dict.fromkeys(option.facility.name for option in self.options))

    def date_of(self, day: int) -> date:
        return self.as_of + timedelta(days=day + 1)

    def nothing(self) -> Floats:
        return np.zeros((len(self.regions), len(self.options)))

    def daily_beds(self, new_beds: Floats) -> Floats:
        """All beds by (day, region), from new beds by (region, slot)."""
        return self.base_beds + self.in_slot @ new_beds.T

    def room(self, units: Floats, option: int) -> int:
        """How many more units of `option` the supplies and the caps allow."""
        room = float(MOST_BEDS // self.sizes[option])
        for cap in (cap for cap in self.caps if cap.counted[option]):
            room = min(room, cap.left_in_all(units), np.maximum(cap.left_by_region(units), 0).sum())
        for supply in self.supplies.values():
            needs = supply.use[option, supply.checkpoints]
            if (needs > 0).any():
                room = min(room, (supply.left(units)[needs > 0] / needs[needs > 0]).min())
        return max(int(room), 0)

    def allow(self, units: Floats) -> bool:
        """Whether `units` keeps within the supplies, the caps, and each minimum and maximum."""
        beds = units @ self.sizes
        supplied = all((supply.left(units) >= 0).all() for supply in self.supplies.values())
        capped = all(cap.allows(units) for cap in self.caps)
        return (
            supplied
            and capped
            and bool(((self.beyond_fewest(units) >= 0) & (beds <= self.most)).all())
        )

    def beyond_fewest(self, units: Floats) -> Floats:
        """By region, the beds that are open in time, less its minimum. Or by schedule, for one."""
        return (units * self._in_time) @ self.sizes - self.fewest

    @cached_property
    def _in_time(self) -> np.ndarray:
        return np.array([option.day for option in self.options]) <= self.due[:, None]

    def scaled(self, kind: LimitKind, scale: float) -> "Limits":
        """These limits with `scale` times as much of one supply."""
        supply = self.supplies[kind]
        return self.with_supply(replace(supply, arrived=supply.arrived * scale))

    def with_supply(self, supply: Supply) -> "Limits":
        return replace(self, supplies={**self.supplies, supply.kind: supply})

    def with_moves(self, outbreak: Outbreak, moves: Sequence[Move]) -> "Limits":
        """These limits with other `moves`, besides those that have begun."""
        begun = tuple(move for move in self.moves if move.committed)
        old, new = self.moves[len(begun) :], tuple(move for move in moves if not move.committed)
        days = np.arange(float(self.days))

        def taken(supply: Supply, some: Sequence[Move]) -> Floats:
            return sum((use_of(outbreak, move, supply.kind, days) for move in some), 0 * days)

        change = moved_beds(outbreak, new, self.days) - moved_beds(outbreak, old, self.days)
        supplies = {
            kind: replace(one, taken=one.taken + taken(one, new) - taken(one, old))
            for kind, one in self.supplies.items()
        }
        return replace(
            self, base_beds=self.base_beds + change, supplies=supplies, moves=begun + new
        )

    def of_region(self, region: int) -> "Limits":
        """The limits on one region, if it had all the supplies to itself."""
        one = slice(region, region + 1)
        return replace(
            self,
            regions=self.regions[one],
            base_beds=self.base_beds[:, one],
            fewest=self.fewest[one],
            most=self.most[one],
            due=self.due[one],
            caps=tuple(replace(cap, per_region=cap.per_region[one]) for cap in self.caps),
        )

    def openings(self, units: Floats) -> tuple[PlannedOpening, ...]:
        """The plan as a list, with the committed openings that are still to come."""
        chosen = [
            replace(self.options[option], beds=round(units[region, option] * self.sizes[option]))
            .planned(self.regions[region], self.as_of, self.days, committed=False)
            for region, option in zip(*np.nonzero(units), strict=True)
        ]  # fmt: skip
        to_come = [opening for opening in self.committed if opening.date > self.as_of]
        return tuple(sorted(to_come + chosen, key=lambda one: (one.date, -one.beds, one.region)))

    def decisions(self, units: Floats) -> Decisions:
        """The openings, with the moves that are not yet over."""
        moves = [move for move in self.moves if (move.opens or move.closes) > self.as_of]
        moves.sort(key=lambda move: (move.closes, -move.beds, move.source))
        return Decisions(self.openings(units), tuple(moves))

    def units(self, openings: Iterable[PlannedOpening]) -> Floats:
        """The inverse of `openings`."""
        column = {(one.facility.name or None, one.day): at for at, one in enumerate(self.options)}
        units = self.nothing()
        for opening in openings:
            if not opening.committed:
                option = column[opening.facility, (opening.date - self.as_of).days - 1]
                units[self.regions.index(opening.region), option] += opening.units
        return units


def weeks_of(days: int) -> list[slice]:
    """The future days of each week. The last may be short."""
    return [slice(first, min(first + 7, days)) for first in range(0, days, 7)]


def capacity(outbreak: Outbreak, decisions: Decisions, days: int) -> Floats:
    """Beds by (day, region): the wards as they are, and what `decisions` change after today."""
    beds = outbreak.beds(1, days) + moved_beds(outbreak, decisions.moves, days)
    column = {name: index for index, name in enumerate(outbreak.names)}
    for opening in decisions.openings:
        if opening.date > outbreak.as_of:
            beds[(opening.date - outbreak.as_of).days - 1 :, column[opening.region]] += opening.beds
    return beds


def limits_of(outbreak: Outbreak, futures: Futures) -> Limits:
    """The limits that the outbreak's resources and places set, over the futures' horizon.

    Funds are set aside as if every bed were always full, which holds in any future.
    """
    days, given = futures.days, outbreak.resources.committed
    builds = [Build.of(opening, outbreak) for opening in given]
    committed = tuple(
        build.planned(opening.region, outbreak.as_of, days, committed=True)
        for opening, build in zip(given, builds, strict=True)
    )
    options = _options(outbreak, days)
    supplies = {one.kind: one for one in _supplies(outbreak, futures, options, builds)}
    _refuse_idle_limits(outbreak)
    assured = np.array(
        [sum(one.beds for one in given if one.region == name) for name in outbreak.names]
    )
    due = dict(outbreak.resources.minimums_due)
    places = [region.place for region in outbreak.regions]
    most = [np.inf if place.max_new_beds is None else place.max_new_beds for place in places]
    fewest = np.maximum([place.min_new_beds for place in places] - assured, 0.0)
    return Limits(
        as_of=outbreak.as_of,
        regions=outbreak.names,
        options=options,
        committed=committed,
        base_beds=capacity(outbreak, Decisions(committed), days),
        supplies=supplies,
        fewest=fewest,
        most=fewest if outbreak.funds_run_out else np.array(most, dtype=float) - assured,
        due=np.array(
            [futures.day_of(due[name]) if name in due else days for name in outbreak.names]
        ),
        moves=outbreak.resources.moves_begun,
        caps=tuple(caps_of(outbreak, options, committed)),
    )


def _options(outbreak: Outbreak, days: int) -> tuple[Build, ...]:
    """The days on which each type may open.

    Sooner is better, so these are the days on which something arrives. But where funds pay for
    every day that a bed is open, waiting saves money, and each week after the first is offered too.
    So it is where closings may free staff.
    """
    resources, settings = outbreak.resources, outbreak.settings
    tranches, funds, staff = (
        [max((row.date - outbreak.as_of).days - 1, 0) for row in rows]
        for rows in (resources.tranches, resources.funds, resources.staff)
    )
    patients_cost = settings.care_cost_per_patient_day or settings.cost_per_admission
    options = []
    for facility in facility_types(outbreak):
        paid = [day + facility.lead_days for day in funds]
        staffed = staff if facility.staff_per_bed else []
        first = max(
            facility.lead_days,
            min(tranches, default=0),
            min(staffed, default=0),
            min(paid, default=0) if facility.build_cost else 0,
        )
        chosen = {first, *tranches, *staffed, *(paid if facility.build_cost else funds)}
        freed = staffed and settings.move_days is not None
        if freed or (funds and (facility.running_cost_per_bed_day or patients_cost)):
            chosen.update(range(first, days, 7))
        options += [Build(facility, day, facility.beds) for day in chosen if first <= day < days]
    return tuple(sorted(options, key=lambda option: option.day))


def _supplies(
    outbreak: Outbreak, futures: Futures, options: Sequence[Build], committed: Sequence[Build]
) -> Iterator[Supply]:
    """Each supply that was given.

    What is dated today or earlier is available from tomorrow, less what committed openings have
    already used of it.
    """
    resources, reserve = outbreak.resources, FullBeds.of(outbreak, futures)
    days = np.arange(-1.0, futures.days)  # Today comes first, for what has been used so far.

    def use(build: Build, kind: LimitKind) -> Floats:
        if kind == "funds":
            return build.cost(days)
        beds = build.beds * build.is_open(days)
        return beds * (build.facility.staff_per_bed if kind == "staff" else 1)

    arrivals: dict[LimitKind, list[tuple[date, float]]] = {
        "beds": [(row.date, row.beds) for row in resources.tranches],
        "funds": [(row.date, row.amount) for row in resources.funds],
        "staff": [(row.date, row.staff) for row in resources.staff],
    }
    for kind, rows in arrivals.items():
        if not rows:
            continue
        arrived = np.sum([amount * (days >= futures.day_of(when)) for when, amount in rows], axis=0)
        taken = sum((use(build, kind) for build in committed), np.zeros(len(days)))
        taken += sum(use_of(outbreak, move, kind, days) for move in resources.moves_begun)
        uses = np.reshape([use(option, kind)[1:] for option in options], (-1, futures.days))
        supply = Supply(kind, arrived[1:] - min(taken[0], arrived[0]), taken[1:] - taken[0], uses)
        if kind == "funds":
            charged = days[1:] >= first_funded_day(outbreak)
            built = sum(one.beds * one.is_open(days[1:]) for one in committed if one.day >= 0)
            standing = np.maximum.accumulate(outbreak.beds(0, futures.days))
            standing = standing.sum(axis=1)[1:] + built
            each = [reserve.cost(one.beds * one.is_open(days[1:]) * charged) for one in options]
            supply = supply.reserving(
                reserve.cost(standing * charged), np.reshape(each, uses.shape)
            )
        yield supply


def _refuse_idle_limits(outbreak: Outbreak) -> None:
    """Funds or staff that a bed does not use would pass for a limit and limit nothing."""
    types, settings, resources = facility_types(outbreak), outbreak.settings, outbreak.resources
    patients_cost = settings.care_cost_per_patient_day + settings.cost_per_admission
    paid = [one for one in types if one.build_cost + one.running_cost_per_bed_day + patients_cost]
    staffed = [one for one in types if one.staff_per_bed]
    problems = []
    if resources.funds and not paid:
        cause = _("A budget is given, but beds have no cost.")
        mend = _("Give --build-cost and --running-cost, or the costs in the workbook.")
        problems.append(Problem(_("Funds"), cause, mend))
    if resources.staff and not staffed:
        cause = _("Staff are given, but beds need none.")
        mend = _("Give --set staff_per_bed=NUMBER, or the staff per bed of each facility type.")
        problems.append(Problem(_("Staff"), cause, mend))
    if (resources.funds or resources.staff) and not resources.tranches and not problems:
        limited = (paid if resources.funds else []) + (staffed if resources.staff else [])
        limited += [one for one in types if (one.most_in_all, one.most_per_region) != (None, None)]
        cause = _("Nothing limits how many of this facility type can open.")
        mend = _("Give its costs or its staff per bed, or add tranches of beds.")
        problems += [Problem(one.name, cause, mend) for one in types if one not in limited]
    if problems:
        raise InputError(problems)
