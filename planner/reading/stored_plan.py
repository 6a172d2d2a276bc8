"""Reads an earlier plan.json, for re-planning. Every released format version must stay readable."""

import datetime
import json
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from planner.allocation.plans import PlannedOpening, PreviousPlan
from planner.outbreak.records import MOST_BEDS
from planner.support.errors import InputError, Problem
from planner.support.i18n import _
from planner.support.version import JSON_FORMAT_VERSION


class _Versioned(BaseModel):
    format_version: int = Field(ge=1)


class _Opening(BaseModel):
    region: str
    facility: str | None
    start: datetime.date
    date: datetime.date
    units: int = Field(ge=1, le=MOST_BEDS)
    beds: int = Field(ge=1, le=MOST_BEDS)
    cost: float | None = Field(ge=0, allow_inf_nan=False)
    committed: bool


class _Region(BaseModel):
    name: str
    beds_today: int = Field(ge=0)


class _Plan(BaseModel):
    as_of: datetime.date
    openings: list[_Opening]
    already_open: list[_Opening]
    regions: list[_Region]


def read_stored_plan(path: Path) -> PreviousPlan:
    mend = _("Give a plan.json as planner plan wrote it.")
    try:
        content = json.loads(path.read_bytes())  # From bytes, so that UTF-16 and a BOM will do.
        if _Versioned.model_validate(content).format_version > JSON_FORMAT_VERSION:
            cause = _("It was written by a later release of planner.")
            raise InputError(Problem(str(path), cause, _("Install that release.")))
        plan = _Plan.model_validate(content)
    except OSError as error:
        cause = _("It cannot be opened ({reason}).", reason=error.strerror or str(error))
        raise InputError(Problem(str(path), cause, mend)) from error
    except (ValueError, RecursionError) as error:
        steps = error.errors()[0]["loc"] if isinstance(error, ValidationError) else ()
        key = ".".join(map(str, steps))
        cause = _("“{key}” is missing or damaged.", key=key) if key else _("It is not a plan.")
        raise InputError(Problem(str(path), cause, mend)) from error
    openings = tuple(
        PlannedOpening(**{**opening.model_dump(), "cost": opening.cost or 0.0})
        for opening in (*plan.already_open, *plan.openings)
    )
    return PreviousPlan(plan.as_of, openings, {r.name: r.beds_today for r in plan.regions})
