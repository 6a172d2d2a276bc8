"""The Benders subproblem: it simulates a plan, and gives optimality cuts on the objective.

Cuts are linear lower bounds in the new beds, which are shaped (region, slot). There is one for each
region (multi-cut), since that takes far fewer steps than one for the whole. But regions are coupled
by infection and by CVaR, so the objective is split about one plan, the *linearisation point*.
docs/allocation.md shows why the cuts are valid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from planner.epidemic.arrays import Floats
from planner.epidemic.bed_prices import Harm, Prices, price_beds
from planner.epidemic.closed_loop import ClosedLoop, Course, by_cell
from planner.optimisation.evaluate import CrowdingEvaluator
from planner.optimisation.problem import Candidate, Problem
from planner.support.cores import each

_AMPLE = np.array(np.inf)


@dataclass(frozen=True, eq=False)
class RegionalCuts:
    """For each part of each region's loss: part >= level - coupling + slopes . new beds there.

    `level` and `coupling` are (region, part), and `slopes` is (region, part, slot). `coupling` is
    the most that other regions' beds could lower the part. With it a cut is proven. Without, it is
    the better guide to a good plan.
    """

    level: Floats
    slopes: Floats
    coupling: Floats

    def at(self, new_beds: Floats) -> Floats:
        return self.level + np.einsum("rpk,rk->rp", self.slopes, new_beds)

    def of_region(self, region: int) -> "RegionalCuts":
        one = slice(region, region + 1)
        return RegionalCuts(self.level[one], self.slopes[one], self.coupling[one])


@dataclass(frozen=True, eq=False)
class AggregateCut:
    """objective >= level + slopes . new beds. It holds whatever the linearisation point."""

    level: float
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """The objective at one plan, with the cuts there."""

    value: float
    regional: RegionalCuts
    aggregate: AggregateCut | None = None


class Subproblem(Protocol):
    """It remembers its linearisation point, so each search has its own.

    Attributes:
        parts: Of each region's loss.
        coupled: Whether regional cuts hold only until the next linearisation.
    """

    parts: int
    coupled: bool

    def trial(self, plan: Candidate, *, linearise: bool = False, aggregate: bool = False) -> Trial:
        """The first trial must `linearise`."""

    def lowest(self) -> RegionalCuts:
        """Flat cuts: what each part comes to with ample beds."""


def subproblem_of(problem: Problem) -> Subproblem:
    if isinstance(problem.evaluator, CrowdingEvaluator):
        return _Crowding(problem, problem.evaluator)
    return _Epidemic(problem)


def secants(by_slot: Callable[[Floats], Floats], new_beds: Floats) -> RegionalCuts:
    """Cuts on a function with one convex part for each slot, which depends on that slot alone.

    A line through two neighbouring whole numbers of beds lies under it at every whole number.
    """
    below = np.floor(new_beds + 1e-6)
    values = by_slot(below)
    slopes = by_slot(below + 1) - values
    one_slot = slopes[..., None] * np.eye(new_beds.shape[1])
    return RegionalCuts(values - slopes * below, one_slot, np.zeros(values.shape))


class _Crowding:
    """The paper's objective is convex in each slot's beds. Only CVaR couples the regions."""

    def __init__(self, problem: Problem, evaluator: CrowdingEvaluator) -> None:
        self._problem, self._evaluator, self._weights = problem, evaluator, np.zeros(0)
        self.parts = len(problem.options.slot_days)
        self.coupled = problem.settings.risk_weight > 0

    def trial(self, plan: Candidate, *, linearise: bool = False, aggregate: bool = False) -> Trial:
        score, cut = self._evaluator.score(plan.capacity), None
        if linearise:
            self._weights = score.weights
        if self.coupled and (linearise or aggregate):
            own = self._cuts(score.weights, plan.new_beds)
            cut = AggregateCut(float(own.level.sum()), own.slopes.sum(axis=1))
        return Trial(score.value, self._cuts(self._weights, plan.new_beds), cut)

    def lowest(self) -> RegionalCuts:
        zero = np.zeros((len(self._problem.outbreak.regions), self.parts))
        return RegionalCuts(zero, np.zeros((*zero.shape, self.parts)), zero)

    def _cuts(self, weights: Floats, new_beds: Floats) -> RegionalCuts:
        needed, in_slot = self._evaluator.expected_need(weights), self._problem.options.in_slot
        slots = in_slot.copy()
        slots[~slots.any(axis=1), 0] = 1  # The first part also carries the days before any opening.

        def by_slot(new_beds: Floats) -> Floats:
            beds = self._problem.base.beds + in_slot @ new_beds.T
            return (needed * self._evaluator.per_patient(beds)).T @ slots

        return secants(by_slot, new_beds)


class _Epidemic:
    """The loss in the closed loop, with no ceiling on infections: the cuts cannot see one."""

    parts = 1

    def __init__(self, problem: Problem) -> None:
        self._problem, self._weights, mixing = problem, np.zeros(0), problem.futures.mixing
        leaving = None if mixing is None else mixing - np.diag(np.diagonal(mixing))
        self._batches = [
            _Decoupled(batch.loop, problem.evaluator.harm(batch), problem.base.beds, leaving)
            for batch in problem.ensemble.batches
        ]
        self.coupled = problem.settings.risk_weight > 0 or mixing is not None

    def trial(self, plan: Candidate, *, linearise: bool = False, aggregate: bool = False) -> Trial:
        beds, new_beds = plan.capacity.beds, plan.new_beds
        aggregate = linearise or (aggregate and self.coupled)

        def tried(batch: _Decoupled) -> tuple[Floats, tuple[Floats, ...], tuple[Floats, ...]]:
            course = batch.run(beds)
            losses = batch.harm.of(course).sum(axis=1)
            prices = batch.linearise(course) if linearise else batch.regional_prices(course)
            regional = (*batch.regional_losses(course, prices), self._slopes(prices))
            if not aggregate:
                return losses, regional, ()
            own = prices if linearise else price_beds(batch.loop, course, batch.harm)
            return losses, regional, (losses - own.regret.sum(axis=1), self._slopes(own))

        losses, regional, overall = zip(*each(tried, self._batches), strict=True)
        score, cut = self._problem.evaluator.risk_weighted(np.concatenate(losses)), None
        if linearise:
            self._weights = score.weights
        if aggregate:
            total, slopes = _weighted(score.weights, overall)
            cut = AggregateCut(float(total - (slopes * new_beds).sum()), slopes)
        value, coupling, slopes = _weighted(self._weights, regional)
        level = value - (slopes * new_beds).sum(axis=1)
        cuts = RegionalCuts(level[:, None], slopes[:, None], coupling[:, None])
        return Trial(score.value, cuts, cut)

    def lowest(self) -> RegionalCuts:
        def with_ample_beds(batch: _Decoupled) -> tuple[Floats, Floats]:
            course = batch.run(_AMPLE)
            return batch.regional_losses(course, batch.regional_prices(course))

        level, coupling = _weighted(self._weights, each(with_ample_beds, self._batches))
        flat = np.zeros((len(level), 1, len(self._problem.options.slot_days)))
        return RegionalCuts(level[:, None], flat, coupling[:, None])

    def _slopes(self, prices: Prices) -> Floats:
        """(draw, region, slot): the change in the loss with each new bed."""
        return -np.tensordot(prices.bed, self._problem.options.in_slot, axes=(0, 0))


class _Decoupled:
    """A batch of draws, with infection between regions taken out by Lagrangian relaxation.

    Each region is charged an export price for its infectious pool, and credited an import price
    for what reaches it from others. The two cancel over all regions, and leave each with a problem
    of its own. Any multipliers are valid, so they are kept in single precision, to spare memory.
    """

    def __init__(
        self, loop: ClosedLoop, harm: Harm, base_beds: Floats, leaving: Floats | None
    ) -> None:
        self.loop, self.harm, self._base_beds, self._leaving = loop, harm, base_beds, leaving
        self._trade: NDArray[np.float32] | None = None

    def run(self, beds: Floats) -> Course:
        return self.loop.run(beds[:, None] if beds.ndim else beds, capped=False)

    def linearise(self, course: Course) -> Prices:
        """Takes the multipliers from the adjoint of `course`."""
        from planner.epidemic import compiled

        prices = price_beds(self.loop, course, self.harm)
        if self._leaving is None:
            return prices
        if (trade := self._trade) is None:
            trade = self._trade = np.empty((5, *course.pool.shape), dtype=np.float32)
            worst = self.loop.worst_course(self._base_beds[:, None])
            # Whatever the plan, imports lie between these. The margin is for their rounding.
            trade[compiled.FEWEST_IMPORTS] = self._imports(self.run(_AMPLE)) * (1 - 1e-7)
            trade[compiled.MOST_IMPORTS] = np.minimum(self._imports(worst) * (1 + 1e-7), 1e38)
        trade[compiled.IMPORTS] = self._imports(course)
        trade[compiled.IMPORT_PRICE] = prices.exposure
        trade[compiled.EXPORT_PRICE] = trade[compiled.IMPORT_PRICE] @ self._leaving.T
        return prices

    def regional_prices(self, course: Course) -> Prices:
        from planner.epidemic import compiled

        exported = None if self._trade is None else self._trade[compiled.EXPORT_PRICE]
        return price_beds(self.loop, course, self.harm, exported)

    def regional_losses(self, course: Course, prices: Prices) -> tuple[Floats, Floats]:
        """Each region's part at the linearisation point's imports, and the bound on coupling."""
        from planner.epidemic import compiled

        value = self.harm.of(course) - prices.regret
        if self._trade is None or self.loop.mixing is None:
            return value, np.zeros(value.shape)
        traded, coupling = compiled.settle_trade(
            self._trade.reshape(5, -1, value.size),
            by_cell(course.pool),
            by_cell(course.exposure),
            np.tile(np.diagonal(self.loop.mixing), len(value)),
            by_cell(prices.exposure),
        ).reshape(2, *value.shape)
        return value + traded, coupling

    def _imports(self, course: Course) -> Floats:
        assert self.loop.mixing is not None
        return course.exposure - course.pool * np.diagonal(self.loop.mixing)


def _weighted(weights: Floats, by_batch: Sequence[tuple[Floats, ...]]) -> list[Floats]:
    """The weighted sum over the draws of each of the arrays that every batch gave."""
    return [np.tensordot(weights, np.concatenate(one), 1) for one in zip(*by_batch, strict=True)]
