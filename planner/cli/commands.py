"""The commands. Each passes its flags to the API, and hands back what is to be shown."""

import json
import sys
import threading
import webbrowser
from contextlib import suppress
from glob import glob
from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.cli.helping import Command
from planner.cli.options import (
    REPORTS,
    Counting,
    Fitting,
    Horizon,
    Input,
    Means,
    Occupancy,
    Out,
    Reading,
    Referral,
    RegionWord,
    Style,
    Text,
    Texts,
    flag,
    keywords,
    pairs,
)
from planner.cli.running import app, command, fail, speaking
from planner.cli.showing import Outcome, protect_inputs, show_decision
from planner.support.errors import InputError, PlannerError, Problem
from planner.support.i18n import _, verbatim
from planner.support.stopping import stoppable
from planner.support.version import JSON_FORMAT_VERSION


@command("planner demo", "planner demo --lang fr --out rapports")
def demo(
    out: Out = REPORTS,
    seed: Annotated[Text, flag("--seed", "N", "The same seed gives the same result.")] = None,
    region_word: RegionWord = None,
) -> Outcome:
    """Plan a synthetic outbreak and write its reports."""
    outbreak = planner.example("demo", seed=seed, region_word=region_word)
    result = planner.plan(outbreak, on_decision=show_decision)
    next_step = _("To see its input: planner init demo.xlsx --example demo")
    return Outcome(result.report, result.write(out), next_step)


