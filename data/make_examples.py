"""Makes the synthetic examples and the blank templates: `python -m data.make_examples`.

Nothing is real. The districts lie in the open sea, and the costs and supplies are illustrative.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from data.outlines import outlines_geojson
from planner.domain import Outbreak, Region, Resources
from planner.domain.example_supplies import example_supplies
from planner.domain.records import (
    DatedWard,
    Facility,
    Funding,
    Opening,
    Place,
    ScenarioRow,
    Tranche,
)
from planner.domain.series import Series
from planner.domain.settings import Settings
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats
from planner.epidemic.wards import bed_profile
from planner.io.workbook.write import workbook_bytes
from planner.papers import two_regions
from planner.support.examples import EXAMPLES
from planner.support.i18n import language, languages
from planner.support.safe_writing import replace_files

ROOT = Path(__file__).parents[1]
SEED = 2014
WEEKS = 20
FIRST_DAY = date(2026, 1, 5)

# name, population, latitude, longitude, week of the first imports, beta
DISTRICTS = (
    ("Eastern Forest", 310_000, 1.9, -1.2, 0, 0.265),
    ("Border Hills", 240_000, 2.5, -1.5, 1, 0.21),
    ("Mining Belt", 420_000, 1.5, -1.8, 3, 0.225),
    ("Crossroads", 380_000, 1.8, -2.4, 6, 0.215),
    ("Capital", 1_400_000, 1.2, -3.6, 7, 0.28),
    ("Harbour", 520_000, 0.9, -3.2, 10, 0.24),
    ("Lakeside", 290_000, 2.3, -2.7, 9, 0.19),
    ("River Delta", 330_000, 0.7, -2.4, 8, 0.19),
    ("Côte Verte", 210_000, 1.8, -3.7, 13, 0.21),
    ("High Plateau", 180_000, 2.9, -2.2, 14, 0.14),
    ("Northern Savannah", 260_000, 3.1, -3.1, None, 0.17),
    ("Islands", 60_000, 0.1, -3.9, None, 0.17),
)
# region, name, beds, the week in which it opens, movable
WARDS = (
    ("Eastern Forest", "Forest Hospital isolation ward", 15, 7, "no"),
    ("Eastern Forest", "Forest field hospital", 50, 10, "yes"),
    ("Border Hills", "Hills treatment unit", 30, 12, "no"),
    ("Mining Belt", "Mine clinic", 20, 15, "no"),
    ("Crossroads", "Crossroads holding centre", 8, 17, "no"),
    ("Capital", "University Hospital isolation ward", 20, 16, "no"),
    ("River Delta", "Delta mission ward", 10, 18, "no"),
    ("Harbour", "Port treatment unit", 20, 24, "no"),
)


def demo() -> Outbreak:
    """Twelve districts. Wards have turned the outbreak in the east; round the capital it grows."""
    random = np.random.default_rng(SEED)
    settings = Settings(
        title=EXAMPLES["demo"],
        currency="USD",
        care_cost_per_patient_day=40,
        cost_per_admission=150,
        referral_km=70,
        transfer_cost=100,
        move_days=14,
        move_cost_per_bed=800,
    )
    wards = tuple(
        DatedWard(
            region=region, name=name, beds=beds, opened=FIRST_DAY + timedelta(weeks=at), movable=may
        )
        for region, name, beds, at, may in WARDS
    )
    days, fatality = 7 * WEEKS, 0.6
    infections = np.zeros((len(DISTRICTS), days))
    for index, (name, *_, first_week, rate) in enumerate(DISTRICTS):
        if first_week is not None:
            infections[index, 7 * first_week : 7 * first_week + 14] = random.gamma(4, 0.12, 14)
            own = [ward for ward in wards if ward.region == name]
            infections[index] = _spread(infections[index], rate, own, settings, fatality)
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
            Place(region=name, population=people, latitude=north, longitude=east, beds=0),
            Series(week_ends, cases[index], cumulative=False, span_days=7),
            Series(week_ends, deaths[index], cumulative=False, span_days=7),
        )
        for index, (name, people, north, east, *_) in enumerate(DISTRICTS)
    )
    as_of = week_ends[-1].item()
    scenarios = (ScenarioRow(name="Vaccination", model="vaccination"),)
    outbreak = Outbreak(as_of, regions, settings, _demo_resources(as_of), scenarios=scenarios)
    return outbreak.with_wards(wards)


def _spread(
    imported: Floats, rate: float, wards: list[DatedWard], settings: Settings, fatality: float
) -> Floats:
    """One district's daily infections. A patient who finds a bed stops transmitting."""
    disease, delay = settings.disease, settings.seek_delay_days
    at_large = disease.survival(fatality)[: settings.unisolated_days]
    in_bed = bed_profile(settings.ward, disease, fatality, delay)
    infections, admitted = imported.copy(), np.zeros(len(imported))

    def lagged(series: Floats, kernel: Floats, day: int) -> float:
        return float(np.convolve(series, kernel)[day]) if day >= 0 else 0.0

    for day in range(len(imported)):
        beds = sum(ward.beds for ward in wards if ward.is_open(FIRST_DAY + timedelta(days=day)))
        onsets = renewal.onsets(infections, disease)
        room = max(beds - lagged(admitted, in_bed, day), 0) / in_bed[0]
        admitted[day] = min(onsets[day - delay], room) if day >= delay else 0
        pool = lagged(onsets, at_large, day) - lagged(admitted, at_large[delay:], day)
        infections[day] += rate * pool
    return infections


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
        staff_per_bed=3,
    )
    return Resources(
        tranches=(Tranche(date=monday(1), beds=56), Tranche(date=monday(3), beds=344)),
        funds=(Funding(date=monday(0), amount=1.8e6), Funding(date=monday(6), amount=1.6e6)),
        facilities=(unit, centre),
        supplies=example_supplies(),
        proposal=tuple(
            Opening(region=region, date=monday(3), beds=beds, facility=unit.name)
            for region, beds in (("Capital", 50), ("Eastern Forest", 50), ("Mining Belt", 50))
        ),
    )


def demo_outlines() -> bytes:
    mainland = {name: np.array([east, north]) for name, _people, north, east, *_ in DISTRICTS}
    islands = {"Islands": mainland.pop("Islands")}
    return outlines_geojson(mainland, islands)


def paper_example() -> Outbreak:
    """Section V of Evans and Mammadov (2015), with both regions' future tau at 4."""
    return two_regions.outbreak(future_delay_days=(4, 4)).with_settings(
        title=EXAMPLES["two-regions"]
    )


def main() -> None:
    examples = {"demo.xlsx": demo(), "two-regions.xlsx": paper_example()}
    files = {name: workbook_bytes(made) for name, made in examples.items()}
    replace_files(ROOT / "data" / "examples", {**files, "demo.geojson": demo_outlines()})
    for code in languages():
        with language(code):
            replace_files(ROOT / "templates", {f"planning-{code}.xlsx": workbook_bytes()})


if __name__ == "__main__":
    main()
