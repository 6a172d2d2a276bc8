"""What `planner plan` says: page one, then the evidence, with one module for each part."""

from planner.reporting.content.plan.report import plan_report

__all__ = ["plan_report"]
