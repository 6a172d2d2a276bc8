"""The public functions. Each loads only the stages that it needs."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.domain import Outbreak
from planner.domain.example_supplies import in_users_language
from planner.io.arguments import Pairs, RequiredBeds, parse_arguments, read_required
from planner.io.files.loading import Inputs
from planner.io.load import read_outbreak
from planner.reporting.document import Report
from planner.reporting.media.output import report_json, report_tables, write_report
from planner.support.errors import InputError, Problem
from planner.support.examples import EXAMPLES, bundled, outlines_of
from planner.support.i18n import Setting, _, calling_regions, verbatim
from planner.support.safe_writing import explained, replace_files

if TYPE_CHECKING:
    import pandas as pd

    from planner.analysis.forecast_cache import ForecastCache
    from planner.analysis.summary import Summary


@dataclass(frozen=True, repr=False)
class Result:
    """What a step found. Use `tables`, `data` and `write`; `report` is internal."""

    report: Report

    @cached_property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The workbook's tables, under English names in every language."""
        return report_tables(self.report)

    @cached_property
    def data(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return json.loads(report_json(self.report))

    def write(self, folder: Path | str = "reports") -> tuple[Path, ...]:
        """Writes the PDF, the workbook and the JSON file, all or none, and returns their paths."""
        return write_report(self.report, folder)

    def __repr__(self) -> str:
        return f"<planner.Result of {self.report.name}>"


def read(path: Inputs, **options: Any) -> Outbreak:
    """Reads a planning workbook or tables of counts: one file, a list of files or a folder.

    The options are the command line's: `as_of`, `start`, `regions`, `only`, `columns`, `values`,
    `aliases`, `sheet`, `encoding`, `decimal`, `rows`, `places`, `wards`, `travel`, `boundaries`,
    `occupancy`, `new_beds`, `budget`, and any setting by its name. Those that take pairs take a
    dict or a list of tuples, and `wards` and `occupancy` take one file or several.

    Where the input can be read in several ways, a problem of the InputError has `choices`. To take
    one, read again with `options | choice.options`.
    """
    outbreak = read_outbreak(path, parse_arguments(**options))
    if outbreak.scenarios:
        from planner.scenarios import check_scenarios

        with _worded_for(outbreak):
            check_scenarios(outbreak)
    return outbreak


def example(name: str = "demo", **options: Any) -> Outbreak:
    """A synthetic outbreak, "demo" or "two-regions". The options are those of `read`."""
    if name not in EXAMPLES:
        cause = _("There is no example called “{name}”.", name=name)
        raise InputError(
            Problem(
                Setting("example"), cause, _("Choose from: {names}.", names=", ".join(EXAMPLES))
            )
        )
    own = {"title": _(EXAMPLES[name]), "boundaries": outlines_of(name)}
    outbreak = read(bundled(f"examples/{name}.xlsx"), **{**own, **options})
    return replace(outbreak, resources=in_users_language(outbreak.resources))


def write_workbook(
    path: Path | str, outbreak: Outbreak | None = None, *, overwrite: bool = False
) -> Path:
    """Writes a planning workbook, blank or filled from `outbreak`."""
    from planner.io.workbook.write import workbook_bytes

    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        cause = _("A workbook's name must end in .xlsx.")
        raise InputError(Problem(verbatim(path), cause, _("Choose another name.")))
    if path.exists() and not overwrite:
        mend = _("Choose another name, or use {force} to replace it.", force=Setting("force"))
        raise InputError(Problem(verbatim(path), _("It exists already."), mend))
    with explained(path):
        return replace_files(path.parent, {path.name: workbook_bytes(outbreak)})[0]


def update(workbook: Path | str, *tables: Inputs, force: bool = False, **options: Any) -> Result:
    """Refreshes a workbook's counts from new exports, keeps the rest, and leaves a dated copy.

    The options are those of `read` that say how to read counts, and are remembered. `force` takes
    an export that looks like a mistake, and `occupancy` tables of patients in beds.
    """
    from planner.io.updating.update import update_workbook
    from planner.reporting.content.update import update_report

    copy, refresh = update_workbook(Path(workbook), tables, options, force=force)
    with calling_regions(refresh.region_word):
        return Result(update_report(Path(workbook), copy, refresh))


def adopt(workbook: Path | str, plan: Path | str) -> Result:
    """Records a plan.json's decisions in the workbook, and leaves a dated copy of that.

    Later plans keep them with no `previous`, but for the openings that were only pencilled in.
    """
    from planner.io.adopting import adopt_plan
    from planner.io.files.loading import file_content, shown_name
    from planner.io.updating.update import replace_workbook
    from planner.reporting.content.adopt import adopt_report

    path, stored = Path(workbook), Path(plan)
    old, outbreak = file_content(path, (".xlsx",)), read(path)
    with _worded_for(outbreak):
        stored = stored / "plan.json" if stored.is_dir() else stored
        done = adopt_plan(old, shown_name(path), outbreak, stored)
        copy = None if done.content == old else replace_workbook(path, old, done.content)
        return Result(
            adopt_report(path, copy, done.as_of, done.decisions, done.openings, done.notes)
        )


def check(outbreak: Outbreak) -> Result:
    """How the input was read, the totals of each region, and the warnings."""
    from planner.reporting.content.check import check_report

    with _worded_for(outbreak):
        return Result(check_report(outbreak))


def fit(outbreak: Outbreak) -> Result:
    """Alpha, beta and piecewise tau for each region."""
    from planner.inference.fitting import fit_outbreak
    from planner.reporting.content.fit import fit_report

    with _worded_for(outbreak):
        outbreak = _with_adopted(outbreak)
        return Result(fit_report(outbreak, fit_outbreak(outbreak.situation)))


def forecast(outbreak: Outbreak) -> Result:
    """Cases, deaths and beds needed, by region and week."""
    from planner.inference.fitting import fit_outbreak
    from planner.inference.forecasting import forecast_outbreak
    from planner.reporting.content.forecast import forecast_report

    with _worded_for(outbreak):
        outbreak = _with_adopted(outbreak)
        fitted = fit_outbreak(outbreak.situation)
        drawn = forecast_outbreak(outbreak.situation, fitted, outbreak.referral_rules)
        return Result(forecast_report(outbreak, fitted, drawn))


def plan(
    outbreak: Outbreak,
    *,
    scenarios: Iterable[str] = (),
    previous: Path | str | None = None,
    require: RequiredBeds = (),
    status: Pairs = (),
    on_decision: Callable[[Result], None] | None = None,
    first_look: bool = False,
    cache: "ForecastCache | None" = None,
) -> Result:
    """Where and when to open beds.

    `scenarios` are written as for `--scenario`. `previous` is the path of an earlier plan.json,
    which is not needed once the workbook has adopted that plan.
    `require`, such as `{"Bo": 100}`, gives regions at least so many new beds.
    `status` says how earlier openings have fared, as `{"Bo": "building:2014-11-03"}`.
    `on_decision` is given the openings and their headline figures as soon as they are known.
    With `first_look`, those are the result, and no side question is answered.
    A `cache` keeps the fit, the futures and the back-test for the next plan that is given it.
    """
    from planner.analysis.planning import make_plan, take_first_look
    from planner.io.arguments import parse_statuses
    from planner.io.stored_plans import plan_to_follow
    from planner.reporting.content.plan import first_look_report, plan_report
    from planner.scenarios import choose_scenarios

    def announce(look: "Summary") -> None:
        if on_decision:
            on_decision(Result(first_look_report(look)))

    with _worded_for(outbreak):
        chosen = [scenarios] if isinstance(scenarios, str) else list(scenarios)
        if chosen:
            outbreak = replace(outbreak, scenarios=choose_scenarios(chosen, outbreak.scenarios))
        earlier = plan_to_follow(outbreak, previous)
        required, updates = read_required(require, outbreak), parse_statuses(status)
        if first_look:
            look = take_first_look(outbreak, earlier, required, updates, cache)
            return Result(first_look_report(look))
        early = announce if on_decision else None
        return Result(plan_report(make_plan(outbreak, earlier, required, updates, early, cache)))


def compare(*plans: Path | str | Iterable[Path | str]) -> Result:
    """Plans side by side, and where their inputs differ. Each is the path of a plan.json."""
    from planner.io.stored_plans import read_summaries
    from planner.reporting.content.compare import compare_report

    paths = [p for given in plans for p in ([given] if isinstance(given, Path | str) else given)]
    summaries = read_summaries([Path(path) for path in paths])
    with calling_regions(str(summaries[0].inputs["settings"].get("region_word"))):
        return Result(compare_report(summaries))


def backtest(outbreak: Outbreak) -> Result:
    """Past forecasts and plans, scored against what followed."""
    from planner.analysis.replay import replay_plans
    from planner.inference.forecasting import backtest_forecasts
    from planner.reporting.content.backtest import backtest_report

    with _worded_for(outbreak):
        forecasts, plans = backtest_forecasts(outbreak.situation), replay_plans(outbreak)
        return Result(backtest_report(outbreak, forecasts, plans))


def scenario(
    name: str,
    outbreak: Outbreak | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    seed: int = 0,
) -> Result:
    """A compartment model calibrated to `outbreak`, or else in its paper's setting, with `seed`."""
    from planner.reporting.content.scenario import outbreak_study_report, study_report
    from planner.scenarios import study_model, study_outbreak

    if outbreak:
        with _worded_for(outbreak):
            return Result(outbreak_study_report(study_outbreak(name, outbreak, parameters or {})))
    checked_seed = parse_arguments(seed=seed).settings["seed"]
    return Result(study_report(study_model(name, parameters or {}, checked_seed)))


def validate() -> Result:
    """The papers' figures beside ours. `data["passed"]` says whether all agree."""
    from planner.papers.validation import recompute_figures
    from planner.reporting.content.validation import validation_report

    return Result(validation_report(recompute_figures()))


def _with_adopted(outbreak: Outbreak) -> Outbreak:
    """With the beds that its adopted plans have opened or moved among the wards, as for a plan."""
    if not outbreak.resources.adoptions:
        return outbreak
    from planner.analysis.replanning.commitments import carry_over
    from planner.io.stored_plans import plan_to_follow

    return carry_over(outbreak, plan_to_follow(outbreak))[0]


def _worded_for(outbreak: Outbreak) -> AbstractContextManager[None]:
    return calling_regions(outbreak.settings.region_word)
