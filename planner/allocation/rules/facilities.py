"""Facility types, and what an opening of one costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product

import numpy as np

from planner.allocation.plans import PlannedOpening
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import seek_delays
from planner.epidemic.futures import Futures
from planner.epidemic.wards import bed_profile
from planner.outbreak import Outbreak
from planner.outbreak.records import Facility, Opening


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


def beds_today(outbreak: Outbreak) -> Floats:
    return np.array([region.place.beds for region in outbreak.regions], dtype=float)


@dataclass(frozen=True)
class Build:
    """`beds` of one type that open on the future day `day`, which is negative for the past."""

    facility: Facility
    day: int
    beds: int

    @classmethod
    def of(cls, opening: Opening | PlannedOpening, outbreak: Outbreak) -> "Build":
        """An opening that names no known type is of the first."""
        types = facility_types(outbreak)
        facility = next((one for one in types if one.name == opening.facility), types[0])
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


def capacity(outbreak: Outbreak, openings: Iterable[PlannedOpening], days: int) -> Floats:
    """Beds by (day, region): today's, and those of `openings` that come after today."""
    beds = np.tile(beds_today(outbreak), (days, 1))
    column = {name: index for index, name in enumerate(outbreak.names)}
    for opening in openings:
        if opening.date > outbreak.as_of:
            beds[(opening.date - outbreak.as_of).days - 1 :, column[opening.region]] += opening.beds
    return beds


@dataclass(frozen=True)
class PatientReserve:
    """The most that a bed's patients can cost, in any future.

    Patients' costs are not convex in beds, so funds are set aside as if every bed were full. The
    stays of a bed's admissions add up to no more than its days so far, plus what is left of the
    stay in progress. That limits the admissions.
    """

    per_day: float
    per_bed: float

    @classmethod
    def of(cls, outbreak: Outbreak, futures: Futures) -> "PatientReserve":
        shortest_stay, longest_left = np.inf, 0.0
        # The extremes lie where every patient dies, or none does.
        for delay, fatality in product(np.unique(seek_delays(futures)), (0.0, 1.0)):
            profile = bed_profile(futures.ward, futures.disease, fatality, int(delay))
            profile = profile[profile > 1e-9]
            if profile.size:
                days_left = np.cumsum(profile[::-1])[::-1] / profile
                shortest_stay = min(shortest_stay, days_left[0])
                longest_left = max(longest_left, days_left.max() - 1)
        per_bed_day = outbreak.settings.cost_per_admission / shortest_stay
        per_day = outbreak.settings.care_cost_per_patient_day + per_bed_day
        return cls(float(per_day), float(per_bed_day * longest_left))

    def cost(self, beds: Floats) -> Floats:
        """The reserve to the end of each day, for the `beds` that are open on each."""
        return self.per_day * np.cumsum(beds) + self.per_bed * beds


def first_funded_day(outbreak: Outbreak) -> int:
    """The future day from which patients are charged: that of the first funds, if there are any."""
    dates = [funding.date for funding in outbreak.resources.funds]
    return max((min(dates) - outbreak.as_of).days - 1, 0) if dates else 0
