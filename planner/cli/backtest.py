import planner
from planner.cli.options import REPORTS, Fitting, Horizon, Input, Means, Out, Reading, keywords
from planner.cli.showing import Outcome, protect_inputs

EXAMPLES = ("planner backtest counts.csv", "planner backtest counts.csv --weeks 8")


def run(
    paths: Input,
    horizon: Horizon,
    means: Means,
    fitting: Fitting,
    reading: Reading,
    out: Out = REPORTS,
) -> Outcome:
    """Score past forecasts and plans against what followed."""
    protect_inputs(out, "backtest", *paths, *reading.files)
    result = planner.backtest(planner.read(paths, **keywords(horizon, means, fitting, reading)))
    return Outcome(result.report, result.write(out))
