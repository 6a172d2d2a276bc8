"""The rows of the workbook's sheets, each column declared once, and the moves of beds."""

import datetime
from dataclasses import dataclass
from datetime import date
from typing import Literal

from planner.domain.fields import Declared, declare
from planner.domain.schema import MEANINGS, ROLES
from planner.domain.settings import DAYS, MONEY, MOST_MONEY, SHARE
from planner.support.i18n import N_

BEDS, PEOPLE, DEGREES = N_("beds"), N_("people"), N_("degrees")
MOST_BEDS = 1_000_000
Status = Literal["not begun", "building", "open", "cancelled"]


class Count(Declared):
    """A row of counts. Bare tables come in other shapes too, so `tables` reads this sheet."""

    date: datetime.date = declare(N_("Date"), N_("The last day that the row covers."))
    region: str = declare(N_("Region"), N_("A district, a health zone or a country."))
    cases: float | None = declare(
        N_("Cases"),
        N_("New or cumulative, but the same on every row. Blank means unknown."),
        default=None,
    )
    deaths: float | None = declare(
        N_("Deaths"), N_("Counted as the cases are. Blank means unknown."), default=None
    )


class Place(Declared):
    """What is known of a region, besides its counts."""

    region: str = declare(N_("Region"), N_("The name, as in the counts."))
    population: int | None = declare(
        N_("Population"),
        N_("Caps the forecast, and weighs spread between regions."),
        unit=PEOPLE,
        default=None,
        ge=1,
        le=10**10,
    )
    latitude: float | None = declare(
        N_("Latitude"),
        N_("Of the region's centre, for spread and for the map."),
        unit=DEGREES,
        default=None,
        ge=-90,
        le=90,
    )
    longitude: float | None = declare(
        N_("Longitude"),
        N_("Of the region's centre, for spread and for the map."),
        unit=DEGREES,
        default=None,
        ge=-180,
        le=180,
    )
    beds: int = declare(
        N_("Beds today"),
        N_("Open, whether in use or not. Leave it blank if the sheet Wards lists them."),
        unit=BEDS,
        default=0,
        ge=0,
        le=MOST_BEDS,
    )
    patients: int | None = declare(
        N_("Patients today"),
        N_("Beds in use. If blank, it is estimated from the counts."),
        unit=PEOPLE,
        default=None,
        ge=0,
        le=MOST_BEDS,
    )
    min_new_beds: int = declare(
        N_("Fewest new beds"),
        N_("The plan opens at least this many here."),
        unit=BEDS,
        default=0,
        ge=0,
        le=MOST_BEDS,
    )
    max_new_beds: int | None = declare(
        N_("Most new beds"),
        N_("The plan opens at most this many here."),
        unit=BEDS,
        default=None,
        ge=0,
        le=MOST_BEDS,
    )
    measured_delay_days: float | None = declare(
        N_("Measured delay to isolation"),
        N_("The recent mean, from onset. It sets when patients here seek a bed."),
        unit=DAYS,
        default=None,
        ge=1,
        le=20,
    )
    group: str | None = declare(
        N_("Group"), N_("Such as the province. The main tables add up by it."), default=None
    )
    result_days: float | None = declare(
        N_("Days to a test result"),
        N_("The mean, from admission. If blank, the stay of those who test negative is used."),
        default=None,
        ge=0,
        le=30,
    )
    negative_share: float | None = declare(
        N_("Share who test negative"),
        N_("Of those admitted lately. If blank, it comes from Occupancy, or else the settings."),
        default=None,
        ge=0,
        le=0.95,
    )


