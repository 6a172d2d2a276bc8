"""The least plan that meets the requirements or, if there is none, what would have to change."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from planner.allocation.plans import LimitKind
from planner.allocation.rules.fairness import Fairness, allowed
from planner.allocation.rules.limits import Limits
from planner.allocation.rules.model import SUPPLIES
from planner.allocation.search.highs import Answer, Stop
from planner.allocation.search.master import Master
from planner.epidemic.arrays import Floats, Ints
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import N_, _, format_list

# Without a first plan there is nothing to give, so this search has time even if the main has none.
_LEAST_SECONDS = 30.0
NAMES = {
    "beds": N_("the tranches of beds"),
    "funds": N_("the funds"),
    "staff": N_("the staff available"),
    "fewer": N_("the regions' minimums"),
    "more": N_("the regions' maximums"),
    "uncapped": N_("the caps on facilities"),
    "lowered": N_("the fairness floor"),
}


def required_units(limits: Limits, fairness: Fairness | None, seconds: float) -> Floats | None:
    """Nearly the fewest beds, opened as early as may be, that meet every requirement, or None."""
    if allowed(limits.nothing(), limits, fairness):
        return limits.nothing()
    master = _master(limits, fairness)
    lateness = np.array([option.day for option in limits.options]) / limits.days
    costs = np.tile(limits.sizes * (1 + 0.01 * lateness), len(limits.regions))
    master.programme.set_costs(master.programme.columns["units"], costs)
    values = _solve(master, seconds).values
    return None if values is None else master.units(values)


def conflict(limits: Limits, fairness: Fairness | None, seconds: float) -> RequirementError:
    """Names the requirements that clash, with the least change to each that would be enough.

    Each is loosened alone. If none is enough alone, they are loosened together.
    """
    present: dict[str, bool] = {
        **{kind: kind in limits.supplies for kind in SUPPLIES},
        "fewer": bool(limits.fewest.any()),
        "more": bool(np.isfinite(limits.most).any()),
        "uncapped": bool(limits.caps),
        "lowered": fairness is not None,
    }
    names = [name for name, is_present in present.items() if is_present]
    changes = {}
    for name in names:
        changes.update(_loosen(limits, fairness, [name], seconds))
    lead = _("Any one of these changes is enough.") if len(changes) > 1 else ""
    if not changes:
        changes = _loosen(limits, fairness, names, seconds)
        lead = _("These changes together are enough.")

    clashing = [_(NAMES[name]) for name in changes]
    if limits.committed:
        clashing.append(_("the committed openings"))
    if not limits.options:
        clashing.append(_("the lack of any day within the horizon on which a bed can open"))
    elif clashing == [_(NAMES["funds"])]:
        clashing.append(_("what must be set aside for the care of patients"))
    cause = _("These cannot all be met: {requirements}.", requirements=format_list(clashing, 9))
    mend = " ".join([lead, *changes.values()]).strip()
    return RequirementError(Problem(_("Requirements"), cause, mend))


def _master(limits: Limits, fairness: Fairness | None) -> Master:
    master = Master(limits, fairness)
    master.programme.set_costs(master.programme.columns["total"], 0.0)
    return master


def _solve(master: Master, seconds: float, gap: float = 0.02) -> Answer:
    """The relaxed programme comes first, since it finds the floor's cuts far more cheaply."""
    deadline = time.monotonic() + max(seconds, _LEAST_SECONDS)
    answer = master.answer(relaxed=True, stop=Stop(deadline=deadline))
    if answer.values is not None:
        answer = master.answer(relaxed=False, stop=Stop(gap * answer.bound, deadline=deadline))
    if answer.values is None and time.monotonic() >= deadline:
        cause = _("Time ran out before any plan that meets the requirements was found.")
        mend = _("Raise --time-limit, or ease the minimums or the fairness floor.")
        raise RequirementError(Problem(_("Requirements"), cause, mend))
    return answer


def _loosen(
    limits: Limits, fairness: Fairness | None, names: Sequence[str], seconds: float
) -> dict[str, str]:
    """The least changes to the requirements `names` that allow a plan, if any do, in sentences."""
    master = _master(limits, fairness)
    programme = master.programme
    slacks: dict[str, Ints] = {
        name: programme.columns["extra"][[SUPPLIES.index(name)]]
        if name in SUPPLIES
        else programme.columns[name]
        for name in names
    }
    for name, columns in slacks.items():
        programme.set_bounds(columns, 0.0, math.inf)
        # One point of the floor weighs as much as a bed, or a facility's use of a supply.
        programme.set_costs(columns, 100.0 if name == "lowered" else 1.0)
    values = _solve(master, seconds, gap=1e-3).values
    if values is None:
        return {}
    changes = lacking(limits, master.units(values), names)
    if "lowered" in names and fairness and (slack := values[slacks["lowered"]][0]) > 1e-7:
        floor = math.floor(1000 * (fairness.floor - slack) + 1e-6) / 1000
        changes["lowered"] = _("Lower the fairness floor to {floor:.1%}.", floor=floor)
    return changes


def lacking(limits: Limits, units: Floats, names: Sequence[str]) -> dict[str, str]:
    """For each of the limits `names` that `units` passes, the change that would allow it."""
    changes = {
        kind: _more_supply(limits, kind, units)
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


def _more_supply(limits: Limits, kind: LimitKind, units: Floats) -> str:
    supply = limits.supplies[kind]
    short = supply.used(units) - supply.arrived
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
