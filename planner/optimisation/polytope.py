"""The Pyomo model's limits in matrix form, A units <= b, for the methods that call no solver."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pyomo.repn.standard_repn import generate_standard_repn

from planner.domain.records import MOST_BEDS
from planner.epidemic.arrays import Floats, Ints
from planner.optimisation.model import LIMITS, Model

if TYPE_CHECKING:
    from planner.optimisation.problem import Options

_ROUNDING = 1e-9  # In units, or in beds.


@dataclass(frozen=True, eq=False)
class Polytope:
    """A *local* row bears on one region. The others are *shared*: regions compete for them.

    A shared row is *uneven* if it matters to it in which region a unit opens.

    Attributes:
        shared: (row, region, option).
        local: (row, option), for the region of `local_regions`.
        shared_names, local_names: The limit that each row belongs to.
        sizes: (option,). Beds.
    """

    shared: Floats
    shared_bounds: Floats
    shared_names: NDArray[np.str_]
    local: Floats
    local_bounds: Floats
    local_names: NDArray[np.str_]
    local_regions: Ints
    sizes: Floats

    @classmethod
    def of(cls, model: Model, options: "Options") -> "Polytope":
        shape = len(model.regions), len(options)
        shared: list[tuple[Any, ...]] = []
        local: list[tuple[Any, ...]] = []
        for name in LIMITS:
            for row in (model.component(name) or {}).values():
                by_region, bound = _in_units(model, row, options)
                everywhere = by_region.pop(None, None)
                if everywhere is None and len(by_region) == 1:
                    ((region, weights),) = by_region.items()
                    local.append((weights, bound, name, region))
                else:
                    weights = np.zeros(shape) + (0 if everywhere is None else everywhere)
                    for region, own in by_region.items():
                        weights[region] += own
                    shared.append((weights, bound, name))
        return cls(
            np.reshape([row[0] for row in shared], (len(shared), *shape)),
            np.array([row[1] for row in shared], dtype=float),
            np.array([row[2] for row in shared], dtype=str),
            np.reshape([row[0] for row in local], (len(local), shape[1])),
            np.array([row[1] for row in local], dtype=float),
            np.array([row[2] for row in local], dtype=str),
            np.array([row[3] for row in local], dtype=np.int64),
            options.sizes,
        )

    @property
    def names(self) -> list[str]:
        """Of the limits that have any row."""
        return [name for name in LIMITS if name in {*self.shared_names, *self.local_names}]

    def shared_slack(self, units: Floats) -> Floats:
        return self.shared_bounds - (self.shared * units).sum(axis=(1, 2))

    def local_slack(self, units: Floats) -> Floats:
        return self.local_bounds - (self.local * units[self.local_regions]).sum(axis=1)

    def broken(self, units: Floats) -> set[str]:
        shared, local = self.shared_slack(units) < 0, self.local_slack(units) < -_ROUNDING
        return {*self.shared_names[shared].tolist(), *self.local_names[local].tolist()}

    def contains(self, units: Floats) -> bool:
        return not self.broken(units)

    def regional_excess(self, units: Floats) -> Floats:
        """By region, how far `units` pass its local rows."""
        excess = np.maximum(-self.local_slack(units) - _ROUNDING, 0)
        return np.bincount(self.local_regions, excess, len(units)).astype(float)

    def headroom(self, units: Floats) -> Floats:
        """(region, option): how many more units the local rows allow, and the uneven ones."""
        steps = self._steps(units, self.local)
        if self._uneven.any():
            slack = np.maximum(self.shared_slack(units)[self._uneven, None, None], 0)
            uneven = _ratios(slack, self.shared[self._uneven]).min(axis=0)
            steps = np.minimum(steps, np.floor(uneven))
        return steps

    def fitted(self, units: Floats, option: int, more: Floats) -> Floats:
        """`more` units of `option` by region, less any with which they pass an uneven row."""
        if not self._uneven.any():
            return more
        uses, more = self.shared[self._uneven, :, option], more.copy()
        slack = np.maximum(self.shared_slack(units)[self._uneven], 0)
        while (excess := uses @ more - slack).max() > 0:
            more[(uses[excess.argmax()] * more).argmax()] -= 1
        return more

    def removable(self, units: Floats) -> Floats:
        """(region, option): how many units the local rows would let go."""
        return np.minimum(self._steps(units, -self.local, whole=False), units)

    def room(self, units: Floats) -> Floats:
        """By option, how many more units can open in all, in the regions with `headroom`."""
        steps = _ratios(self.shared_slack(units)[:, None], self.shared.min(axis=1))
        room = np.minimum(steps.min(axis=0, initial=np.inf), MOST_BEDS // self.sizes)
        return np.maximum(np.floor(np.minimum(room, self.headroom(units).sum(axis=0))), 0)

    def of_region(self, region: int) -> "Polytope":
        """One region's local rows, with the shared ones that it could not pass even alone."""
        own, only_used = self.local_regions == region, (self.shared >= 0).all(axis=(1, 2))
        rows = np.concatenate([self.local[own], self.shared[only_used, region]])
        return Polytope(
            self.shared[:0, :1],
            self.shared_bounds[:0],
            self.shared_names[:0],
            rows,
            np.concatenate([self.local_bounds[own], self.shared_bounds[only_used]]),
            np.concatenate([self.local_names[own], self.shared_names[only_used]]),
            np.zeros(len(rows), dtype=np.int64),
            self.sizes,
        )

    def schedule_excess(self, schedules: Floats) -> Floats:
        """For one region's polytope: how far each of many `schedules` passes its rows, in units."""
        scale = np.abs(self.local).max(axis=1, initial=_ROUNDING)
        excess = (schedules @ self.local.T - self.local_bounds) / scale
        return np.maximum(excess - _ROUNDING, 0).sum(axis=1)

    @cached_property
    def _uneven(self) -> NDArray[np.bool_]:
        return np.asarray((self.shared != self.shared[:, :1]).any(axis=(1, 2)))

    def _steps(self, units: Floats, rows: Floats, *, whole: bool = True) -> Floats:
        steps = np.full(units.shape, np.inf)
        slack = np.maximum(self.local_slack(units), 0) + _ROUNDING
        np.minimum.at(steps, self.local_regions, _ratios(slack[:, None], rows))
        return np.floor(steps) if whole else steps


def _ratios(slack: Floats, uses: Floats) -> Floats:
    return np.divide(slack, uses, out=np.full(uses.shape, np.inf), where=uses > 0)


def _in_units(model: Model, row: Any, options: "Options") -> tuple[dict[int | None, Floats], float]:
    """A constraint as weights . units <= bound. The weights under None apply in every region."""
    linear, one = generate_standard_repn(row.body, quadratic=False), np.eye(len(options))
    sign, bound = (1, row.ub) if row.has_ub() else (-1, row.lb)
    weights: dict[int | None, Floats] = {}
    for weight, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True):
        family, index = variable.parent_component(), variable.index()
        region, at = (None, index) if family is model.opened else index
        per_unit = options.opens[:, at] if family is model.new_beds else one[at]
        weights[region] = weights.get(region, 0) + sign * weight * per_unit
    return weights, sign * (bound - linear.constant)