class Occupancy(Declared):
    """A ward census: the patients in beds on one day."""

    date: datetime.date = declare(N_("Date"), N_("The day on which they were counted."))
    region: str = declare(N_("Region"), N_("The name, as in the counts, or that of a group."))
    patients: int = declare(
        N_("Patients"),
        N_("All who are in isolation, suspected or confirmed, even beyond the beds."),
        unit=PEOPLE,
        ge=0,
        le=MOST_BEDS,
    )
    confirmed: int | None = declare(
        N_("Of whom confirmed"),
        N_("Those who have tested positive. Blank means unknown."),
        unit=PEOPLE,
        default=None,
        ge=0,
        le=MOST_BEDS,
    )


class DatedWard(Declared):
    """A ward that is open, was open, or is being built by others."""

    region: str = declare(N_("Region"), N_("The name, as in the counts."))
    name: str | None = declare(N_("Name"), N_("Of the ward, for the reports."), default=None)
    beds: int = declare(N_("Beds"), N_("Whether in use or not."), unit=BEDS, ge=0, le=MOST_BEDS)
    opened: datetime.date | None = declare(
        N_("Opened"),
        N_("Its first day with patients, past or to come. If blank, before the counts began."),
        default=None,
    )
    closed: datetime.date | None = declare(
        N_("Closed"), N_("The first day on which it admits nobody, if any."), default=None
    )
    movable: Literal["yes", "no"] = declare(
        N_("Movable"),
        N_("Whether the plan may close its beds and open them elsewhere. Blank is no."),
        default="no",
    )

    def is_open(self, day: datetime.date) -> bool:
        return (self.opened or datetime.date.min) <= day < (self.closed or datetime.date.max)

    def as_known_on(self, day: datetime.date) -> "DatedWard":
        """The ward as a back-test may know it: with no opening or closing after `day`."""
        beds = self.beds * ((self.opened or day) <= day)
        closed = self.closed if self.closed and self.closed <= day else None
        return self.model_copy(update={"beds": beds, "closed": closed})


class Route(Declared):
    source: str = declare(N_("From region"), N_("Where the patient is."))
    target: str = declare(N_("To region"), N_("Where the bed is."))
    hours: float = declare(
        N_("Hours"),
        N_("By road, in this direction. Without a row, nobody is sent that way."),
        unit=N_("hours"),
        ge=0,
        le=1000,
    )


class Tranche(Declared):
    date: datetime.date = declare(N_("Date"), N_("The first day on which these beds can open."))
    beds: int = declare(
        N_("Beds"),
        N_("Up to this many more. Those not opened stay available."),
        unit=BEDS,
        ge=0,
        le=MOST_BEDS,
    )


class Funding(Declared):
    date: datetime.date = declare(N_("Date"), N_("The day on which the money can be spent."))
    amount: float = declare(
        N_("Amount"), N_("What is not spent carries over."), unit=MONEY, ge=0, le=MOST_MONEY
    )


class Spent(Declared):
    date: datetime.date = declare(N_("Date"), N_("The last day that the sum covers."))
    amount: float = declare(
        N_("Spent in all"),
        N_("Of the funds, from the first day: paid or owed, patients included."),
        unit=MONEY,
        ge=0,
        le=MOST_MONEY,
    )


class Staffing(Declared):
    date: datetime.date = declare(N_("Date"), N_("The day on which these staff can start."))
    staff: int = declare(
        N_("Staff"), N_("This many more people, for new beds."), unit=PEOPLE, ge=0, le=10**7
    )


