"""Everything that the user told us, validated, and what a new export revised in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property

from planner.domain.records import (
    Adoption,
    ExportColumn,
    ExportFlag,
    Facility,
    Funding,
    Move,
    Occupancy,
    Opening,
    Place,
    ScenarioRow,
    Spent,
    SpreadLink,
    Staffing,
    SupplyItem,
    Tranche,
)
from planner.domain.schema import TableAccount
from planner.domain.settings import Settings
from planner.domain.situation import (
    ModelSettings,
    Observations,
    ReferralRules,
    Situation,
    TravelTimes,
)
from planner.epidemic.arrays import Floats
from planner.support.errors import Note


@dataclass(frozen=True)
class Account:
    """The money up to today, as re-planning has worked it out.

    Attributes:
        spent: In all: what the user last gave, and the estimate of what followed.
        patients: The estimate of what patients had cost by each of these days.
        deducted: What was taken off the rows of funds, besides building, running and moves.
        lacking: What must be added to the funds to keep going what is open or under way.
        has_patients: Whether the funds are net of what patients have cost.
    """

    spent: float = 0.0
    patients: tuple[tuple[date, float], ...] = ()
    deducted: float = 0.0
    lacking: float = 0.0
    has_patients: bool = False


@dataclass(frozen=True)
class Resources:
    """What may be opened. With no tranches, funds or staff, that limit does not apply."""

    tranches: tuple[Tranche, ...] = ()
    funds: tuple[Funding, ...] = ()
    staff: tuple[Staffing, ...] = ()
    facilities: tuple[Facility, ...] = ()
    committed: tuple[Opening, ...] = ()
    proposal: tuple[Opening, ...] = ()
    supplies: tuple[SupplyItem, ...] = ()
    minimums_due: tuple[tuple[str, date], ...] = ()  # Any other is due by the last day.
    moves_begun: tuple[Move, ...] = ()
    spent: tuple[Spent, ...] = ()
    adoptions: tuple[Adoption, ...] = ()


@dataclass(frozen=True, eq=False)
class Geography:
    """What was given of the land, besides each region's centre.

    Attributes:
        hours: (from region, to region). Travel times, infinite where there is no route.
        outlines: By region, its polygons. Each is a tuple of rings, the outer one first, and a
            ring is (point, 2): longitude and latitude.
    """

    hours: Floats | None = None
    outlines: Mapping[str, tuple[tuple[Floats, ...], ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Elsewhere:
    """The places that were listed but have no counts, for the setting `unaffected_regions`.

    `hours` holds the travel times between the outbreak's regions and then these, if any are known.
    """

    places: tuple[Place, ...] = ()
    hours: Floats | None = None


@dataclass(frozen=True, eq=False)
class Atlas:
    """All that the side files say, which a workbook keeps for regions with no counts yet."""

    places: tuple[Place, ...] = ()
    hours: Mapping[tuple[str, str], float] = field(default_factory=dict)
    outlines: Mapping[str, tuple[tuple[Floats, ...], ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """The input file: its name, its SHA-256 checksum, and how it was read, in sentences.

    `flags` and `columns` say how its counts were read, or were first read if it is a workbook.
    `warnings` are those that a workbook must keep, since its sheets would not give rise to them.
    """

    name: str = ""
    checksum: str = ""
    reading: tuple[str, ...] = ()
    flags: tuple[ExportFlag, ...] = ()
    warnings: tuple[Note, ...] = ()
    tables: tuple[TableAccount, ...] = ()
    columns: tuple[ExportColumn, ...] = ()
    atlas: Atlas = field(default=Atlas(), compare=False)


@dataclass(frozen=True)
class Outbreak(Observations):
    """The observations, with the settings and resources. Every region name in it is known."""

    settings: Settings = field(default_factory=Settings)
    resources: Resources = Resources()
    spread: tuple[SpreadLink, ...] = ()
    scenarios: tuple[ScenarioRow, ...] = ()
    source: Source = Source()
    notes: tuple[Note, ...] = ()
    geography: Geography = field(default_factory=Geography, compare=False)
    funds_run_out: date | None = None  # With only what is under way, so nothing more may open.
    account: Account = Account()
    settled: bool = False  # Today's plan is adopted, so nothing more may open, move or close.
    elsewhere: Elsewhere = field(default_factory=Elsewhere, compare=False)

    @cached_property
    def situation(self) -> Situation:
        """What the fit and the forecast rest on. It omits each region's limits on new beds."""
        unlimited = {"min_new_beds": 0, "max_new_beds": None}
        regions = tuple(
            replace(region, place=region.place.model_copy(update=unlimited))
            for region in self.regions
        )
        settings = {each.name: getattr(self.settings, each.name) for each in fields(ModelSettings)}
        return Situation(
            self.as_of,
            regions,
            ModelSettings(**settings),
            self.spread,
            TravelTimes(self.geography.hours),
            wards=self.wards,
            occupancy=self.occupancy,
        )

    @property
    def opens_no_more(self) -> bool:
        return self.settled or self.funds_run_out is not None

    @property
    def referral_rules(self) -> ReferralRules:
        return ReferralRules(
            reach_km=self.settings.referral_km,
            reach_hours=self.settings.referral_hours,
            travel_hours=self.geography.hours,
            willing_share=self.settings.referral_share,
            delay_days=self.settings.referral_delay_days,
            most_per_day=self.settings.transfers_per_day,
        )

    def with_settings(self, **changes: object) -> "Outbreak":
        given = self.settings.model_dump(exclude_unset=True)
        return replace(self, settings=Settings(**{**given, **changes}))


@dataclass(frozen=True)
class Entry:
    """A count of cases or deaths in the export, and what the workbook had for it, if anything."""

    region: str
    day: date
    measure: str
    before: float | None
    now: float

    @property
    def key(self) -> tuple[str, date, str]:
        return self.region, self.day, self.measure


@dataclass(frozen=True)
class Refresh:
    """`source` is the export. The totals are of cases, by region, as last reported.

    `occupancy` has the counts of patients in beds that were added or revised.
    """

    source: Source
    last_day_before: date | None
    last_day: date
    totals_before: Mapping[str, float]
    totals: Mapping[str, float]
    changes: tuple[Entry, ...]
    notes: tuple[Note, ...]
    region_word: str
    occupancy: tuple[Occupancy, ...] = ()
