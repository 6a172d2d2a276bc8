"""The only scorer of plans: their value, its slopes, and all that happens under them.

*Cases* are the people infected from tomorrow to the end of the horizon, reported or not, including
those who fall ill after it. *Deaths* are the deaths among them, whenever they occur. People who are
infected already are left out, since no bed can change their number. *Cost* is what building,
running, moving and patients cost from tomorrow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.epidemic.bed_prices import Harm, price_beds
from planner.epidemic.closed_loop import ClosedLoop, Course
from planner.optimisation.ensemble import Batch, Ensemble
from planner.optimisation.facilities import (
    IDLE_CHANCE,
    IDLE_TOLERANCE_BEDS,
    Capacity,
    facility_costs,
    first_funded_day,
    weeks_of,
)
from planner.optimisation.plans import Decisions

NO_PATIENTS = 1e-6  # A draw with fewer turns nobody away.
_FIRST_WARD_BEDS = 5.0  # Where there is no ward, the slope is the mean over so many beds.


@dataclass(frozen=True, eq=False)
class Outcome:
    """What happens under a plan.

    Attributes:
        regional_cases, regional_deaths, seeking, admitted: (draw, region), over the horizon.
        daily_seeking, daily_admitted: (draw, day), in all regions.
        patient_costs: (draw, day), to the end of each day.
        in_use: (draw, move). The beds in use where each new move closes, on that morning.
        facility_costs: (3, day). Building, running and moving, to the end of each day.
    """

    regional_cases: Floats
    regional_deaths: Floats
    seeking: Floats
    admitted: Floats
    daily_seeking: Floats
    daily_admitted: Floats
    patient_costs: Floats
    in_use: Floats
    facility_costs: Floats

    @property
    def cases(self) -> Floats:
        return self.regional_cases.sum(axis=1)

    @property
    def deaths(self) -> Floats:
        return self.regional_deaths.sum(axis=1)

    @property
    def spent(self) -> Floats:
        """(draw, day): the cost to the end of each day."""
        return self.facility_costs.sum(axis=0) + self.patient_costs

    @property
    def cost(self) -> Floats:
        return self.spent[:, -1]

    def admitted_share(self, first_day: int = 0) -> Floats:
        """By draw, of the patients who seek a bed from `first_day` on."""
        daily = self.daily_admitted, self.daily_seeking
        return _share(*(one[:, first_day:].sum(axis=1) for one in daily))


class BedUse(NamedTuple):
    """Beds by (draw, region, day).

    Attributes:
        needed: By a region's own patients, wherever they end up.
        for_suspects: The part of that which is for those who await a result.
        after_referral: Needed in its own wards: with its guests, and less those sent away.
    """

    needed: NDArray[np.float32]
    for_suspects: NDArray[np.float32]
    after_referral: NDArray[np.float32]
    occupied: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Score:
    """A plan's objective value, each draw's loss and weight, and moves that close beds in use."""

    value: float
    losses: Floats
    weights: Floats
    crowded_closings: int = 0


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """What one simulation and its adjoint say of nearby plans. It ranks them, and proves nothing.

    Attributes:
        price: (day, region). The fall in the objective with one more bed: minus its gradient.
        unserved: (week, draw, region). The beds that unserved patients within reach would fill,
            on the middle day of the week. The next two are alike.
        worth: The loss that admitting them all would prevent, in a day.
        empty: Beds not in use.
        idle: (week, region). Beds that are empty on its first morning, with `IDLE_CHANCE`.
    """

    score: Score
    price: Floats
    unserved: Floats
    worth: Floats
    empty: Floats
    idle: Floats

    def gains(self, beds: float, first_day: int) -> Floats:
        """By region, what so many more beds would prevent from that day on."""
        return self._days(first_day) @ self.daily_gains(beds)

    def losses(self, region: int, beds: float, first_day: int) -> float:
        """What so many fewer would cost, if one in use is worth as much as one that is lacking."""
        weights = self.score.weights
        price = (weights @ self.worth).sum(1) / (1e-9 + (weights @ self.unserved).sum(1))
        return self.in_use(region, beds, first_day, price)

    def in_use(self, region: int, beds: float, first_day: int, price: Floats | float = 1) -> float:
        """The bed-days for which the last so many beds are in use, at a `price` by week."""
        in_use = np.maximum(beds - self.empty[..., region], 0) @ self.score.weights
        return float(self._days(first_day) @ (price * in_use))

    def occupancy(self, beds: float, first_day: int) -> Floats:
        """By region, the mean share of so many more beds that unserved patients would fill."""
        days = self._days(first_day)
        return days @ (self.score.weights @ np.minimum(self.unserved / beds, 1)) / days.sum()

    def daily_gains(self, beds: float) -> Floats:
        return self.score.weights @ (self.worth * (beds / np.maximum(self.unserved, beds)))

    def _days(self, first_day: int) -> Floats:
        weeks = weeks_of(len(self.price))
        return np.array([max(week.stop - max(week.start, first_day), 0) for week in weeks], float)


@dataclass(frozen=True, eq=False)
class Refusals:
    """An objective in place of the outbreak's: patients turned away from `first_day` on."""

    weight_by_draw: Floats
    first_day: int


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Runs plans through an ensemble, with the outbreak's objective and prices."""

    outbreak: Outbreak
    ensemble: Ensemble
    refusals: Refusals | None = None

    def harm(self, batch: Batch) -> Harm:
        loop, objective = batch.loop, self.outbreak.settings.objective
        zero = np.zeros(loop.fatality.shape)
        if self.refusals:
            weights = self.refusals.weight_by_draw[batch.draws, None]
            return Harm(zero, zero + weights, self.refusals.first_day)
        if objective == "unmet":
            return Harm.days_without_a_bed(loop)
        return Harm.deaths(loop) if objective == "deaths" else Harm(zero + 1, zero)

    def risk_weighted(self, losses: Floats) -> Score:
        """(1 - w) mean + w CVaR of the draws' `losses`, as a weighted sum.

        CVaR is the largest mean of any tail-sized set of draws. So the weights that one plan gives
        understate every other plan's objective, as a cut must.
        """
        settings = self.outbreak.settings
        tail = settings.risk_tail * len(losses)
        rank = np.argsort(np.argsort(-losses, kind="stable"))
        worst = np.clip(tail - rank, 0, 1) / tail
        weights = (1 - settings.risk_weight) / len(losses) + settings.risk_weight * worst
        return Score(float(weights @ losses), losses, weights)

    def score(self, capacity: Capacity, *, capped: bool = True) -> Score:
        """Unless `capped`, infections may pass a region's population, as the cuts assume."""

        def scored(batch: Batch) -> tuple[Floats, Floats]:
            return self._losses(batch, _run(batch.loop, capacity, capped=capped), capacity)

        return self._score(capacity, *self.ensemble.gather(scored))

    def sensitivity(self, capacity: Capacity, extra_price: Floats | float = 0.0) -> Sensitivity:
        """`extra_price`, (day, draw, region), is the worth of a bed beyond the objective."""
        beds, futures = capacity.beds, self.ensemble.futures
        weeks = weeks_of(len(beds))
        mornings = np.array([week.start for week in weeks])
        middles = np.array([(week.start + week.stop) // 2 for week in weeks])
        price = np.empty((len(beds), *futures.fatality.shape), dtype=np.float32)
        unserved, empty, held = np.empty((3, len(weeks), *futures.fatality.shape))

        def priced(batch: Batch) -> tuple[Floats, Floats]:
            loop, draws = batch.loop, batch.draws
            course = _run(loop, capacity)
            price[:, draws] = price_beds(loop, course, self.harm(batch)).bed
            refused = np.maximum(course.seeking[middles] - course.admitted[middles], 0)
            unserved[:, draws] = refused * loop.bed_days(middles)
            empty[:, draws] = np.maximum(course.beds[middles] - course.occupied[middles], 0)
            held[:, draws] = loop.held(course, mornings)
            return self._losses(batch, course, capacity)

        score = self._score(capacity, *self.ensemble.gather(priced))
        price += extra_price
        in_use = np.quantile(held, IDLE_CHANCE, axis=1, method="higher")
        found = Sensitivity(
            score,
            (score.weights.astype(np.float32) @ price).astype(float),
            self._within_reach(unserved),
            self._within_reach(unserved * price[middles]),
            empty,
            np.floor(beds[mornings] - in_use + IDLE_TOLERANCE_BEDS),
        )
        # No patient is offered to a region without a ward, so its own price knows nothing of them.
        first_ward = found.daily_gains(_FIRST_WARD_BEDS)[np.arange(len(beds)) // 7]
        bare = ~(beds > 0).any(axis=0)
        return replace(found, price=np.where(bare, first_ward / _FIRST_WARD_BEDS, found.price))

    def capacity(self, decisions: Decisions) -> Capacity:
        return Capacity.of(self.outbreak, decisions, self.ensemble.futures.days)

    def outcome(self, decisions: Decisions) -> Outcome:
        capacity = self.capacity(decisions)

        def totals(batch: Batch) -> tuple[Floats, ...]:
            loop = batch.loop
            course, each_region = _run(loop, capacity), np.ones(loop.fatality.shape[1])
            cases, patients = course.infections.sum(axis=0), (course.seeking, course.admitted)
            return (
                cases,
                Harm.deaths(loop).of(course),
                *(daily.sum(axis=0) for daily in patients),
                *((daily @ each_region).T for daily in patients),
                self._patient_costs(loop, course),
                loop.in_use(course, capacity.removals),
            )

        costs = facility_costs(self.outbreak, decisions, len(capacity.beds))
        return Outcome(*[*self.ensemble.gather(totals), costs])

    def costs_to_cover(self, decisions: Decisions, outcome: Outcome | None = None) -> Floats:
        """The patients' costs in the `outcome`, or with a bed's least effect if that is dearer."""
        costs, capacity = (
            (outcome or self.outcome(decisions)).patient_costs,
            self.capacity(decisions),
        )

        def at_weakest(batch: Batch) -> tuple[Floats]:
            loop = self.ensemble.weakest(batch)
            return (self._patient_costs(loop, _run(loop, capacity)),)

        if not (costs.any() and self.ensemble.doubts_beds):
            return costs
        return np.maximum(costs, self.ensemble.gather(at_weakest)[0])

    def courses(
        self, decisions: Decisions, *, weakest: bool = False
    ) -> Iterator[tuple[ClosedLoop, Course]]:
        capacity = self.capacity(decisions)
        for batch in self.ensemble.batches:
            loop = self.ensemble.weakest(batch) if weakest else batch.loop
            yield loop, _run(loop, capacity)

    def bed_use(self, decisions: Decisions, *, split: bool = False) -> BedUse:
        """On the paths of `decisions`. Suspects are told apart only if `split`."""
        capacity = self.capacity(decisions)
        use = BedUse(*np.zeros((4, *self.ensemble.futures.beds.shape), np.float32))

        def fill(batch: Batch) -> None:
            course, futures = _run(batch.loop, capacity), self.ensemble.futures.take(batch.draws)
            history = futures.infections[..., : futures.history_days]
            paths = np.concatenate([history, np.moveaxis(course.infections, 0, -1)], axis=-1)
            futures = replace(futures, infections=paths)
            use.needed[batch.draws] = needed = futures.beds_needed()
            if split:
                use.for_suspects[batch.draws] = needed * futures.suspect_share(needed)
            guests = np.moveaxis(batch.loop.referred_beds(course), 0, -1)
            use.after_referral[batch.draws] = np.maximum(needed + guests, 0)
            use.occupied[batch.draws] = np.moveaxis(course.occupied, 0, -1)

        self.ensemble.map(fill)
        return use

    def _losses(self, batch: Batch, course: Course, capacity: Capacity) -> tuple[Floats, Floats]:
        """Each draw's loss, and the beds in use where each move closes."""
        return self.harm(batch).of(course).sum(axis=1), batch.loop.in_use(course, capacity.removals)

    def _score(self, capacity: Capacity, losses: Floats, in_use: Floats) -> Score:
        left = np.array([capacity.beds[one.closes, one.source] for one in capacity.removals])
        chance_empty = (in_use <= left + IDLE_TOLERANCE_BEDS).mean(axis=0)
        crowded = int((chance_empty < IDLE_CHANCE - 1e-12).sum())
        return replace(self.risk_weighted(losses), crowded_closings=crowded)

    def _patient_costs(self, loop: ClosedLoop, course: Course) -> Floats:
        settings, funded = self.outbreak.settings, first_funded_day(self.outbreak)
        costs, per_case = np.zeros(course.admitted.shape[:2]), loop.in_bed[0]

        def charge(price: float, amounts: Floats, people: Floats) -> None:
            costs[funded:] += price * np.einsum("tdr,dr->td", amounts[funded:], people)

        if price := settings.care_cost_per_patient_day:
            charge(price, course.occupied, np.ones(per_case.shape))
        if price := settings.cost_per_admission:
            charge(price, course.admitted, per_case)
            if loop.background:
                charge(price, course.background_admitted, np.ones(per_case.shape))
        if price := settings.transfer_cost:
            charge(price, course.referred, per_case)
        return costs.cumsum(axis=0).T

    def _within_reach(self, amounts: Floats) -> Floats:
        """Each region's own amount, and the willing share of those that can refer to it."""
        if (referral := self.ensemble.futures.referral) is None:
            return amounts
        return amounts + amounts @ (referral.willing_share * np.isfinite(referral.distance))


@dataclass(frozen=True, eq=False)
class CrowdingEvaluator(Evaluator):
    """The objective of Evans and Mammadov: the sum over regions and days of need / beds.

    Beds change nobody's fate in it, and it knows no referral. Outcomes are still the closed loop's.
    """

    @staticmethod
    def per_patient(beds: Floats) -> Floats:
        """1 / b has no value at b = 0. Half a bed is the most that keeps it convex."""
        return 1 / np.maximum(beds, 0.5)

    def score(self, capacity: Capacity, *, capped: bool = True) -> Score:
        crowding = self.per_patient(capacity.beds)
        return self.risk_weighted(np.einsum("drt,tr->d", self.ensemble.beds_needed, crowding))

    def expected_need(self, weights: Floats) -> Floats:
        return np.einsum("d,drt->tr", weights, self.ensemble.beds_needed)

    def sensitivity(self, capacity: Capacity, extra_price: Floats | float = 0.0) -> Sensitivity:
        score, beds = self.score(capacity), capacity.beds
        relief = self.per_patient(beds) - self.per_patient(beds + 1)
        price = self.expected_need(score.weights) * relief
        return replace(super().sensitivity(capacity), score=score, price=price)


def evaluator_for(outbreak: Outbreak, ensemble: Ensemble) -> Evaluator:
    kind = Evaluator if outbreak.settings.beds_change_transmission else CrowdingEvaluator
    return kind(outbreak, ensemble)


def _run(loop: ClosedLoop, capacity: Capacity, *, capped: bool = True) -> Course:
    beds = np.maximum(capacity.beds, 0)[:, None]
    return loop.run(beds, capped=capped, removals=capacity.removals)


def _share(admitted: Floats, seeking: Floats) -> Floats:
    return np.divide(admitted, seeking, out=np.ones(seeking.shape), where=seeking > NO_PATIENTS)
