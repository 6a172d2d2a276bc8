"""Every setting, declared once, in the groups in which the workbook shows them."""

from datetime import date
from typing import Any, Literal

from planner.domain.fields import ASSUMED, Declared, declare
from planner.domain.pathogens import preset
from planner.epidemic.disease import Disease
from planner.epidemic.wards import Stay, Ward
from planner.support.i18n import N_
from planner.support.region_words import RegionWord

DAYS, SHARE, MONEY = N_("days"), N_("share"), N_("currency")
MOST_MONEY = 1e15
MOST_DRAWS = 5000


class ReadingSettings(Declared):
    """How the counts are to be read. They are spent on reading, so `Settings` omits them."""

    counts: Literal["new", "cumulative"] | None = declare(
        N_("Counts are"),
        N_("New in each period, or cumulative. If blank, it is worked out from the counts."),
        default=None,
    )
    death_counts: Literal["new", "cumulative"] | None = declare(
        N_("Deaths are"),
        N_("The same for the deaths, if they differ from the cases."),
        default=None,
    )
    as_of: date | None = declare(
        N_("Plan as of"),
        N_("Nothing reported after this date is used. If blank, the last report."),
        default=None,
    )
    absent: Literal["zero", "unknown"] | None = declare(
        N_("A missing row of new counts is"),
        N_("Zero, or unknown. If blank, it is worked out from the counts."),
        default=None,
    )
    completeness: str | None = declare(
        N_("Share of recent cases reported so far"),
        N_(
            "The last day of each incomplete week, and the share of its cases that are in so far, "
            "such as 2014-09-14=80%, 2014-09-21=40%. If blank, the counts are complete."
        ),
        default=None,
    )
    week_date: Literal["start", "end"] | None = declare(
        N_("A week's date is its"),
        N_("For weekly counts of new cases. If blank, the end."),
        default=None,
    )
    year: int | None = declare(
        N_("Year of weeks that have none"),
        N_("That of the first week."),
        default=None,
        ge=1960,
        le=2099,
    )
    day_order: Literal["dmy", "mdy", "swapped"] | None = declare(
        N_("Order of dates typed as text"),
        N_(
            "Day first (dmy) or month first (mdy). If blank, it is worked out from the dates. "
            "Choose swapped to mend dates whose day and month have changed places."
        ),
        default=None,
    )


class PlanSettings(Declared):
    title: str = declare(N_("Title"), N_("Printed at the top of every report."), default="")
    region_word: RegionWord = declare(
        N_("Word for a region"),
        N_("What the reports call each place, such as district or health zone."),
        default="region",
    )
    weeks: int = declare(
        N_("Weeks to plan"),
        N_("How far ahead to forecast and plan."),
        unit=N_("weeks"),
        default=12,
        ge=1,
        le=52,
    )
    objective: Literal["cases", "deaths", "unmet", "occupancy"] = declare(
        N_("Objective"),
        N_(
            "What the plan makes smallest: cases, deaths, patient-days without a bed (unmet), or "
            "the sum of patients per bed, as in Evans and Mammadov (occupancy)."
        ),
        default="cases",
    )
    target_served: float | None = declare(
        N_("Share of patients to serve"),
        N_("If given, the plan is the cheapest that admits this share, whatever the funds."),
        unit=SHARE,
        default=None,
        ge=0.01,
        le=1,
    )
    risk_weight: float = declare(
        N_("Weight on the worst futures"),
        N_("0 plans for the average future, and 1 for the average of the worst futures alone."),
        unit=SHARE,
        default=0.0,
        ge=0,
        le=1,
    )
    risk_tail: float = declare(
        N_("Share of futures counted as worst"),
        N_("Used where the weight above is not 0."),
        unit=SHARE,
        default=0.1,
        ge=0.01,
        le=1,
    )
    fairness_floor: float = declare(
        N_("Fairness floor"),
        N_("Of each region's forecast need, in days in bed, the least share that must be met."),
        unit=SHARE,
        default=0.0,
        ge=0,
        le=1,
    )
    sufficiency: float = declare(
        N_("Chance that beds suffice"),
        N_("The forecast gives the number of beds that is enough with this probability."),
        unit=SHARE,
        default=0.9,
        ge=0.5,
        le=0.99,
    )


