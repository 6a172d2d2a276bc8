"""What a plan makes small: cases, deaths, patient-days without a bed, or the paper's occupancy."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.allocation.rules.cuts import Cuts, Trial, WholeCut, secants
from planner.allocation.rules.limits import Limits
from planner.allocation.search.serving import ServingLoop
from planner.domain.settings import Settings
from planner.epidemic.arrays import Floats
from planner.epidemic.bed_prices import Harm, Prices, price_beds
from planner.epidemic.closed_loop import ClosedLoop, Course, by_cell
from planner.support.cores import each

_AMPLE = np.array(np.inf)
_NO_BED = 0.5  # h / b has no value at b = 0. Half a bed is the most that keeps it convex.


def harm_of(loop: ClosedLoop, objective: str) -> Harm:
    """A patient who is turned away goes without a bed for a whole stay, even past the horizon."""
    if isinstance(loop, ServingLoop):
        return loop.harm
    zero = np.zeros(loop.fatality.shape)
    if objective == "unmet":
        return Harm(zero, loop.in_bed.sum(axis=0))
    return Harm(loop.fatality if objective == "deaths" else zero + 1, zero)


def risk_weights(by_draw: Floats, settings: Settings) -> Floats:
    """The weights on the draws that give (1 - w) mean + w CVaR.

    CVaR is the largest mean of any tail-sized set of draws. So the weights that one plan gives
    understate every other plan's objective, as a cut must.
    """
    tail = settings.risk_tail * len(by_draw)
    rank = np.argsort(np.argsort(-by_draw, kind="stable"))
    worst = np.clip(tail - rank, 0, 1) / tail
    return (1 - settings.risk_weight) / len(by_draw) + settings.risk_weight * worst


class Occupancy:
    """The sum over regions and days of h / b. Beds change nobody's fate, as in the paper."""

    def __init__(self, needed: Floats, limits: Limits, settings: Settings) -> None:
        self._needed, self._limits, self._settings = needed, limits, settings
        self._expected = needed.mean(axis=0).T
        self.parts = len(limits.slot_days)
        self.coupled = settings.risk_weight > 0

    def value(self, new_beds: Floats) -> float:
        by_draw = self._by_draw(new_beds)
        return float(risk_weights(by_draw, self._settings) @ by_draw)

    def anchor(self, new_beds: Floats) -> Trial:
        self._expected = self._weighted(new_beds)
        return self.trial(new_beds, whole=self.coupled)

    def trial(self, new_beds: Floats, *, whole: bool = False) -> Trial:
        cut = None
        if whole and self.coupled:
            own = self._cuts(self._weighted(new_beds), new_beds)
            cut = WholeCut(float(own.level.sum()), own.slopes.sum(axis=1))
        return Trial(self.value(new_beds), self._cuts(self._expected, new_beds), cut)

    def floor(self) -> Cuts:
        zero = np.zeros((len(self._limits.regions), self.parts))
        return Cuts(zero, np.zeros((*zero.shape, self.parts)), zero)

    def _beds(self, new_beds: Floats) -> Floats:
        return np.maximum(self._limits.daily_beds(new_beds), _NO_BED)

    def _by_draw(self, new_beds: Floats) -> Floats:
        return np.einsum("drt,tr->d", self._needed, 1 / self._beds(new_beds))

    def _weighted(self, new_beds: Floats) -> Floats:
        weights = risk_weights(self._by_draw(new_beds), self._settings)
        return np.einsum("d,drt->tr", weights, self._needed)

    def _cuts(self, needed: Floats, new_beds: Floats) -> Cuts:
        slots = self._limits.in_slot.copy()
        slots[~slots.any(axis=1), 0] = 1  # The first part also carries the days before any opening.
        return secants(lambda beds: (needed / self._beds(beds)).T @ slots, new_beds)


