"""Facility types, and what an opening of one costs."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.domain import Outbreak
from planner.domain.records import Facility, Opening
from planner.epidemic.arrays import Floats
from planner.optimisation.plans import PlannedOpening


def facility_types(outbreak: Outbreak) -> tuple[Facility, ...]:
    """The user's types, or else one without a name, made from the settings."""
    settings = outbreak.settings
    return outbreak.resources.facilities or (
        Facility.model_construct(
            name="",
            beds=settings.beds_per_unit,
            lead_days=settings.lead_days,
            build_cost=settings.build_cost_per_bed * settings.beds_per_unit,
            running_cost_per_bed_day=settings.running_cost_per_bed_day,
            staff_per_bed=settings.staff_per_bed,
        ),
    )


def facility_type(outbreak: Outbreak, name: str | None) -> Facility:
    """The type of that name, or else the first."""
    types = facility_types(outbreak)
    return next((one for one in types if one.name == name), types[0])


@dataclass(frozen=True)
class Build:
    """`beds` of one type that open on the future day `day`, which is negative for the past."""

    facility: Facility
    day: int
    beds: int

    @classmethod
    def of(cls, opening: Opening | PlannedOpening, outbreak: Outbreak) -> "Build":
        facility = facility_type(outbreak, opening.facility)
        return cls(facility, (opening.date - outbreak.as_of).days - 1, opening.beds)

    @property
    def start_day(self) -> int:
        return self.day - self.facility.lead_days

    def is_open(self, days: Floats) -> Floats:
        return (days >= self.day).astype(float)

    def building_cost(self, days: Floats) -> Floats:
        """What has been paid for building by the end of each of `days`."""
        return (days >= self.start_day) * self.facility.build_cost * self.beds / self.facility.beds

    def running_cost(self, days: Floats) -> Floats:
        """What has been paid for running by the end of each of `days`."""
        days_open = np.maximum(days - self.day + 1, 0)
        return days_open * self.facility.running_cost_per_bed_day * self.beds

    def cost(self, days: Floats) -> Floats:
        return self.building_cost(days) + self.running_cost(days)

    def planned(self, region: str, as_of: date, days: int, *, committed: bool) -> PlannedOpening:
        paid, in_all = self.cost(np.array([-1.0, days - 1]))
        return PlannedOpening(
            region=region,
            facility=self.facility.name or None,
            start=as_of + timedelta(days=self.start_day + 1),
            date=as_of + timedelta(days=self.day + 1),
            units=-(-self.beds // self.facility.beds),
            beds=self.beds,
            cost=float(in_all - paid),
            committed=committed,
        )
