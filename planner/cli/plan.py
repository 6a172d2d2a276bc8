from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.cli.options import (
    REPORTS,
    Fitting,
    Horizon,
    Input,
    Means,
    Out,
    Reading,
    Referral,
    Texts,
    flag,
    keywords,
    pairs,
)
from planner.cli.showing import Outcome, protect_inputs, show_decision

EXAMPLES = (
    "planner plan outbreak.xlsx",
    "planner plan counts.csv --new-beds 2014-10-06:1000 --new-beds 2014-10-20:500",
    "planner plan counts.csv --budget 5000000 --build-cost 4000 --running-cost 300",
    "planner plan outbreak.xlsx --target-served 0.9",
    "planner plan outbreak.xlsx --require Bo:100",
    "planner plan outbreak.xlsx --travel times.csv --referral-hours 3 --move-days 14",
    "planner plan outbreak.xlsx --previous reports/plan.json --out reports/week-2",
    "planner plan outbreak.xlsx --previous reports/plan.json --status Bo=building:2014-11-03",
)


def run(
    paths: Input,
    means: Means,
    referral: Referral,
    horizon: Horizon,
    fitting: Fitting,
    reading: Reading,
    out: Out = REPORTS,
    scenarios: Annotated[
        Texts,
        flag(
            "--scenario",
            "NAME[=WEIGHT]",
            "Plan for a scenario of the workbook, MODEL, MODEL:STRATEGY, tau:N or forecast. "
            "Repeat it for a mix.",
        ),
    ] = None,
    previous: Annotated[
        Path | None, flag("--previous", "FILE", "An earlier plan.json: keep what is under way.")
    ] = None,
    status: Annotated[
        Texts,
        flag(
            "--status",
            "REGION=STATUS",
            "Of an earlier opening: not-begun, building or open, each with any :NEW-DATE; or "
            "cancelled, with any :MONEY-SPENT. REGION@DATE picks one of several. Repeatable.",
        ),
    ] = None,
    require: Annotated[
        Texts,
        flag("--require", "REGION:BEDS", "Give a region at least so many new beds. Repeatable."),
    ] = None,
    first_look: Annotated[
        bool,
        typer.Option("--first-look", help="Print only the decision, quickly, and write no report."),
    ] = False,
) -> Outcome:
    """Decide where and when to open beds."""
    protect_inputs(out, "plan", *paths, *reading.files, previous)
    outbreak = planner.read(paths, **keywords(means, referral, horizon, fitting, reading))
    statuses = pairs(status or [], "--status", "REGION=STATUS")
    required = pairs(require or [], "--require", "REGION:BEDS")
    result = planner.plan(
        outbreak,
        scenarios=scenarios or (),
        previous=previous,
        require=required,
        status=statuses,
        on_decision=show_decision,
        first_look=first_look,
    )
    return Outcome(result.report, () if first_look else result.write(out))