class _Batch:
    """A few draws of the closed loop. Cuts come back for each draw, to be weighted later.

    Infection between regions is a trade, priced at the anchor. Each region is charged an export
    price for its pool, and credited an import price for what reaches it from others. The two cancel
    over all regions, and leave each with a problem of its own. Any prices would do, so the trade
    is kept in single precision, which halves the search's memory.
    """

    def __init__(
        self, loop: ClosedLoop, harm: Harm, base_beds: Floats, leaving: Floats | None
    ) -> None:
        self.loop, self.harm, self._base_beds = loop, harm, base_beds
        self._trade: NDArray[np.float32] | None = None
        self._leaving = leaving

    def run(self, beds: Floats) -> Course:
        return self.loop.run(beds[:, None] if beds.ndim else beds, capped=False)

    def anchor(self, course: Course) -> Prices:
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

    def regional_value(self, course: Course, prices: Prices) -> tuple[Floats, Floats]:
        """Each region's part at the anchor's imports, and how much others could lower it."""
        from planner.epidemic import compiled

        value = self.harm.of(course) - prices.regret
        if self._trade is None or self.loop.mixing is None:
            return value, np.zeros(value.shape)
        traded, doubt = compiled.settle_trade(
            self._trade.reshape(5, -1, value.size),
            by_cell(course.pool),
            by_cell(course.exposure),
            np.tile(np.diagonal(self.loop.mixing), len(value)),
            by_cell(prices.exposure),
        ).reshape(2, *value.shape)
        return value + traded, doubt

    def _imports(self, course: Course) -> Floats:
        assert self.loop.mixing is not None
        return course.exposure - course.pool * np.diagonal(self.loop.mixing)


class Epidemic:
    """The harm done in the closed loop, over all the futures."""

    parts = 1

    def __init__(self, loops: list[ClosedLoop], limits: Limits, settings: Settings) -> None:
        mixing = loops[0].mixing
        leaving = None if mixing is None else mixing - np.diag(np.diagonal(mixing))
        self._batches = [
            _Batch(loop, harm_of(loop, settings.objective), limits.base_beds, leaving)
            for loop in loops
        ]
        self._limits, self._settings = limits, settings
        self._weights = np.ones(0)
        self.coupled = settings.risk_weight > 0 or loops[0].mixing is not None

    def value(self, new_beds: Floats) -> float:
        beds = self._limits.daily_beds(new_beds)
        harm = np.concatenate(each(lambda one: one.harm.of(one.run(beds)), self._batches)).sum(
            axis=1
        )
        return float(risk_weights(harm, self._settings) @ harm)

    def anchor(self, new_beds: Floats) -> Trial:
        return self._try(new_beds, anchor=True, whole=True)

    def trial(self, new_beds: Floats, *, whole: bool = False) -> Trial:
        return self._try(new_beds, anchor=False, whole=whole and self.coupled)

    def floor(self) -> Cuts:
        def with_ample_beds(batch: _Batch) -> tuple[Floats, Floats]:
            course = batch.run(_AMPLE)
            return batch.regional_value(course, batch.regional_prices(course))

        values = each(with_ample_beds, self._batches)
        level, doubt = (self._weights @ np.concatenate(one) for one in zip(*values, strict=True))
        flat = np.zeros((len(level), 1, len(self._limits.slot_days)))
        return Cuts(level[:, None], flat, doubt[:, None])

    def _try(self, new_beds: Floats, *, anchor: bool, whole: bool) -> Trial:
        beds = self._limits.daily_beds(new_beds)

        def tried(batch: _Batch) -> tuple[Floats, tuple[Floats, ...], tuple[Floats, ...]]:
            course = batch.run(beds)
            harm = batch.harm.of(course).sum(axis=1)
            prices = batch.anchor(course) if anchor else batch.regional_prices(course)
            regional = (*batch.regional_value(course, prices), self._slopes(prices))
            if not whole:
                return harm, regional, ()
            own = prices if anchor else price_beds(batch.loop, course, batch.harm)
            return harm, regional, (harm - own.regret.sum(axis=1), self._slopes(own))

        harms, regional, overall = zip(*each(tried, self._batches), strict=True)
        harm = np.concatenate(harms)
        weights = risk_weights(harm, self._settings)
        if anchor or not self._weights.size:
            self._weights = weights
        value, doubt, slopes = _weighted(self._weights, regional)
        level = value - (slopes * new_beds).sum(axis=1)
        parts, cut = Cuts(level[:, None], slopes[:, None], doubt[:, None]), None
        if whole:
            total, slopes = _weighted(weights, overall)
            cut = WholeCut(float(total - (slopes * new_beds).sum()), slopes)
        return Trial(float(weights @ harm), parts, cut)

    def _slopes(self, prices: Prices) -> Floats:
        """(draw, region, slot): the change in harm with each new bed."""
        return -np.tensordot(prices.bed, self._limits.in_slot, axes=(0, 0))


def _weighted(weights: Floats, by_batch: Sequence[tuple[Floats, ...]]) -> list[Floats]:
    """The weighted sum over the draws of each of the arrays that every batch gave."""
    return [np.tensordot(weights, np.concatenate(one), 1) for one in zip(*by_batch, strict=True)]
