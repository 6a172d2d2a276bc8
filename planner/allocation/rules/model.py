"""The allocation model in Pyomo: one function for each family of constraints.

    units[r, o]      facilities that open in region r under option o, a type and a day
    new_beds[r, k]   new beds that are open in region r during slot k
    part[r, p]       the parts of the objective, which cuts push up from below
    unmet[r, k]      the share of r's need for beds that goes unmet in slot k, likewise
    caution          1 to use the cuts as proven, and 0 to use them as a guide

The variables `extra`, `fewer`, `more`, `uncapped` and `lowered` loosen the limits. They stay at
zero, except while `conflicts` looks for the smallest change that would meet the requirements.
"""

from typing import Any, get_args

import numpy as np
import pyomo.core as pyo

from planner.allocation.rules.limits import Limits, Supply
from planner.domain.records import MOST_BEDS
from planner.optimisation.plans import LimitKind

Model = Any  # Pyomo has no type annotations.
SUPPLIES = get_args(LimitKind)


def build_model(limits: Limits, parts: int, floor: float) -> Model:
    model = pyo.ConcreteModel("beds")
    model.regions = pyo.RangeSet(0, len(limits.regions) - 1)
    model.options = pyo.RangeSet(0, len(limits.options) - 1)
    model.slots = pyo.RangeSet(0, len(limits.slot_days) - 1)
    model.units = pyo.Var(
        model.regions, model.options, domain=pyo.NonNegativeIntegers, bounds=(0, MOST_BEDS)
    )
    model.new_beds = pyo.Var(model.regions, model.slots, domain=pyo.NonNegativeReals)
    model.part = pyo.Var(model.regions, range(parts))
    model.total = pyo.Var()
    model.unmet = pyo.Var(model.regions, model.slots if floor else [], bounds=(0, 1))
    model.extra = pyo.Var(SUPPLIES, bounds=(0, 0))
    model.fewer = pyo.Var(model.regions, bounds=(0, 0))
    model.more = pyo.Var(model.regions, bounds=(0, 0))
    model.uncapped = pyo.Var(range(len(limits.caps)), ("in all", "per region"), bounds=(0, 0))
    model.lowered = pyo.Var(bounds=(0, 0))
    model.caution = pyo.Var(bounds=(0, 0))

    model.objective = pyo.Objective(expr=model.total)
    model.sum_of_parts = pyo.Constraint(expr=model.total >= pyo.quicksum(model.part.values()))
    beds_come_in_facilities(model, limits)
    beds_stay_within_tranches(model, limits)
    spending_stays_within_funds(model, limits)
    new_beds_have_staff(model, limits)
    regions_get_their_minimum(model, limits)
    regions_keep_to_their_maximum(model, limits)
    facilities_keep_to_their_caps(model, limits)
    regions_reach_the_fairness_floor(model, floor)
    return model


def beds_come_in_facilities(model: Model, limits: Limits) -> None:
    """new_beds[r, k] = new_beds[r, k - 1] + sum of size[o] units[r, o] over the options of slot k.

    Lead times need no constraint: no option is offered that could not be built in time.
    """
    added = np.diff(limits.opens, axis=1, prepend=0)
    options = [np.flatnonzero(column).tolist() for column in added.T]

    def rule(model: Model, region: int, slot: int) -> Any:
        before = model.new_beds[region, slot - 1] if slot else 0
        opened = sum(limits.options[one].beds * model.units[region, one] for one in options[slot])
        return model.new_beds[region, slot] == before + opened

    model.facilities = pyo.Constraint(model.regions, model.slots, rule=rule)


def beds_stay_within_tranches(model: Model, limits: Limits) -> None:
    """committed beds + new beds open by day t <= tranches dated t or earlier."""
    model.tranches = _carried_over(model, limits.supplies.get("beds"))


def spending_stays_within_funds(model: Model, limits: Limits) -> None:
    """building + running + moves + patients' reserve, to day t <= funds dated t or earlier."""
    model.funds = _carried_over(model, limits.supplies.get("funds"))


def new_beds_have_staff(model: Model, limits: Limits) -> None:
    """staff per bed x (committed + new beds open by day t) <= staff dated t or earlier."""
    model.staff = _carried_over(model, limits.supplies.get("staff"))


def regions_get_their_minimum(model: Model, limits: Limits) -> None:
    """new_beds[r, the slot in which it is due] >= r's minimum - its committed beds."""
    slots = np.searchsorted(limits.slot_days, limits.due, side="right") - 1
    model.minimums = pyo.Constraint(
        np.flatnonzero(limits.fewest > 0).tolist(),
        rule=lambda model, region: (
            (model.new_beds[region, int(slots[region])] if slots[region] >= 0 else 0)
            + model.fewer[region]
            >= float(limits.fewest[region])
        ),
    )


def regions_keep_to_their_maximum(model: Model, limits: Limits) -> None:
    """new_beds[r, last slot] <= r's maximum - its committed beds."""
    model.maximums = pyo.Constraint(
        np.flatnonzero(np.isfinite(limits.most)).tolist(),
        rule=lambda model, region: (
            _final_beds(model, region) - model.more[region] <= float(limits.most[region])
        ),
    )


def facilities_keep_to_their_caps(model: Model, limits: Limits) -> None:
    """sum of units[r, o] over a type's options <= its cap - those committed: by r, and in all."""
    model.caps = pyo.ConstraintList()
    for at, cap in enumerate(limits.caps):
        options = np.flatnonzero(cap.counted).tolist()
        counts = [sum(model.units[region, one] for one in options) for region in model.regions]
        if np.isfinite(cap.in_all):
            model.caps.add(sum(counts) - model.uncapped[at, "in all"] <= float(cap.in_all))
        for count, most in zip(counts, cap.per_region.tolist(), strict=True):
            if np.isfinite(most):
                model.caps.add(count - model.uncapped[at, "per region"] <= most)


def regions_reach_the_fairness_floor(model: Model, floor: float) -> None:
    """sum over k of unmet[r, k] <= 1 - floor."""
    model.fairness = pyo.Constraint(
        model.regions if floor else [],
        rule=lambda model, region: (
            sum(model.unmet[region, slot] for slot in model.slots) - model.lowered <= 1 - floor
        ),
    )


def _final_beds(model: Model, region: int) -> Any:
    return model.new_beds[region, model.slots.last()] if model.slots else 0


def _carried_over(model: Model, supply: Supply | None) -> Any:
    """At each checkpoint, use so far is at most what has arrived so far."""
    if supply is None:
        return pyo.Constraint([])

    def rule(model: Model, day: int) -> Any:
        use = supply.use[:, day] / supply.grain
        used = pyo.quicksum(
            float(use[option]) * model.units[region, option]
            for option in np.flatnonzero(use).tolist()
            for region in model.regions
        )
        spare = float(supply.arrived[day] - supply.taken[day])
        return used - model.extra[supply.kind] <= spare / supply.grain

    return pyo.Constraint(supply.checkpoints.tolist(), rule=rule)
