"""What is found by judging a plan, and by answering the meeting's questions."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from planner.domain.records import Move
from planner.optimisation.plans import Estimate, LimitKind, PlannedOpening
from planner.support.errors import Note

SupplyKind = Literal["staff", "stock", "flow"]

Untested = Literal["too_large", "out_of_time", "no_other_plan", "fixed_amount"]

ChangeKind = Literal["added", "dropped", "more", "fewer", "moved", "same"]


@dataclass(frozen=True)
class PolicyOutcome:
    """One way of placing beds, on fresh futures.

    What is averted is paired, future by future, against no new beds. `cost` covers building,
    running and patients. `cost_per_case_averted` is the median cost beyond that of no new beds over
    the median cases averted, or None without costs or without an effect. `broken_limits` can only
    hold sentences for the ministry's proposal, which is scored as it stands, and for a rule of
    thumb that misses the fairness floor on a network.
    """

    key: str
    label: str
    openings: tuple[PlannedOpening, ...]
    moves: tuple[Move, ...]
    beds: int
    cases: Estimate
    deaths: Estimate
    cases_averted: Estimate
    deaths_averted: Estimate
    admitted_share: Estimate
    cost: Estimate
    cost_per_case_averted: float | None
    broken_limits: tuple[str, ...] = ()


@dataclass(frozen=True)
class Comparison:
    """The plan beside the alternatives.

    `policies` has the keys optimised, no_new_beds, by_recent_cases and by_total_cases; then
    by_population where all populations are known, and proposal where there is one. All but
    no_new_beds, which is the forecast, keep the committed openings. `best_rule` is the key of the
    rule of thumb with the fewest mean cases.
    """

    policies: Mapping[str, PolicyOutcome]
    best_rule: str
    cases_averted_over_rule: Estimate
    deaths_averted_over_rule: Estimate
    chance_of_beating_rule: float
    draws: int


@dataclass(frozen=True)
class RegionWeek:
    """Demand against capacity under the plan, on the day of the week when they are furthest apart.

    `capacity` is the beds open on that day, `day`. `demand` is the beds that its own patients need,
    wherever they end up, and has the two parts `for_suspects` and `for_confirmed`. `after_referral`
    adds its guests and leaves out those whom it sends away. `shortfall` is the excess of that over
    capacity, region by region, and `occupied` the beds in use.
    """

    end: datetime.date
    day: datetime.date
    capacity: int
    demand: Estimate
    shortfall: Estimate
    chance_of_shortfall: float
    occupied: Estimate
    for_suspects: Estimate
    for_confirmed: Estimate
    after_referral: Estimate


@dataclass(frozen=True)
class RegionOutlook:
    """One region, or one group of them, under the plan.

    `admitted_share` is the share of its expected patients who find a bed. `peak_demand` is the
    most beds that its own patients need on any day, and `for_suspects` and `for_confirmed` are its
    parts on that day. `occupancy` is the mean share of its beds in use, if it has any. `sent` and
    `received` are the mean numbers of patients who are referred out of it and into it.
    """

    region: str
    beds_today: int
    new_beds: int
    cases: Estimate
    cases_averted: Estimate
    admitted_share: float
    peak_demand: Estimate
    weeks: tuple[RegionWeek, ...]
    occupancy: float | None
    for_suspects: Estimate
    for_confirmed: Estimate
    sent: float
    received: float
    group: str | None


@dataclass(frozen=True)
class Referred:
    """The mean number of one region's patients who get a bed in another, over the horizon."""

    source: str
    target: str
    patients: float


@dataclass(frozen=True)
class SustainedGrowth:
    """The plan if cases, with the wards as they are, kept doubling every `doubling_days`.

    Shortfalls count from the day when nine in ten of the plan's beds are open.
    `beds_short` sums the regions' shortfalls on `worst`, the day when its median is greatest.
    `first_short` is the first day on which that median reaches one bed, if any does. `regions` has
    those that are short on the worst day, with their median shortfall, the largest first.
    """

    doubling_days: float
    cases: Estimate
    cases_no_new_beds: Estimate
    admitted_share: Estimate
    beds_short: Estimate
    first_short: datetime.date | None
    worst: datetime.date
    regions: Mapping[str, float]
    funds_short: Estimate | None


