"""Checks a plan against the user's own input, day by day.

It shares no code with the model, so that a fault in one is not a fault in both. Keep it that way:
what looks like repetition here is the point.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from planner.allocation.plans import PlannedOpening
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.outbreak import Outbreak
from planner.outbreak.records import Facility
from planner.support.i18n import _, format_list

_ROUNDING = 1e-9


def broken_limits(
    outbreak: Outbreak, futures: Futures, openings: Sequence[PlannedOpening], patient_costs: Floats
) -> tuple[str, ...]:
    """A sentence for each limit that `openings` break. Those already open are included in them.

    `patient_costs` is the simulated spend on patients to the end of each day, by (draw, day).
    """
    check = _Check(outbreak, futures, openings)
    return (
        *check.facilities(),
        *check.commitments(),
        *check.tranches(),
        *check.staff(),
        *check.funds(patient_costs),
        *check.regions(),
        *check.fairness(),
    )


class _Check:
    def __init__(
        self, outbreak: Outbreak, futures: Futures, openings: Sequence[PlannedOpening]
    ) -> None:
        self.outbreak, self.futures, self.openings = outbreak, futures, openings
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
        self.typed = [(one, by_name.get(one.facility or "", self.types[0])) for one in openings]

    def facilities(self) -> Iterator[str]:
        chosen = [(one, kind) for one, kind in self.typed if not one.committed]
        if late := {
            one.region
            for one, kind in chosen
            if one.date - timedelta(days=kind.lead_days) < self.days[0]
        }:
            yield _("Beds open before they can be built in {regions}.", regions=_listed(late))
        if split := {one.region for one, kind in chosen if one.beds % kind.beds or one.beds < 1}:
            yield _("Beds are not in whole facilities in {regions}.", regions=_listed(split))

    def commitments(self) -> Iterator[str]:
        kept = [(one.region, one.date, one.beds) for one in self.openings if one.committed]
        given = [(one.region, one.date, one.beds) for one in self.resources.committed]
        if sorted(kept) != sorted(given):
            yield _("The committed openings are not as given.")

    def tranches(self) -> Iterator[str]:
        arrivals = [(row.date, row.beds) for row in self.resources.tranches]
        used = [sum(one.beds for one in self.openings if one.date <= day) for day in self.calendar]
        if over := self.overrun(arrivals, used):
            yield _("By {day}, beds exceed the tranches by {amount:.0f}.", **over)

    def staff(self) -> Iterator[str]:
        arrivals = [(row.date, row.staff) for row in self.resources.staff]
        used = [
            sum(one.beds * kind.staff_per_bed for one, kind in self.typed if one.date <= day)
            for day in self.calendar
        ]
        if over := self.overrun(arrivals, used):
            yield _("By {day}, staff needed exceed staff available by {amount:.0f}.", **over)

    def funds(self, patient_costs: Floats) -> Iterator[str]:
        arrivals = [(row.date, row.amount) for row in self.resources.funds]
        used = [0.0, *patient_costs.max(axis=0)]
        for index, day in enumerate(self.calendar):
            for one, kind in self.typed:
                if one.date - timedelta(days=kind.lead_days) <= day:
                    used[index] += kind.build_cost * one.beds / kind.beds
                days_open = max((day - one.date).days + 1, 0)
                used[index] += kind.running_cost_per_bed_day * one.beds * days_open
        if over := self.overrun(arrivals, used):
            yield _("By {day}, spending can exceed the funds by {amount:.0f}.", **over)

    def regions(self) -> Iterator[str]:
        under, over = set(), set()
        for place in (region.place for region in self.outbreak.regions):
            beds = sum(one.beds for one in self.openings if one.region == place.region)
            if beds < place.min_new_beds:
                under.add(place.region)
            if place.max_new_beds is not None and beds > place.max_new_beds:
                over.add(place.region)
        if under:
            yield _("New beds are under the minimum in {regions}.", regions=_listed(under))
        if over:
            yield _("New beds are over the maximum in {regions}.", regions=_listed(over))

    def fairness(self) -> Iterator[str]:
        if not (floor := self.outbreak.settings.fairness_floor):
            return
        first = min(map(self.earliest, self.types))
        counted = [index for index, day in enumerate(self.days) if day >= first]
        needed, under = self.futures.beds_needed()[..., counted], set()
        for index, region in enumerate(self.outbreak.regions):
            beds = np.full(len(counted), region.place.beds)
            for one in self.openings:
                if one.region == region.name and one.date > self.outbreak.as_of:
                    beds += [one.beds * (one.date <= self.days[day]) for day in counted]
            need = needed[:, index].sum() / self.futures.draws
            met = np.minimum(needed[:, index], beds).sum() / self.futures.draws
            if need >= 7 and met < (floor - 2e-6) * need:
                under.add(region.name)
        if under:
            yield _("The fairness floor is not reached in {regions}.", regions=_listed(under))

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
        self, arrivals: Sequence[tuple[date, float]], used: Sequence[float]
    ) -> dict[str, object]:
        """The first day on which use exceeds what has arrived. Overruns of the past are let be."""
        if not arrivals:
            return {}
        arrived = [sum(amount for when, amount in arrivals if when <= day) for day in self.calendar]
        forgiven = max(used[0] - arrived[0], 0)
        for day, has, needs in zip(self.days, arrived[1:], used[1:], strict=True):
            if needs > (has + forgiven) * (1 + _ROUNDING):
                return {"day": day, "amount": needs - has - forgiven}
        return {}


def _listed(regions: set[str]) -> str:
    return format_list(sorted(regions))
