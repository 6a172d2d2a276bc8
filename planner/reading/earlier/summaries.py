"""Reads stored plans for a comparison. Released files record fewer of their inputs."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import Field, create_model

from planner.allocation.plans import Estimate
from planner.allocation.replanning.summaries import Summary
from planner.outbreak.moves import Move
from planner.outbreak.records import Facility, Opening, Place, ScenarioRow, SpreadLink
from planner.reading.earlier.stored_plan import Part, StoredInputs, StoredPlan, read_plan_file
from planner.reading.files.loading import shown_name
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

MOST_PLANS = 6  # More do not fit side by side on a page.
_FIGURES = ("cases", "deaths", "cases_averted", "deaths_averted", "admitted_share", "cost")
_STATISTICS = ("mean", "median", "low", "high")
_FIELDS: dict[str, Any] = {f"{f}_{s}": (float, ...) for f in _FIGURES for s in _STATISTICS}
_Policy: Any = create_model("_Policy", __base__=Part, **_FIELDS)


class _Policies(Part):
    optimised: _Policy
    no_new_beds: _Policy


class _Setting(Part):
    name: str
    value: str | float | list[str] | None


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
    spread: list[SpreadLink]
    scenarios: list[ScenarioRow]


class _Plan(StoredPlan):
    last_day: datetime.date
    currency: str
    costs_given: bool
    planner_version: str
    input: _File
    policies: _Policies
    assumptions: list[_Setting]
    inputs: _Inputs | None = None


def read_summaries(paths: Sequence[Path]) -> list[Summary]:
    """A folder stands for its plan.json."""
    if not 2 <= len(paths) <= MOST_PLANS:
        cause = _("A comparison takes from 2 to {most} plans.", most=MOST_PLANS)
        raise InputError(Problem("planner compare", cause, _("Name the plan.json of each.")))
    paths = [path / "plan.json" if path.is_dir() else path for path in paths]
    names = [shown_name(p.resolve().parent) if p.stem == "plan" else shown_name(p) for p in paths]
    names = [name.removesuffix(".json") for name in names]
    names = [f"{n} ({at})" if names.count(n) > 1 else n for at, n in enumerate(names, 1)]
    return [_summary(name, path) for name, path in zip(names, paths, strict=True)]


def _summary(name: str, path: Path) -> Summary:
    plan = read_plan_file(path, _Plan)
    figures = {figure: _estimate(plan.policies.optimised, figure) for figure in _FIGURES}
    if not plan.costs_given:
        del figures["cost"]
    return Summary(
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


def _inputs(plan: _Plan) -> dict[str, dict[str, object]]:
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
    named_by |= dict.fromkeys(("committed", "wards", "places"), "region")
    for topic, field in (named_by | {"spread": "source", "scenarios": "name"}).items():
        items: dict[str, list[Any]] = {}
        for row in getattr(given, topic):
            # Today's beds are a topic of their own.
            row = row.model_copy(update={"beds": 0}) if topic == "places" else row
            items.setdefault(str(getattr(row, field)), []).append(row)
        inputs[topic] = {item: tuple(sorted(rows, key=repr)) for item, rows in items.items()}
    return inputs
