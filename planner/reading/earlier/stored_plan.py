"""Reads an earlier plan.json, for re-planning. Every released format version must stay readable."""

import datetime
import json
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from planner.allocation.plans import PlannedOpening
from planner.allocation.replanning.earlier import PreviousPlan, Progress
from planner.outbreak.moves import Move
from planner.outbreak.records import MOST_BEDS, DatedWard, Funding, Staffing, Status, Tranche
from planner.support.errors import InputError, Problem
from planner.support.i18n import _
from planner.support.version import JSON_FORMAT_VERSION

Model = TypeVar("Model", bound=BaseModel)


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Versioned(Part):
    format_version: int = Field(ge=1)


class _Opening(Part):
    region: str
    facility: str | None
    start: datetime.date
    date: datetime.date
    units: int = Field(ge=1, le=MOST_BEDS)
    beds: int = Field(ge=1, le=MOST_BEDS)
    cost: float | None = Field(ge=0)
    committed: bool

    @property
    def planned(self) -> PlannedOpening:
        return PlannedOpening(**{**self.model_dump(), "cost": self.cost or 0.0})


class _Move(Part):
    source: str = Field(alias="from")
    target: str | None = Field(alias="to")
    closes: datetime.date
    opens: datetime.date | None
    beds: int = Field(ge=1, le=MOST_BEDS)
    built: bool = False
    facility: str | None = None


class _Progress(Part):
    region: str
    facility: str | None
    beds: int = Field(ge=1, le=MOST_BEDS)
    planned: datetime.date
    date: datetime.date | None
    status: Status
    assumed: bool
    listed: bool
    spent: float | None = Field(ge=0)


class _Median(Part):
    median: float


class _Week(Part):
    end: datetime.date
    demand: _Median


class _Region(Part):
    name: str
    beds_today: int = Field(ge=0)
    weeks: list[_Week] = []


class StoredInputs(Part):
    wards: list[DatedWard]
    tranches: list[Tranche]
    funds: list[Funding]
    staff: list[Staffing]


class StoredPlan(Part):
    as_of: datetime.date
    openings: list[_Opening]
    already_open: list[_Opening]
    regions: list[_Region]
    moves: list[_Move] = []
    already_moved: list[_Move] = []
    progress: list[_Progress] = []
    inputs: StoredInputs | None = None


def read_stored_plan(path: Path) -> PreviousPlan:
    plan = read_plan_file(path, StoredPlan)
    inputs = plan.inputs
    return PreviousPlan(
        as_of=plan.as_of,
        openings=tuple(opening.planned for opening in (*plan.already_open, *plan.openings)),
        beds_today={region.name: region.beds_today for region in plan.regions},
        moves=tuple(Move(**move.model_dump()) for move in (*plan.already_moved, *plan.moves)),
        wards=tuple(inputs.wards) if inputs else (),
        progress=tuple(Progress(**one.model_dump()) for one in plan.progress),
        need={r.name: {week.end: week.demand.median for week in r.weeks} for r in plan.regions},
        supplies=_supplies(inputs) if inputs else None,
    )


def _supplies(inputs: StoredInputs) -> dict[str, float]:
    return {
        "beds": sum(row.beds for row in inputs.tranches),
        "funds": sum(row.amount for row in inputs.funds),
        "staff": sum(row.staff for row in inputs.staff),
    }


def read_plan_file(path: Path, model: type[Model]) -> Model:
    """The parts of a plan.json that `model` declares."""
    mend = _("Give a plan.json as planner plan wrote it.")
    try:
        content = json.loads(path.read_bytes())  # From bytes, so that UTF-16 and a BOM will do.
        if _Versioned.model_validate(content).format_version > JSON_FORMAT_VERSION:
            cause = _("It was written by a later release of planner.")
            raise InputError(Problem(str(path), cause, _("Install that release.")))
        return model.model_validate(content)
    except OSError as error:
        cause = _("It cannot be opened ({reason}).", reason=error.strerror or str(error))
        raise InputError(Problem(str(path), cause, mend)) from error
    except (ValueError, RecursionError) as error:
        steps = error.errors()[0]["loc"] if isinstance(error, ValidationError) else ()
        key = ".".join(map(str, steps))
        cause = _("“{key}” is missing or damaged.", key=key) if key else _("It is not a plan.")
        raise InputError(Problem(str(path), cause, mend)) from error