class Facility(Declared):
    name: str = declare(N_("Facility type"), N_("Such as treatment unit or community care centre."))
    beds: int = declare(N_("Beds"), N_("In one facility."), unit=BEDS, ge=1, le=10_000)
    lead_days: int = declare(
        N_("Time to open"), N_("From the start of building."), unit=DAYS, default=0, ge=0, le=365
    )
    build_cost: float = declare(
        N_("Cost of building"),
        N_("Of one whole facility, paid when building starts."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    running_cost_per_bed_day: float = declare(
        N_("Cost per bed and day"),
        N_("Paid whether or not the bed is in use."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    staff_per_bed: float = declare(
        N_("Staff per bed"),
        N_("Needed from the day of opening."),
        unit=PEOPLE,
        default=0.0,
        ge=0,
        le=100,
    )
    most_in_all: int | None = declare(
        N_("Most in all"),
        N_("The plan opens at most so many of this type, with those committed."),
        unit=N_("facilities"),
        default=None,
        ge=0,
        le=MOST_BEDS,
    )
    most_per_region: int | None = declare(
        N_("Most in one region"),
        N_("The same, in any one region."),
        unit=N_("facilities"),
        default=None,
        ge=0,
        le=MOST_BEDS,
    )


class SupplyItem(Declared):
    """Staff or equipment, which open beds hold; or a thing that patients use up."""

    item: str = declare(N_("Item"), N_("Such as nurses, or sets of protective equipment."))
    unit: str | None = declare(N_("Unit"), N_("Such as people, sets or litres."), default=None)
    per_bed: float = declare(
        N_("Per bed"),
        N_("Needed for as long as a bed is open, as staff are."),
        default=0.0,
        ge=0,
        le=1e9,
    )
    per_patient_day: float = declare(
        N_("Per patient and day"),
        N_("Used up on each day that a bed is in use."),
        default=0.0,
        ge=0,
        le=1e9,
    )
    per_admission: float = declare(
        N_("Per admission"), N_("Used up once for each patient."), default=0.0, ge=0, le=1e9
    )


class Opening(Declared):
    """Beds that open in a region on a date: committed, or proposed by the ministry."""

    region: str = declare(N_("Region"), N_("The name, as in the counts."))
    date: datetime.date = declare(N_("Date"), N_("The day on which the beds open."))
    beds: int = declare(N_("Beds"), N_("How many open."), unit=BEDS, ge=1, le=MOST_BEDS)
    facility: str | None = declare(
        N_("Facility type"),
        N_("Sets the costs and staff. If blank, the first type is used."),
        default=None,
    )


class Commitment(Opening):
    """An opening that is decided, and how far it has come."""

    status: Status | None = declare(
        N_("Status"), N_("If blank, the schedule is taken to be kept."), default=None
    )
    new_date: datetime.date | None = declare(
        N_("New date"), N_("If it is delayed, or opened on another day."), default=None
    )
    spent: float | None = declare(
        N_("Spent"),
        N_("If it is cancelled, the money that does not come back."),
        unit=MONEY,
        default=None,
        ge=0,
        le=MOST_MONEY,
    )
    adopted: datetime.date | None = declare(
        N_("From the plan of"), N_("Filled in when a plan is adopted."), default=None
    )
    pencilled: Literal["yes", "no"] | None = declare(
        N_("Pencilled in"),
        N_("If yes, newer counts decide it afresh until building starts. Blank is no."),
        default=None,
    )


class Adoption(Declared):
    """A line about an adopted plan. The `stored` texts of one date, joined, are its record."""

    date: datetime.date = declare(N_("From the plan of"), N_("The last day of its counts."))
    decision: str | None = declare(
        N_("Decision"), N_("In words. The openings are in the sheet Committed."), default=None
    )
    stored: str | None = declare(
        N_("Stored record"), N_("What later plans need of it. Leave it as it is."), default=None
    )


class ExportFlag(Declared):
    """One of the flags with which the exports of counts are read."""

    flag: str = declare(N_("Flag"), N_("As on the command line, such as --only."))
    value: str = declare(N_("Value"), N_("What follows the flag, such as Country=Guinea."))


class ExportColumn(Declared):
    """A line of the schema by which the exports of counts are read."""

    column: str = declare(N_("Column"), N_("Its header in the export."))
    value: str | None = declare(
        N_("Value"), N_("One of its values, or blank for the column itself."), default=None
    )
    role: Literal[*ROLES, *MEANINGS[:4]] | None = declare(  # type: ignore[valid-type]
        N_("Read as"),
        N_("The column's role, or the value's meaning. If blank, it is worked out."),
        default=None,
    )
    form: Literal["new", "cumulative", "dmy", "mdy"] | None = declare(
        N_("Form"),
        N_("Of counts, new or cumulative. Of dates, day first (dmy) or month first (mdy)."),
        default=None,
    )


class LateReport(Declared):
    """Of the counts of one date, those that became known on one day."""

    date: datetime.date = declare(N_("Date"), N_("As in the counts."))
    region: str = declare(N_("Region"), N_("The name, as in the counts."))
    known: datetime.date = declare(N_("Known on"), N_("The day on which they were reported."))
    cases: int = declare(N_("Cases"), N_("Of those of that date."), default=0, ge=0, le=MOST_BEDS)
    deaths: int = declare(N_("Deaths"), N_("Of those of that date."), default=0, ge=0, le=MOST_BEDS)


class OutlinePart(Declared):
    region: str = declare(N_("Region"), N_("As in the counts, or in the sheet Other places."))
    text: str = declare(
        N_("Outline"), N_("As well-known text (WKT). A long one goes on in the next row.")
    )


class KeptWarning(Declared):
    """A warning about a file from which the workbook was filled."""

    text: str = declare(N_("Warning"), N_("Every report repeats it."))
    kind: str = declare(
        N_("Kind"), N_("Its name in the JSON reports. It may be blank."), default="kept_warning"
    )
    message: str | None = declare(
        N_("Stored message"),
        N_("With this, planner gives the warning in any language. Leave it as it is, or blank."),
        default=None,
    )


class SpreadLink(Declared):
    source: str = declare(N_("From region"), N_("Where the patient is."))
    target: str = declare(N_("To region"), N_("Where the people whom they infect are."))
    share: float = declare(
        N_("Share"),
        N_("Of the first region's transmission. The rest stays at home."),
        unit=SHARE,
        ge=0,
        le=1,
    )


class ScenarioRow(Declared):
    """A model with a strategy, or one step of a path of delays. A name's rows form a scenario."""

    name: str = declare(N_("Scenario"), N_("Your name for it. Rows of one name belong together."))
    weight: float | None = declare(
        N_("Weight"),
        N_("Its part in the mix that is planned for. If blank, it is only compared."),
        default=None,
        ge=0,
        le=1e6,
    )
    model: str | None = declare(
        N_("Model"), N_("One of those that planner scenario lists, or forecast."), default=None
    )
    strategy: str | None = declare(N_("Strategy"), N_("One of the model's."), default=None)
    parameters: str | None = declare(
        N_("Parameters"),
        N_("Changes to the model's values, as NAME=VALUE, separated by semicolons."),
        default=None,
    )
    region: str | None = declare(
        N_("Region"), N_("Where it applies. If blank, everywhere."), default=None
    )
    date: datetime.date | None = declare(
        N_("Date"), N_("From when it applies. If blank, from tomorrow."), default=None
    )
    isolation_delay_days: int | None = declare(
        N_("Delay to isolation"),
        N_("From onset, where there are beds. In place of a model."),
        unit=DAYS,
        default=None,
        ge=1,
        le=20,
    )


class Alias(Declared):
    alias: str = declare(N_("Name in the counts"), N_("A spelling that should be replaced."))
    region: str = declare(N_("Region"), N_("The name to use for it."))


@dataclass(frozen=True)
class Move:
    """Beds that admit nobody in `source` from `closes`, and take patients in `target` from `opens`.

    For a closing, `target` and `opens` are None.

    Attributes:
        built: Whether a plan opened these beds, of the type `facility`. If not, they are those of
            a movable ward, and take their staff and their running cost with them.
        committed: It began under an earlier plan, so the outbreak's wards show it already.
    """

    source: str
    target: str | None
    closes: date
    opens: date | None
    beds: int
    built: bool = False
    facility: str | None = None
    committed: bool = False
