"""The rival method: one mixed-integer programme that holds every day of every draw."""

import time

import numpy as np
import pyomo.core as pyo

from planner.allocation.problem import BedProblem
from planner.allocation.rules.model import build_model
from planner.allocation.search.highs import Programme, Stop
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import ClosedLoop


def solve_in_one_piece(
    problem: BedProblem, gap: float, seconds: float
) -> tuple[Floats | None, float]:
    """The best plan that HiGHS finds in `seconds`, if any, and its bound on the mean cases.

    The limits are those of the product's own model. Admissions are the programme's to choose.
    """
    (loop,), limits = problem.simulator.loops, problem.limits
    model = build_model(limits, parts=1, floor=0)
    cells = list(np.ndindex(loop.transmission_rate.shape))
    model.infections, model.admitted, model.pool = (
        pyo.Var(cells, domain=pyo.NonNegativeReals) for _family in range(3)
    )
    model.loop = pyo.ConstraintList()
    for cell in cells:
        _add_day(model, loop, problem, *cell)
    draws = problem.futures.draws
    model.loop.add(model.total >= pyo.quicksum(model.infections.values()) / draws)

    programme = Programme(model)
    allowed_gap = gap * problem.value(
        problem.first_plan(limits, problem.least_plan(problem.limits))
    )
    stop = Stop(allowed_gap, deadline=time.monotonic() + seconds)
    answer = programme.solve(relaxed=False, stop=stop)
    if answer.values is None:
        return None, answer.bound
    return answer.values[programme.columns["units"]].reshape(limits.nothing().shape), answer.bound


def _add_day(
    model, loop: ClosedLoop, problem: BedProblem, day: int, draw: int, region: int
) -> None:
    cell, limits = (day, draw, region), problem.limits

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

    mixing = np.eye(len(limits.regions)) if loop.mixing is None else loop.mixing
    rates = (loop.transmission_rate[cell] * mixing[:, region]).tolist()
    caught = pyo.quicksum(rate * model.pool[day, draw, source] for source, rate in enumerate(rates))
    model.loop.add(model.infections[cell] == caught + float(loop.imported[cell]))

    wait = lag + int(loop.seek_delay_days[draw, region])
    model.loop.add(model.admitted[cell] <= past(model.infections, loop.infected_before, wait))
    new_beds = sum(model.new_beds[region, slot] for slot in np.flatnonzero(limits.in_slot[day]))
    stay = loop.in_bed[:, draw, region]
    remaining = loop.patients[draw, region] * stay[day + 1 :].sum() / stay.sum()
    free = float(limits.base_beds[day, region] - remaining)
    model.loop.add(weighed(loop.in_bed[: day + 1], model.admitted, np.zeros(0)) <= free + new_beds)