@dataclass(frozen=True)
class Shortfall:
    """A region whose median demand exceeds its beds by one or more, from `first` to `last`.

    `beds` is the shortfall on `worst`, the day when its median is greatest.
    """

    region: str
    first: datetime.date
    last: datetime.date
    worst: datetime.date
    beds: Estimate


@dataclass(frozen=True)
class SpendingWeek:
    """Running totals to the end of a week.

    `reserved` is what the plan sets aside: building, running, moving, and the reserve for
    patients. `total` is the simulated spend. `funds` is None where no funds were given.
    """

    end: datetime.date
    building: float
    running: float
    moving: float
    patients: Estimate
    total: Estimate
    reserved: float
    funds: float | None


@dataclass(frozen=True)
class Spending:
    """`weeks` is empty where nothing has a cost. What is left is None where there is no such limit.

    `unspent` is the funds less the simulated spend, and `unreserved` what is left uncommitted.
    `overrun_chance` is the share of fresh futures in which the spend passes the funds on some day.
    """

    weeks: tuple[SpendingWeek, ...]
    unspent: Estimate | None
    unreserved: float | None
    unopened_beds: int | None
    unused_staff: float | None
    overrun_chance: float | None = None


@dataclass(frozen=True)
class FairnessPrice:
    """What the floor costs, against the plan made without it.

    The shares are the lowest of any region: of the forecast need for beds, the part that is met.
    """

    floor: float
    extra_cases: Estimate
    extra_deaths: Estimate
    lowest_share: float
    lowest_share_without: float


@dataclass(frozen=True)
class SupplyAmounts:
    """For a flow, what is used up in all and in each week. Otherwise, the most that is held."""

    overall: Estimate
    weeks: tuple[Estimate, ...]


@dataclass(frozen=True)
class SupplyNeed:
    """One item under the plan, in the regions that need any.

    A "stock" is held by every open bed, and a "flow" is used up by patients. "staff" has no `item`:
    it is the people whom the beds still to open need, by their facility types.
    """

    item: str
    unit: str | None
    kind: SupplyKind
    all_regions: SupplyAmounts
    regions: Mapping[str, SupplyAmounts]
    groups: Mapping[str, SupplyAmounts] = field(default_factory=dict)


@dataclass(frozen=True)
class Assessment:
    """The plan on futures that it never saw. `shortfalls` has the largest first."""

    comparison: Comparison
    regions: tuple[RegionOutlook, ...]
    shortfalls: tuple[Shortfall, ...]
    fairness: FairnessPrice | None
    referrals: tuple[Referred, ...]
    sustained_growth: SustainedGrowth
    supplies: tuple[SupplyNeed, ...] = ()
    notes: tuple[Note, ...] = ()
    groups: tuple[RegionOutlook, ...] = ()


@dataclass(frozen=True)
class ReplayedPlan:
    """Plans made on `as_of`. `served_share` is by policy key, of the `patients` reported later."""

    as_of: datetime.date
    new_beds: int
    patients: float
    served_share: Mapping[str, float]


@dataclass(frozen=True)
class Replay:
    """Past plans against what followed. `served_share` pools the patients of all the dates.

    `plans` is empty where the history is too short, and a note then says so.
    """

    weeks: int
    plans: tuple[ReplayedPlan, ...]
    served_share: Mapping[str, float]
    labels: Mapping[str, str]
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class CurvePoint:
    """The best plan found with `scale` times the resource, which comes to `amount`."""

    scale: float
    amount: float
    beds: int
    cases: Estimate
    cases_averted: Estimate


@dataclass(frozen=True)
class Curve:
    """What less or more would buy: of funds where there is a budget, or else of beds or staff."""

    resource: LimitKind
    points: tuple[CurvePoint, ...]


