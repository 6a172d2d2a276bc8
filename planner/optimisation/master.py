"""Solves the master problem, and keeps its cuts in step with a search's cut pool."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.epidemic.arrays import Floats
from planner.optimisation import model as pyomo_model
from planner.optimisation.cuts import AggregateCut, RegionalCuts, secants
from planner.optimisation.fairness import TOLERANCE, Fairness
from planner.optimisation.highs import NO_STOP, Solver, Stop
from planner.optimisation.model import Expression, Model, add_rows, regional_cut, weighted


class Master:
    """A model from `build_model`, under the fairness floor if there is one.

    The floor is convex, and is met by outer approximation: a cut wherever a solution misses it.
    """

    def __init__(self, model: Model, fairness: Fairness | None = None) -> None:
        if fairness:
            pyomo_model.define_fairness_floor(model, fairness.floor)
        self.model, self.solver, self._fairness = model, Solver(model), fairness

    def solve(
        self, *, relaxed: bool, stop: Stop = NO_STOP, start: Floats | None = None
    ) -> tuple[Floats | None, float]:
        """The best units found, if any, and a lower bound on the objective."""
        model, hint = self.model, None if start is None else (self.model.units, start)
        while (bound := self.solver.solve(relaxed=relaxed, stop=stop, start=hint)) is not None:
            units = np.maximum(self.solver.values(model.units), 0).reshape(len(model.regions), -1)
            if not (cuts := add_rows(model, "fairness_cuts", self._fairness_cuts(units))):
                return units, bound
            self.solver.add_constraints(cuts)
        return None, -np.inf

    def _fairness_cuts(self, units: Floats) -> Iterator[Expression]:
        if (fairness := self._fairness) is None:
            return
        model, new_beds = self.model, units @ fairness.options.opens
        cuts = secants(fairness.unmet, new_beds)
        floor = fairness.floor - self.solver.values(model.floor_lowered)
        for region in np.flatnonzero(
            1 - cuts.at(new_beds).sum(axis=1) < floor - TOLERANCE
        ).tolist():
            for slot, level in enumerate(cuts.level[region].tolist()):
                slopes = cuts.slopes[region, slot]
                yield regional_cut(model, model.unmet[region, slot], region, level, slopes)


class BendersMaster(Master):
    """HiGHS works to absolute tolerances, so it is given the loss divided by `scale`."""

    def __init__(self, model: Model, fairness: Fairness | None, parts: int, scale: float) -> None:
        pyomo_model.define_loss(model, parts)
        super().__init__(model, fairness)
        self._scale = scale
        self._held: list[RegionalCuts] = []
        self._rows: list[Any] = []
        self.charge(np.zeros(0))

    def charge(self, prices: Floats) -> None:
        """Makes the objective the loss, plus `prices` by (region, option) for the units."""
        model = self.model
        self.solver.minimise(model.total_loss + weighted(prices / self._scale, model.units))

    def hold(self, pool: Sequence[RegionalCuts]) -> None:
        """Makes `pool` the regional cuts. If it follows on from the last, only adds the new."""
        if self._held and self._held[0] is not pool[0]:
            self.solver.remove_constraints(self._rows)
            self.model.del_component("regional_cuts")
            self._held, self._rows = [], []
        rows = add_rows(self.model, "regional_cuts", self._inequalities(pool[len(self._held) :]))
        self.solver.add_constraints(rows)
        self._held, self._rows = list(pool), self._rows + rows

    def add_aggregate(self, cut: AggregateCut) -> None:
        level, slopes = cut.level / self._scale, cut.slopes / self._scale
        row = pyomo_model.aggregate_cut(self.model, level, slopes)
        self.solver.add_constraints(add_rows(self.model, "aggregate_cuts", [row]))

    def least_loss(
        self, *, relaxed: bool, proven: bool, stop: Stop = NO_STOP, start: Floats | None = None
    ) -> tuple[Floats | None, float]:
        """As `solve`, in the loss's own units. The bound is only an estimate unless `proven`."""
        self.model.rigour.bounds = float(proven), float(proven)
        self.solver.update_bounds(self.model.rigour)
        stop = replace(stop, gap=stop.gap / self._scale)
        units, bound = self.solve(relaxed=relaxed, stop=stop, start=start)
        return units, bound * self._scale

    def _inequalities(self, pool: Sequence[RegionalCuts]) -> Iterator[Expression]:
        model = self.model
        for cuts in pool:
            slopes = cuts.slopes / self._scale
            level, coupling = ((one / self._scale).tolist() for one in (cuts.level, cuts.coupling))
            for (r, p), part in model.loss.items():
                yield regional_cut(model, part, r, level[r][p], slopes[r, p], coupling[r][p])
