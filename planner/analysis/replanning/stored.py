"""Stored plans in brief, and where their inputs differ."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from planner.domain.records import Move
from planner.optimisation.plans import Estimate, PlannedOpening

SAME_BASELINE = 0.001


@dataclass(frozen=True)
class ComparedPlan:
    """A plan as its file gives it.

    Attributes:
        figures: The plan's cases, deaths, cases_averted, deaths_averted, admitted_share and cost.
        baseline: The cases with no new beds, from which those averted are counted.
        inputs: Plain values, or rows of them. A topic that the file does not record is absent, as
            is an item that it does not have.
    """

    name: str
    path: str
    as_of: datetime.date
    last_day: datetime.date
    currency: str
    openings: tuple[PlannedOpening, ...]
    moves: tuple[Move, ...]
    figures: Mapping[str, Estimate]
    baseline: Estimate
    inputs: Mapping[str, Mapping[str, object]]


@dataclass(frozen=True)
class Difference:
    """An input with its value in each plan. It is not `known` of a plan that does not record it."""

    topic: str
    item: str
    values: tuple[object, ...]
    known: tuple[bool, ...]


def differences(plans: Sequence[ComparedPlan]) -> Iterator[Difference]:
    for topic in dict.fromkeys(topic for plan in plans for topic in plan.inputs):
        given = [plan.inputs.get(topic) for plan in plans]
        for item in dict.fromkeys(item for items in given for item in items or ()):
            values = tuple((items or {}).get(item) for items in given)
            # A setting that an older release lacked is no choice of its user's.
            known = tuple(
                items is not None and (topic != "settings" or item in items) for items in given
            )
            recorded = [value for value, is_known in zip(values, known, strict=True) if is_known]
            if any(value != recorded[0] for value in recorded):
                yield Difference(topic, item, values, known)


def same_period(first: ComparedPlan, second: ComparedPlan) -> bool:
    return (first.as_of, first.last_day) == (second.as_of, second.last_day)


def same_baseline(first: ComparedPlan, second: ComparedPlan) -> bool:
    means = first.baseline.mean, second.baseline.mean
    return same_period(first, second) and math.isclose(*means, rel_tol=SAME_BASELINE)
