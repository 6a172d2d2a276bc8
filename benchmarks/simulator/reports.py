"""What a planning officer knows of an outbreak. Policies decide from this alone."""

from dataclasses import dataclass, replace

import numpy as np

from .chance import Floats, Integers
from .country import DAYS, DISTRICTS
from .laboratory import WorldWithSuspects
from .people import People
from .wards import Ward
from .world import World

RECENT_DAYS = 21
MEASURED_OVER_DAYS = 28
FEWEST_TO_MEASURE = 20


@dataclass(frozen=True, eq=False)
class Reports:
    """Counts are new, as (day, district), up to `today`. Other arrays are by district."""

    today: int
    cases: Integers
    deaths: Integers
    population: Integers
    latitude: Floats
    longitude: Floats
    wards: tuple[Ward, ...]
    """Closed, open, and being built or in transit."""
    patients: Integers
    isolation_delay_days: tuple[float | None, ...]
    national_isolation_delay_days: float | None
    census: Integers | None = None
    """(2, day, district). The patients and the confirmed, where the wards hold suspects too."""
    result_days: Integers | None = None

    @property
    def recent_cases(self) -> Integers:
        return self.cases[-RECENT_DAYS:].sum(axis=0)


def gather(world: World, *, by_onset: bool = False) -> Reports:
    """What has come in by today, dated by its arrival, or else by the onset or the death."""
    country, people = world.country, world.people
    known = people[people["reported"]]
    noticed = np.minimum(known["seeks"], known["ends"])
    dead = known[known["dies"]]
    died = np.where(dead["bed_in"] >= 0, dead["leaves"], dead["ends"])
    lately = (people["isolated"] <= world.day) & (
        people["isolated"] > world.day - MEASURED_OVER_DAYS
    )
    admitted = people[lately]
    reports = Reports(
        today=world.day,
        cases=_counts(world, known, noticed, known["onset"] if by_onset else None),
        deaths=_counts(world, dead, died, died if by_onset else None),
        population=country.population,
        latitude=country.latitude,
        longitude=country.longitude,
        wards=tuple(world.wards),
        patients=world.patients.copy(),
        isolation_delay_days=tuple(
            _mean_delay(admitted[admitted["home"] == district]) for district in range(DISTRICTS)
        ),
        national_isolation_delay_days=_mean_delay(admitted),
    )
    if not isinstance(world, WorldWithSuspects):
        return reports
    census = world.census[:, : world.day + 1].copy()
    return replace(reports, census=census, result_days=world.laboratory.result_days)


def _counts(world: World, people: People, noticed: Integers, dated: Integers | None) -> Integers:
    written = noticed + people["paperwork_days"]
    filed = world.country.next_filing[np.minimum(written, DAYS - 1), people["home"]]
    arrived = np.maximum(written, filed) <= world.day
    counts = np.zeros((world.day + 1, DISTRICTS), dtype=np.int64)
    np.add.at(counts, ((filed if dated is None else dated)[arrived], people["home"][arrived]), 1)
    return counts


def _mean_delay(admitted: People) -> float | None:
    if len(admitted) < FEWEST_TO_MEASURE:
        return None
    return round(float((admitted["isolated"] - admitted["onset"]).mean()), 1)
