import planner
from planner.cli.options import Input, Reading, keywords
from planner.cli.showing import Outcome

EXAMPLES = (
    "planner check counts.csv",
    "planner check cases.csv deaths.csv",
    'planner check counts.xlsx --only "Country=Sierra Leone"',
)


def run(paths: Input, reading: Reading) -> Outcome:
    """Say how an input is read, and what is wrong with it."""
    return Outcome(planner.check(planner.read(paths, **keywords(reading))).report)
