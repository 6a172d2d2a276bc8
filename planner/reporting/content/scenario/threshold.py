"""A study's R0 and equilibria, and what moves R0."""

from planner.reporting.charts import Bar, BarChart
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import format_significant
from planner.reporting.tables import Column, Table, Term
from planner.scenarios.analysis.equilibria import Equilibrium
from planner.scenarios.analysis.sensitivity import Influence
from planner.scenarios.study import Study
from planner.support.i18n import _, sentences

_SMALLEST_BAR = 0.005  # An index below this has a row in the workbook, but no bar.


def threshold_sections(study: Study) -> tuple[Section, Section]:
    sensitivity = (_uncertainty(study), *_charts(study), _sensitivity_table(study))
    return (
        Section(_("R0 and the equilibria"), (_threshold(study), _equilibria_table(study))),
        Section(_("What moves R0"), sensitivity),
    )


def threshold_data(study: Study) -> dict[str, object]:
    names = [state.name for state in study.model.states]
    return {
        "baseline_strategy": study.model.baseline,
        "reproduction_number": study.reproduction_number,
        "reproduction_number_95": study.sensitivity.interval,
        "equilibria": [
            {
                "kind": "endemic" if each.endemic else "disease_free",
                "stable": each.stable,
                "growth_rate": each.growth_rate,
                "states": dict(zip(names, each.state, strict=True)),
            }
            for each in study.equilibria
        ],
        "sensitivity": [
            {"parameter": each.parameter.name, "index": each.index, "prcc": each.prcc}
            | {"low": each.low, "high": each.high}
            for each in study.sensitivity.influences
        ],
    }


def _threshold(study: Study) -> Paragraph:
    model, free = study.model, study.equilibria[0]
    number = _(
        "Under “{strategy}”, each case infects {r0} others when everybody is susceptible. This is "
        "R0, by the next-generation matrix.",
        strategy=_(model.strategy(model.baseline).title),
        r0=format_significant(study.reproduction_number),
    )
    if not free.stable:
        verdict = _("The disease-free equilibrium is unstable: a few cases start an epidemic.")
    elif study.reproduction_number > 1:
        verdict = _(
            "Yet the disease-free equilibrium is stable, because births and deaths leave too few "
            "people in it to carry an epidemic."
        )
    else:
        verdict = _("The disease-free equilibrium is stable: a few cases die out.")
    endemic = "" if study.equilibria[1:] else _("There is no endemic equilibrium.")
    return Paragraph(sentences(number, verdict, endemic))


def _equilibria_table(study: Study) -> Table:
    def column(index: int, equilibrium: Equilibrium) -> Column:
        heading = {
            (False, True): _("Disease-free, stable"),
            (False, False): _("Disease-free, unstable"),
            (True, True): _("Endemic, stable"),
            (True, False): _("Endemic, unstable"),
        }[equilibrium.endemic, equilibrium.stable]
        return Column(f"endemic_{index}" if index else "disease_free", heading, "significant", 4)

    equilibria = study.equilibria
    return Table(
        "equilibria",
        _("People in each state, at rest"),
        (Column("state", _("State")), *(column(*each) for each in enumerate(equilibria))),
        tuple(
            (Term(state.name, _(state.label)), *(float(each.state[index]) for each in equilibria))
            for index, state in enumerate(study.model.states)
        ),
        total=(_("Largest growth rate"), *(each.growth_rate for each in equilibria)),
        note=_(
            "The growth rate is the largest real part of the Jacobian's eigenvalues. Below zero, "
            "the model returns to the equilibrium after a small disturbance."
        ),
        sheet=_("Equilibria"),
    )


def _uncertainty(study: Study) -> Paragraph:
    samples = study.sensitivity.samples
    low, high = map(format_significant, study.sensitivity.interval)
    text = _(
        "In {samples} Latin hypercube samples, 95% of the values of R0 lie from {low} to {high}, "
        "and {share:.0%} are above 1. Each parameter varies evenly over the paper's range where "
        "it gives one, and otherwise by up to {spread:.0%} either way.",
        samples=len(samples),
        low=low,
        high=high,
        share=(samples > 1).mean(),
        spread=study.configuration.values()["uncertainty"],
    )
    return Paragraph(text)


def _label(influence: Influence) -> str:
    return f"{_(influence.parameter.label)} ({influence.parameter.symbol})"


def _charts(study: Study) -> tuple[BarChart, BarChart]:
    def bars(values: dict[str, float]) -> tuple[Bar, ...]:
        ranked = sorted(values.items(), key=lambda item: -abs(item[1]))
        return tuple(Bar(name, v, tone="main" if v > 0 else "accent") for name, v in ranked)

    shown = [each for each in study.sensitivity.influences if abs(each.index) >= _SMALLEST_BAR]
    return (
        BarChart(
            _("Sensitivity indices"),
            bars({_label(each): round(each.index, 2) for each in shown}),
            _("Change in R0, in %, when the parameter rises by 1%"),
            note=_("Parameters with next to no effect on R0 are left out."),
        ),
        BarChart(
            _("Partial rank correlations (PRCC)"),
            bars({_label(each): round(each.prcc, 2) for each in shown}),
            _("Correlation with R0, net of the other parameters"),
        ),
    )


def _sensitivity_table(study: Study) -> Table:
    return Table(
        "sensitivity",
        _("Each parameter's effect on R0"),
        (
            Column("parameter", _("Parameter")),
            Column("index", _("Sensitivity index"), "number", 3),
            Column("prcc", _("PRCC"), "number", 2),
            Column("low", _("Sampled from"), "significant"),
            Column("high", _("Sampled to"), "significant"),
        ),
        tuple(
            (Term(each.parameter.name, _label(each)), each.index, each.prcc, each.low, each.high)
            for each in study.sensitivity.influences
        ),
        sheet=_("Sensitivity"),
        only="workbook",
    )
