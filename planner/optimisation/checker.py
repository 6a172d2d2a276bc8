"""Checks a plan against the user's own input, day by day.

It shares no code with the model, so that a fault in one is not a fault in both. Keep it that way:
what looks like repetition here is the point.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from planner.domain import Outbreak
from planner.domain.records import Facility
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import batches, referred_beds
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Decisions
from planner.support.i18n import Message, _, format_list

_ROUNDING = 1e-9


def broken_limits(
    outbreak: Outbreak,
    futures: Futures,
    decisions: Decisions,
    patient_costs: Floats,
    in_use: Floats | None = None,
) -> tuple[Message, ...]:
    """A sentence for each limit that `decisions` break. What is already done is included in them.

    `patient_costs` is the simulated spend on patients to the end of each day, by (draw, day).
    `in_use`, (draw, move), is the beds in use where each new move closes, on that morning.
    """
    check = _Check(outbreak, futures, decisions, patient_costs, in_use)
    rules = [rule for name, rule in vars(_Check).items() if name.startswith("check_")]
    return tuple(finding for rule in rules for finding in rule(check))


class _Check:
    """Each method whose name begins with `check_` is one rule."""

    def __init__(
        self,
        outbreak: Outbreak,
        futures: Futures,
        decisions: Decisions,
        patient_costs: Floats,
        in_use: Floats | None,
    ) -> None:
        self.patient_costs, self.in_use = patient_costs, in_use
        self.outbreak, self.futures, self.openings = outbreak, futures, decisions.openings
        self.moves = [move for move in decisions.moves if not move.committed]
        self.resources, settings = outbreak.resources, outbreak.settings
        self.days = [outbreak.as_of + timedelta(days=count) for count in range(1, futures.days + 1)]
        self.types = self.resources.facilities or (
            Facility.model_construct(
                name="",
                beds=settings.beds_per_unit,
                lead_days=settings.lead_days,
                build_cost=settings.beds_per_unit * settings.build_cost_per_bed,
                running_cost_per_bed_day=settings.running_cost_per_bed_day,
                staff_per_bed=settings.staff_per_bed,
            ),
        )
        by_name = {kind.name: kind for kind in self.types}
        self.typed = [(o, by_name.get(o.facility or "", self.types[0])) for o in self.openings]
        self.closings = [
            (move, by_name.get(move.facility or "", self.types[0]))
            for move in (*self.resources.moves_begun, *self.moves)
            if move.target is None
        ]

    def check_facilities(self) -> Iterator[Message]:
        chosen = [(one, kind) for one, kind in self.typed if not one.committed]
        if late := {
            one.region
            for one, kind in chosen
            if one.date - timedelta(days=kind.lead_days) < self.days[0]
        }:
            yield _("Beds open before they can be built in {regions}.", regions=_listed(late))
        if split := {one.region for one, kind in chosen if one.beds % kind.beds or one.beds < 1}:
            yield _("Beds are not in whole facilities in {regions}.", regions=_listed(split))

    def check_caps(self) -> Iterator[Message]:
        """Commitments count towards a cap, but only a choice can break it."""
        for kind in self.types:
            built = [one for one, its in self.typed if its is kind]
            groups = [(built, kind.most_in_all)] + [
                ([one for one in built if one.region == name], kind.most_per_region)
                for name in {one.region for one in built}
            ]
            if any(
                most is not None
                and sum(math.ceil(one.beds / kind.beds) for one in group) > most
                and not all(one.committed for one in group)
                for group, most in groups
            ):
                yield _("More of “{facility}” open than its cap allows.", facility=kind.name)

    def check_commitments(self) -> Iterator[Message]:
        kept = [(one.region, one.date, one.beds) for one in self.openings if one.committed]
        given = [(one.region, one.date, one.beds) for one in self.resources.committed]
        if sorted(kept) != sorted(given):
            yield _("The committed openings are not as given.")

    def check_tranches(self) -> Iterator[Message]:
        arrivals = [(row.date, row.beds) for row in self.resources.tranches]
        used = [sum(one.beds for one in self.openings if one.date <= day) for day in self.calendar]
        if over := self.overrun(arrivals, used):
            yield _("By {day}, beds exceed the tranches by {amount:.0f}.", **over)

    def check_staff(self) -> Iterator[Message]:
        arrivals = [(row.date, row.staff) for row in self.resources.staff]
        used = [
            sum(one.beds * kind.staff_per_bed for one, kind in self.typed if one.date <= day)
            - sum(one.beds * kind.staff_per_bed for one, kind in self.closings if one.closes <= day)
            for day in self.calendar
        ]
        if over := self.overrun(arrivals, used):
            yield _("By {day}, staff needed exceed staff available by {amount:.0f}.", **over)

    def check_funds(self) -> Iterator[Message]:
        arrivals = [(row.date, row.amount) for row in self.resources.funds]
        settings, used = self.outbreak.settings, np.zeros(len(self.calendar))
        for index, day in enumerate(self.calendar):
            for one, kind in self.typed:
                if one.date - timedelta(days=kind.lead_days) <= day:
                    used[index] += kind.build_cost * one.beds / kind.beds
                days_open = max((day - one.date).days + 1, 0)
                used[index] += kind.running_cost_per_bed_day * one.beds * days_open
            for move in (*self.resources.moves_begun, *self.moves):
                if move.target is not None and move.closes <= day:
                    used[index] += settings.move_cost_per_bed * move.beds
            for move, kind in self.closings:
                days_closed = max((day - move.closes).days + 1, 0) * move.built
                used[index] -= kind.running_cost_per_bed_day * move.beds * days_closed
        overruns = [
            self.overrun(arrivals, used + np.append(0, costs)) for costs in self.patient_costs
        ]
        overruns = sorted(filter(None, overruns), key=lambda over: over["amount"])
        # Building and running must fit in every future, and the patients in nearly all.
        if self.outbreak.funds_run_out:  # The plan says when, and by how much.
            return
        if self.overrun(arrivals, used) or len(overruns) > settings.overrun_chance * len(
            self.patient_costs
        ):
            yield _("By {day}, spending can exceed the funds by {amount:.0f}.", **overruns[-1])

    def check_moving(self) -> Iterator[Message]:
        days, wrong = self.outbreak.settings.move_days, set()
        for move in self.moves:
            same = [m for m in self.moves if (m.source, m.built) == (move.source, move.built)]
            if move.built:
                same = [m for m, _kind in self.closings if m.built and m.source == move.source]
                same = [m for m in same if m.facility == move.facility]
                has = sum(
                    one.beds
                    for one in self.openings
                    if (one.region, one.facility) == (move.source, move.facility)
                    and one.date < move.closes
                )
            else:
                has = sum(
                    ward.beds
                    for ward in self.outbreak.wards
                    if (ward.region, ward.movable, ward.closed) == (move.source, "yes", None)
                    and (ward.opened or date.min) <= self.outbreak.as_of
                )
            gone = sum(m.beds for m in same if m.closes <= move.closes)
            due = None if move.target is None else move.closes + timedelta(days=days or 0)
            may = self.outbreak.settings.may_close_wards if move.built else days is not None
            allowed = may and not (move.built and move.target) and move.beds > 0
            if gone > has or not allowed or move.closes < self.days[0] or move.opens != due:
                wrong.add(move.source)
        if wrong:
            yield _(
                "Beds move or close that cannot, or too soon, in {regions}.", regions=_listed(wrong)
            )

    def check_closing(self) -> Iterator[Message]:
        if self.in_use is None:
            return
        if crowded := {
            move.source
            for move, patients in zip(self.moves, self.in_use.T, strict=True)
            if move.closes in self.days
            and (patients > self.beds(move.source)[self.days.index(move.closes)] + 0.5).mean()
            > 0.2 + _ROUNDING
        }:
            yield _(
                "Beds close that are likely to be in use in {regions}.", regions=_listed(crowded)
            )

    def check_regions(self) -> Iterator[Message]:
        under, over = set(), set()
        for place in (region.place for region in self.outbreak.regions):
            beds = sum(one.beds for one in self.openings if one.region == place.region)
            due = dict(self.resources.minimums_due).get(place.region, date.max)
            late = [o for o in self.openings if o.region == place.region and o.date > due]
            if beds - sum(one.beds for one in late if not one.committed) < place.min_new_beds:
                under.add(place.region)
            if place.max_new_beds is not None and beds > place.max_new_beds:
                over.add(place.region)
        if under:
            yield _("New beds are under the minimum in {regions}.", regions=_listed(under))
        if over:
            yield _("New beds are over the maximum in {regions}.", regions=_listed(over))

    def check_fairness(self) -> Iterator[Message]:
        if not (floor := self.outbreak.settings.fairness_floor):
            return
        first = min(map(self.earliest, self.types))
        counted = [index for index, day in enumerate(self.days) if day >= first]
        beds = np.array([self.beds(name) for name in self.outbreak.names])
        needed, under = self.futures.beds_needed(), set()
        guests = np.concatenate(
            [
                np.broadcast_to(referred_beds(batch), batch.beds.shape)
                for batch in batches(replace(self.futures, beds=beds))
            ]
        )
        needed, unmet = needed[..., counted], np.maximum(needed + guests - beds, 0)[..., counted]
        for index, region in enumerate(self.outbreak.regions):
            need = needed[:, index].sum() / self.futures.draws
            met = need - unmet[:, index].sum() / self.futures.draws
            if need >= 7 and met < (floor - 2e-6) * need:
                under.add(region.name)
        if under:
            yield _("The fairness floor is not reached in {regions}.", regions=_listed(under))

    def beds(self, name: str) -> Floats:
        """A region's beds on each day of the horizon."""
        today = self.outbreak.as_of
        changes = [(one.date, one.beds) for one in self.openings if one.region == name]
        changes += [(move.closes, -move.beds) for move in self.moves if move.source == name]
        changes += [(m.opens, m.beds) for m in self.moves if m.target == name and m.opens]
        for ward in (ward for ward in self.outbreak.wards if ward.region == name):
            changes += [(ward.opened or today, ward.beds), (ward.closed or today, -ward.beds)]
        now = self.outbreak.regions[self.outbreak.names.index(name)].place.beds
        return now + np.array(
            [sum(beds for when, beds in changes if today < when <= day) for day in self.days], float
        )

    @property
    def calendar(self) -> list[date]:
        """Today, then each day of the horizon."""
        return [self.outbreak.as_of, *self.days]

    def earliest(self, kind: Facility) -> date:
        lead = timedelta(days=kind.lead_days)
        waits = [
            [row.date for row in self.resources.tranches],
            [row.date for row in self.resources.staff if kind.staff_per_bed],
            [row.date + lead for row in self.resources.funds if kind.build_cost],
        ]
        return max([self.days[0] + lead, *(min(dates) for dates in waits if dates)])

    def overrun(
        self, arrivals: Sequence[tuple[date, float]], used: Sequence[float] | Floats
    ) -> dict[str, Any]:
        """The first day on which use exceeds what has arrived. Overruns of the past are let be."""
        if not arrivals:
            return {}
        calendar = np.array([day.toordinal() for day in self.calendar])
        arrived = sum(amount * (when.toordinal() <= calendar) * 1.0 for when, amount in arrivals)
        has = np.asarray(arrived) + max(used[0] - np.asarray(arrived)[0], 0)
        for index in np.flatnonzero(np.asarray(used) > has * (1 + _ROUNDING))[:1]:
            return {"day": self.calendar[index], "amount": used[index] - has[index]}
        return {}


def _listed(regions: set[str]) -> Message:
    return format_list(sorted(regions))
