"""What the reports of models share: their list, their strategies and their parameters."""

from collections.abc import Sequence

from planner.reporting.document import Block, Document, Paragraph, Provenance, Report, Section
from planner.reporting.formats import format_given
from planner.reporting.tables import Column, Table, Term
from planner.scenarios.choices import Configuration, all_parameters
from planner.scenarios.declaration import Model, Parameter, Setting, Strategy
from planner.scenarios.models import MODELS
from planner.support.i18n import _

REPORT_NAME = "scenario"


def model_data(model: Model) -> dict[str, object]:
    return {"name": model.name, "title": _(model.title), "paper": model.paper}


def strategy_data(strategy: Strategy) -> dict[str, object]:
    return {"name": strategy.name, "title": _(strategy.title)}


def strategy_column() -> Column:
    return Column("strategy", _("Strategy"))


def strategy_term(strategy: Strategy) -> Term:
    return Term(strategy.name, _(strategy.title))


def parameters_data(
    configuration: Configuration, parameters: Sequence[Parameter]
) -> list[dict[str, object]]:
    listed = []
    for parameter in parameters:
        by_user = parameter.name in configuration.overrides
        changed = {"source": _("Your input"), "assumed": False} if by_user else {}
        listed.append(
            {**parameter_data(configuration.model, parameter), **changed, "set_by_user": by_user}
        )
    return listed


def parameter_data(model: Model, parameter: Parameter) -> dict[str, object]:
    return {
        "name": parameter.name,
        "symbol": parameter.symbol,
        "label": _(parameter.label),
        "value": parameter.value,
        "unit": _(parameter.unit),
        "source": _source(model, parameter),
        "assumed": parameter.assumed,
    }


def _source(model: Model, parameter: Parameter) -> str:
    if parameter.assumed:
        return _("Assumed")
    cited = f"{model.paper}, {_(parameter.source)}"
    if not parameter.span:
        return cited
    low, high = map(format_given, parameter.span)
    return _("{source} (the middle of {low} to {high})", source=cited, low=low, high=high)


def parameters_table(
    configuration: Configuration, parameters: Sequence[Parameter], note: str = ""
) -> Table:
    model, changed = configuration.model, configuration.overrides
    return Table(
        "parameters",
        _("The model's parameters"),
        (
            Column("parameter", _("Parameter")),
            Column("symbol", _("Symbol")),
            Column("value", _("Value"), "any"),
            Column("unit", _("Unit")),
            Column("source", _("Source")),
            Column("name", _("Name for --parameter"), only="workbook"),
        ),
        tuple(
            (
                _(parameter.label),
                parameter.symbol or parameter.name,
                parameter.value,
                _(parameter.unit),
                _("Your input") if parameter.name in changed else _source(model, parameter),
                parameter.name,
            )
            for parameter in parameters
        ),
        note=note or _("Change any of them with --parameter SYMBOL=VALUE."),
        sheet=_("Parameters"),
    )


def models_report() -> Report:
    """The list of models, for the terminal and for JSON."""
    blocks = (
        *(block for model in MODELS.values() for block in _model_blocks(model)),
        Paragraph(
            _(
                "Run a paper's own setting with: planner scenario NAME. Add an input file to fit "
                "the model to your counts, and --parameter NAME=VALUE to change a value. Plan beds "
                "under a strategy with: planner plan INPUT --scenario NAME:STRATEGY."
            )
        ),
    )
    document = Document(_("Scenario models"), "", (Section("", blocks),), Provenance())
    return Report("models", document, blocks, {"models": list(map(_listing, MODELS.values()))})


def _model_blocks(model: Model) -> tuple[Block, ...]:
    strategies = Table(
        f"strategies_{model.name}",
        f"{model.name} · {_(model.title)} · {model.paper}",
        (Column("name", _("Name")), strategy_column()),
        tuple(
            (
                strategy.name,
                _("{title} (the default in a plan)", title=_(strategy.title))
                if strategy.name == model.main
                else _(strategy.title),
            )
            for strategy in model.strategies
        ),
    )
    names = (
        f"{parameter.name} ({parameter.symbol})" if parameter.symbol else parameter.name
        for parameter in all_parameters(model)
    )
    return strategies, Paragraph(", ".join(names), "small", _("Parameters."))


def _listing(model: Model) -> dict[str, object]:
    return {
        **model_data(model),
        "main_strategy": model.main,
        "strategies": [strategy_data(strategy) for strategy in model.strategies],
        "parameters": [
            {
                **parameter_data(model, parameter),
                "applies_to": [
                    str(setting.name).lower() for setting in Setting if setting in parameter.setting
                ],
            }
            for parameter in all_parameters(model)
        ],
    }
