"""Why no plan admits the share that was asked for, whatever the funds, and what would change it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.allocation.problem import BedProblem
from planner.allocation.rules.limits import Limits
from planner.allocation.search.cheapest import Cheapest, ample_beds
from planner.allocation.search.conflicts import NAMES, lacking
from planner.allocation.search.cutting_planes import Effort
from planner.allocation.simulation import Simulator
from planner.optimisation.plans import LimitKind
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import _, format_list, format_number

_ROUGHLY = 0.03  # The share of the amount to which a plan under eased limits is narrowed.


def why_out_of_reach(
    problem: BedProblem, failed: Cheapest, kind: LimitKind, judge: Simulator, effort: Effort
) -> RequirementError:
    """Lifts each limit alone, then all together, until a plan meets the target."""
    limits, wanted = problem.limits, problem.settings.target_served
    most = math.floor(1000 * max(one.served for one in failed.attempts)) / 1000
    cause = _(
        "Whatever the funds, the best plan found admits {most:.1%} of patients from {day}, short "
        "of {wanted:.1%}.",
        most=most,
        wanted=wanted,
        day=limits.date_of(int(limits.slot_days[0])),
    )
    lower = _("Lower --target-served to {most:.1%}.", most=most)
    present = list(_present(problem))
    for names in [[name] for name in present] + [present] * (len(present) > 1):
        if failed.out_of_time:
            break
        search = Cheapest(problem, _lifted(problem, names), kind, judge, effort)
        if search.best is None:
            continue
        best = search.narrow(_ROUGHLY)
        changes = lacking(limits, best.found.units, names)
        if not changes:
            continue
        limited = _(
            "It is held back by {limits}.", limits=format_list(_(NAMES[n]) for n in changes)
        )
        cost = f"{format_number(float(f'{best.amount:.2g}'))} {problem.settings.currency}".strip()
        price = _("The plan would then cost about {cost}.", cost=cost)
        mend = [lower, _("Or else, this would do:"), *changes.values(), price * (kind == "funds")]
        return RequirementError(Problem(_("Target"), f"{cause} {limited}", " ".join(mend).strip()))
    if failed.out_of_time:
        why = _("Time ran out, so raising --time-limit may help.")
    else:
        why = _(
            "Lifting the limits does not help: the patients left over come in rare futures, or "
            "before their facilities can be built."
        )
    return RequirementError(Problem(_("Target"), f"{cause} {why}", lower))


def _present(problem: BedProblem) -> Iterator[str]:
    limits = problem.limits
    if "beds" in limits.supplies and limits.supplies["beds"].arrived.min() < ample_beds(problem):
        yield "beds"
    if "staff" in limits.supplies:
        yield "staff"
    if np.isfinite(limits.most).any():
        yield "more"
    if limits.caps:
        yield "uncapped"


def _lifted(problem: BedProblem, names: Sequence[str]) -> Limits:
    limits = problem.limits
    for supply in (one for one in problem.limits.supplies.values() if one.kind in names):
        ample = supply.taken.max() + ample_beds(problem) * (supply.use[:, -1] / limits.sizes).max()
        limits = limits.with_supply(replace(supply, arrived=supply.arrived + ample))
    if "more" in names:
        limits = replace(limits, most=limits.most + np.inf)
    return replace(limits, caps=()) if "uncapped" in names else limits
