"""A world whose wards also hold suspects, who wait for a laboratory and prove not to be cases."""

from dataclasses import dataclass

import numpy as np

from .chance import Floats, Integers, derive, poisson, uniform
from .country import DAYS, DISTRICTS, Country
from .people import QUEUE_BRANCH
from .wards import open_beds
from .world import World

PROVINCES = 4
RESULT_DAYS = (2, 3, 5, 7)
"""The provinces' means, in an order drawn by lot. A negative result may be a day off that."""
ALERTS_A_DAY_PER_MILLION = 6.0
ALERTS_PER_CASE = 1.5
PROVINCE_SD, DISTRICT_SD = 0.5, 0.3
"""Of the logs of both rates."""


@dataclass(frozen=True, eq=False)
class Laboratory:
    """Arrays are by district. Alerts are people who ask for a bed, and are no cases."""

    province: Integers
    result_days: Integers
    alerts_a_day: Floats
    alerts_per_case: Floats
    key: int


def draw_laboratory(country: Country, rng: np.random.Generator) -> Laboratory:
    """Provinces are bands from south to north."""
    province = np.argsort(np.argsort(country.latitude)) * PROVINCES // DISTRICTS
    by_province = rng.lognormal(0, PROVINCE_SD, (2, PROVINCES))[:, province]
    background, per_case = by_province * rng.lognormal(0, DISTRICT_SD, (2, DISTRICTS))
    return Laboratory(
        province=province,
        result_days=rng.permutation(RESULT_DAYS)[province],
        alerts_a_day=background * ALERTS_A_DAY_PER_MILLION * country.population / 1e6,
        alerts_per_case=per_case * ALERTS_PER_CASE,
        key=int(rng.integers(2**63)),
    )


class WorldWithSuspects(World):
    """Non-cases ask once, draw lots with the cases for their district's beds, and do not travel."""

    def __init__(self, country: Country, laboratory: Laboratory) -> None:
        super().__init__(country)
        self.laboratory = laboratory
        self.census = np.zeros((2, DAYS, DISTRICTS), dtype=np.int64)
        """Each evening's patients, and those of them who are confirmed."""
        self._cleared = np.zeros((DAYS + max(RESULT_DAYS) + 2, DISTRICTS), dtype=np.int64)

    def fork(self, future: int, rng: np.random.Generator) -> "WorldWithSuspects":
        world = super().fork(future, rng)
        assert isinstance(world, WorldWithSuspects)
        world.census, world._cleared = self.census.copy(), self._cleared.copy()
        return world

    def _discharge(self) -> None:
        super()._discharge()
        self.patients -= self._cleared[self.day]

    def _admit(self) -> None:
        self._admit_non_cases()
        super()._admit()
        people = self.people
        in_bed = people[(people["bed_from"] <= self.day) & (people["leaves"] > self.day)]
        tested = in_bed["isolated"] + self.laboratory.result_days[in_bed["bed_in"]] <= self.day
        confirmed = np.bincount(in_bed["bed_in"][tested], minlength=DISTRICTS)
        self.census[:, self.day] = self.patients, confirmed

    def _admit_non_cases(self) -> None:
        """Those whose lot comes within the free beds. The cases then take the rest, in order."""
        people, laboratory, queue = self.people, self.laboratory, self._queue()
        new_cases = np.bincount(people["home"][people["seeks"] == self.day], minlength=DISTRICTS)
        today = derive(derive(np.array([laboratory.key], dtype=np.uint64), self._future), self.day)
        keys = derive(today, np.arange(DISTRICTS))
        alerts = poisson(
            uniform(keys), laboratory.alerts_a_day + laboratory.alerts_per_case * new_cases
        )
        free = open_beds(self.wards, self.day) - self.patients
        for district in np.flatnonzero((free > 0) & (alerts > 0)):
            lots = np.sort(derive(keys[[district]], np.arange(alerts[district])))
            cases = derive(people["key"][queue[people["home"][queue] == district]], QUEUE_BRANCH)
            admitted = lots[np.arange(len(lots)) + np.searchsorted(cases, lots) < free[district]]
            stays = laboratory.result_days[district] + (admitted % np.uint64(3)).astype(int) - 1
            np.add.at(self._cleared[:, district], self.day + stays, 1)
            self.patients[district] += len(admitted)
