"""The main job: its stages in order, what they keep for a what-if, and the room that they need."""

from planner.planning.stages import FirstLook, Plan, make_plan

__all__ = ["FirstLook", "Plan", "make_plan"]
