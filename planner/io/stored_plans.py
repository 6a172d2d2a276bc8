"""Reads plan.json, of every released format version, for re-planning and for comparisons.

A workbook's record of an adopted plan is the part of its plan.json that re-planning reads.
"""

import datetime
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from planner.analysis.replanning.earlier import PreviousPlan, Progress
from planner.analysis.replanning.stored import ComparedPlan
from planner.domain import Outbreak
from planner.domain.records import (
    MOST_BEDS,
    DatedWard,
    Facility,
    Funding,
    Move,
    Occupancy,
    Opening,
    Place,
    ScenarioRow,
    SpreadLink,
    Staffing,
    Status,
    Tranche,
)
from planner.io.files.loading import shown_name
from planner.optimisation.plans import Estimate, PlannedOpening
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, verbatim
from planner.support.version import JSON_FORMAT_VERSION

Model = TypeVar("Model", bound=BaseModel)

MOST_PLANS = 6  # More do not fit side by side on a page.
_FIGURES = ("cases", "deaths", "cases_averted", "deaths_averted", "admitted_share", "cost")
_STATISTICS = ("mean", "median", "low", "high")
_FIELDS: dict[str, Any] = {f"{f}_{s}": (float, ...) for f in _FIGURES for s in _STATISTICS}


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


class _Mean(Part):
    mean: float = Field(ge=0)


class _SpendingWeek(Part):
    end: datetime.date
    patients: _Mean


class _Spending(Part):
    weeks: list[_SpendingWeek] = []


class _Account(Part):
    patients: list[tuple[datetime.date, float]] = []
    deducted: float = 0.0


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
    spending: _Spending | None = None
    account: _Account = _Account()


class AdoptedPlan(StoredPlan):
    """`checksum` is that of its plan.json. `means` are those that it was decided on."""

    checksum: str
    means: dict[str, float]


def read_stored_plan(path: Path) -> PreviousPlan:
    return _previous(read_plan_file(path, StoredPlan))


def adopted_plans(outbreak: Outbreak) -> dict[datetime.date, AdoptedPlan]:
    """The records that the workbook holds, in order of date."""
    texts: dict[datetime.date, str] = {}
    for row in sorted(outbreak.resources.adoptions, key=lambda row: row.date):
        texts[row.date] = texts.get(row.date, "") + (row.stored or "")
    try:
        return {day: AdoptedPlan.model_validate_json(text) for day, text in texts.items() if text}
    except ValidationError as error:
        cause = _("The record of an adopted plan is damaged.")
        mend = _("Go back to an earlier copy of the workbook, or delete that plan's rows.")
        raise InputError(Problem(_("Adopted plans"), cause, mend)) from error


def plan_to_follow(outbreak: Outbreak, given: Path | str | None = None) -> PreviousPlan | None:
    """The workbook's latest adopted plan, unless the plan.json that is `given` is later."""
    stored = read_stored_plan(Path(given)) if given else None
    records = [plan for day, plan in adopted_plans(outbreak).items() if day <= outbreak.as_of]
    if not records or (stored and stored.as_of > records[-1].as_of):
        return stored
    return replace(_previous(records[-1]), adopted=records[-1].checksum, means=records[-1].means)


def _previous(plan: StoredPlan) -> PreviousPlan:
    patients = dict(plan.account.patients)
    so_far = patients.setdefault(plan.as_of, 0.0)
    weeks = plan.spending.weeks if plan.spending else ()
    patients |= {week.end: so_far + week.patients.mean for week in weeks}
    return PreviousPlan(
        as_of=plan.as_of,
        openings=tuple(opening.planned for opening in (*plan.already_open, *plan.openings)),
        beds_today={region.name: region.beds_today for region in plan.regions},
        moves=tuple(Move(**move.model_dump()) for move in (*plan.already_moved, *plan.moves)),
        wards=tuple(plan.inputs.wards) if plan.inputs else (),
        progress=tuple(Progress(**one.model_dump()) for one in plan.progress),
        need={r.name: {week.end: week.demand.median for week in r.weeks} for r in plan.regions},
        supplies=supplies_of(plan),
        patients=tuple(sorted(patients.items())),
    )


def supplies_of(plan: StoredPlan) -> dict[str, float] | None:
    """As they were given, before any spending was taken off."""
    if (inputs := plan.inputs) is None:
        return None
    return {
        "beds": sum(row.beds for row in inputs.tranches),
        "funds": sum(row.amount for row in inputs.funds) + plan.account.deducted,
        "staff": sum(row.staff for row in inputs.staff),
    }


