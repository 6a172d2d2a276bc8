"""Why each region gets what it gets, in a sentence made of computed figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from planner.analysis.experiments import Reference
from planner.analysis.results import Assessment
from planner.epidemic.arrays import Floats
from planner.optimisation.facilities import Build
from planner.optimisation.problem import Candidate, Problem
from planner.support.i18n import _, format_number, joined, ngettext

# So many cells (draws times regions) are simulated to price the regions' next units, within these
# many regions. In the rest, which have least to gain, the adjoint's estimate stands.
_CELLS, _FEWEST_SIMULATED, _MOST_SIMULATED = 60_000, 4, 24
_LAST_UNITS_TRIED = 3
_LEAST_REFERRED = 0.5
_LEAST_AVERTED = 0.05  # Less would be printed as 0.0.


@dataclass(frozen=True, eq=False)
class Margin:
    """The cases that one more `unit` would avert in each region, and that the last one chosen does.

    The last is the one that averts fewest for its beds. The next is of its type, on its day.
    """

    unit: Build
    next_averts: Floats
    last_averts: float | None
    barred: np.ndarray


def give_reasons(
    reference: Reference, assessment: Assessment, margin: Margin | None
) -> dict[str, str]:
    problem = reference.plan.problem
    by_others = np.diff(problem.outbreak.beds(0, problem.futures.days)[[0, -1]], axis=0)[0]
    return {
        region.region: joined(
            "", [reduce(_then, _clauses(problem, at, int(by_others[at]), assessment, margin)), "."]
        )
        for at, region in enumerate(assessment.regions)
    }


def margin_of(ours: Candidate) -> Margin | None:
    """Means over the in-sample draws, on which the choice was made. None if nothing can open."""
    units, options, limits = ours.units, ours.problem.options, ours.problem.limits
    if not options:
        return None
    in_cases = ours.problem.outbreak.with_settings(objective="cases", risk_weight=0)
    plan = Candidate(ours.problem.with_outbreak(in_cases), units)
    sensitivity = plan.problem.evaluator.sensitivity(plan.capacity)

    def averts(region: int, option: int, count: int) -> float:
        other = units.copy()
        other[region, option] += count
        return max(count * (sensitivity.score.value - plan.with_units(other).value()), 0.0)

    free = limits.removable(units) >= 1
    slopes = np.where(free, options.unit_gains(sensitivity.price), np.inf)
    weakest = np.argsort(slopes / options.sizes, axis=None, kind="stable")
    cells = [divmod(int(at), units.shape[1]) for at in weakest[:_LAST_UNITS_TRIED]]
    losses = [(averts(at, option, -1), option) for at, option in cells if free[at, option]]
    last, option = min(losses, key=lambda one: one[0] / options.sizes[one[1]], default=(None, 0))

    unit = options.builds[option]
    gains = sensitivity.gains(unit.beds, unit.day)
    count = np.clip(
        _CELLS // plan.problem.futures.fatality.size, _FEWEST_SIMULATED, _MOST_SIMULATED
    )
    first = np.argsort(-gains, kind="stable")[:count]
    simulated = np.array([averts(int(region), option, 1) for region in first])
    gains = np.minimum(gains * simulated.sum() / max(gains[first].sum(), 1e-12), simulated.max())
    gains[first] = simulated
    return Margin(unit, gains, last, limits.headroom(units)[:, option] < 1)


def _clauses(
    problem: Problem, at: int, by_others: int, assessment: Assessment, margin: Margin | None
) -> Iterator[str]:
    region = assessment.regions[at]
    name, need = region.region, round(region.peak_demand.median)
    values = {"region": name, "today": region.beds_today, "new": region.new_beds}
    if need:
        yield ngettext(
            "{region} is likely to need {n} bed at most, has {today} and gets {new}",
            "{region} is likely to need {n} beds at most, has {today} and gets {new}",
            need,
            **values,
        )
    else:
        yield _("{region} is likely to need no bed, has {today} and gets {new}", **values)
    if by_others > 0:
        yield _("{beds} more are on their way from outside this plan", beds=by_others)
    elif by_others < 0:
        yield _("{beds} are due to close", beds=-by_others)
    if arriving := sum(move.beds for move in problem.moves if move.target == name):
        yield _("{beds} more are moved there", beds=arriving)
    if leaving := sum(move.beds for move in problem.moves if move.source == name):
        yield _("{beds} that would stand idle move away or close", beds=leaving)
    routes = [route for route in assessment.referrals if route.source == name]
    if (sent := sum(route.patients for route in routes)) >= _LEAST_REFERRED:
        yield _(
            "about {patients} of its patients get a bed elsewhere, most often in {target}",
            patients=format_number(max(sent, 1)),
            target=routes[0].target,
        )
    if margin:
        text = _next_unit(margin, at, problem)
        if problem.outbreak.funds_run_out:
            text = _("{next}, but no funds are left for it", next=text)
        elif margin.barred[at]:
            text = _("{next}, but its maximum is reached", next=text)
        yield text


def _next_unit(margin: Margin, at: int, problem: Problem) -> str:
    text = ngettext(
        "{n} more bed there from {day} would avert {cases}",
        "{n} more beds there from {day} would avert {cases}",
        margin.unit.beds,
        day=problem.futures.date_of(margin.unit.day),
        cases=_cases(float(margin.next_averts[at])),
    )
    if margin.last_averts is not None:
        text = _(
            "{next}, against {cases} for the last such opening chosen",
            next=text,
            cases=_cases(margin.last_averts),
        )
    return text


def _cases(amount: float) -> str:
    if amount < _LEAST_AVERTED:
        return _("next to no cases")
    return _("about {cases} cases", cases=format_number(amount, decimals=int(amount < 9.95)))


def _then(first: str, second: str) -> str:
    return _("{first}; {second}", first=first, second=second)
