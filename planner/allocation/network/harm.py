"""The objective on a network, and a survey of where beds would lower it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.allocation.rules.cuts import Cuts, Trial
from planner.allocation.rules.fairness import TOLERANCE, Fairness
from planner.allocation.rules.limits import Limits, weeks_of
from planner.allocation.rules.moves import IDLE_CHANCE, IDLE_TOLERANCE_BEDS, removals
from planner.allocation.search.objectives import harm_of, risk_weights
from planner.allocation.simulation import Simulator
from planner.epidemic.arrays import Floats
from planner.epidemic.bed_prices import Harm, price_beds
from planner.epidemic.closed_loop import ClosedLoop, Course, Removal
from planner.support.cores import each

# The fairness floor is a penalty: so many times the harm as usual, times the squared miss.
_PENALTY, _FLOOR_MARGIN = 100.0, 0.01
_FIRST_WARD_BEDS = 5.0


@dataclass(frozen=True, order=True)
class Score:
    """Lower is better. `miss` is how far the plan is from keeping to the rules."""

    miss: float
    value: float


@dataclass(frozen=True, eq=False)
class Survey:
    """What one simulation says of other plans. It ranks them, and only a simulation decides.

    Arrays are taken on the middle day of each week, as (week, draw, region).

    Attributes:
        price: (day, region). The harm that one more bed prevents.
        wanting: The beds that the unserved patients within reach would fill.
        worth: The harm that admitting them all would prevent, in a day.
        spare: Empty beds.
        idle: (week, region). Beds that are empty on its first morning, with `IDLE_CHANCE`.
        weights: (draw,).
    """

    score: Score
    price: Floats
    wanting: Floats
    worth: Floats
    spare: Floats
    idle: Floats
    weights: Floats

    def gains(self, beds: float, first_day: int) -> Floats:
        """By region, what so many more beds would prevent from that day on."""
        return self._days(first_day) @ self.daily_gains(beds)

    def losses(self, region: int, beds: float, first_day: int) -> float:
        """What so many fewer would cost, if one in use is worth as much as one that is lacking."""
        price = (self.weights @ self.worth).sum(1) / (1e-9 + (self.weights @ self.wanting).sum(1))
        in_use = np.maximum(beds - self.spare[..., region], 0) @ self.weights
        return float(self._days(first_day) @ (price * in_use))

    def daily_gains(self, beds: float) -> Floats:
        return self.weights @ (self.worth * (beds / np.maximum(self.wanting, beds)))

    def _days(self, first_day: int) -> Floats:
        weeks = weeks_of(len(self.price))
        return np.array([max(week.stop - max(week.start, first_day), 0) for week in weeks], float)


@dataclass(frozen=True, eq=False)
class NetworkHarm:
    """The harm done in the closed loop with referral, under `limits` and their moves.

    As an `Objective` it gives slopes that guide, and cuts that prove nothing.
    """

    simulator: Simulator
    limits: Limits
    fairness: Fairness | None
    scale: float

    def under(self, limits: Limits) -> "NetworkHarm":
        fairness = self.fairness and replace(self.fairness, limits=limits)
        return replace(self, limits=limits, fairness=fairness)

    def value(self, new_beds: Floats) -> float:
        return self.score(new_beds).value

    def score(self, new_beds: Floats) -> Score:
        beds = self.limits.daily_beds(new_beds)
        parts = each(lambda loop: self._outcome(loop, self._run(loop, beds)), self.simulator.loops)
        return self._scored(new_beds, *map(np.concatenate, zip(*parts, strict=True)))[0]

    def survey(self, new_beds: Floats) -> Survey:
        weeks, settings = weeks_of(self.limits.days), self.simulator.outbreak.settings
        mornings = np.array([week.start for week in weeks])
        middles = np.array([(week.start + week.stop) // 2 for week in weeks])
        beds = self.limits.daily_beds(new_beds)

        draws, regions = self.simulator.futures.fatality.shape
        price = np.empty((len(beds), draws, regions), dtype=np.float32)
        unserved, spare, held = (np.empty((len(weeks), draws, regions)) for _each in range(3))

        def surveyed(batch: tuple[slice, ClosedLoop]) -> tuple[Floats, Floats]:
            part, loop = batch
            course = self._run(loop, beds)
            price[:, part] = price_beds(loop, course, harm_of(loop, settings.objective)).bed
            refused = np.maximum(course.seeking[middles] - course.admitted[middles], 0)
            unserved[:, part] = refused * loop.in_bed.sum(axis=0)
            spare[:, part] = np.maximum(course.beds[middles] - course.occupied[middles], 0)
            held[:, part] = loop.held(course, mornings)
            return self._outcome(loop, course)

        outcomes = each(surveyed, self.simulator.loops_by_draw())
        score, weights, misses = self._scored(
            new_beds, *map(np.concatenate, zip(*outcomes, strict=True))
        )
        if misses.any():
            price += self._fairness_prices(beds, misses)
        wanting, worth = (self._within_reach(one) for one in (unserved, unserved * price[middles]))
        in_use = np.quantile(held, IDLE_CHANCE, axis=1, method="higher")
        idle = np.floor(beds[mornings] - in_use + IDLE_TOLERANCE_BEDS)
        survey = Survey(
            score,
            (weights.astype(np.float32) @ price).astype(float),
            wanting,
            worth,
            spare,
            idle,
            weights,
        )
        # No patient is offered to a region without a ward, so its own price knows nothing of them.
        first_ward = survey.daily_gains(_FIRST_WARD_BEDS)[np.arange(len(beds)) // 7]
        bare = ~(beds > 0).any(axis=0)
        return replace(survey, price=np.where(bare, first_ward / _FIRST_WARD_BEDS, survey.price))

    def trial(self, new_beds: Floats, *, whole: bool = False) -> Trial:
        survey = self.survey(new_beds)
        slopes = -(survey.price.T @ self.limits.in_slot)[:, None]
        return Trial(survey.score.value, Cuts(0 * slopes[..., 0], slopes, 0 * slopes[..., 0]))

    @cached_property
    def _removals(self) -> tuple[Removal, ...]:
        return removals(self.simulator.outbreak, self.limits.moves)

    def _run(self, loop: ClosedLoop, beds: Floats) -> Course:
        return loop.run(np.maximum(beds, 0)[:, None], removals=self._removals)

    def _outcome(self, loop: ClosedLoop, course: Course) -> tuple[Floats, Floats]:
        """Each draw's harm, and the beds in use where each move closes, on that morning."""
        outbreak = self.simulator.outbreak
        harm = harm_of(loop, outbreak.settings.objective).of(course).sum(axis=1)
        return harm, loop.in_use(course, self._removals)

    def _scored(
        self, new_beds: Floats, harm: Floats, in_use: Floats
    ) -> tuple[Score, Floats, Floats]:
        """The score, each draw's weight, and each region's miss of the floor with its margin."""
        outbreak, beds = self.simulator.outbreak, self.limits.daily_beds(new_beds)
        left = [beds[one.closes, one.source] for one in self._removals]
        empty = (in_use <= np.array(left) + IDLE_TOLERANCE_BEDS).mean(axis=0)
        miss = float((empty < IDLE_CHANCE - 1e-12).sum()) * len(outbreak.regions)
        weights, misses = risk_weights(harm, outbreak.settings), np.zeros(beds.shape[1])
        if self.fairness:
            short = self.fairness.floor - self.fairness.shares(new_beds)
            miss += float(short[short > TOLERANCE].sum())
            misses = np.maximum(short + _FLOOR_MARGIN, 0) * np.isfinite(self.fairness.claims[:, 0])
        penalty = _PENALTY * self.scale * float(misses @ misses)
        return Score(miss, float(weights @ harm) + penalty), weights, misses

    def _fairness_prices(self, beds: Floats, misses: Floats) -> Floats:
        assert self.fairness is not None
        per_bed_day = 2 * _PENALTY * self.scale * misses / self.fairness.claims[:, 0]
        prices = []
        for loop in self.fairness.open_loops:
            harm = Harm(0 * loop.fatality, per_bed_day * loop.in_bed.sum(axis=0))
            prices.append(price_beds(loop, loop.run(beds[:, None], capped=False), harm).bed)
        return np.concatenate(prices, axis=1)

    def _within_reach(self, amounts: Floats) -> Floats:
        """Each region's own amount, and the willing share of those that can refer to it."""
        if (referral := self.simulator.futures.referral) is None:
            return amounts
        return amounts + amounts @ (referral.willing_share * np.isfinite(referral.distance))
