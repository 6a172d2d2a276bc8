"""The reports of `planner scenario`: the list of models, a paper's setting, and an outbreak."""

from planner.reporting.content.scenario.outbreak import outbreak_study_report
from planner.reporting.content.scenario.parts import models_report
from planner.reporting.content.scenario.study import study_report

__all__ = ["models_report", "outbreak_study_report", "study_report"]
