"""The least plan that meets the requirements or, if there is none, what would have to change."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.allocation.rules.fairness import Fairness, allowed
from planner.allocation.rules.limits import Limits
from planner.allocation.rules.model import SUPPLIES
from planner.allocation.search.fair_plans import fair_plan
from planner.allocation.search.highs import Stop
from planner.allocation.search.master import Master
from planner.epidemic.arrays import Floats
from planner.optimisation.plans import LimitKind
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import N_, _, format_list

# Without a first plan there is nothing to give, so this search has time even if the main has none.
LEAST_SECONDS = 5.0
_SMALL = 40  # Regions times options, up to which one programme meets the floor in moments.
_NODES = 2000
_MARGIN = 0.05  # On what a larger problem is said to need, since its next search may do less well.
NAMES = {
    "beds": N_("the tranches of beds"),
    "funds": N_("the funds"),
    "staff": N_("the staff available"),
    "fewer": N_("the regions' minimums"),
    "more": N_("the regions' maximums"),
    "uncapped": N_("the caps on facilities"),
    "lowered": N_("the fairness floor"),
}


Exact = Callable[[Limits, Floats], Limits]  # The limits with the reserve that a plan needs.


def required_units(limits: Limits, fairness: Fairness | None, seconds: float) -> Floats | None:
    """Nearly the fewest beds, opened as early as may be, that meet every requirement, or None."""
    if allowed(limits.nothing(), limits, fairness):
        return limits.nothing()
    deadline = time.monotonic() + max(seconds, LEAST_SECONDS)
    units = _within(limits, fairness, deadline)
    if units is None and time.monotonic() >= deadline:
        raise _out_of_time()
    return units


def covered_plan(
    limits: Limits, fairness: Fairness | None, deadline: float, exact: Exact
) -> Floats | None:
    """A plan that meets every requirement with its own reserve for patients, or None.

    It does not depend on the reserve that `limits` hold, so the same floor gives the same plan.
    """
    if (assumed := exact(limits, limits.nothing())) is limits:
        units = _within(limits, fairness, deadline)
        return units if units is not None and allowed(units, limits, fairness) else None
    for _round in range(2):
        if (units := _plan(assumed, fairness, ["funds"], deadline)) is None:
            break
        if allowed(units, assumed := exact(limits, units), fairness):
            return units
    return None


def conflict(
    limits: Limits,
    fairness: Fairness | None,
    deadline: float,
    exact: Exact,
    reached: float | None = None,
) -> RequirementError:
    """Names the requirements that clash, with a change to each that would be enough.

    Each is loosened alone. If no resource is enough alone, they are loosened together. `reached`
    is a floor that some plan is known to meet. It says what it has found by the `deadline`.
    """
    present: dict[str, bool] = {
        **{kind: kind in limits.supplies for kind in SUPPLIES},
        "more": bool(np.isfinite(limits.most).any()),
        "uncapped": bool(limits.caps),
    }
    resources = [name for name, is_present in present.items() if is_present]
    wishes = ["fewer"] * bool(limits.fewest.any())

    def loosen(names: Sequence[str], floor: Fairness | None = fairness) -> dict[str, str]:
        units = _plan(limits, floor, names, deadline) if time.monotonic() < deadline else None
        margin = _MARGIN if floor and not _is_small(limits) else 0.0
        return {} if units is None else lacking(exact(limits, units), units, names, margin)

    alone = {name: text for one in resources + wishes for name, text in loosen([one]).items()}
    together = {} if alone.keys() & resources or not resources[1:] else loosen(resources)
    if fairness:
        reached = _highest_floor(limits, fairness, deadline, exact, reached)
    if reached is not None:
        alone["lowered"] = _("Lower the fairness floor to {floor:.1%}.", floor=reached)
    if not alone and not together:
        together = loosen(resources + wishes)
    if fairness and not alone and not together and (together := loosen(resources + wishes, None)):
        together["lowered"] = _("Lower the fairness floor to {floor:.1%}.", floor=0)
    if not alone and not together and time.monotonic() >= deadline:
        return _out_of_time()

    cause = _cause(limits, fairness, [*alone, *together])
    mend = [_("Any one of these changes is enough.")] * (len(alone) > 1) + list(alone.values())
    if together:
        lead = _("Or else, this would do:") if alone else _("These changes together are enough.")
        mend += [lead, *together.values()]
    if time.monotonic() >= deadline:
        mend.append(_("Time ran out, so raising --time-limit may help."))
    return RequirementError(Problem(_("Requirements"), cause, " ".join(mend)))


def _cause(limits: Limits, fairness: Fairness | None, names: Sequence[str]) -> str:
    clashing = [_(text) for name, text in NAMES.items() if name in names]
    if limits.committed:
        clashing.append(_("the committed openings"))
    if not limits.options:
        clashing.append(_("the lack of any day within the horizon on which a bed can open"))
    elif clashing == [_(NAMES["funds"])]:
        clashing.append(_("what must be set aside for the care of patients"))
    requirements = format_list(clashing, 9)
    if fairness and not _is_small(limits):
        return _("No plan was found that keeps to {requirements}.", requirements=requirements)
    return _("These cannot all be met: {requirements}.", requirements=requirements)


def _out_of_time() -> RequirementError:
    cause = _("Time ran out before any plan that meets the requirements was found.")
    mend = _("Raise --time-limit, or ease the minimums or the fairness floor.")
    return RequirementError(Problem(_("Requirements"), cause, mend))


def _is_small(limits: Limits) -> bool:
    return len(limits.regions) * len(limits.options) <= _SMALL


def _within(limits: Limits, fairness: Fairness | None, deadline: float) -> Floats | None:
    """A plan with few beds or, failing that, any that the search for what is lacking would find."""
    units = _plan(limits, fairness, (), deadline)
    if units is not None or fairness is None or _is_small(limits):
        return units
    if (
        _master(limits, fairness, ()).answer(relaxed=True, stop=Stop(deadline=deadline)).values
        is None
    ):
        return None
    units = _plan(limits, fairness, list(limits.supplies), deadline)
    return units if units is not None and limits.allow(units) else None


def _plan(
    limits: Limits, fairness: Fairness | None, loose: Sequence[str], deadline: float
) -> Floats | None:
    """A plan that passes only the `loose` limits, and by little. With none, it has few beds.

    The relaxed programme comes first, since it finds the floor's cuts far more cheaply.
    """
    master = _master(limits, fairness, loose)
    answer = master.answer(relaxed=True, stop=Stop(deadline=deadline))
    if answer.values is None:
        return None
    if fairness and not _is_small(limits):
        eased = replace(
            limits,
            fewest=0 * limits.fewest if "fewer" in loose else limits.fewest,
            most=limits.most + np.inf if "more" in loose else limits.most,
            caps=() if "uncapped" in loose else limits.caps,
        )
        return fair_plan(eased, fairness, master.units(answer.values), loose, deadline)
    gap = (1e-3 if loose else 0.02) * answer.bound
    answer = master.answer(relaxed=False, stop=Stop(gap, _NODES, deadline))
    return None if answer.values is None else master.units(answer.values)


def _master(limits: Limits, fairness: Fairness | None, loose: Sequence[str]) -> Master:
    """The programme counts each region's patients in its own beds, even where they are referred."""
    master = Master(limits, fairness and replace(fairness, open_loops=()))
    programme = master.programme
    programme.set_costs(programme.columns["total"], 0.0)
    for name in loose:
        columns = programme.columns["extra" if name in SUPPLIES else name]
        columns = columns[[SUPPLIES.index(name)]] if name in SUPPLIES else columns
        programme.set_bounds(columns, 0.0, math.inf)
        # One point of the floor weighs as much as a bed, or a facility's use of a supply.
        programme.set_costs(columns, 100.0 if name == "lowered" else 1.0)
    if not loose:
        lateness = np.array([option.day for option in limits.options]) / limits.days
        costs = np.tile(limits.sizes * (1 + 0.01 * lateness), len(limits.regions))
        programme.set_costs(programme.columns["units"], costs)
    return master


