"""One planning problem, with the parts of it that several steps need worked out once."""

import time
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.allocation.funding import Purse
from planner.allocation.network.climb import Climb
from planner.allocation.network.harm import NetworkHarm
from planner.allocation.network.local_search import mend_network, search_network
from planner.allocation.rules.cuts import Objective
from planner.allocation.rules.fairness import Fairness, allowed
from planner.allocation.rules.limits import Limits, limits_of
from planner.allocation.search.conflicts import (
    LEAST_SECONDS,
    conflict,
    covered_plan,
    required_units,
)
from planner.allocation.search.cutting_planes import SMALLEST_OPENING_BEDS, Effort, Lessons, Search
from planner.allocation.search.objectives import Epidemic, Occupancy
from planner.allocation.search.serving import serving_loops
from planner.allocation.search.sharing import shared_by
from planner.allocation.search.tidying import tidy
from planner.allocation.simulation import Simulator
from planner.domain import Outbreak
from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import batches, open_loop
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Decisions

QUICK = Effort(gap=0.02, quick=True)


@dataclass(frozen=True, eq=False)
class Found:
    """A plan: its openings, under limits that hold its moves and its reserve for patients.

    `miss` is how far it is from the fairness floor, where the search could not meet it.
    """

    limits: Limits
    units: Floats
    value: float
    bound: float | None = None
    timed_out: bool = False
    miss: float = 0.0

    @property
    def decisions(self) -> Decisions:
        return self.limits.decisions(self.units)


