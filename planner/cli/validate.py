import planner
from planner.cli.showing import Outcome

EXAMPLES = ("planner validate", "planner validate --json")


def run() -> Outcome:
    """Recompute the papers' figures, and fail on a miss."""
    report = planner.validate().report
    return Outcome(report, exit_status=0 if report.data["passed"] else 1)
