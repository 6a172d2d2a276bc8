"""The allocation problem as frozen data, and a candidate plan for it.

The decision variable is `units`, shaped (region, option): how many facilities of each option's
type open on its day. Beds change only on those days, which cut the horizon into *slots*.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.domain import Outbreak
from planner.domain.records import Move
from planner.domain.settings import Settings
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.futures import Futures
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator, Outcome, evaluator_for
from planner.optimisation.facilities import Build, Capacity, move_use
from planner.optimisation.fairness import Fairness
from planner.optimisation.model import build_model
from planner.optimisation.plans import Decisions, LimitKind, PlannedOpening
from planner.optimisation.polytope import Polytope

SMALL_FACILITY_BEDS = 5  # Smaller units are shared out, rather than placed one by one.


@dataclass(frozen=True, eq=False)
class Options:
    """The ways to open one facility, in order of day.

    Attributes:
        sizes: (option,). Beds.
        slot_days: (slot,). The first day of each slot.
        opens: (option, slot). The beds that one unit gives in each slot.
        in_slot: (day, slot). 1 where the day lies in the slot. Days before the first lie in none.
    """

    builds: tuple[Build, ...]
    sizes: Floats
    days: Ints
    slot_days: Ints
    opens: Floats
    in_slot: Floats

    @classmethod
    def of(cls, builds: Sequence[Build], horizon_days: int) -> "Options":
        sizes = np.array([one.beds for one in builds], dtype=float)
        days = np.array([one.day for one in builds], dtype=np.int64)
        slot_days = np.unique(days)
        slot = np.searchsorted(slot_days, np.arange(horizon_days), side="right") - 1
        in_slot = (slot[:, None] == np.arange(len(slot_days))).astype(float)
        opens = sizes[:, None] * (days[:, None] <= slot_days)
        return cls(tuple(builds), sizes, days, slot_days, opens, in_slot)

    def __len__(self) -> int:
        return len(self.builds)

    @property
    def type_names(self) -> list[str]:
        return list(dict.fromkeys(one.facility.name for one in self.builds))

    @property
    def all_small(self) -> bool:
        return bool(self.sizes.max(initial=0) < SMALL_FACILITY_BEDS)

    def of_type(self, name: str) -> Floats:
        """1 for each option of that type."""
        return np.array([one.facility.name == name for one in self.builds], dtype=float)

    def unit_gains(self, price: Floats) -> Floats:
        """(region, option): what one unit brings, at a `price` of a bed by (day, region)."""
        return price.T @ self.in_slot @ self.opens.T


@dataclass(frozen=True, eq=False)
class Supply:
    """Something that arrives on dates and carries over: beds, funds or staff.

    All are running totals by day: what has `arrived`, what is `taken` whatever the plan, and the
    `use` of one unit of each option, shaped (option, day). A closing frees reusable ones.
    """

    arrived: Floats
    taken: Floats
    use: Floats
    is_reusable: bool = False

    @property
    def checkpoints(self) -> Ints:
        """The days on which to check it: the last, and the eve of each on which more comes free.

        Between those, use only grows.
        """
        more = np.diff(self.arrived, append=np.inf) != 0
        if self.is_reusable:
            more |= np.diff(self.taken, append=np.inf) < 0
        return np.flatnonzero(more)

    def used(self, units: Floats) -> Floats:
        return self.taken + units.sum(axis=0) @ self.use


@dataclass(frozen=True, eq=False)
class Reserve:
    """The funds set aside for patients by each day: `fixed`, plus `share` of what `if_full` says.

    Attributes:
        if_full: (option, day). What one unit's patients would cost if its beds were always full.
        idle: What has to be set aside in all if nothing opens. None while the reserve is for full
            beds, which holds in every future.
    """

    fixed: Floats
    if_full: Floats
    share: float = 1.0
    idle: float | None = None

    @property
    def is_chance_constrained(self) -> bool:
        return self.idle is not None

    def of(self, units: Floats) -> Floats:
        return self.fixed + self.share * units.sum(axis=0) @ self.if_full


@dataclass(frozen=True, eq=False)
class Problem:
    """What a plan may do, and what it is to make small. A variant is made with `replace`.

    Attributes:
        evaluator: Scores plans on the in-sample draws.
        wards: The beds with the committed openings, before any new move.
        given: Each supply that the user gave, before new moves and the reserve for patients.
        fewest, most: (region,). New beds beyond the committed ones.
        due: (region,). The future day by which the fewest must be open.
        moves: The new moves and closings, which are fixed while openings are chosen.
        lifted: The names of the limits of `model.LIMITS` that are left out.
        known_feasible: A plan that met the requirements of this problem or of one like it. It is
            kept because one that meets a fairness floor takes a search to find.
    """

    evaluator: Evaluator
    options: Options
    committed: tuple[PlannedOpening, ...]
    wards: Capacity
    given: Mapping[LimitKind, Supply]
    reserve: Reserve
    fewest: Floats
    most: Floats
    due: Ints
    floor: float
    moves: tuple[Move, ...] = ()
    lifted: frozenset[str] = frozenset()
    known_feasible: Floats | None = None

    @property
    def outbreak(self) -> Outbreak:
        return self.evaluator.outbreak

    @property
    def settings(self) -> Settings:
        return self.outbreak.settings

    @property
    def ensemble(self) -> Ensemble:
        return self.evaluator.ensemble

    @property
    def futures(self) -> Futures:
        return self.ensemble.futures

    @property
    def is_network(self) -> bool:
        """Whether regions share patients or beds."""
        shares = self.futures.referral is not None or self.settings.may_close_wards
        return shares and self.settings.beds_change_transmission

    @property
    def may_move(self) -> bool:
        moving = self.is_network and self.settings.may_close_wards and not self.outbreak.settled
        return moving and self.settings.solver != "global"

    @property
    def has_choice(self) -> bool:
        """With no supply given, nothing is opened but what is required."""
        return bool(self.given and self.options)

    @cached_property
    def base(self) -> Capacity:
        """The beds if nothing new opens."""
        return self.wards.with_moves(self.outbreak, self.moves)

    @cached_property
    def supplies(self) -> dict[LimitKind, Supply]:
        """What was given, with what the moves and the reserve take of it."""
        days, supplies = np.arange(float(self.futures.days)), {}
        for kind, supply in self.given.items():
            taken = supply.taken + sum(move_use(self.outbreak, m, kind, days) for m in self.moves)
            supplies[kind] = replace(supply, taken=taken)
        if funds := supplies.get("funds"):
            use = funds.use + self.reserve.share * self.reserve.if_full
            supplies["funds"] = Supply(funds.arrived, funds.taken + self.reserve.fixed, use)
        return supplies

    @cached_property
    def unit_costs(self) -> Floats:
        """By option, what building one unit and running it to the end of the horizon cost."""
        last = np.array(self.futures.days - 1.0)
        return np.array([build.use("funds", last) for build in self.options.builds], dtype=float)

    @cached_property
    def limits(self) -> Polytope:
        """The Pyomo model's limits as matrices, for the methods that do not call a solver."""
        return Polytope.of(build_model(self, limits_only=True), self.options)

    @cached_property
    def fairness(self) -> Fairness | None:
        if not (self.floor and self.options):
            return None
        loops = self.ensemble.open_loops if self.is_network else ()
        return Fairness(self.floor, self.ensemble.beds_needed, self.base.beds, self.options, loops)

    def with_arrivals(self, kind: LimitKind, arrived: Floats) -> "Problem":
        return replace(self, given={**self.given, kind: replace(self.given[kind], arrived=arrived)})

    def with_outbreak(self, outbreak: Outbreak) -> "Problem":
        """The same limits, under another objective or other rules for moves."""
        return replace(self, evaluator=evaluator_for(outbreak, self.ensemble))

    def without_closings(self) -> "Problem":
        """A closing belongs to the openings with which it was chosen."""
        return replace(self, moves=tuple(move for move in self.moves if move.target))

    def nothing(self) -> Floats:
        return np.zeros((len(self.outbreak.regions), len(self.options)))

    def candidate(self, decisions: Decisions) -> "Candidate":
        """The inverse of `Candidate.decisions`."""
        builds, units = self.options.builds, self.nothing()
        column = {(one.facility.name or None, one.day): at for at, one in enumerate(builds)}
        for opening in (one for one in decisions.openings if not one.committed):
            option = column[opening.facility, self.futures.day_of(opening.date)]
            units[self.outbreak.names.index(opening.region), option] += opening.units
        moves = tuple(move for move in decisions.moves if not move.committed)
        return Candidate(replace(self, moves=moves), units)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan: its openings as `units`, in a problem that holds its moves and its reserve."""

    problem: Problem
    units: Floats

    def with_units(self, units: Floats) -> "Candidate":
        return Candidate(self.problem, units)

    @property
    def new_beds(self) -> Floats:
        """(region, slot)."""
        return self.units @ self.problem.options.opens

    @property
    def capacity(self) -> Capacity:
        base = self.problem.base
        return replace(base, beds=base.beds + self.problem.options.in_slot @ self.new_beds.T)

    @property
    def decisions(self) -> Decisions:
        """With the committed openings that are still to come, and the moves that are not over."""
        problem, outbreak = self.problem, self.problem.outbreak
        today, openings = outbreak.as_of, list(problem.committed)
        for region, option in zip(*np.nonzero(self.units), strict=True):
            build = problem.options.builds[option]
            build = replace(build, beds=round(self.units[region, option] * build.beds))
            name = outbreak.names[region]
            openings.append(build.planned(name, today, problem.futures.days, committed=False))
        openings.sort(key=lambda one: (one.date, -one.beds, one.region))
        moves = [*outbreak.resources.moves_begun, *problem.moves]
        moves.sort(key=lambda move: (move.closes, -move.beds, move.source))
        return Decisions(
            tuple(one for one in openings if one.date > today),
            tuple(move for move in moves if (move.opens or move.closes) > today),
        )

    def within_limits(self) -> bool:
        """Whether it keeps to the linear limits, which are all but the fairness floor."""
        return self.problem.limits.contains(self.units)

    def is_feasible(self) -> bool:
        fairness = self.problem.fairness
        return self.within_limits() and (fairness is None or fairness.is_met(self.new_beds))

    def lowest_share(self) -> float:
        """Of any region's need, the least share that is met. 1 where there is no floor."""
        fairness = self.problem.fairness
        return float(fairness.shares(self.new_beds).min()) if fairness else 1.0

    def value(self) -> float:
        return self.problem.evaluator.score(self.capacity).value

    def outcome(self) -> Outcome:
        """On the in-sample draws."""
        return self.problem.evaluator.outcome(self.decisions)


