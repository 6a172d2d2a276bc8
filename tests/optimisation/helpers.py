"""Short ways to a plan, and brute force, which uses the checker and never the model."""

from itertools import product

import numpy as np

from planner.optimisation.allocate import allocate
from planner.optimisation.checker import broken_limits
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.plans import Decisions, PlannedOpening
from planner.optimisation.pose import pose
from tests.optimisation.problems import AS_OF, day


def evaluator(outbreak, futures):
    return Evaluator(outbreak, Ensemble.of(futures))


def problem_of(outbreak, futures):
    return pose(outbreak, Ensemble.of(futures))


def best_plan(outbreak, futures):
    return allocate(problem_of(outbreak, futures))


def broken(outbreak, futures, decisions):
    """What the independent checker finds."""
    outcome = evaluator(outbreak, futures).outcome(decisions)
    return broken_limits(outbreak, futures, decisions, outcome.patient_costs, outcome.in_use)


def opening(region, when, beds, facility=None, committed=False):
    return PlannedOpening(region, facility, day(when), day(when), 1, beds, 0.0, committed)


def objective(judge, openings, moves=()):
    """The outbreak's objective, worked out from its definition."""
    outbreak, futures = judge.outbreak, judge.ensemble.futures
    settings, outcome = outbreak.settings, judge.outcome(Decisions(tuple(openings), moves))
    if settings.objective == "occupancy":
        beds = np.array([[region.place.beds] * futures.days for region in outbreak.regions], float)
        for one in openings:
            beds[outbreak.names.index(one.region), (one.date - AS_OF).days - 1 :] += one.beds
        by_draw = (futures.beds_needed() / np.maximum(beds, 0.5)).sum(axis=(1, 2))
    elif settings.objective == "unmet":
        loop, course = next(judge.courses(Decisions(tuple(openings), moves)))
        refused = course.seeking - course.admitted
        by_draw = (refused * loop.bed_days(np.arange(futures.days))).sum(axis=(0, 2))
    else:
        by_draw = getattr(outcome, settings.objective)
    worst = np.sort(by_draw)[-max(round(settings.risk_tail * len(by_draw)), 1) :]
    return (1 - settings.risk_weight) * by_draw.mean() + settings.risk_weight * worst.mean()


def brute_force(outbreak, futures, choices, most_units):
    """The least objective of any plan of up to `most_units` of the (day, beds, type) `choices`."""
    judge, nothing = evaluator(outbreak, futures), np.zeros((1, futures.days))
    committed = [
        opening(row.region, (row.date - AS_OF).days - 1, row.beds, row.facility, committed=True)
        for row in outbreak.resources.committed
    ]
    units = [opening(name, *choice) for name, choice in product(outbreak.names, choices)]
    plans = frontier = [()]
    for _unit in range(most_units):
        frontier = [(*plan, at) for plan in frontier for at in range(max(plan or [0]), len(units))]
        plans = plans + frontier
    listed = ([*committed, *(units[at] for at in plan)] for plan in plans)
    allowed = (
        plan
        for plan in listed
        if not broken_limits(outbreak, futures, Decisions(tuple(plan)), nothing)
    )
    return min(objective(judge, plan) for plan in allowed)
