"""What `planner plan` says. `report` puts the parts in order, and `data` gives the JSON."""

from planner.reporting.content.plan.report import first_look_report, plan_report

__all__ = ["first_look_report", "plan_report"]