class BedProblem:
    """An outbreak, the futures to plan over, and any `moves` that are taken as settled."""

    def __init__(self, outbreak: Outbreak, futures: Futures, moves: Sequence[Move] = ()) -> None:
        self.outbreak, self.futures, self.settings = outbreak, futures, outbreak.settings
        movable = [move for move in moves if move.target]  # A closing goes with its own openings.
        self._full = limits_of(outbreak, futures).with_moves(outbreak, movable)
        self._fair_plans: list[Floats] = []  # Kept, since each takes a search to find.
        self._lessons: Lessons | None = None  # Of the last search by cutting planes.

    @cached_property
    def needed(self) -> Floats:
        return self.futures.beds_needed()

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.outbreak, self.futures)

    @cached_property
    def purse(self) -> Purse:
        return Purse(self._full, self.simulator)

    @cached_property
    def limits(self) -> Limits:
        """With the reserve for patients that the least plan needs."""
        if "funds" not in self._full.supplies or not self.purse.is_uncertain:
            return self._full
        others = dict(self._full.supplies)
        del others["funds"]
        least = self.least_plan(replace(self._full, supplies=others))
        return self.purse.exact_at(self._full, self._full.nothing() if least is None else least)

    @property
    def is_network(self) -> bool:
        """Whether regions share patients or beds. In the paper's objective they never do."""
        shares = self.futures.referral is not None or self.settings.move_days is not None
        return shares and self.settings.objective != "occupancy"

    @property
    def may_move(self) -> bool:
        return (
            self.is_network
            and self.settings.move_days is not None
            and self.settings.solver != "global"
        )

    @property
    def has_choice(self) -> bool:
        """With no supply given, nothing is opened but what is required."""
        return bool(self._full.supplies and self._full.options)

    @cached_property
    def ceilings(self) -> tuple[Floats, Floats]:
        """The beds that would suffice in each region: probably, and in every future."""
        peaks = self.needed.max(axis=-1)
        return np.quantile(peaks, self.settings.sufficiency, axis=0), peaks.max(axis=0)

    def serving(self, near: Decisions, first_day: int) -> "BedProblem":
        """This problem with the aim of admitting the largest share, for plans close to `near`."""
        other = copy(self)
        other.simulator = copy(self.simulator)
        other.simulator.loops = serving_loops(self.simulator, near, first_day)
        for objective in ("_islands", "_network"):
            vars(other).pop(objective, None)
        return other

    def objective(self, limits: Limits | None = None) -> Objective:
        return self._network.under(limits or self._full) if self.is_network else self._islands

    def fairness(self, limits: Limits | None = None) -> Fairness | None:
        return self._fairness and replace(self._fairness, limits=limits or self._full)

    def value(self, units: Floats, limits: Limits | None = None) -> float:
        return self.objective(limits).value(units @ self._full.opens)

    def least_plan(self, limits: Limits) -> Floats | None:
        """The fewest beds that meet the requirements, or None.

        Each region meets the fairness floor with beds of its own. On a network that is only a
        start, and where it cannot be had the floor is left to the search.
        """
        seconds, fairness = self.settings.time_limit_seconds, self.fairness(limits)
        alone = fairness and replace(fairness, open_loops=())
        for known in self._fair_plans if alone else ():
            if allowed(known, limits, alone):
                return known.copy()
        units = required_units(limits, alone, seconds)
        if units is not None and alone:
            self._fair_plans.append(units.copy())
        if units is None and fairness and self.is_network:
            return required_units(limits, None, seconds)
        return units

    def refusal(
        self, deadline: float, limits: Limits | None = None, fairest: Found | None = None
    ) -> Exception:
        """Why no plan meets the requirements. On a network, `fairest` missed only the floor."""
        limits = limits or self.limits
        reached = None if fairest is None else self.lowest_share(fairest)
        fairness = None if self.is_network and fairest is None else self.fairness(limits)
        return conflict(limits, fairness, deadline, self.purse.exact_at, reached)

    def lowest_share(self, plan: Found) -> float:
        """Of any region's need, the least share that the plan meets. 1 where there is no floor."""
        fairness = self.fairness(plan.limits)
        return float(fairness.shares(plan.units @ plan.limits.opens).min()) if fairness else 1.0

    def first_plan(self, limits: Limits, required: Floats, like: Floats | None = None) -> Floats:
        """A plan to start from: beds shared as in the plan `like`, or else by forecast need."""
        held = limits.base_beds[-1]
        weights = self.needed.mean(axis=(0, 2)) if like is None else held + like @ limits.sizes
        plans = [
            shared_by(limits, required, weights, held=held, ceilings=self.ceilings, first_type=name)
            for name in limits.type_names
        ]
        return min(plans, key=lambda one: self.value(one, limits)) if plans[1:] else plans[0]

    def within_funds(
        self, limits: Limits, make: Callable[[Limits, Found | None], Found | None], tries: int
    ) -> Found | None:
        """The best plan that `make` gives as the reserve is corrected. It is told its last one.

        With several `tries`, a plan that only just meets the floor is the last resort.
        """
        found = self._corrected(limits, make, tries)
        if (found is None or found.miss) and self._fairness and tries > 1:
            return self._just_fair(limits) or found
        return found

    def _corrected(
        self, limits: Limits, make: Callable[[Limits, Found | None], Found | None], tries: int
    ) -> Found | None:
        if "funds" not in limits.supplies or not self.purse.is_uncertain:
            return make(limits, None)
        covered: list[Found] = []
        found = None
        for done in range(1, self.purse.MOST_ROUNDS + 1):
            if (found := make(limits, found)) is None:
                break
            exact = self.purse.exact_at(found.limits, found.units)
            if exact.allow(found.units):
                covered.append(replace(found, limits=exact))
            if covered and (
                done >= tries or self.purse.is_settled(found.limits, exact, found.units)
            ):
                break
            limits = self.purse.exact_at(found.limits, found.units, overruns=done - len(covered))
        return min(covered, key=lambda one: (one.miss, one.value), default=None)

    def best_plan(
        self, effort: Effort, limits: Limits | None = None, near: Floats | None = None
    ) -> Found | None:
        """The best plan found under these limits, or others with the same options.

        `near` is a plan that may be close to it. None means that the requirements cannot be met.
        """
        as_given = limits is None and effort.local and near is not None
        limits = limits or self.limits
        settled = limits.moves
        if "funds" in limits.supplies and self.purse.is_uncertain and self.has_choice:
            # A rough plan tells about what a good one's patients will cost.
            if as_given:
                rough = near
            elif effort.quick or self.is_network:
                least = self.least_plan(limits)
                rough = None if least is None else self.first_plan(limits, least, near)
            else:
                quick = self.best_plan(replace(QUICK, deadline=effort.deadline), limits, near)
                near = rough = quick.units if quick else None
            if rough is not None:
                exact = self.purse.exact_at(limits, rough)
                limits = exact if self.least_plan(exact) is not None else limits

        def search(limits: Limits, last: Found | None) -> Found | None:
            if last and self.is_network and (mended := self._mend(limits, last, effort)):
                return mended
            limits = limits.with_moves(self.outbreak, settled)
            if not (last or effort.local):
                self._lessons = None  # A proof needs an anchor near its own plan.
            return self._search(limits, effort, last.units if last else near, as_given)

        return self.within_funds(limits, search, tries=1 if effort.quick else 2)

    def quick_plan(self, limits: Limits | None = None, near: Floats | None = None) -> Found | None:
        """A good plan that meets the requirements, with no bound."""
        found = self.best_plan(replace(QUICK, local=True), limits, near)
        return found if found and not found.miss else None

    def _just_fair(self, limits: Limits) -> Found | None:
        """Near the highest floor few plans are left, and a search may lose them all."""
        deadline = time.monotonic() + max(self.settings.time_limit_seconds, LEAST_SECONDS)
        units = covered_plan(limits, self.fairness(limits), deadline, self.purse.exact_at)
        if units is None:
            return None
        limits = self.purse.exact_at(limits, units)
        harm = replace(self._network, fairness=None).under(limits) if self.is_network else None
        return Found(limits, units, (harm or self._islands).value(units @ limits.opens))

    def _search(
        self, limits: Limits, effort: Effort, near: Floats | None, trusted: bool = False
    ) -> Found | None:
        """A `trusted` plan `near`, if the limits allow it, is the only start that is tried."""
        if (required := self.least_plan(limits)) is None:
            return None
        start, fairness = required, self.fairness(limits)
        if self.has_choice:
            starts = [near] if near is not None and allowed(near, limits, fairness) else []
            if not (starts and trusted):
                starts.append(self.first_plan(limits, required, near))
            start = (
                min(starts, key=lambda one: self.value(one, limits)) if starts[1:] else starts[0]
            )
        small = limits.sizes.max(initial=0) < SMALLEST_OPENING_BEDS
        local = effort.local and small and not fairness and self.settings.objective != "occupancy"
        if self.is_network or local:
            climb = search_network(self._network.under(limits), start, required, effort)
            return self._reached(climb)
        if not self.has_choice:
            value = self.value(required)
            return Found(limits, required, value, None if required.any() else value)
        search = Search(limits, self._islands, fairness, start, effort, self._lessons).run()
        self._lessons, timed_out = search.lessons, search.out_of_time and not search.closed
        return Found(limits, *tidy(search), None if effort.quick else search.bound, timed_out)

    def _mend(self, limits: Limits, last: Found, effort: Effort) -> Found | None:
        """The last plan on a network, fitted to a corrected reserve. None if it cannot be."""
        limits = limits.with_moves(self.outbreak, [move for move in limits.moves if move.target])
        climb = mend_network(self._network.under(limits), last.units, effort)
        return self._reached(climb) if climb else None

    def _reached(self, climb: Climb) -> Found:
        plan, value = climb.best, climb.score.value
        if self._fairness:
            value = replace(self._network, fairness=None).under(plan.limits).value(plan.new_beds)
        return Found(plan.limits, plan.units, value, None, climb.out_of_time, climb.score.miss)

    @cached_property
    def _fairness(self) -> Fairness | None:
        if not (self.settings.fairness_floor and self._full.options):
            return None
        loops = [open_loop(batch) for batch in batches(self.futures)] if self.is_network else []
        return Fairness(self.settings.fairness_floor, self.needed, self._full, loops)

    @cached_property
    def _islands(self) -> Occupancy | Epidemic:
        if self.settings.objective == "occupancy":
            return Occupancy(self.needed, self._full, self.settings)
        return Epidemic(self.simulator.loops, self._full, self.settings)

    @cached_property
    def _network(self) -> NetworkHarm:
        harm = NetworkHarm(self.simulator, self._full, None, 0.0)
        if self._fairness is None:
            return harm
        as_usual = harm.value(self._full.nothing() @ self._full.opens)
        return replace(harm, fairness=self._fairness, scale=max(as_usual, 1.0))
