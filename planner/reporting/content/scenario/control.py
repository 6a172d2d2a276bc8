"""The optimal schedules of a study: in words, as charts, and beside the simpler choices."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.charts import Chart, Panel, Trace
from planner.reporting.content.scenario.parts import strategy_column, strategy_term
from planner.reporting.document import Section
from planner.reporting.tables import Cell, Column, Table, Term
from planner.scenarios.analysis.phases import Phase, phases
from planner.scenarios.declaration import Control, Model
from planner.scenarios.study import POINTS_PER_INTERVAL, Outcome, Study
from planner.support.i18n import _, format_number

_LONG_HORIZON = 100  # From here on, the phases' times need no decimals.


def control_section(study: Study) -> Section:
    return Section(_("Optimal control"), (_costs_table(study), _chart(study), _words_table(study)))


def control_data(study: Study, outcome: Outcome) -> dict[str, object]:
    names, optimum = [control.name for control in study.model.controls], outcome.optimum
    summary = optimum and {
        "converged": optimum.converged,
        "failure": optimum.failure,
        "cost": optimum.cost if optimum.converged else None,
        "best_constant_cost": optimum.constant_cost,
        "best_constant_levels": dict(zip(names, optimum.constant_levels, strict=True)),
        "no_control_cost": optimum.uncontrolled_cost,
        "phases": [{"control": c.name, **asdict(phase)} for c, phase in _phases(study, outcome)],
    }
    return {"optimal_control": summary, "controls": dict(zip(names, steps(outcome), strict=True))}


def time_heading(model: Model) -> str:
    return _("Time ({unit})", unit=_(model.time_unit))


def steps(outcome: Outcome) -> Floats:
    """Each control's level from each interval's start on, with the last repeated at the end."""
    return np.pad(outcome.schedule, ((0, 0), (0, 1)), "edge")


def schedule_kind(outcome: Outcome) -> Term:
    if outcome.optimum is None:
        return Term("fixed", _("Fixed"))
    if outcome.optimum.converged:
        return Term("optimal", _("Optimal"))
    return Term("not_converged", _("Constant: no optimum found"))


def _phases(study: Study, outcome: Outcome) -> Iterator[tuple[Control, Phase]]:
    values = study.configuration.values()
    for control, levels in zip(study.model.controls, outcome.schedule, strict=True):
        if control.name in outcome.strategy.free:
            for phase in phases(levels, values[control.limit], values["horizon"]):
                yield control, phase


def _costs_table(study: Study) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for outcome in study.outcomes:
        if optimum := outcome.optimum:
            levels = zip(study.model.controls, optimum.constant_levels, strict=True)
            constant = "; ".join(
                f"{control.symbol}\u00a0=\u00a0{format_number(level, 2)}"
                for control, level in levels
                if control.name in outcome.strategy.free
            )
            optimal = optimum.cost if optimum.converged else None
            costs = optimum.uncontrolled_cost, optimum.constant_cost, optimal
            rows.append((strategy_term(outcome.strategy), *costs, constant, schedule_kind(outcome)))
    return Table(
        "control_costs",
        _("The optimal schedule against simpler choices"),
        (
            strategy_column(),
            Column("no_control", _("Cost with no control"), "count"),
            Column("best_constant", _("With the best constant control"), "count"),
            Column("optimal", _("With the optimal schedule"), "count"),
            Column("constant_levels", _("Best constant levels")),
            Column("schedule", _("Schedule")),
        ),
        tuple(rows),
        note=_(
            "The cost weighs illness and controls together, and is not money. Controls that a "
            "strategy holds fixed stay in place in every column. The optimum is local: a quite "
            "different schedule could be better."
        ),
        sheet=_("Control costs"),
    )


def _chart(study: Study) -> Chart:
    panels = []
    for outcome in study.outcomes:
        times = outcome.trajectory.times[::POINTS_PER_INTERVAL]
        traces = tuple(
            Trace(f"{_(control.label)} ({control.symbol})", times, levels, "steps")
            for control, levels in zip(study.model.controls, steps(outcome), strict=True)
            if control.name in outcome.strategy.free
        )
        if traces:
            panels.append(Panel(traces, _(outcome.strategy.title)))
    title = _("The controls over time")
    return Chart(title, tuple(panels), x_label=time_heading(study.model), y_label=_("Level"))


def _words_table(study: Study) -> Table:
    horizon = study.configuration.values()["horizon"]
    digits, unit = 0 if horizon >= _LONG_HORIZON else 2, _(study.model.time_unit)
    return Table(
        "schedule",
        _("The schedules in words"),
        (
            strategy_column(),
            Column("control", _("Control")),
            Column("start", _("From ({unit})", unit=unit), "number", digits),
            Column("end", _("Until ({unit})", unit=unit), "number", digits),
            Column("action", _("What to do")),
        ),
        tuple(
            (
                strategy_term(outcome.strategy),
                Term(control.name, _(control.label)),
                phase.start,
                phase.end,
                _in_words(control, phase),
            )
            for outcome in study.outcomes
            for control, phase in _phases(study, outcome)
        ),
        note=_(
            "Schedules slacken toward the end because the cost counts nothing after it: that is no "
            "reason to stop a real response."
        ),
        sheet=_("Schedules"),
    )


def _in_words(control: Control, phase: Phase) -> str:
    values = {
        "first": control.in_words(phase.first_level),
        "last": control.in_words(phase.last_level),
    }
    match phase.action:
        case "limit":
            highest = control.in_words(max(phase.first_level, phase.last_level))
            return _("Keep at its limit, {level}", level=highest)
        case "off":
            return _("Little or none")
        case "steady":
            return _("Keep near {first}", **values)
        case "rising":
            return _("Raise from {first} to {last}", **values)
        case "falling":
            return _("Ease from {first} to {last}", **values)
