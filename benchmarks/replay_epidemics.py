"""The real epidemics that are replayed, and the evenly spaced dates from which they are."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

import planner
from planner.domain import Outbreak
from planner.inference.forecasting import week_ends, weekly_counts

DATA = Path(__file__).parents[2] / "shared" / "data"
DISTRICTS, PLACES = DATA / "EBOV_maxCases.csv", DATA / "Location_Data_2016-05-27.csv"
MPOX = DATA / "track-outbreak-SierraLeone-2025-by-district.csv"
FEWEST_WEEKLY_CASES = 20  # With fewer in all regions together, there are no beds to share out.
FEWEST_HISTORY_WEEKS = 4


@dataclass(frozen=True)
class Epidemic:
    """`held_out` says that it had no part in setting the model's constants."""

    name: str
    file: Path
    held_out: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    def read(self) -> Outbreak:
        return planner.read(self.file, **self.options)


EPIDEMICS = (
    *(
        Epidemic(f"Ebola, {name}", DISTRICTS, options={"only": {"country": code}, "places": PLACES})
        for name, code in (("Sierra Leone", "SLE"), ("Guinea", "GIN"), ("Liberia", "LBR"))
    ),
    Epidemic("Mpox, Sierra Leone", MPOX, options={"weeks": 8}),  # Its counts span only 22 weeks.
    Epidemic("COVID-19, Nigeria", DATA / "ncdc-covid19-states-daily-cases.csv"),
    Epidemic("COVID-19, Senegal", DATA / "senegal-covid-2020-by-region.csv", held_out=True),
    Epidemic(
        "Cholera, Yemen",
        DATA / "yemen-cholera-2017-by-governorate.csv",
        held_out=True,
        options={
            "columns": {"region": "Governorate"},
            "aliases": {"Ma'areb": "Marib", "AL Mahrah": "Al Maharah"},
        },
    ),
)


def evenly_spaced_dates(outbreak: Outbreak, count: int) -> list[date]:
    """Days of reports, from the first to the last that has enough cases and a whole horizon."""
    reported = np.unique(np.concatenate([region.cases.dates for region in outbreak.regions]))
    first = reported[0].item() + timedelta(weeks=FEWEST_HISTORY_WEEKS)
    last = outbreak.as_of - timedelta(weeks=outbreak.settings.weeks)
    days = [day for day in reported.tolist() if first <= day <= last]
    ends = [end for day in days for end in week_ends(day, -2, 0)]
    weekly = np.nansum(weekly_counts(outbreak, ends), axis=0).reshape(-1, 3).mean(axis=1)
    busy = np.array(days, dtype="datetime64[D]")[weekly >= FEWEST_WEEKLY_CASES]
    ideal = busy[0] + np.linspace(0, (busy[-1] - busy[0]).astype(int), count).astype(int)
    return np.unique(busy[np.abs(busy[:, None] - ideal).argmin(axis=0)]).tolist()
