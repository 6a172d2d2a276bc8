"""The sheets of the planning workbook.

Sheets, columns and settings are found by name, in any language, and never by position. So the
names here and their translations are part of the format: a released one must stay readable.
"""

from dataclasses import dataclass

from planner.domain import records, settings
from planner.domain.fields import Declared
from planner.support.i18n import N_, Name

FORMAT_MARK = "planner workbook format"  # Never translated. The version stands to its right.
GUIDE = N_("Start here")
SETTING, VALUE, KEY = N_("Setting"), N_("Value"), N_("Name for --set")


@dataclass(frozen=True)
class RowSheet:
    """A sheet with one record on each row."""

    name: str
    purpose: str
    record: type[Declared]


@dataclass(frozen=True)
class SettingSheet:
    """A sheet with one setting on each row, under the headings of its groups."""

    name: str
    purpose: str
    groups: tuple[tuple[str, type[Declared]], ...]


COUNTS = RowSheet(
    N_("Counts"),
    N_("One row for each region and date. This is the only sheet that you must fill in."),
    records.Count,
)
REGIONS = RowSheet(
    Name(N_("Regions")),
    N_("The beds that each region has today, and what else you know of it."),
    records.Place,
)
WARDS = RowSheet(
    N_("Wards"),
    N_("Each ward, with the day on which it opened. Dates make the forecast and the plan better."),
    records.DatedWard,
)
OCCUPANCY = RowSheet(
    N_("Occupancy"),
    N_("The patients in beds, day by day, by region or by group. They set the need for beds."),
    records.Occupancy,
)
BEDS = RowSheet(
    N_("Beds"),
    N_("New beds that become available, by date. The plan shares them among the regions."),
    records.Tranche,
)
FUNDS = RowSheet(
    N_("Funds"),
    N_("Money that becomes available, by date. It must cover building, running and patients."),
    records.Funding,
)
COSTS = SettingSheet(
    N_("Costs"),
    N_("What a bed takes. Needed if you give funds or staff."),
    ((N_("Costs"), settings.CostSettings),),
)
SETTINGS = SettingSheet(
    N_("Settings"),
    N_("Leave a value blank to use its default. Reports list the defaults that were used."),
    (
        (N_("Reading the counts"), settings.ReadingSettings),
        (N_("The plan"), settings.PlanSettings),
        (N_("Care"), settings.CareSettings),
        (N_("Referral and moves"), settings.NetworkSettings),
        (N_("Pathogen"), settings.PathogenSettings),
        (N_("Methods"), settings.MethodSettings),
    ),
)
FACILITIES = RowSheet(
    N_("Facilities"),
    N_("The types of facility that can be built, if beds come in whole units."),
    records.Facility,
)
STAFF = RowSheet(N_("Staff"), N_("Staff who become available, by date."), records.Staffing)
SUPPLIES = RowSheet(
    N_("Supplies"),
    N_("The staff and the consumables that care takes. The plan says how much of each, and when."),
    records.SupplyItem,
)
COMMITTED = RowSheet(
    N_("Committed"),
    N_("Openings that are decided, and how far each has come. Plans keep those not cancelled."),
    records.Commitment,
)
SPENDING = RowSheet(
    N_("Spending"),
    N_("What has really been spent of the funds. Plans take the latest sum off them."),
    records.Spent,
)
ADOPTED = RowSheet(
    N_("Adopted plans"),
    N_("What was decided, and when. Adopting a plan fills in this sheet."),
    records.Adoption,
)
PROPOSAL = RowSheet(
    N_("Proposal"),
    N_("Your own proposal for new beds, to be compared with the plan."),
    records.Opening,
)
SCENARIOS = RowSheet(
    N_("Scenarios"),
    N_("Other futures to plan for, or to test the plan against."),
    records.ScenarioRow,
)
SPREAD = RowSheet(
    N_("Spread"), N_("Transmission between regions, if you have estimates."), records.SpreadLink
)
TRAVEL = RowSheet(
    N_("Travel"), N_("Travel times between regions, for referral by road."), records.Route
)
ALIASES = RowSheet(
    N_("Aliases"), N_("Spellings in the counts that mean the same region."), records.Alias
)
EXPORT = RowSheet(
    N_("Export flags"),
    N_("How planner update reads your exports of counts. It keeps this sheet up to date."),
    records.ExportFlag,
)
COLUMNS = RowSheet(
    N_("Export columns"),
    N_("What each column of your exports is read as. Change it here, and planner update follows."),
    records.ExportColumn,
)
LATE = RowSheet(
    N_("Late reports"), N_("When the cases of a line list became known."), records.LateReport
)
OTHER_PLACES = RowSheet(
    N_("Other places"),
    N_("Places with no counts yet. They are used once they have some."),
    records.Place,
)
OTHER_ROUTES = RowSheet(
    N_("Other routes"), N_("Travel times to and from those places."), records.Route
)
OUTLINES = RowSheet(N_("Outlines"), N_("The shapes on the maps."), records.OutlinePart)
WARNINGS = RowSheet(
    N_("Kept warnings"),
    N_(
        "What was left out or doubtful in the files that filled this workbook. Delete a row that "
        "no longer holds."
    ),
    records.KeptWarning,
)

SHEETS: tuple[RowSheet | SettingSheet, ...] = (
    COUNTS, REGIONS, WARDS, OCCUPANCY, BEDS, FUNDS, COSTS, SETTINGS, FACILITIES, STAFF, SUPPLIES,
    COMMITTED, SPENDING, ADOPTED, PROPOSAL, SCENARIOS, SPREAD, TRAVEL, ALIASES, EXPORT, COLUMNS,
    WARNINGS, LATE, OTHER_PLACES, OTHER_ROUTES, OUTLINES,
)  # fmt: skip
