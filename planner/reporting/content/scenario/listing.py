"""What `planner scenario` says with no name: the list of models."""

from planner.reporting.content.scenario.parts import (
    model_data,
    parameter_data,
    strategy_column,
    strategy_data,
)
from planner.reporting.document import Block, Document, Paragraph, Provenance, Report, Section
from planner.reporting.tables import Column, Table
from planner.scenarios.choices import all_parameters
from planner.scenarios.declaration import Model, Setting
from planner.scenarios.models import MODELS
from planner.support.i18n import _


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