@command(
    "planner init outbreak.xlsx",
    "planner init outbreak.xlsx --from-table counts.csv",
    "planner init demo.xlsx --example demo --lang fr",
)
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The workbook to write (.xlsx).")],
    reading: Reading,
    example: Annotated[Text, flag("--example", "NAME", "demo or two-regions.")] = None,
    tables: Annotated[
        Texts, flag("--from-table", "TABLE", "Fill it from a table or a folder. Repeatable.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> Outcome:
    """Write a planning workbook to fill in."""
    from planner.io.files.loading import input_files
    from planner.reporting.content.check import workbook_report
    from planner.support.safe_writing import same_file

    given = keywords(reading)
    if example and tables:
        cause = _("Only one of them can fill the workbook.")
        raise InputError(Problem(verbatim("--example, --from-table"), cause, _("Leave one out.")))
    if given and not (example or tables):
        cause = _("The flags for reading and for settings need counts to apply to.")
        raise InputError(Problem(verbatim("planner init"), cause, _("Add --from-table TABLE.")))
    sources = (*(input_files(tables) if tables else ()), *reading.files)
    if any(same_file(file, Path(source)) for source in sources if source):
        cause = _("The workbook would replace this input.")
        raise InputError(Problem(verbatim(file), cause, _("Choose another name.")))

    outbreak = None
    if example:
        outbreak = planner.example(example, **given)
    elif tables:
        outbreak = planner.read(tables, **given)
    written = planner.write_workbook(file, outbreak, overwrite=force)
    next_step = _("Fill in the yellow cells, save, and then run: planner check {file}", file=file)
    if example:
        _copy_outlines(example, file)
    return Outcome(workbook_report(written, outbreak), (written,), next_step)


def _copy_outlines(example: str, workbook: Path) -> None:
    """Beside the workbook. Another file of that name is never replaced."""
    from planner.support.examples import outlines_of
    from planner.support.safe_writing import replace_files

    if (source := outlines_of(example)) and not (copy := workbook.with_suffix(".geojson")).exists():
        replace_files(copy.parent, {copy.name: source.read_bytes()})


@command(
    "planner update outbreak.xlsx counts.csv",
    "planner update outbreak.xlsx line-list.csv --column region=District",
)
def update(
    workbook: Annotated[Path, typer.Argument(metavar="WORKBOOK", help="The workbook (.xlsx).")],
    counting: Counting,
    tables: Annotated[
        list[Path] | None, typer.Argument(metavar="TABLE...", help="The new exports of counts.")
    ] = None,
    occupancy: Occupancy = None,
    force: Annotated[
        bool, typer.Option("--force", help="Take an export that looks like a mistake.")
    ] = False,
) -> Outcome:
    """Refresh a workbook's counts, and keep the rest."""
    options = keywords(counting) | {"occupancy": occupancy}
    result = planner.update(workbook, *tables or (), force=force, **options)
    if not (copy := result.data["copy"]):
        return Outcome(result.report)
    next_step = _(
        "Next: planner plan {file} --out NEW-FOLDER. If the last plan was not adopted, add "
        "--previous LAST-PLAN.json",
        file=workbook,
    )
    return Outcome(result.report, (workbook, Path(copy)), next_step)


@command("planner adopt outbreak.xlsx reports/plan.json")
def adopt(
    workbook: Annotated[Path, typer.Argument(metavar="WORKBOOK", help="The workbook (.xlsx).")],
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan that was decided.")],
) -> Outcome:
    """Record a plan's decisions in the workbook, for later plans to keep."""
    result = planner.adopt(workbook, plan)
    copy = result.data["copy"]
    return Outcome(result.report, (workbook, Path(copy)) if copy else ())


@command(
    "planner check counts.csv",
    "planner check cases.csv deaths.csv",
    'planner check counts.xlsx --only "Country=Sierra Leone"',
)
def check(paths: Input, reading: Reading) -> Outcome:
    """Say how an input is read, and what is wrong with it."""
    return Outcome(planner.check(planner.read(paths, **keywords(reading))).report)


@command(
    "planner fit counts.csv",
    "planner fit counts.csv --method least-squares --periods 2014-07-20,2014-12-04",
)
def fit(paths: Input, fitting: Fitting, reading: Reading, out: Out = REPORTS) -> Outcome:
    """Fit the renewal model to each region's counts."""
    protect_inputs(out, "fit", *paths, *reading.files)
    result = planner.fit(planner.read(paths, **keywords(fitting, reading)))
    return Outcome(result.report, result.write(out))


@command(
    "planner forecast counts.csv --weeks 4",
    "planner forecast outbreak.xlsx --set sufficiency=0.8",
)
def forecast(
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


@command(
    "planner plan outbreak.xlsx",
    "planner plan counts.csv --new-beds 2014-10-06:1000 --new-beds 2014-10-20:500",
    "planner plan counts.csv --budget 5000000 --build-cost 4000 --running-cost 300",
    "planner plan outbreak.xlsx --target-served 0.9",
    "planner plan outbreak.xlsx --require Bo:100",
    "planner plan outbreak.xlsx --travel times.csv --referral-hours 3 --move-days 14",
    "planner plan outbreak.xlsx --previous reports/plan.json --out reports/week-2",
    "planner plan outbreak.xlsx --previous reports/plan.json --status Bo=building:2014-11-03",
)
def plan(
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
            "Of an earlier opening: not-begun, building, delayed or open, with any :NEW-DATE; or "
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
    statuses = pairs("status", status or [])
    required = pairs("require", require or [])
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


@command(
    "planner compare week-1/plan.json week-2/plan.json",
)
def compare(
    plans: Annotated[
        list[Path],
        typer.Argument(metavar="PLAN.json PLAN.json...", help="Two or more stored plans."),
    ],
    out: Out = REPORTS,
) -> Outcome:
    """Set stored plans side by side."""
    plans = [file for given in plans for file in _matches(given)]
    protect_inputs(out, "compare", *plans)
    result = planner.compare(*plans)
    return Outcome(result.report, result.write(out))


def _matches(pattern: Path) -> list[Path]:
    """The shells of Windows leave a pattern as it was typed."""
    found = [] if pattern.exists() else sorted(glob(str(pattern)))  # noqa: PTH207
    return list(map(Path, found)) or [pattern]


@command("planner backtest counts.csv", "planner backtest counts.csv --weeks 8")
def backtest(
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


@command(
    "planner scenario",
    "planner scenario isolation",
    "planner scenario vaccination outbreak.xlsx --parameter start_days=21",
)
def scenario(
    horizon: Horizon,
    reading: Reading,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The model. Without it, all are listed.")
    ] = None,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INPUT]...", help="Counts to calibrate to, in place of the paper's."
        ),
    ] = None,
    parameters: Annotated[
        Texts, flag("--parameter", "NAME=VALUE", "Change a value of the model. Repeatable.")
    ] = None,
    out: Out = REPORTS,
) -> Outcome:
    """Run a model of isolation, quarantine or vaccination."""
    from planner.reporting.content.scenario import models_report
    from planner.scenarios import parse_overrides

    if name is None:
        return Outcome(models_report())
    given, overrides = keywords(horizon, reading), parse_overrides(parameters or [])
    if paths:
        protect_inputs(out, "scenario", *paths, *reading.files)
        result = planner.scenario(name, planner.read(paths, **given), parameters=overrides)
    elif given.keys() <= {"seed"}:
        result = planner.scenario(name, parameters=overrides, **given)
    else:
        cause = _("The flags for reading and for settings need counts to apply to.")
        mend = _("Name an input, or change the paper's values with --parameter.")
        raise InputError(Problem(verbatim("planner scenario"), cause, mend))
    converged = result.report.data.get("converged", True)
    return Outcome(result.report, result.write(out), exit_status=0 if converged else 1)


@command("planner validate", "planner validate --json")
def validate() -> Outcome:
    """Recompute the papers' figures, and fail on a miss."""
    report = planner.validate().report
    return Outcome(report, exit_status=0 if report.data["passed"] else 1)


# It makes no report, and must print while it runs, so it has none of what surrounds the others.
@app.command("serve", cls=Command, epilog="planner serve\nplanner serve outbreak.xlsx --lang fr")
def serve(
    workbook: Annotated[
        Path | None, typer.Argument(metavar="[WORKBOOK]", help="Open a copy of this workbook.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any that is free."),
    ] = None,
    folder: Annotated[
        Path | None,
        flag("--folder", "DIR", "Where it keeps its work. Default: planner, in your documents."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    lang: Annotated[Text, flag("--lang", "en|fr", "Default: the browser's language.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the address as one JSON object.")
    ] = False,
) -> None:
    """Open the page, to plan without a terminal."""

    def browse(url: str) -> None:
        if not no_browser:
            webbrowser.open(url)

    def ready(url: str) -> None:
        if as_json:
            typer.echo(json.dumps({"format_version": JSON_FORMAT_VERSION, "url": url}))
        typer.echo(_("The page is at {url}", url=url), err=as_json)
        typer.echo(_("Keep this window open. To stop, press Ctrl-C."), err=as_json)
        sys.stdout.flush()
        threading.Thread(target=browse, args=(url,), daemon=True).start()  # Some browsers block.

    with speaking(lang or "en"), suppress(KeyboardInterrupt), stoppable(terminate=True):
        from planner.web.server import AlreadyRunning, serve

        try:
            serve(workbook, port, lang, ready, folder)
        except PlannerError as error:
            status = fail(error.problems, error.exit_status, Style(json=as_json))
            if isinstance(error, AlreadyRunning) and not workbook:
                browse(error.url)
            raise typer.Exit(status) from None
