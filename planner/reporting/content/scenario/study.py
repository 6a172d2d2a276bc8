"""What `planner scenario NAME` says: a model in its paper's own setting."""

from dataclasses import asdict, replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.charts import Chart, Panel, Trace
from planner.reporting.content import framing
from planner.reporting.content.scenario import control, parts, threshold
from planner.reporting.content.scenario.parts import strategy_column, strategy_term
from planner.reporting.document import (
    Document,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Provenance,
    Report,
    Section,
)
from planner.reporting.formats import format_estimate, format_share, format_significant
from planner.reporting.tables import Column, Table, Term
from planner.scenarios.analysis.effectiveness import Appraisal
from planner.scenarios.study import POINTS_PER_INTERVAL, Outcome, Study
from planner.support.i18n import _

_SHEET_POINTS = slice(None, None, POINTS_PER_INTERVAL)
_CHART_POINTS = slice(None, None, POINTS_PER_INTERVAL // 2)


def study_report(study: Study) -> Report:
    model, parameters = study.model, study.configuration.parameters()
    lead, figures = _lead(study), _key_figures(study)
    outcomes, icers = _outcomes_table(study), _icer_table(study)
    warnings, remarks = framing.note_lists(study.notes)
    overview = Chart(
        _("The epidemic under each strategy"),
        (_state_panel(study, model.ill), _tally(study)),
        x_label=control.time_heading(model),
        y_label=_("People"),
        only="pdf",
    )
    sections = (
        Section(
            "", (lead, warnings, figures, overview, outcomes, _scope(), remarks), own_page=True
        ),
        Section(_("Trajectories"), (_states_chart(study), _trajectories_table(study))),
        control.control_section(study),
        Section(_("Cost-effectiveness"), (icers,)),
        *threshold.threshold_sections(study),
        Section(_("Assumptions"), (parts.parameters_table(study.configuration, parameters),)),
    )
    subtitle = _(
        "The model “{name}”, in the setting of {paper}", name=model.name, paper=model.paper
    )
    document = Document(_(model.title), subtitle, sections, Provenance(study.seed))
    terminal = (
        framing.headline(document),
        lead,
        figures,
        framing.for_terminal(outcomes, "strategy", "schedule", "infections", "peak_ill"),
        framing.for_terminal(icers, "strategy", "cost", "averted", "icer", "verdict"),
        framing.terminal_warnings(study.notes),
    )
    data = {
        "model": parts.model_data(model),
        "converged": study.converged,
        **threshold.threshold_data(study),
        "strategies": [_outcome_data(study, outcome) for outcome in study.outcomes],
        "cost_effectiveness": [
            {**asdict(a.option), "verdict": a.verdict, "against": a.against, "icer": a.icer}
            for a in study.appraisals
        ],
        "parameters": parts.parameters_data(study.configuration, parameters),
        **framing.notes_data(study.notes),
    }
    return Report(parts.REPORT_NAME, document, terminal, data)


def _outcome_data(study: Study, outcome: Outcome) -> dict[str, object]:
    run = outcome.trajectory
    states = zip(study.model.states, run.states[:, _SHEET_POINTS], strict=True)
    return {
        **parts.strategy_data(outcome.strategy),
        "reproduction_number": outcome.reproduction_number,
        "infections": run.infections[-1],
        "deaths": _deaths(outcome),
        "peak_ill": _ill(study, outcome).max(),
        **control.control_data(study, outcome),
        "times": run.times[_SHEET_POINTS],
        "states": {state.name: people for state, people in states},
    }


def _ill(study: Study, outcome: Outcome) -> Floats:
    return outcome.trajectory.states[study.model.ill]


def _deaths(outcome: Outcome) -> float | None:
    """None where the model has no deaths from the disease."""
    return float(outcome.trajectory.deaths[-1]) or None


def _best(study: Study) -> Appraisal:
    """The efficient strategy that averts the most."""
    return [each for each in study.appraisals if each.verdict == "efficient"][-1]


def _lead(study: Study) -> Paragraph:
    best = _best(study).option
    if best.averted <= 0:
        return Paragraph(_("In this setting, no strategy averts any infections."), "lead")
    outcome = next(each for each in study.outcomes if each.strategy.name == best.name)
    uncontrolled = best.averted + outcome.trajectory.infections[-1]
    text = _(
        "In this setting, “{strategy}” averts the most infections: {share} of the {count} "
        "that would occur with no control.",
        strategy=_(outcome.strategy.title),
        share=format_share(best.averted / uncontrolled),
        count=format_estimate(uncontrolled),
    )
    return Paragraph(text, "lead")


def _key_figures(study: Study) -> KeyFigures:
    low, high = map(format_significant, study.sensitivity.interval)
    optima = [outcome.optimum for outcome in study.outcomes if outcome.optimum]
    baseline = study.model.strategy(study.model.baseline)
    solved = sum(optimum.converged for optimum in optima)
    return KeyFigures(
        (
            KeyFigure(
                format_significant(study.reproduction_number),
                _("R0 under “{strategy}”", strategy=_(baseline.title)),
                _("95% range: {low} to {high}", low=low, high=high),
            ),
            KeyFigure(
                format_estimate(_best(study).option.averted),
                _("infections averted, at most"),
            ),
            KeyFigure(
                _("{solved} of {problems}", solved=solved, problems=len(optima)),
                _("control problems solved"),
            ),
        )
    )


def _scope() -> Paragraph:
    text = _(
        "This run illustrates the model, and is no forecast: its starting state and costs are not "
        "those of any real outbreak. To fit it to your own counts, add your file to the command."
    )
    return Paragraph(text, heading=_("How far to trust it."))


def _outcomes_table(study: Study) -> Table:
    return Table(
        "strategies",
        _("What each strategy achieves"),
        (
            strategy_column(),
            Column("schedule", _("Schedule")),
            Column("reproduction_number", "R0", "significant"),
            Column("infections", _("New infections"), "count"),
            Column("peak_ill", _("Most ill in the community at once"), "count"),
            Column("deaths", _("Deaths"), "count"),
            Column("name", _("Name"), only="workbook"),
        ),
        tuple(
            (
                strategy_term(outcome.strategy),
                control.schedule_kind(outcome),
                outcome.reproduction_number,
                float(outcome.trajectory.infections[-1]),
                float(_ill(study, outcome).max()),
                _deaths(outcome),
                outcome.strategy.name,
            )
            for outcome in study.outcomes
        ),
        sheet=_("Strategies"),
    )


def _panel(study: Study, title: str, series: list[Floats]) -> Panel:
    traces = (
        Trace(_(outcome.strategy.title), outcome.trajectory.times[_CHART_POINTS], y[_CHART_POINTS])
        for outcome, y in zip(study.outcomes, series, strict=True)
    )
    return Panel(tuple(traces), title)


def _state_panel(study: Study, index: int) -> Panel:
    series = [outcome.trajectory.states[index] for outcome in study.outcomes]
    return _panel(study, _(study.model.states[index].label), series)


def _tally(study: Study) -> Panel:
    series = [outcome.trajectory.infections for outcome in study.outcomes]
    return _panel(study, _("New infections so far"), series)


def _states_chart(study: Study) -> Chart:
    panels = (
        replace(_state_panel(study, index), title=f"{_(state.label)} ({state.symbol})")
        for index, state in enumerate(study.model.states)
    )
    return Chart(
        _("People in each state"),
        tuple(panels),
        x_label=control.time_heading(study.model),
        y_label=_("People"),
        note=_("Each chart has its own scale."),
    )


def _trajectories_table(study: Study) -> Table:
    model = study.model
    rows = []
    for outcome in study.outcomes:
        run = outcome.trajectory
        values = np.vstack([run.times, run.states, run.infections])[:, _SHEET_POINTS]
        both = np.vstack([values, control.steps(outcome)])
        rows += [(strategy_term(outcome.strategy), *row) for row in both.T.tolist()]
    return Table(
        "trajectories",
        _("States and controls over time"),
        (
            strategy_column(),
            Column("time", control.time_heading(model), "number", 2),
            *(Column(s.name, f"{_(s.label)} ({s.symbol})", "number", 1) for s in model.states),
            Column("infections", _("New infections so far"), "number", 1),
            *(Column(c.name, f"{_(c.label)} ({c.symbol})", "number", 3) for c in model.controls),
        ),
        tuple(rows),
        sheet=_("Trajectories"),
        only="workbook",
    )


def _icer_table(study: Study) -> Table:
    verdicts = {
        "efficient": _("Efficient"),
        "dominated": _("Removed: dominated"),
        "extended": _("Removed: a mix does better"),
    }
    strategy = study.model.strategy
    return Table(
        "cost_effectiveness",
        _("The price of each further infection averted"),
        (
            strategy_column(),
            Column("cost", _("Cost of the controls"), "number", 1),
            Column("averted", _("Infections averted"), "count"),
            Column("icer", _("ICER"), "significant"),
            Column("verdict", _("Verdict")),
            Column("against", _("Compared with")),
        ),
        tuple(
            (
                strategy_term(strategy(each.option.name)),
                each.option.cost,
                each.option.averted,
                each.icer,
                Term(each.verdict, verdicts[each.verdict]),
                strategy_term(strategy(each.against)) if each.against else None,
            )
            for each in study.appraisals
        ),
        note=_(
            "The incremental cost-effectiveness ratio (ICER) is the extra cost of each extra "
            "infection averted, against the efficient strategy before. A strategy is removed if "
            "another, or a mix of two, averts as much for less. Costs are in the model's weights, "
            "not in money."
        ),
        sheet=_("Cost-effectiveness"),
    )