def _highest_floor(
    limits: Limits, fairness: Fairness, deadline: float, exact: Exact, reached: float | None
) -> float | None:
    """The highest at which a plan is found, by bisection below what fractional units can reach."""
    answer = _master(limits, fairness, ["lowered"]).answer(
        relaxed=True, stop=Stop(deadline=deadline)
    )
    if answer.values is None:
        return reached
    steps = 1000 if _is_small(limits) else 100
    met = -1 if reached is None else math.floor(100 * reached) * steps // 100
    missed = math.floor(steps * (fairness.floor - answer.bound / 100) + 1e-6) + 1
    missed = min(missed, math.ceil(steps * fairness.floor - 1e-6))
    while missed - met > 1 and time.monotonic() < deadline:
        middle = (met + missed) // 2
        lower = replace(fairness, floor=middle / steps) if middle else None
        if covered_plan(limits, lower, deadline, exact) is not None:
            met = middle
        else:
            missed = middle
    return None if met < 0 else met / steps


def lacking(
    limits: Limits, units: Floats, names: Sequence[str], margin: float = 0.0
) -> dict[str, str]:
    """For each of the limits `names` that `units` passes, the change that would allow it.

    Supplies get a `margin`, as a share of what the plan uses.
    """
    changes = {
        kind: _more_supply(limits, kind, units, margin)
        for kind, supply in limits.supplies.items()
        if (supply.left(units) < 0).any()
    }
    beds = units @ limits.sizes
    others = {
        "fewer": _other_beds(limits, "fewer", limits.fewest - beds),
        "more": _other_beds(limits, "more", beds - limits.most),
        "uncapped": " ".join(_more_facilities(limits, units)),
    }
    return {name: text for name, text in (changes | others).items() if text and name in names}


def _more_supply(limits: Limits, kind: LimitKind, units: Floats, margin: float) -> str:
    supply = limits.supplies[kind]
    short = supply.used(units) * (1 + margin) - supply.arrived
    amount, day = (
        math.ceil(short.max() - 1e-9),
        limits.date_of(int(np.argmax(short > 1e-9 * supply.grain))),
    )
    if kind == "beds":
        return _("Add {amount} to the beds available by {day}.", amount=amount, day=day)
    if kind == "funds":
        return _("Add {amount} to the funds by {day}.", amount=amount, day=day)
    return _("Add {amount} to the staff by {day}.", amount=amount, day=day)


def _more_facilities(limits: Limits, units: Floats) -> Iterator[str]:
    """How far to raise each cap that `units` passes."""
    for cap in limits.caps:
        if (over := -cap.left_in_all(units)) > 0:
            yield _("Allow {n:.0f} more of “{facility}” in all.", n=over, facility=cap.facility)
        if (over := -cap.left_by_region(units).min()) > 0:
            yield _(
                "Allow {n:.0f} more of “{facility}” in one region.", n=over, facility=cap.facility
            )


def _other_beds(limits: Limits, name: str, beds: Floats) -> str:
    if not (beds > 0).any():
        return ""
    regions = format_list(
        _("{region} by {beds}", region=limits.regions[region], beds=int(beds[region]))
        for region in np.flatnonzero(beds > 0)
    )
    if name == "fewer":
        return _("Lower the fewest new beds of {regions}.", regions=regions)
    return _("Raise the most new beds of {regions}.", regions=regions)
