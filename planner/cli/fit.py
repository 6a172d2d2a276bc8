import planner
from planner.cli.options import REPORTS, Fitting, Input, Out, Reading, keywords
from planner.cli.showing import Outcome, protect_inputs

EXAMPLES = (
    "planner fit counts.csv",
    "planner fit counts.csv --method least-squares --periods 2014-07-20,2014-12-04",
)


def run(paths: Input, fitting: Fitting, reading: Reading, out: Out = REPORTS) -> Outcome:
    """Fit the renewal model to each region's counts."""
    protect_inputs(out, "fit", *paths, *reading.files)
    result = planner.fit(planner.read(paths, **keywords(fitting, reading)))
    return Outcome(result.report, result.write(out))
