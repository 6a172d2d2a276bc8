"""The main job: its stages in order, what they keep for a what-if, and the room that they need."""

from planner.planning.stages import FirstLook, Plan, make_plan, take_first_look

__all__ = ["FirstLook", "Plan", "make_plan", "take_first_look"]
