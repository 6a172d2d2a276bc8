"""The master problem in Pyomo. docs/allocation.md states it as mathematics.

    units[r, o]      x   facilities that open in region r under option o, a type and a day
    opened[o]        X   the same in all regions together
    new_beds[r, k]   b   new beds that are open in region r during slot k
    loss[r, p]       θ   the parts of the objective, which optimality cuts push up from below
    total_loss       Θ   the objective
    unmet[r, k]      u   the share of r's need for beds that goes unmet in slot k, likewise
    rigour           κ   1 to use the cuts as proven, and 0 to use them as a guide

To add a limit, write one function here that yields one-sided linear inequalities in the first
three, and mark it with `@limit`. Every method then keeps to it, and conflicts name it. Write it
once more, in another way, in `checker`.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.domain.records import MOST_BEDS
from planner.epidemic.arrays import Floats
from planner.optimisation.facilities import facility_type
from planner.support.i18n import N_

if TYPE_CHECKING:
    from planner.optimisation.polytope import Polytope
    from planner.optimisation.problem import Options, Problem, Supply

Model = Any  # Pyomo has no type annotations.
Expression = Any
Rows = Iterator[Expression]
Define = Callable[[Model, "Problem"], Rows]
_ROUNDING = 1e-12  # The share of a supply by which sums of floating-point amounts may overshoot it.


class Limit(NamedTuple):
    """A family of constraints. `label` is what an officer reads when it is part of a conflict."""

    label: str
    define: Define


LIMITS: dict[str, Limit] = {}


def limit(name: str, label: str) -> Callable[[Define], Define]:
    def register(define: Define) -> Define:
        LIMITS[name] = Limit(label, define)
        return define

    return register


@limit("beds", N_("the tranches of beds"))
def beds_stay_within_tranches(model: Model, problem: "Problem") -> Rows:
    """committed + new beds open by day t <= tranches dated t or earlier."""
    return _use_within_arrivals(model, problem.supplies.get("beds"))


@limit("funds", N_("the funds"))
def spending_stays_within_funds(model: Model, problem: "Problem") -> Rows:
    """building + running + moves + patients' reserve, to day t <= funds dated t or earlier."""
    return _use_within_arrivals(model, problem.supplies.get("funds"))


@limit("staff", N_("the staff available"))
def new_beds_have_staff(model: Model, problem: "Problem") -> Rows:
    """staff per bed x (committed + new beds open by day t) <= staff dated t or earlier."""
    return _use_within_arrivals(model, problem.supplies.get("staff"))


@limit("minimums", N_("the regions' minimums"))
def regions_get_their_minimum(model: Model, problem: "Problem") -> Rows:
    """r's new beds that are open by the day when they are due >= its minimum - committed beds."""
    options = problem.options
    for region in np.flatnonzero(problem.fewest > 0).tolist():
        in_time = options.sizes * (options.days <= problem.due[region])
        yield weighted(in_time, model.units, region) >= float(problem.fewest[region])


@limit("maximums", N_("the regions' maximums"))
def regions_keep_to_their_maximum(model: Model, problem: "Problem") -> Rows:
    """r's new beds <= its maximum - committed beds."""
    for region in np.flatnonzero(np.isfinite(problem.most)).tolist():
        yield weighted(problem.options.sizes, model.units, region) <= float(problem.most[region])


@limit("caps", N_("the caps on facilities"))
def facilities_keep_to_their_caps(model: Model, problem: "Problem") -> Rows:
    """new facilities of a type <= its cap - those committed: in all, and in each region."""
    for _name, counted, in_all, per_region in room_under_caps(problem):
        if np.isfinite(in_all):
            yield weighted(counted, model.opened) <= in_all
        for region in np.flatnonzero(np.isfinite(per_region)).tolist():
            yield weighted(counted, model.units, region) <= float(per_region[region])


def room_under_caps(problem: "Problem") -> Iterator[tuple[str, Floats, float, Floats]]:
    """Each type's name and options, and how many more may open in all and in each region.

    Commitments stand even where they pass a cap. They then leave room for no more.
    """
    outbreak = problem.outbreak
    for facility in outbreak.resources.facilities:
        has = np.zeros(len(outbreak.regions))
        for opening in problem.committed:
            if facility_type(outbreak, opening.facility) == facility:
                has[outbreak.names.index(opening.region)] += opening.units
        caps = facility.most_in_all, facility.most_per_region
        in_all, per_region = (np.inf if cap is None else cap for cap in caps)
        room = max(float(in_all - has.sum()), 0.0), np.maximum(per_region - has, 0)
        yield facility.name, problem.options.of_type(facility.name), *room


def _use_within_arrivals(model: Model, supply: "Supply | None") -> Rows:
    """HiGHS has absolute tolerances, so a supply is measured in the largest use of one unit."""
    if supply is not None:
        scale = float(supply.use.max(initial=0)) or 1.0
        spare = supply.arrived * (1 + _ROUNDING) - supply.taken
        for day in supply.checkpoints:
            yield weighted(supply.use[:, day] / scale, model.opened) <= float(spare[day] / scale)


