import planner
from planner.cli.options import REPORTS, Fitting, Horizon, Input, Out, Reading, Referral, keywords
from planner.cli.showing import Outcome, protect_inputs

EXAMPLES = (
    "planner forecast counts.csv --weeks 4",
    "planner forecast outbreak.xlsx --set sufficiency=0.8",
)


def run(
    paths: Input,
    horizon: Horizon,
    referral: Referral,
    fitting: Fitting,
    reading: Reading,
    out: Out = REPORTS,
) -> Outcome:
    """Forecast cases, deaths and the beds needed."""
    protect_inputs(out, "forecast", *paths, *reading.files)
    result = planner.forecast(planner.read(paths, **keywords(horizon, referral, fitting, reading)))
    return Outcome(result.report, result.write(out))
