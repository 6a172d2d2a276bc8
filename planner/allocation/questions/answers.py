"""The answers to the meeting's questions. Cases and deaths are as `plans` defines them."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from planner.allocation.plans import (
    Estimate,
    LimitKind,
    PlannedOpening,
)
from planner.support.errors import Note

ChangeKind = Literal["added", "dropped", "more", "fewer", "moved", "same"]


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
    on one that is off.
    """

    key: str
    label: str
    cases_averted: Estimate
    in_plan: bool = False
    how: str = ""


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
    `levers` has the one that averts most cases on average first. `reasons` is by region.
    """

    curve: Curve | None
    delay: DelayCost | None
    limits: tuple[LimitEffect, ...]
    variations: tuple[Variation, ...]
    stability: tuple[OpeningStability, ...]
    notes: tuple[Note, ...] = ()
    levers: tuple[Lever, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)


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
