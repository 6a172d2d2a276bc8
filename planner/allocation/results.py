"""What allocation hands to the reports.

Throughout, *cases* are the people infected from the day after `as_of` to the end of the horizon,
reported or not, including those who fall ill after it. *Deaths* are the deaths among them, whenever
they occur. People who are infected already are left out, since no bed can change their number.
"""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.epidemic.arrays import Floats
from planner.errors import Note

RANGE_COVERAGE = 0.9
LimitKind = Literal["beds", "funds", "staff"]
ChangeKind = Literal["added", "dropped", "more", "fewer", "moved", "same"]


@dataclass(frozen=True)
class Estimate:
    """A quantity over the futures. `low` to `high` holds the central 90% of them."""

    mean: float
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, by_draw: Floats) -> "Estimate":
        return cls.of_each(by_draw[:, None])[0]

    @classmethod
    def of_each(cls, by_draw: Floats) -> list["Estimate"]:
        """One for each column of a (draw, column) array."""
        tail = (1 - RANGE_COVERAGE) / 2
        quantiles = np.quantile(by_draw, [0.5, tail, 1 - tail], axis=0)
        return [cls(*row) for row in np.vstack([by_draw.mean(axis=0), quantiles]).T.tolist()]


@dataclass(frozen=True)
class PlannedOpening:
    """Beds on which building begins on `start`, and which take patients from `date`.

    `facility` is None where no types were given. `cost` is what building and running still cost
    within the horizon, without the patients. A committed opening was not the optimiser's choice.
    """

    region: str
    facility: str | None
    start: datetime.date
    date: datetime.date
    units: int
    beds: int
    cost: float
    committed: bool = False


@dataclass(frozen=True)
class Allocation:
    """A plan, and how good it is known to be.

    Attributes:
        openings: In order of date, committed ones included.
        value: The objective over the planning futures.
        bound: No plan within the limits has a smaller value. None where nothing was proven.
        gap: (value - bound) / value, or None.
        already_open: Committed openings dated on or before `as_of`, whose beds are among today's.
            The next re-planning needs them, to know what has been used.
    """

    openings: tuple[PlannedOpening, ...]
    objective: str
    value: float
    bound: float | None
    gap: float | None
    timed_out: bool
    draws: int
    already_open: tuple[PlannedOpening, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def beds(self) -> int:
        return sum(opening.beds for opening in self.openings)


def stated_gap(gap: float) -> float:
    """A gap in whole tenths of a percent, rounded up so that the bound still holds."""
    return math.ceil(1000 * round(gap, 7)) / 1000


@dataclass(frozen=True)
class PolicyOutcome:
    """One way of placing beds, on fresh futures.

    What is averted is paired, future by future, against no new beds. `cost` covers building,
    running and patients. `cost_per_case_averted` is the median cost beyond that of no new beds over
    the median cases averted, or None without costs or without an effect. `broken_limits` can only
    hold sentences for the ministry's proposal, which is scored as it stands.
    """

    key: str
    label: str
    openings: tuple[PlannedOpening, ...]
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
    by_population where all populations are known, and proposal where there is one. All keep the
    committed openings. `best_rule` is the key of the rule of thumb with the fewest mean cases.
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

    `capacity` is the beds open on that day, `day`. `demand` is the beds that would be in use had
    everybody who sought one been admitted, and `shortfall` is its excess over capacity.
    """

    end: datetime.date
    day: datetime.date
    capacity: int
    demand: Estimate
    shortfall: Estimate
    chance_of_shortfall: float


@dataclass(frozen=True)
class RegionOutlook:
    """One region under the plan.

    `admitted_share` is the share of its expected patients who find a bed. `peak_demand` is the
    most beds needed on any day.
    """

    region: str
    beds_today: int
    new_beds: int
    cases: Estimate
    cases_averted: Estimate
    admitted_share: float
    peak_demand: Estimate
    weeks: tuple[RegionWeek, ...]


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

    `reserved` is what the plan sets aside: building, running, and patients as if every bed were
    full. `total` is the simulated spend. `funds` is None where no funds were given.
    """

    end: datetime.date
    building: float
    running: float
    patients: Estimate
    total: Estimate
    reserved: float
    funds: float | None


@dataclass(frozen=True)
class Spending:
    """`weeks` is empty where nothing has a cost. What is left is None where there is no such limit.

    `unspent` is the funds less the simulated spend, and `unreserved` the funds less the reserve.
    """

    weeks: tuple[SpendingWeek, ...]
    unspent: Estimate | None
    unreserved: float | None
    unopened_beds: int | None
    unused_staff: float | None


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
class Assessment:
    """The plan on futures that it never saw. `shortfalls` has the largest first."""

    comparison: Comparison
    regions: tuple[RegionOutlook, ...]
    shortfalls: tuple[Shortfall, ...]
    spending: Spending
    fairness: FairnessPrice | None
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
    """What easing one limit by the share `eased_by` would buy. It `binds` if that is noticeable.

    `available` and `used` are totals over the horizon, and None for the regions' maximums.
    """

    kind: LimitKind | Literal["maximums"]
    label: str
    available: float | None
    used: float | None
    eased_by: float
    cases_averted: Estimate
    binds: bool


@dataclass(frozen=True)
class Variation:
    """The plan made afresh under one changed assumption.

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
    """An opening stays if its region has most of the same new beds by its date.

    `changed_by` holds the keys of the variations under which it does not.
    """

    opening: PlannedOpening
    changed_by: tuple[str, ...]

    @property
    def stays(self) -> bool:
        return not self.changed_by


@dataclass(frozen=True)
class Questions:
    """Answers for the meeting. They come from quick searches, and so are approximate.

    `limits` has the one whose easing buys most first. Parts that do not apply are None or empty.
    """

    curve: Curve | None
    delay: DelayCost | None
    limits: tuple[LimitEffect, ...]
    variations: tuple[Variation, ...]
    stability: tuple[OpeningStability, ...]
    notes: tuple[Note, ...] = ()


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
class PreviousPlan:
    """What re-planning needs of an earlier plan.

    `openings` holds its `openings` and its `already_open`. `beds_today` is by region, at its date.
    """

    as_of: datetime.date
    openings: tuple[PlannedOpening, ...]
    beds_today: Mapping[str, int]


@dataclass(frozen=True)
class Change:
    """One region's beds that were still to open, in the earlier plan and in this one.

    The dates are those of the first opening, if any. `under_way` beds were kept as committed.
    """

    region: str
    kind: ChangeKind
    beds_before: int
    beds_now: int
    date_before: datetime.date | None
    date_now: datetime.date | None
    under_way: int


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
