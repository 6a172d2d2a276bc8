"""Chooses where and when to open beds, and judges the choice on futures that it never saw."""

from planner.allocation.judging.assessment import assess
from planner.allocation.judging.replay import replay_plans
from planner.allocation.optimise import allocate
from planner.allocation.questions.meeting import answer_questions
from planner.allocation.questions.replanning import keep_under_way, list_changes
from planner.allocation.questions.variations import compare_scenarios

__all__ = [
    "allocate",
    "answer_questions",
    "assess",
    "compare_scenarios",
    "keep_under_way",
    "list_changes",
    "replay_plans",
]
