"""The published examples, and the figures of theirs that `planner validate` recomputes."""
