"""Keeps a plan within the funds with the chance asked for, and sets aside no more than that takes.

What patients cost depends on the plan, and not linearly. So a search is given a linear reserve,
its plan is simulated, the reserve is corrected to be exact at that plan, and the search runs again.
"""

import numpy as np

from planner.allocation.rules.limits import Limits
from planner.allocation.rules.reserve import reserve_for
from planner.allocation.simulation import Simulator
from planner.epidemic.arrays import Floats

_FIRST_SHARE, _LEAST_SHARE = 0.5, 0.05  # Of what a new bed's patients would cost if it were full.
_CLOSE_ENOUGH = 0.004  # Of the funds. So little more would not change the plan.
_FIRST_MARGIN = 0.002  # Added to the reserve after an overrun. It grows with each further one.


class Purse:
    """Corrects the reserve of `full`, limits that set money aside as if every bed were full."""

    MOST_ROUNDS = 8

    def __init__(self, full: Limits, simulator: Simulator) -> None:
        self._simulator, self._chance = simulator, simulator.outbreak.settings.overrun_chance
        funds = full.supplies.get("funds")
        self._full_use = 0.0 if funds is None else funds.reserved_use
        costed = funds is not None and (np.any(funds.reserved) or np.any(self._full_use))
        self.is_uncertain = bool(costed and self._chance > 0)
        self._least = self._needed(full, full.nothing())[-1] if self.is_uncertain else 0.0

    def exact_at(self, limits: Limits, units: Floats, overruns: int = 0) -> Limits:
        """`limits`, with the reserve that the plan `units` needs, and more after `overruns`."""
        if not self.is_uncertain:
            return limits
        needed, if_full = self._needed(limits, units), units.sum(axis=0) @ self._full_use
        share = _FIRST_SHARE
        if np.any(if_full):
            share = float(np.clip((needed[-1] - self._least) / if_full[-1], _LEAST_SHARE, 1))
        reserved = needed * (1 + _FIRST_MARGIN * (3**overruns - 1) / 2) - share * if_full
        return limits.with_supply(
            limits.supplies["funds"].reserving(reserved, share * np.asarray(self._full_use))
        )

    @staticmethod
    def is_settled(assumed: Limits, exact: Limits, units: Floats) -> bool:
        """Whether the funds cover the plan, and the exact reserve would free nothing of use."""
        before, now = assumed.supplies["funds"], exact.supplies["funds"]
        freed = now.left(units) - before.left(units)
        slack = before.left(units) >= now.use[:, now.checkpoints].max(axis=0, initial=0)
        return exact.allow(units) and bool(
            ((freed <= _CLOSE_ENOUGH * now.arrived[-1]) | slack).all()
        )

    def _needed(self, limits: Limits, units: Floats) -> Floats:
        funds = limits.supplies["funds"]
        room = funds.arrived - funds.used(units) + funds.set_aside(units)
        costs = self._simulator.outcome(limits.decisions(units)).patient_costs
        return reserve_for(costs, room, self._chance)
