"""A situation as the workbook that an officer would fill in, and a plan's JSON as a decision."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from openpyxl import Workbook

from .chance import Integers
from .country import NAMES
from .reports import Reports
from .situation import LEAD_DAYS, PlanError, Situation
from .wards import Decision, Move, Opening, Ward, open_beds

FIRST_DATE = date(2021, 1, 3)

Rows = Iterable[Sequence[object]]


def date_of(day: int) -> date:
    return FIRST_DATE + timedelta(days=day)


def day_of(iso_date: str) -> int:
    return (date.fromisoformat(iso_date) - FIRST_DATE).days


def write_workbook(situation: Situation, path: Path) -> None:
    """All of the situation but its `network_settings`."""
    reports = situation.reports
    sheets: dict[str, Rows] = {
        "Start here": [("A synthetic outbreak",), ("planner workbook format", 1)],
        "Counts": _counts(reports),
        "Regions": _regions(
            reports, with_beds=not situation.dated_wards, with_patients=situation.with_census
        ),
        "Beds": [("Date *", "Beds *"), *((date_of(t.day), t.beds) for t in situation.tranches)],
        "Settings": _settings(reports),
    }
    if situation.dated_wards:
        sheets["Wards"] = _wards(reports)
    if situation.with_census and reports.census is not None:
        sheets["Occupancy"] = _occupancy(reports.census, reports.wards)
    if situation.unit_beds > 1:
        sheets["Facilities"] = [
            ("Facility type *", "Beds *", "Time to open (days)"),
            ("Treatment unit", situation.unit_beds, LEAD_DAYS),
        ]
    else:
        sheets["Costs"] = [("Setting", "Value"), ("Time to open a bed", LEAD_DAYS)]

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)


def network_settings(situation: Situation) -> dict[str, float]:
    """The settings that turn on referral and moves, where the situation has them."""
    settings = {"referral_km": situation.referral_km, "move_days": situation.move_days}
    return {name: value for name, value in settings.items() if value}


def _counts(reports: Reports) -> Rows:
    yield "Date *", "Region *", "Cases", "Deaths"
    for day in range(1, reports.today + 1):
        counts = zip(NAMES, reports.cases[day].tolist(), reports.deaths[day].tolist(), strict=True)
        yield from ((date_of(day), *row) for row in counts)


def _regions(reports: Reports, *, with_beds: bool, with_patients: bool) -> Rows:
    beds = open_beds(reports.wards, reports.today).tolist()
    columns = {
        "Region *": NAMES,
        "Population (people)": reports.population.tolist(),
        "Latitude (degrees)": reports.latitude.tolist(),
        "Longitude (degrees)": reports.longitude.tolist(),
        "Beds today": beds if with_beds else [None] * len(NAMES),
        "Measured delay to isolation (days)": reports.isolation_delay_days,
    }
    if with_patients:
        columns["Patients today (people)"] = reports.patients.tolist()
    if reports.result_days is not None:
        columns["Days to a test result"] = reports.result_days.tolist()
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _occupancy(census: Integers, wards: Sequence[Ward]) -> Rows:
    yield "Date *", "Region *", "Patients *", "Of whom confirmed"
    for day in range(census.shape[1]):
        for district in open_beds(wards, day).nonzero()[0]:
            yield date_of(day), NAMES[district], *census[:, day, district].tolist()


def _wards(reports: Reports) -> Rows:
    yield "Region *", "Name", "Beds *", "Opened", "Closed", "Movable"
    for number, ward in enumerate(reports.wards, 1):
        closed = None if ward.closed is None else date_of(ward.closed)
        movable = "yes" if ward.movable and closed is None else "no"
        yield (
            NAMES[ward.district],
            f"Ward {number}",
            ward.beds,
            date_of(ward.opened),
            closed,
            movable,
        )


def _settings(reports: Reports) -> Rows:
    yield "Setting", "Value"
    yield "Counts are", "new"
    yield "Plan as of", date_of(reports.today)
    yield "Weeks to plan", 12
    yield "Pathogen", "zaire"
    if reports.national_isolation_delay_days is not None:
        yield "Days from onset to seeking a bed", round(reports.national_isolation_delay_days)


def read_decision(plan: Mapping[str, Any]) -> Decision:
    """The openings and moves of a plan's JSON object."""
    try:
        openings = tuple(
            Opening(NAMES.index(opening["region"]), day_of(opening["date"]), opening["beds"])
            for opening in plan["openings"]
        )
        return Decision(openings, tuple(_move(move) for move in plan.get("moves") or ()))
    except (KeyError, TypeError, ValueError) as error:
        raise PlanError(f"the plan's openings or moves cannot be read: {error!r}") from error


def _move(move: Mapping[str, Any]) -> Move:
    source, closes = NAMES.index(move["from"]), day_of(move["closes"])
    if move["to"] is None:
        return Move(source, closes, move["beds"])
    return Move(source, closes, move["beds"], NAMES.index(move["to"]), day_of(move["opens"]))