class CostSettings(Declared):
    currency: str = declare(N_("Currency"), N_("Printed beside amounts, such as USD."), default="")
    build_cost_per_bed: float = declare(
        N_("Cost of building a bed"),
        N_("Paid when building starts. Facility types override it."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    running_cost_per_bed_day: float = declare(
        N_("Cost of running a new bed for a day"),
        N_("Paid whether or not the bed is in use. Facility types override it."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    care_cost_per_patient_day: float = declare(
        N_("Cost of a patient's day in bed"),
        N_("Paid for each day that any bed is in use."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    cost_per_admission: float = declare(
        N_("Cost of a case before admission"),
        N_("Finding, testing and transport, paid once for each patient admitted."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    overrun_chance: float = declare(
        N_("Chance of overrunning the funds"),
        N_("That patients cost more than is set aside. At 0, the funds hold in every future."),
        unit=SHARE,
        default=0.02,
        ge=0,
        le=0.5,
    )
    least_return: float = declare(
        N_("Least return on an opening"),
        N_(
            "An opening is left out if it averts less for its cost than this share of the plan's "
            "average. At 0, all is spent that does any good."
        ),
        unit=SHARE,
        default=0.05,
        ge=0,
        le=1,
    )
    close_idle_wards: Literal["yes", "no"] = declare(
        N_("Close idle wards"),
        N_("If yes, wards that these plans opened may close once idle, to save running them."),
        default="no",
    )
    beds_per_unit: int = declare(
        N_("Beds are opened in steps of"),
        N_("Facility types override it."),
        unit=N_("beds"),
        default=1,
        ge=1,
        le=10_000,
    )
    lead_days: int = declare(
        N_("Time to open a bed"),
        N_("From the start of building. Facility types override it."),
        unit=DAYS,
        default=0,
        ge=0,
        le=365,
    )
    staff_per_bed: float = declare(
        N_("Staff per bed"),
        N_("Needed for each new bed. Facility types override it."),
        unit=N_("people"),
        default=0.0,
        ge=0,
        le=100,
    )


class CareSettings(Declared):
    seek_delay_days: int = declare(
        N_("Days from onset to seeking a bed"),
        N_("A patient who finds one is isolated from then on."),
        unit=DAYS,
        source=ASSUMED,
        default=3,
        ge=1,
        le=20,
    )
    unisolated_days: int = declare(
        N_("Days of transmission without a bed"),
        N_("With the delay above, this sets the most transmission that a bed prevents."),
        unit=DAYS,
        source=ASSUMED,
        default=7,
        ge=2,
        le=30,
    )
    least_bed_effect: float = declare(
        N_("Least effect of a bed"),
        N_(
            "Each future draws the share of a patient's later transmission that a bed stops, "
            "between this and 1. At 1, a bed stops all of it in every future."
        ),
        unit=SHARE,
        source=ASSUMED,
        default=0.3,
        ge=0,
        le=1,
    )
    seek_share: float = declare(
        N_("Share of cases who come to a bed"),
        N_("And who stay in it. The rest transmit at home, however many beds there are."),
        unit=SHARE,
        source=ASSUMED,
        default=1.0,
        ge=0.05,
        le=1,
    )
    fatality_ratio_in_care: float = declare(
        N_("Risk of death with a bed, over that without"),
        N_("At 1, beds save lives only by preventing infections."),
        source=ASSUMED,
        default=1.0,
        ge=0.05,
        le=1,
    )
    reported_share: float = declare(
        N_("Share of cases that are reported"),
        N_("Unreported cases need beds too. The CDC put it at about 0.4 in 2014 (MMWR 63(03))."),
        unit=SHARE,
        source=ASSUMED,
        default=1.0,
        ge=0.05,
        le=1,
    )
    negative_share: float = declare(
        N_("Share of admissions who test negative"),
        N_("Leave at 0 if the counts include suspected cases. Three sites saw 0.29 to 0.54."),
        unit=SHARE,
        source=ASSUMED,
        default=0.0,
        ge=0,
        le=0.95,
    )
    stay_negative_days: float = declare(
        N_("Stay of those who test negative"),
        N_("The mean days to a test result, where the sheet Regions gives none."),
        unit=DAYS,
        source=ASSUMED,
        default=3.0,
        ge=1,
        le=30,
    )
    discharge_day: int | None = declare(
        N_("Fixed day of discharge"),
        N_("Days after onset. If given, it replaces the stays of cases, as in Evans and Mammadov."),
        unit=DAYS,
        default=None,
        ge=2,
        le=35,
    )


class NetworkSettings(Declared):
    """Referral is off without a reach, and moves are off without `move_days`."""

    referral_km: float | None = declare(
        N_("Reach of referral, by distance"),
        N_("Patients with no bed at home may go this far, between the regions' centres."),
        unit=N_("km"),
        default=None,
        ge=0,
        le=20_000,
    )
    referral_hours: float | None = declare(
        N_("Reach of referral, by travel time"),
        N_("The same, by the times in the sheet Travel."),
        unit=N_("hours"),
        default=None,
        ge=0,
        le=1000,
    )
    travel_unit: Literal["minutes", "hours", "seconds"] | None = declare(
        N_("Unit of a file of travel times"),
        N_("Where the header of that file does not say."),
        default=None,
    )
    referral_share: float = declare(
        N_("Share of patients who accept referral"),
        N_("Of those who are offered a bed in another region."),
        unit=SHARE,
        source=ASSUMED,
        default=0.8,
        ge=0,
        le=1,
    )
    referral_delay_days: float = declare(
        N_("Delay of a referral"),
        N_("The extra time for which a referred patient transmits."),
        unit=DAYS,
        source=ASSUMED,
        default=1.0,
        ge=0,
        le=14,
    )
    referral_in_use: Literal["yes", "no"] = declare(
        N_("Referral is in use already"),
        N_("Yes if it has run for some weeks, and shows in the counts. If no, it begins tomorrow."),
        default="no",
    )
    transfer_cost: float = declare(
        N_("Cost of a transfer"),
        N_("Paid for each patient who is taken to another region."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )
    transfers_per_day: float | None = declare(
        N_("Most transfers in a day"),
        N_("In all regions together. If blank, there is no limit."),
        unit=N_("people"),
        default=None,
        ge=0,
        le=1_000_000,
    )
    move_days: int | None = declare(
        N_("Time to move a bed"),
        N_("From closing a movable bed to opening it elsewhere. If blank, no bed moves."),
        unit=DAYS,
        default=None,
        ge=0,
        le=365,
    )
    move_cost_per_bed: float = declare(
        N_("Cost of moving a bed"),
        N_("Paid when it closes."),
        unit=MONEY,
        default=0.0,
        ge=0,
        le=MOST_MONEY,
    )


class PathogenSettings(Declared):
    """A value that the user leaves out comes from the preset in `data/pathogens.toml`."""

    pathogen: Literal["paper", "zaire", "sudan", "bundibugyo", "marburg"] = declare(
        N_("Pathogen"),
        N_("The preset for the values below. The paper is Evans and Mammadov (2015), on Ebola."),
        default="paper",
    )
    latent_days: int = declare(
        N_("Latent period"),
        N_("Whole days between the day of infection and the day of onset."),
        unit=DAYS,
        ge=1,
        le=30,
    )
    death_delay_mean_days: float = declare(
        N_("Onset to death, mean"), N_("Among those who die."), unit=DAYS, ge=2, le=40
    )
    death_delay_sd_days: float = declare(
        N_("Onset to death, standard deviation"),
        N_("Among those who die."),
        unit=DAYS,
        ge=0.5,
        le=20,
    )
    fatality: float = declare(
        N_("Share of cases who die"),
        N_("Used where the counts give no deaths."),
        unit=SHARE,
        ge=0.01,
        le=0.99,
    )
    stay_died_mean_days: float = declare(
        N_("Stay of those who die, mean"), N_("From admission to death."), unit=DAYS, ge=1, le=60
    )
    stay_died_sd_days: float = declare(
        N_("Stay of those who die, standard deviation"),
        N_("From admission to death."),
        unit=DAYS,
        ge=0.1,
        le=30,
    )
    stay_survived_mean_days: float = declare(
        N_("Stay of survivors, mean"), N_("From admission to discharge."), unit=DAYS, ge=1, le=60
    )
    stay_survived_sd_days: float = declare(
        N_("Stay of survivors, standard deviation"),
        N_("From admission to discharge."),
        unit=DAYS,
        ge=0.1,
        le=30,
    )

    def __init__(self, **given: Any) -> None:
        values = {name: entry.value for name, entry in preset(given.get("pathogen")).items()}
        super().__init__(**{**values, **given})
        self.__pydantic_fields_set__.intersection_update(given)


class MethodSettings(Declared):
    method: Literal["likelihood", "least-squares"] = declare(
        N_("Fitting method"),
        N_("An overdispersed likelihood, or the paper's least squares on cumulative counts."),
        default="likelihood",
    )
    periods: tuple[date, ...] = declare(
        N_("Dates on which isolation changed"),
        N_("Separated by commas. If blank, they are found from the counts."),
        default=(),
    )
    shortest_delay_days: int | None = declare(
        N_("Shortest delay to isolation"),
        N_("The least that the fit may find. If blank, the fitting method sets it."),
        unit=DAYS,
        default=None,
        ge=1,
        le=20,
    )
    longest_delay_days: int | None = declare(
        N_("Longest delay to isolation"),
        N_("The most that the fit may find. If blank, the fitting method sets it."),
        unit=DAYS,
        default=None,
        ge=1,
        le=20,
    )
    spread_share: float = declare(
        N_("Share of transmission that leaves a region"),
        N_("Shared out by distance and population, or else evenly. The Spread sheet overrides it."),
        unit=SHARE,
        source=ASSUMED,
        default=0.05,
        ge=0,
        le=0.5,
    )
    unaffected_regions: int = declare(
        N_("Places with no case to add"),
        N_("From the table of places, those most at risk first. They need coordinates or routes."),
        default=0,
        ge=0,
        le=1000,
    )
    solver: Literal["cuts", "thorough", "global"] = declare(
        N_("Search method"),
        N_(
            "The usual search (cuts), the same taken much further (thorough), or a global search, "
            "which cannot prove how good the plan is."
        ),
        default="cuts",
    )
    gap: float = declare(
        N_("Gap at which to stop"),
        N_("How far from the best possible plan the search may stop."),
        unit=SHARE,
        default=0.005,
        ge=0,
        le=0.5,
    )
    time_limit_seconds: float = declare(
        N_("Time limit of the search"),
        N_("When it is reached, the best plan so far is given."),
        unit=N_("seconds"),
        default=300.0,
        ge=0,
        le=86_400,
    )
    draws: int = declare(
        N_("Futures to plan over"),
        N_("The plan is then judged on others that it never saw."),
        default=200,
        ge=1,
        le=MOST_DRAWS,
    )
    seed: int = declare(
        N_("Seed"),
        N_("The same seed gives the same result on one machine."),
        default=0,
        ge=0,
        le=2**32 - 1,
    )


class Settings(
    MethodSettings, PathogenSettings, NetworkSettings, CareSettings, CostSettings, PlanSettings
):
    """All settings. `model_fields_set` names those that the user gave."""

    @property
    def beds_change_transmission(self) -> bool:
        """False for the paper's objective, which takes every case's isolation for granted."""
        return self.objective != "occupancy"

    @property
    def may_close_wards(self) -> bool:
        """Where beds may move, wards may also close."""
        return self.close_idle_wards == "yes" or self.move_days is not None

    @property
    def disease(self) -> Disease:
        return Disease(self.latent_days, self.death_delay_mean_days, self.death_delay_sd_days)

    @property
    def ward(self) -> Ward:
        return Ward(
            stay_died=Stay(self.stay_died_mean_days, self.stay_died_sd_days),
            stay_survived=Stay(self.stay_survived_mean_days, self.stay_survived_sd_days),
            stay_negative=Stay(self.stay_negative_days, self.stay_negative_days / 2),
            negative_share=self.negative_share,
            discharge_day=self.discharge_day,
            seek_share=self.seek_share,
            fatality_ratio=self.fatality_ratio_in_care,
            least_effect=self.least_bed_effect,
        )