@dataclass(frozen=True)
class DelayCost:
    """The effect of every opening that is not yet committed coming `days` later."""

    days: int
    extra_cases: Estimate
    extra_deaths: Estimate


@dataclass(frozen=True)
class LimitEffect:
    """What easing one limit by the share `eased_by` would buy. It `binds` if worth having.

    `available` and `used` are totals over the horizon, and None for the regions' maximums.
    `day` is the first by which the plan has used it up, if it does.
    """

    kind: LimitKind | Literal["maximums"]
    label: str
    available: float | None
    used: float | None
    eased_by: float
    cases_averted: Estimate
    binds: bool
    day: datetime.date | None = None


@dataclass(frozen=True)
class Lever:
    """One way of doing better, and the cases that it averts beyond the plan.

    One that is `in_plan` already shows what the plan would lose without it. `how` says how to turn
    on one that is off. `beds_freed` is the fall in the most beds needed, where that is its aim.
    """

    key: str
    label: str
    cases_averted: Estimate
    in_plan: bool = False
    how: str = ""
    beds_freed: Estimate | None = None
    region: str | None = None


@dataclass(frozen=True)
class Variation:
    """The plan that `planner plan` makes under one changed assumption, or with another seed.

    `new_beds` is by region. `beds_kept_share` is the share of our plan's beds that stay in their
    region, and `regret_share` how much worse the objective is for keeping our plan.
    """

    key: str
    label: str
    new_beds: Mapping[str, int]
    beds_kept_share: float
    regret_share: float


@dataclass(frozen=True)
class OpeningStability:
    """`changed_by` has the keys of the variations that do not choose it. With none, it is firm."""

    opening: PlannedOpening
    changed_by: tuple[str, ...]

    @property
    def stays(self) -> bool:
        return not self.changed_by


@dataclass(frozen=True)
class TossUp:
    """A region's new `beds` in this plan, and the fewest and the most that any variation gives."""

    region: str
    beds: int
    fewest: int
    most: int


@dataclass(frozen=True)
class Reason:
    sentence: str
    brief: str


@dataclass(frozen=True)
class Questions:
    """Answers for the meeting. Parts that do not apply are None or empty.

    Attributes:
        limits, levers: The one that would avert most comes first. Like the `curve`, they come from
            quick searches, and so are approximate.
        three_quarters: The best plan found for three quarters of what this one takes.
        toss_ups: The regions on which the variations disagree, the largest difference first.
        untested: Why there are no variations, for a plan that has openings to test.
        reasons: By region.
    """

    curve: Curve | None
    delay: DelayCost | None
    limits: tuple[LimitEffect, ...]
    variations: tuple[Variation, ...]
    stability: tuple[OpeningStability, ...]
    notes: tuple[Note, ...] = ()
    levers: tuple[Lever, ...] = ()
    three_quarters: CurvePoint | None = None
    toss_ups: tuple[TossUp, ...] = ()
    untested: Untested | None = None
    reasons: Mapping[str, Reason] = field(default_factory=dict)


@dataclass(frozen=True)
class ScenarioOutcome:
    """Our plan under one scenario, beside no new beds and the plan made for that scenario.

    `extra_cases` is ours less the tailored plan's. `peak_demand` is the most beds needed on one
    day in all regions together, under our plan.
    """

    name: str
    cases: Estimate
    cases_no_new_beds: Estimate
    cases_tailored: Estimate
    extra_cases: Estimate
    peak_demand: Estimate
    tailored_beds: int
    tailored_openings: tuple[PlannedOpening, ...]
    beds_kept_share: float


@dataclass(frozen=True)
class Change:
    """One region's beds that were still to open, in the earlier plan and in this one.

    The dates are those of the first opening, if any. `under_way` beds were kept as committed.
    The need is the most beds needed in the weeks that both plans cover, if there are any.
    `reason` is empty where nothing has changed.
    """

    region: str
    kind: ChangeKind
    beds_before: int
    beds_now: int
    date_before: datetime.date | None
    date_now: datetime.date | None
    under_way: int
    need_before: float | None = None
    need_now: float | None = None
    reason: str = ""
