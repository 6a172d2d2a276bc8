"""Makes the synthetic examples and the blank templates: `python -m data.make_examples`.

Nothing here is real. The districts lie in the open sea, and the costs are illustrative.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from planner.epidemic import renewal
from planner.outbreak import Outbreak, Region, Resources
from planner.outbreak.records import Facility, Funding, Opening, Place, ScenarioRow, Tranche
from planner.outbreak.series import Series
from planner.outbreak.settings import Settings
from planner.papers import two_regions
from planner.reading.workbook.write import workbook_bytes
from planner.support.examples import EXAMPLES
from planner.support.i18n import language, languages
from planner.support.safe_writing import replace_files

ROOT = Path(__file__).parents[1]
SEED = 2014
WEEKS = 20
FIRST_DAY = date(2026, 1, 5)

# name, population, latitude, longitude, beds, week of the first imports, beta, later tau
DISTRICTS = (
    ("Eastern Forest", 310_000, 1.9, -1.2, 60, 0, 0.25, 3),
    ("Border Hills", 240_000, 2.5, -1.5, 30, 1, 0.23, 4),
    ("Mining Belt", 420_000, 1.5, -1.8, 20, 3, 0.24, 5),
    ("Crossroads", 380_000, 1.8, -2.4, 10, 6, 0.23, 6),
    ("Capital", 1_400_000, 1.2, -3.6, 30, 7, 0.265, 6),
    ("Harbour", 520_000, 0.9, -3.2, 0, 10, 0.26, 6),
    ("Lakeside", 290_000, 2.3, -2.7, 0, 9, 0.21, 6),
    ("River Delta", 330_000, 0.7, -2.4, 10, 8, 0.20, 5),
    ("Côte Verte", 210_000, 1.8, -3.7, 0, 13, 0.23, 6),
    ("High Plateau", 180_000, 2.9, -2.2, 0, 14, 0.18, 5),
    ("Northern Savannah", 260_000, 3.1, -3.1, 0, None, 0.18, 5),
    ("Islands", 60_000, 0.3, -3.8, 0, None, 0.18, 5),
)


def demo() -> Outbreak:
    """Twelve districts: the outbreak is waning where it began, and growing round the capital."""
    random = np.random.default_rng(SEED)
    settings = Settings(
        title=EXAMPLES["demo"], currency="USD", care_cost_per_patient_day=40, cost_per_admission=150
    )
    days, fatality = 7 * WEEKS, 0.6
    imported, delay = np.zeros((len(DISTRICTS), days)), np.full((len(DISTRICTS), days), 6)
    for index, (*_, first_week, _beta, later_delay) in enumerate(DISTRICTS):
        delay[index, 84:] = later_delay
        if first_week is not None:
            imported[index, 7 * first_week : 7 * first_week + 14] = random.gamma(4, 0.12, 14)
    rate = np.array([[district[6]] for district in DISTRICTS])
    infections = renewal.renew(
        np.zeros(0), days, settings.disease, fatality, rate, delay, imported=imported
    )
    week_ends = np.datetime64(FIRST_DAY) + np.arange(6, days, 7)
    batches = random.gamma(25, 1 / 25, (len(DISTRICTS), WEEKS))
    cases, deaths = (
        random.poisson(batches * daily.reshape(-1, WEEKS, 7).sum(axis=-1)).astype(float)
        for daily in (
            renewal.onsets(infections, settings.disease),
            renewal.deaths(infections, settings.disease, fatality),
        )
    )
    regions = tuple(
        Region(
            Place(region=name, population=people, latitude=north, longitude=east, beds=beds),
            Series(week_ends, cases[index], cumulative=False, span_days=7),
            Series(week_ends, deaths[index], cumulative=False, span_days=7),
        )
        for index, (name, people, north, east, beds, *_) in enumerate(DISTRICTS)
    )
    as_of = week_ends[-1].item()
    scenarios = (ScenarioRow(name="Vaccination", model="vaccination"),)
    return Outbreak(as_of, regions, settings, _demo_resources(as_of), scenarios=scenarios)


def _demo_resources(as_of: date) -> Resources:
    def monday(week: int) -> date:
        return as_of + timedelta(days=1 + 7 * week)

    unit = Facility(
        name="Treatment unit",
        beds=50,
        lead_days=21,
        build_cost=175_000,
        running_cost_per_bed_day=150,
        staff_per_bed=3,
    )
    centre = Facility(
        name="Care centre",
        beds=8,
        lead_days=7,
        build_cost=30_000,
        running_cost_per_bed_day=300,
        staff_per_bed=2,
    )
    return Resources(
        tranches=(Tranche(date=monday(1), beds=80), Tranche(date=monday(3), beds=320)),
        funds=(Funding(date=monday(0), amount=3e6), Funding(date=monday(6), amount=2.5e6)),
        facilities=(unit, centre),
        proposal=tuple(
            Opening(region=region, date=monday(3), beds=beds, facility=unit.name)
            for region, beds in (("Capital", 100), ("Eastern Forest", 50), ("Mining Belt", 50))
        ),
    )


def paper_example() -> Outbreak:
    """Section V of Evans and Mammadov (2015), with both regions' future tau at 4."""
    return two_regions.outbreak(future_delay_days=(4, 4)).with_settings(
        title=EXAMPLES["two-regions"]
    )


def main() -> None:
    examples = {"demo.xlsx": demo(), "two-regions.xlsx": paper_example()}
    replace_files(
        ROOT / "data" / "examples", {name: workbook_bytes(made) for name, made in examples.items()}
    )
    for code in languages():
        with language(code):
            replace_files(ROOT / "templates", {f"planning-{code}.xlsx": workbook_bytes()})


if __name__ == "__main__":
    main()
