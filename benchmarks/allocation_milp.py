"""The rival to Benders: one mixed-integer programme that holds every day of every draw."""

import time

import numpy as np
import pyomo.core as pyo

from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import ClosedLoop
from planner.optimisation.feasibility import least_plan
from planner.optimisation.highs import Solver, Stop
from planner.optimisation.model import build_model
from planner.optimisation.problem import Problem
from planner.optimisation.solve import starting_plan


def solve_in_one_piece(problem: Problem, gap: float, seconds: float) -> tuple[Floats | None, float]:
    """The best plan that HiGHS finds in `seconds`, if any, and its bound on the mean cases.

    The limits are those of the product's own model. Admissions are the programme's to choose.
    """
    (batch,), model = problem.ensemble.batches, build_model(problem)
    loop = batch.loop
    cells = list(np.ndindex(loop.transmission_rate.shape))
    model.infections, model.admitted, model.pool = (
        pyo.Var(cells, domain=pyo.NonNegativeReals) for _family in range(3)
    )
    model.loop = pyo.ConstraintList()
    for cell in cells:
        _add_day(model, loop, problem, *cell)

    solver = Solver(model)
    solver.minimise(pyo.quicksum(model.infections.values()) / problem.futures.draws)
    allowed_gap = gap * starting_plan(least_plan(problem)).value()
    bound = solver.solve(relaxed=False, stop=Stop(allowed_gap, deadline=time.monotonic() + seconds))
    if bound is None:
        return None, -np.inf
    return solver.values(model.units).reshape(problem.nothing().shape), bound


def _add_day(model, loop: ClosedLoop, problem: Problem, day: int, draw: int, region: int) -> None:
    cell, in_slot = (day, draw, region), problem.options.in_slot

    def past(variable, before: Floats, lag: int):
        if lag > day:
            return float(before[day - lag, draw, region])
        return variable[day - lag, draw, region]

    def weighed(kernel: Floats, variable, before: Floats, first_lag: int = 0):
        weights = kernel[:, draw, region].tolist()
        return pyo.quicksum(
            weight * past(variable, before, first_lag + lag) for lag, weight in enumerate(weights)
        )

    lag = loop.onset_lag_days
    at_large = weighed(loop.at_large, model.infections, loop.infected_before, lag)
    isolated = weighed(loop.prevented, model.admitted, loop.admitted_before)
    model.loop.add(model.pool[cell] == at_large - isolated)

    mixing = np.eye(len(problem.outbreak.regions)) if loop.mixing is None else loop.mixing
    rates = (loop.transmission_rate[cell] * mixing[:, region]).tolist()
    caught = pyo.quicksum(rate * model.pool[day, draw, source] for source, rate in enumerate(rates))
    imported = np.broadcast_to(loop.imported, loop.transmission_rate.shape)[cell]
    model.loop.add(model.infections[cell] == caught + float(imported))

    wait = lag + int(loop.seek_delay_days[draw, region])
    model.loop.add(model.admitted[cell] <= past(model.infections, loop.infected_before, wait))
    new_beds = sum(model.new_beds[region, slot] for slot in np.flatnonzero(in_slot[day]))
    stay = loop.in_bed[:, draw, region]
    remaining = loop.patients[draw, region] * stay[day + 1 :].sum() / stay.sum()
    free = float(problem.base.beds[day, region] - remaining)
    model.loop.add(weighed(loop.in_bed[: day + 1], model.admitted, np.zeros(0)) <= free + new_beds)
