"""What single openings bring, and the steps that rest on it: leaving out waste, and exchanging.

An opening is measured in *blocks*: one facility, or as many small units as make five beds. The
adjoint ranks blocks, and a simulation has the last word on each.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation.evaluate import Score, Sensitivity
from planner.optimisation.fairness import TOLERANCE
from planner.optimisation.problem import (
    SMALL_FACILITY_BEDS,
    Candidate,
    Options,
    Problem,
    Solution,
    SolveOptions,
)
from planner.support.i18n import _
from planner.support.progress import report_progress

# The next four are judgements, in cases over the horizon. `case_equivalent` converts them.
LEAST_PER_BED = 0.02  # A bed that costs money must avert this: one case for a unit of 50.
_LEAST_IN_ALL = 1.0  # A plan that averts less in most futures is not worth building,
_WORTH_THE_GAMBLE_PER_BED = 0.2  # unless the other futures bring its mean up to this.
_LEAST_DIFFERENCE = 0.2  # To be clearly better, a block must avert this much more,
_CLEAR_SHARE = 0.1  # and this share more.

# A unit that would on average be emptier than this is a hedge against a flare. Planning again each
# week meets most flares where they occur, which one plan for the whole horizon cannot see. So a
# hedge must bring this share of the plan's average return. Both are judgements.
_NEARLY_EMPTY, _LEAST_RETURN_ON_A_HEDGE = 0.05, 0.5

_DAYS_IN_BED = 7.0  # About the mean stay of a case, with every preset.
_PASSES = 6  # At most. Each is made with new measurements, until one changes nothing.
_OTHER_SITES = 3  # The regions simulated for an option that no reason names.


class Block(NamedTuple):
    """One block of a plan, and by how much the objective would rise without it."""

    region: int
    option: int
    effect: float


class Bar(NamedTuple):
    """By option, what a unit must bring to be worth its cost: as a rule, and as a hedge."""

    usual: Floats
    hedge: Floats

    def for_next(self, sensitivity: Sensitivity, options: Options, option: int) -> Floats:
        """By region, what one more unit of `option` must bring."""
        occupancy = sensitivity.occupancy(options.sizes[option], options.days[option])
        return np.where(occupancy < _NEARLY_EMPTY, self.hedge[option], self.usual[option])


class Margins:
    """The blocks that a plan could lose or gain. Each measurement takes at most `runs` runs."""

    def __init__(self, plan: Candidate, runs: int) -> None:
        self.plan, self.runs, options = plan, runs, plan.problem.options
        self.sensitivity = plan.problem.evaluator.sensitivity(plan.capacity)
        self.value = self.sensitivity.score.value
        self.units = np.ceil(SMALL_FACILITY_BEDS / options.sizes)
        self.beds = self.units * options.sizes
        costs = plan.problem.unit_costs
        self._prices = self.units * costs if costs.any() else self.beds

    def changed(self, plan: Candidate, region: int, option: int, blocks: int) -> Candidate:
        units = plan.units.copy()
        units[region, option] += blocks * self.units[option]
        return plan.with_units(units)

    @cached_property
    def fits(self) -> np.ndarray:
        """(region, option): whether the region's own limits leave room for another block."""
        return self.plan.problem.limits.headroom(self.plan.units) >= self.units

    @cached_property
    def first_options(self) -> list[int]:
        """For each type, the smallest first: its first option that the plan uses, or is offered."""
        options, used = self.plan.problem.options, self.plan.units.any(axis=0)
        firsts = (int((options.of_type(name) * (1 + used)).argmax()) for name in options.type_names)
        return sorted(firsts, key=lambda option: options.sizes[option])

    def emptiest_first(self) -> list[tuple[int, int]]:
        """The region and option of each block that could go, by its days in use for its price."""
        problem = self.plan.problem
        cells = np.argwhere(problem.limits.removable(self.plan.units) >= self.units).tolist()

        def use(cell: list[int]) -> float:
            region, option = cell
            days = self.sensitivity.in_use(region, self.beds[option], problem.options.days[option])
            return days / max(self._prices[option], 1e-9)

        return [(region, option) for region, option in sorted(cells, key=use)]

    @cached_property
    def weakest(self) -> list[Block]:
        """The emptiest blocks that no requirement holds in place, the least effect first."""
        blocks = []
        for region, option in self.emptiest_first()[: self.runs]:
            without = self.changed(self.plan, region, option, -1)
            if without.is_feasible():
                blocks.append(Block(region, option, max(_value(without) - self.value, 0.0)))
        return sorted(blocks, key=lambda block: block.effect)

    def replaceable_by(self, option: int) -> Iterator[Block]:
        """The `weakest` that cost no less than a block of `option`, and free enough for one."""
        for block in self.weakest:
            without = self.changed(self.plan, block.region, block.option, -1)
            units = self.changed(without, block.region, option, 1).units
            allowed = (self.plan.problem.limits.shared_slack(units) >= 0).all()
            if allowed and self._prices[block.option] >= self._prices[option]:
                yield block

    def gains(self, option: int, runs: int | None = None) -> Floats:
        """By region, what one more block would bring, whatever the limits.

        The likeliest regions are simulated. The adjoint's estimates for the rest are scaled to
        agree with those, and kept below the best of them.
        """
        gains = self.sensitivity.gains(self.beds[option], self.plan.problem.options.days[option])
        first = np.lexsort((-gains, ~self.fits[:, option]))[: runs or self.runs]
        larger = (self.changed(self.plan, region, option, 1) for region in first)
        simulated = np.maximum([self.value - _value(plan) for plan in larger], 0)
        gains = np.minimum(
            gains * simulated.sum() / max(gains[first].sum(), 1e-12), simulated.max()
        )
        gains[first] = simulated
        return gains