def read_plan_file(path: Path, model: type[Model]) -> Model:
    """The parts of a plan.json that `model` declares."""
    mend = _("Give a plan's JSON file, as it was written.")
    try:
        content = json.loads(path.read_bytes())  # From bytes, so that UTF-16 and a BOM will do.
        if _Versioned.model_validate(content).format_version > JSON_FORMAT_VERSION:
            cause = _("It was written by a later release of planner.")
            raise InputError(Problem(verbatim(path), cause, _("Install that release.")))
        if content.get("report", "plan") != "plan":
            raise InputError(Problem(verbatim(path), _("It is a report, but not a plan."), mend))
        return model.model_validate(content)
    except OSError as error:
        cause = _("It cannot be opened ({reason}).", reason=error.strerror or str(error))
        raise InputError(Problem(verbatim(path), cause, mend)) from error
    except (ValueError, RecursionError) as error:
        steps = error.errors()[0]["loc"] if isinstance(error, ValidationError) else ()
        key = ".".join(map(str, steps))
        cause = _("“{key}” is missing or damaged.", key=key) if key else _("It is not a plan.")
        raise InputError(Problem(verbatim(path), cause, mend)) from error


_Policy: Any = create_model("_Policy", __base__=Part, **_FIELDS)


class _Policies(Part):
    optimised: _Policy
    no_new_beds: _Policy


class _Setting(Part):
    name: str
    value: str | float | list[str] | None
    set_by_user: bool = False


class _File(Part):
    name: str
    sha256: str


class _Counts(Part):
    region: str
    cases: float
    checksum: str


class _Inputs(StoredInputs):
    counts: list[_Counts]
    required: dict[str, int] = Field(default_factory=dict)
    travel: str | None
    facilities: list[Facility]
    committed: list[Opening]
    places: list[Place]
    occupancy: list[Occupancy] = Field(default_factory=list)
    spread: list[SpreadLink]
    scenarios: list[ScenarioRow]


class WholePlan(StoredPlan):
    last_day: datetime.date
    previous_as_of: datetime.date | None = None
    currency: str
    costs_given: bool
    planner_version: str
    input: _File
    policies: _Policies
    assumptions: list[_Setting]
    inputs: _Inputs | None = None


def read_summaries(paths: Sequence[Path]) -> list[ComparedPlan]:
    """A folder stands for its plan.json."""
    if not 2 <= len(paths) <= MOST_PLANS:
        cause = _("A comparison takes from 2 to {most} plans.", most=MOST_PLANS)
        raise InputError(
            Problem(verbatim("planner compare"), cause, _("Name the plan.json of each."))
        )
    paths = [path / "plan.json" if path.is_dir() else path for path in paths]
    names = [shown_name(p.resolve().parent) if p.stem == "plan" else shown_name(p) for p in paths]
    names = [name.removesuffix(".json") for name in names]
    names = [f"{n} ({at})" if names.count(n) > 1 else n for at, n in enumerate(names, 1)]
    return [_summary(name, path) for name, path in zip(names, paths, strict=True)]


def _summary(name: str, path: Path) -> ComparedPlan:
    plan = read_plan_file(path, WholePlan)
    figures = {figure: _estimate(plan.policies.optimised, figure) for figure in _FIGURES}
    if not plan.costs_given:
        del figures["cost"]
    return ComparedPlan(
        name=name,
        path=str(path),
        as_of=plan.as_of,
        last_day=plan.last_day,
        currency=plan.currency,
        openings=tuple(opening.planned for opening in plan.openings),
        moves=tuple(Move(**move.model_dump()) for move in plan.moves),
        figures=figures,
        baseline=_estimate(plan.policies.no_new_beds, "cases"),
        inputs=_inputs(plan),
    )


def _estimate(policy: Part, figure: str) -> Estimate:
    return Estimate(*(getattr(policy, f"{figure}_{statistic}") for statistic in _STATISTICS))


def _inputs(plan: WholePlan) -> dict[str, dict[str, object]]:
    inputs: dict[str, dict[str, object]] = {
        "as_of": {"": plan.as_of},
        "file": {"": f"{plan.input.name} ({plan.input.sha256[:8]})"},
        "version": {"": plan.planner_version},
        "settings": {one.name: one.value for one in plan.assumptions if one.name != "title"},
        "beds_today": {region.name: region.beds_today for region in plan.regions},
    }
    if (given := plan.inputs) is None:
        return inputs
    inputs["counts"] = {one.region: (one.cases, one.checksum) for one in given.counts}
    inputs["required"] = dict(given.required)
    inputs["travel"] = {"": given.travel and given.travel[:8]}
    named_by = {"tranches": "date", "funds": "date", "staff": "date", "facilities": "name"}
    named_by |= dict.fromkeys(("committed", "wards", "occupancy", "places"), "region")
    used = [row for row in given.occupancy if row.date <= plan.as_of]
    given = given.model_copy(update={"occupancy": used})
    for topic, field in (named_by | {"spread": "source", "scenarios": "name"}).items():
        items: dict[str, list[Any]] = {}
        for row in getattr(given, topic):
            # Today's beds are a topic of their own.
            row = row.model_copy(update={"beds": 0}) if topic == "places" else row
            items.setdefault(str(getattr(row, field)), []).append(row)
        inputs[topic] = {item: tuple(sorted(rows, key=repr)) for item, rows in items.items()}
    return inputs
