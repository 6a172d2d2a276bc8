"""Names the requirements that clash, with a change to each that would be enough."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.feasibility import (
    FLOOR,
    covered_plan,
    elastic_master,
    elastic_plan,
    is_exact,
    out_of_time,
    own_deadline,
)
from planner.optimisation.highs import Stop
from planner.optimisation.model import LIMITS, room_under_caps
from planner.optimisation.plans import LimitKind
from planner.optimisation.problem import Candidate, Problem
from planner.support import errors
from planner.support.i18n import Message, Setting, _, format_list, sentences

_MARGIN = 0.05  # On what a larger problem is said to need, since its next search may do less well.


def conflict(problem: Problem, fairest: Candidate | None = None) -> errors.RequirementError:
    """Makes each limit elastic alone and, if no resource is enough alone, all of them together.

    `fairest` is a plan that missed only the floor. On a network, the floor is to blame only if
    there is one.
    """
    deadline, reached = own_deadline(problem), fairest.lowest_share() if fairest else None
    if problem.is_network and fairest is None:
        problem = replace(problem, floor=0.0)
    limits = problem.limits.names
    resources = [name for name in limits if name != "minimums"]

    def eased(names: Sequence[str], problem: Problem = problem) -> dict[str, Message]:
        units = elastic_plan(problem, names, deadline) if time.monotonic() < deadline else None
        if units is None:
            return {}
        margin = 0.0 if is_exact(problem) else _MARGIN
        return remedies(linearised(Candidate(problem, units)), names, margin)

    alone = {name: text for one in limits for name, text in eased([one]).items()}
    together = {} if alone.keys() & resources or not resources[1:] else eased(resources)
    if problem.fairness and (reached := _highest_floor(problem, deadline, reached)) is not None:
        alone[FLOOR] = _("Lower the fairness floor to {floor:.1%}.", floor=reached)
    if not alone and not together:
        together = eased(limits)
    if not (alone or together) and (together := eased(limits, replace(problem, floor=0.0))):
        together[FLOOR] = _("Lower the fairness floor to {floor:.1%}.", floor=0)
    if not (alone or together) and time.monotonic() >= deadline:
        return out_of_time()

    mend = [_("Any one of these changes is enough.")] * (len(alone) > 1) + list(alone.values())
    if together:
        lead = _("Or else, this would do:") if alone else _("These changes together are enough.")
        mend += [lead, *together.values()]
    if time.monotonic() >= deadline:
        mend.append(time_ran_out())
    cause = _cause(problem, [*alone, *together])
    return errors.RequirementError(errors.Problem(_("Requirements"), cause, sentences(*mend)))


def time_ran_out() -> Message:
    return _("Time ran out, so raising {seconds} may help.", seconds=Setting("time_limit_seconds"))


def remedies(plan: Candidate, names: Sequence[str], margin: float = 0.0) -> dict[str, Message]:
    """For each of the limits `names` that `plan` passes, the change that would allow it.

    Supplies get a `margin`, as a share of what the plan uses.
    """
    problem, beds = plan.problem, plan.units @ plan.problem.options.sizes
    known: dict[str, Message] = {kind: _more_supply(plan, kind, margin) for kind in problem.given}
    in_time = plan.units * (problem.options.days <= problem.due[:, None]) @ problem.options.sizes
    fewer, more = (_by(problem, one) for one in (problem.fewest - in_time, beds - problem.most))
    known["minimums"] = _("Lower the fewest new beds of {regions}.", regions=fewer)
    known["maximums"] = _("Raise the most new beds of {regions}.", regions=more)
    known["caps"] = sentences(*_more_facilities(plan))
    return {
        name: known.get(name) or _("Ease {limit}.", limit=_(LIMITS[name].label))
        for name in names
        if name in problem.limits.broken(plan.units)
    }


def _cause(problem: Problem, names: Sequence[str]) -> Message:
    clashing = [_(limit.label) for name, limit in LIMITS.items() if name in names]
    if FLOOR in names:
        clashing.append(_("the fairness floor"))
    if problem.committed:
        clashing.append(_("the committed openings"))
    if not problem.options:
        clashing.append(_("the lack of any day within the horizon on which a bed can open"))
    elif set(names) == {"funds"} and not problem.committed:
        clashing.append(_("what must be set aside for the care of patients"))
    requirements = format_list(clashing, most=9)
    # The reserve is linear only near one plan, and a network's floor rests on a local search.
    approximate = problem.reserve.is_chance_constrained or (problem.fairness and problem.is_network)
    if approximate or not is_exact(problem):
        return _("No plan was found that keeps to {requirements}.", requirements=requirements)
    return _("These cannot all be met: {requirements}.", requirements=requirements)


def _highest_floor(problem: Problem, deadline: float, reached: float | None) -> float | None:
    """The highest at which a plan is found, by bisection below what fractional units can reach."""
    master = elastic_master(problem, [FLOOR])
    units, points = master.solve(relaxed=True, stop=Stop(deadline=deadline))
    if units is None:
        return reached
    steps = 1000 if is_exact(problem) else 100
    met = -1 if reached is None else math.floor(100 * reached) * steps // 100
    missed = math.floor(steps * (problem.floor - points / 100) + 1e-6) + 1
    missed = min(missed, math.ceil(steps * problem.floor - 1e-6))
    while missed - met > 1 and time.monotonic() < deadline:
        middle = (met + missed) // 2
        if covered_plan(replace(problem, floor=middle / steps), deadline) is not None:
            met = middle
        else:
            missed = middle
    return None if met < 0 else met / steps


def _more_supply(plan: Candidate, kind: LimitKind, margin: float) -> Message:
    supply = plan.problem.supplies[kind]
    short = supply.used(plan.units) * (1 + margin) - supply.arrived
    amount = math.ceil(short.max() - 1e-9)
    day = plan.problem.futures.date_of(int(np.argmax(short > 1e-9 * supply.use.max(initial=1))))
    if kind == "beds":
        return _("Add {amount} to the beds available by {day}.", amount=amount, day=day)
    if kind == "funds":
        return _("Add {amount} to the funds by {day}.", amount=amount, day=day)
    return _("Add {amount} to the staff by {day}.", amount=amount, day=day)


def _more_facilities(plan: Candidate) -> Iterator[Message]:
    for name, counted, in_all, per_region in room_under_caps(plan.problem):
        opened = plan.units @ counted
        if (over := opened.sum() - in_all) > 0:
            yield _("Allow {n:.0f} more of “{facility}” in all.", n=over, facility=name)
        if (over := (opened - per_region).max()) > 0:
            yield _("Allow {n:.0f} more of “{facility}” in one region.", n=over, facility=name)


def _by(problem: Problem, beds: Floats) -> Message:
    return format_list(
        _("{region} by {beds}", region=problem.outbreak.names[region], beds=int(beds[region]))
        for region in np.flatnonzero(beds > 0)
    )
