"""The plan in a future that the forecast thinks unlikely: one in which growth never fades."""

import math
from dataclasses import replace

import numpy as np

from planner.allocation.judging.spending import facility_costs
from planner.allocation.problem import BedProblem
from planner.allocation.rules.limits import capacity
from planner.allocation.simulation import AS_USUAL, Simulator
from planner.analysis.results import SustainedGrowth
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation, Estimate

# Cases double at their present pace, within these limits. West Africa's doubled every 15 to 30
# days in September 2014 (WHO Ebola Response Team, NEJM 371:1481).
FASTEST_DOUBLING_DAYS, SLOWEST_DOUBLING_DAYS = 15, 30
_PACE_DAYS = 21
_DRAWS = 100
_MOSTLY_OPEN = 0.9  # Shortfalls count once this share of the plan's beds are open.


def under_sustained_growth(problem: BedProblem, allocation: Allocation) -> SustainedGrowth:
    outbreak, decisions = problem.outbreak, allocation.decisions
    doubling = doubling_days(problem.futures)
    futures = growing(problem.futures.take(slice(_DRAWS)), doubling)
    judge = Simulator(outbreak, futures)
    outcome, beds = judge.outcome(decisions), capacity(outbreak, decisions, futures.days)
    short = np.maximum(judge.beds_needed_and_used(decisions)[0] - beds.T, 0)
    likely = np.median(short.sum(axis=1), axis=0)
    added = np.maximum(beds - outbreak.beds(1, futures.days), 0).sum(axis=1)
    likely[: int(np.argmax(added >= _MOSTLY_OPEN * added.max()))] = 0
    worst = int(likely.argmax()) if likely.any() else futures.days - 1
    by_region = np.median(short[..., worst], axis=0)
    funds_short = None
    if funds := problem.limits.supplies.get("funds"):
        fixed = facility_costs(outbreak, allocation.with_the_past(decisions), futures.days)
        over = fixed.sum(axis=0) + outcome.patient_costs - funds.arrived
        funds_short = Estimate.of(over.max(axis=1).clip(min=0))
    return SustainedGrowth(
        doubling_days=doubling,
        cases=Estimate.of(outcome.cases),
        cases_no_new_beds=Estimate.of(judge.outcome(AS_USUAL).cases),
        admitted_share=Estimate.of(outcome.admitted_share(axis=1)),
        beds_short=Estimate.of(short[..., worst].sum(axis=1)),
        first_short=futures.date_of(int((likely >= 1).argmax())) if likely[worst] >= 1 else None,
        worst=futures.date_of(worst),
        regions={
            futures.regions[at]: float(by_region[at])
            for at in np.argsort(-by_region, kind="stable")
            if by_region[at] >= 1
        },
        funds_short=funds_short,
    )


def doubling_days(futures: Futures) -> int:
    """Of all regions' infections together over the last weeks, within the limits."""
    today = futures.history_days - 1
    then, now = np.median(futures.infections[..., [today - _PACE_DAYS, today]].sum(axis=1), axis=0)
    if not 0 < then < now:
        return SLOWEST_DOUBLING_DAYS
    days = _PACE_DAYS / math.log2(now / then)
    return round(min(max(days, FASTEST_DOUBLING_DAYS), SLOWEST_DOUBLING_DAYS))


def growing(futures: Futures, doubling_days: float) -> Futures:
    """Each draw grows steadily from today's level, until its people run out."""
    history = futures.infections[..., : futures.history_days]
    coming = history[..., -1:] * 2 ** (np.arange(1, futures.days + 1) / doubling_days)
    reached = np.minimum(coming.cumsum(axis=-1), futures.susceptible[:, None])
    paths = np.concatenate([history, np.diff(reached, axis=-1, prepend=0)], axis=-1)
    return replace(futures, infections=paths)
