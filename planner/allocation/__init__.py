"""Chooses where and when to open beds, and judges the choice on futures that it never saw."""

from planner.allocation.judging.assessment import assess
from planner.allocation.judging.replay import replay_plans
from planner.allocation.optimise import allocate
from planner.allocation.questions.meeting import examine
from planner.allocation.replanning.carrying import carry_over
from planner.allocation.replanning.changes import list_changes

__all__ = [
    "allocate",
    "assess",
    "carry_over",
    "examine",
    "list_changes",
    "replay_plans",
]