def build_model(problem: "Problem", *, limits_only: bool = False) -> Model:
    """The variables and the limits, with no objective yet.

    With `limits_only`, the equations that tie `opened` and `new_beds` to `units` are left out.
    """
    model = _variables(len(problem.outbreak.regions), problem.options)
    for name, (_label, define) in LIMITS.items():
        if name not in problem.lifted and (rows := list(define(model, problem))):
            added = add_rows(model, name, rows)
            if any(row.has_lb() and row.has_ub() for row in added):
                raise ValueError(f"The limit {name} has a two-sided row. Write it as two rows.")
    if not limits_only:
        _tie_variables(model, problem.options)
    return model


def build_region_model(limits: "Polytope", options: "Options") -> Model:
    """The pricing problem of the Dantzig-Wolfe decomposition, from one region's `limits`."""
    model = _variables(1, options)
    rows = zip(limits.local, limits.local_bounds.tolist(), strict=True)
    add_rows(model, "local", (weighted(row, model.units, 0) <= bound for row, bound in rows))
    _tie_variables(model, options)
    return model


def _variables(regions: int, options: "Options") -> Model:
    model = pyo.ConcreteModel()
    model.regions = pyo.RangeSet(0, regions - 1)
    model.options = pyo.RangeSet(0, len(options) - 1)
    model.slots = pyo.RangeSet(0, len(options.slot_days) - 1)
    whole = {"domain": pyo.NonNegativeIntegers, "dense": False}
    model.units = pyo.Var(model.regions, model.options, bounds=(0, MOST_BEDS), **whole)
    model.opened = pyo.Var(model.options, **whole)
    model.new_beds = pyo.Var(model.regions, model.slots, domain=pyo.NonNegativeReals, dense=False)
    return model


def _tie_variables(model: Model, options: "Options") -> None:
    """opened[o] = sum over r of units[r, o], and new_beds[r, k] = new_beds[r, k - 1] + openings.

    Lead times need no constraint: no option is offered that could not be built in time.
    """
    added = np.diff(options.opens, axis=1, prepend=0)

    def beds(model: Model, region: int, slot: int) -> Expression:
        before = model.new_beds[region, slot - 1] if slot else 0
        return model.new_beds[region, slot] == before + weighted(
            added[:, slot], model.units, region
        )

    def totals(model: Model, option: int) -> Expression:
        return model.opened[option] == pyo.quicksum(model.units[r, option] for r in model.regions)

    model.beds_come_in_facilities = pyo.Constraint(model.regions, model.slots, rule=beds)
    model.facilities_add_up = pyo.Constraint(model.options, rule=totals)


def define_loss(model: Model, parts: int) -> None:
    """total_loss >= the sum of loss[r, p]. Until there are cuts, nothing bounds them."""
    model.loss = pyo.Var(model.regions, range(parts))
    model.total_loss = pyo.Var()
    model.rigour = pyo.Var(bounds=(0, 0))
    model.loss_adds_up = pyo.Constraint(expr=model.total_loss >= pyo.quicksum(model.loss.values()))


def define_fairness_floor(model: Model, floor: float) -> None:
    """sum over k of unmet[r, k] <= 1 - floor. `floor_lowered` stays at 0 but in a conflict."""
    model.unmet = pyo.Var(model.regions, model.slots, bounds=(0, 1))
    model.floor_lowered = pyo.Var(bounds=(0, 0))

    def rule(model: Model, region: int) -> Expression:
        return sum(model.unmet[region, k] for k in model.slots) - model.floor_lowered <= 1 - floor

    model.fairness_floor = pyo.Constraint(model.regions, rule=rule)


def regional_cut(
    model: Model, part: Any, region: int, level: float, slopes: Floats, coupling: float = 0.0
) -> Expression:
    """part >= level + slopes . new_beds[region] - coupling x rigour."""
    terms = [part, *_terms(-slopes, model.new_beds, region)]
    if coupling:
        terms.append(MonomialTermExpression((coupling, model.rigour)))
    return level, LinearExpression(terms), None


def aggregate_cut(model: Model, level: float, slopes: Floats) -> Expression:
    """total_loss >= level + slopes . new_beds."""
    return model.total_loss - weighted(slopes, model.new_beds) >= level


def weighted(weights: Floats, variable: Any, *index: int) -> Expression:
    """The sum over i of weights[i] variable[*index, i]."""
    return LinearExpression(_terms(weights, variable, *index))


def add_rows(model: Model, name: str, rows: Iterable[Expression]) -> list[Any]:
    """Adds to the model's list of constraints of that name, and gives the new constraints."""
    if (family := model.component(name)) is None:
        model.add_component(name, family := pyo.ConstraintList())
    return [family.add(row) for row in rows]


def _terms(weights: Floats, variable: Any, *index: int) -> list[Expression]:
    places = weights.nonzero()
    keys = zip(*(axis.tolist() for axis in places), strict=True)
    return [
        MonomialTermExpression((weight, variable[index + key]))
        for weight, key in zip(weights[places].tolist(), keys, strict=True)
    ]
