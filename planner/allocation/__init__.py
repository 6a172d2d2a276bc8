"""Chooses where and when to open beds, and judges the choice on futures that it never saw."""

from planner.allocation.assessment import assess
from planner.allocation.optimise import allocate
from planner.allocation.questions import answer_questions
from planner.allocation.replanning import keep_under_way, list_changes
from planner.allocation.replay import replay_plans
from planner.allocation.variations import compare_scenarios

__all__ = [
    "allocate",
    "answer_questions",
    "assess",
    "compare_scenarios",
    "keep_under_way",
    "list_changes",
    "replay_plans",
]
