"""How an input is declared. The template, the validation and the reference page all read this."""

import types
from dataclasses import dataclass
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field

from planner.support.i18n import N_, Name

ASSUMED = N_("Assumed")


class Declared(BaseModel):
    """A set of inputs: the settings, or one row of a sheet."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def declare(
    label: str, meaning: str, *, unit: str = "", source: str = "", **default_and_bounds: Any
) -> Any:
    """A field with its label, meaning, unit and the source of its default."""
    extra: dict[str, Any] = {"unit": unit, "source": source}
    return Field(title=label, description=meaning, json_schema_extra=extra, **default_and_bounds)


@dataclass(frozen=True)
class Spec:
    """A declared field, in plain terms. Its texts are in English until passed through `_`."""

    name: str
    label: str
    meaning: str
    unit: str
    source: str
    kind: type
    choices: tuple[str, ...]
    required: bool
    default: Any
    least: float | None
    most: float | None


def specs(model: type[Declared]) -> tuple[Spec, ...]:
    """The fields of `model`, in the order of their declaration."""
    found = []
    for name, field in model.model_fields.items():
        kind: Any = field.annotation
        if get_origin(kind) in (Union, types.UnionType):
            kind = get_args(kind)[0]
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        bounds = {
            key: getattr(limit, key)
            for limit in field.metadata
            for key in ("ge", "le")
            if hasattr(limit, key)
        }
        extra = field.json_schema_extra
        assert isinstance(extra, dict)
        found.append(
            Spec(
                name=name,
                label=Name(field.title or name),
                meaning=field.description or "",
                unit=str(extra["unit"]),
                source=str(extra["source"]),
                kind=str if choices else get_origin(kind) or kind,
                choices=choices,
                required=field.is_required(),
                default=None if field.is_required() else field.default,
                least=bounds.get("ge"),
                most=bounds.get("le"),
            )
        )
    return tuple(found)