def case_equivalent(problem: Problem) -> float:
    """About what one case adds to the objective."""
    scales = {"deaths": float(problem.futures.fatality.mean()), "unmet": _DAYS_IN_BED}
    return scales.get(problem.settings.objective, 1.0)


def is_clearly_more(problem: Problem, effect: float, other: float) -> bool:
    return effect - other > max(_CLEAR_SHARE * other, _LEAST_DIFFERENCE * case_equivalent(problem))


def least_gains(plan: Candidate, gain: float, least_return: float) -> Bar:
    """The bar for a plan that brings `gain`."""
    problem, costs = plan.problem, plan.problem.unit_costs
    spent = float(plan.units.sum(axis=0) @ costs)
    average = costs * (gain / spent if spent else 0.0)
    absolute = LEAST_PER_BED * case_equivalent(problem) * problem.options.sizes
    applies = np.sign(least_return * costs)
    usual = applies * np.maximum(least_return * average, absolute)
    return Bar(usual, applies * np.maximum(_LEAST_RETURN_ON_A_HEDGE * average, usual))


def without_waste(found: Solution, least: Candidate, options: SolveOptions) -> Solution:
    """Leaves out what brings too little. `least` is the smallest plan that is allowed."""
    plan, value, problem = found.plan, found.value, found.plan.problem
    if not (options.least_return and plan.units.any()) or found.violation:
        return found
    bare = problem.evaluator.score(plan.with_units(0 * plan.units).capacity)
    for _pass in range(_PASSES):  # The average rises as openings go, and the bar with it.
        worth = least_gains(plan, bare.value - value, options.least_return)
        if not worth.usual.any():
            break
        fewer = _worth_their_cost(plan, value, worth, options)
        if np.array_equal(fewer.units, plan.units):
            break
        plan, value = fewer, fewer.value()
    required = plan.with_units(least.units)
    if _is_futile(plan, value, bare) and required.is_feasible():
        plan = min(required, plan, key=lambda one: one.new_beds.sum())
        value = plan.value()
    return replace(found, plan=plan, value=value, forgone=max(value - found.value, 0.0))


def exchanged(plan: Candidate, worth: Bar, options: SolveOptions) -> Candidate:
    """Adds a block, or puts it in the place of one that costs no less, where it is clearly better.

    `worth` is from `least_gains`. The last pass measures just what the reasons will quote.
    """
    for _pass in range(_PASSES):
        margins, before = Margins(plan, options.margin_runs), plan
        value, named = margins.value, margins.first_options
        for option in dict.fromkeys([*named, *(block.option for block in margins.weakest)]):
            blocks, least = list(margins.replaceable_by(option)), worth.usual[option]
            has_room = plan.problem.limits.room(plan.units)[option] >= margins.units[option]
            if not (blocks or (has_room and least)) or time.monotonic() >= options.deadline:
                continue
            gains = margins.gains(option, None if option == named[0] else _OTHER_SITES)
            bars = worth.for_next(margins.sensitivity, plan.problem.options, option)
            for region in np.argsort(-gains, kind="stable")[: margins.runs].tolist():
                tried = margins.changed(plan, region, option, 1)
                bar, is_added = bars[region] * margins.units[option], tried.within_limits()
                if not (is_added and least):  # A free bed too must beat the weakest.
                    bar = max(bar, blocks[0].effect) if blocks else np.inf
                if not is_clearly_more(plan.problem, gains[region], bar):
                    continue
                if not is_added:
                    tried = margins.changed(tried, blocks[0].region, blocks[0].option, -1)
                if (reached := value_if_allowed(tried)) < value - bar * is_added:
                    plan, value, blocks = tried, reached, blocks if is_added else blocks[1:]
        if plan is before:
            break
    return plan