@dataclass(frozen=True, eq=False)
class Solution:
    """What a method found.

    Attributes:
        bound: No plan has a smaller value. None where nothing was proven.
        violation: How far it is from the fairness floor, where the search could not meet that.
        is_fallback: It only meets the requirements, since the search found no plan that did.
        forgone: The part of `value` that comes of leaving out what was not worth its cost.
    """

    plan: Candidate
    value: float
    bound: float | None = None
    timed_out: bool = False
    violation: float = 0.0
    is_fallback: bool = False
    forgone: float = 0.0


@dataclass(frozen=True)
class SolveOptions:
    """How hard to search. Work is counted in steps, not in seconds, so results can be repeated.

    Attributes:
        gap: The relative gap at which to stop. Half of it may be spent on `repair`.
        deadline: On `time.monotonic`. It only cuts a search short.
        global_search: Use differential evolution.
        prove: Benders proves a lower bound. Without, local search is used for single beds too.
        node_limit: For each mixed-integer programme.
        most_branched: Regions times options, up to which the whole master is solved in integers.
        slope_steps: The local search's successive linear programmes.
        exchange_budget, move_budget, closing_budget: Its simulations for each kind of step.
        stay_near_start: It takes short steps, and does not build a second plan from nothing.
        reserve_rounds: Solves for the chance constraint, unless it takes more to meet it.
        fall_back: If the search finds no plan that meets the fairness floor, any that does will do.
        least_return: The setting, where waste is left out. With 0, none is.
        margin_runs: The simulations for each measurement of single openings.
        repair: Whether the plan is tidied for use.
    """

    gap: float
    deadline: float = math.inf
    global_search: bool = False
    prove: bool = False
    node_limit: int = 200
    most_branched: float = 0
    slope_steps: int = 0
    exchange_budget: float = 0
    move_budget: float = 0
    closing_budget: float = 0
    stay_near_start: bool = True
    reserve_rounds: int = 1
    fall_back: bool = False
    least_return: float = 0.0
    margin_runs: int = 3
    repair: bool = False