def value_if_allowed(plan: Candidate) -> float:
    """Infinite for a plan that breaks a limit, or that moves beds which are in use."""
    if plan.units.min() < 0 or not plan.is_feasible():
        return np.inf
    report_progress(_("Searching for the best plan"))
    score = plan.problem.evaluator.score(plan.capacity)
    return np.inf if score.crowded_closings else score.value


def trimmed(plan: Candidate, worth: Bar) -> Candidate:
    """Keeps each region's first units, up to where one more would bring no more than its `worth`.

    It bisects on the adjoint's estimates in all regions at once, trying first whether even the
    last unit can go. They err on the side of keeping a facility.
    """
    problem, options, units = plan.problem, plan.problem.options, plan.units
    before = np.cumsum(units, axis=1) - units
    too_few, enough = np.full(len(units), -1.0), units.sum(axis=1)
    large = units.any(axis=0) & (options.sizes >= SMALL_FACILITY_BEDS)
    large &= problem.settings.beds_change_transmission

    def first(count: Floats) -> Candidate:
        return plan.with_units(np.clip(count[:, None] - before, 0, units))

    count = np.maximum(enough - 1, 0)
    while (enough - too_few > 1).any():
        kept = first(count)
        sensitivity = problem.evaluator.sensitivity(kept.capacity)
        gains = options.unit_gains(sensitivity.price)
        for option in np.flatnonzero(large):  # The slope is only that of its first bed.
            gains[:, option] = sensitivity.gains(options.sizes[option], options.days[option])
        bars = np.transpose(
            [worth.for_next(sensitivity, options, at) for at in range(len(options))]
        )
        suffices = ((gains <= bars) | (kept.units == units)).all(axis=1)
        suffices &= problem.limits.regional_excess(kept.units) == 0
        if problem.fairness is not None:
            suffices &= problem.fairness.shares(kept.new_beds) >= problem.floor - TOLERANCE
        enough, too_few = np.where(suffices, count, enough), np.where(suffices, too_few, count)
        count = np.ceil((too_few + enough) / 2)
    return first(enough)


def _worth_their_cost(
    plan: Candidate, value: float, worth: Bar, options: SolveOptions
) -> Candidate:
    """Drops units in bulk, and then blocks one by one, until `margin_runs` have proved worth it."""

    def take(fewer: Candidate, bar: Floats) -> bool:
        nonlocal plan, value
        allowance = float((plan.units - fewer.units).sum(axis=0) @ bar)
        if taken := allowance > 0 and (reached := value_if_allowed(fewer)) - value < allowance:
            plan, value = fewer, reached
        return bool(taken)

    take(trimmed(plan, worth), worth.hedge)
    margins, kept = Margins(plan, options.margin_runs), 0
    for region, option in margins.emptiest_first():
        if kept == margins.runs or time.monotonic() >= options.deadline:
            break
        while take(margins.changed(plan, region, option, -1), worth.usual):
            pass
        kept += bool(plan.units[region, option])
    return plan


def _is_futile(plan: Candidate, value: float, bare: Score) -> bool:
    """Whether it averts next to nothing in most futures, and little on average."""
    problem, beds = plan.problem, float((plan.units @ plan.problem.options.sizes).sum())
    case = case_equivalent(problem)
    if not beds or bare.value - value >= _WORTH_THE_GAMBLE_PER_BED * beds * case:
        return False
    averted = bare.losses - problem.evaluator.score(plan.capacity).losses
    return bool(np.median(averted) < min(_LEAST_IN_ALL, LEAST_PER_BED * beds) * case)


def _value(plan: Candidate) -> float:
    report_progress(_("Searching for the best plan"))
    return plan.value()
