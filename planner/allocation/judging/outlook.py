"""Each region under the plan: its demand against its beds, and where they fall short."""

import numpy as np

from planner.allocation.rules.limits import capacity, weeks_of
from planner.allocation.simulation import AS_USUAL, Simulator
from planner.analysis.results import Referred, RegionOutlook, RegionWeek, Shortfall
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Decisions, Estimate

_LEAST_SHORTFALL_BEDS = 1.0
_LEAST_REFERRED = 0.05


def regional_outlook(
    judge: Simulator, decisions: Decisions
) -> tuple[tuple[RegionOutlook, ...], tuple[Shortfall, ...]]:
    """The regions in their own order, and the shortfalls with the largest first."""
    outbreak, futures = judge.outbreak, judge.futures
    outcome, baseline = judge.outcome(decisions), judge.outcome(AS_USUAL)
    needed, used = judge.beds_needed_and_used(decisions)
    beds = capacity(outbreak, decisions, futures.days)
    admitted_share = outcome.admitted_share(axis=0)
    regions, shortfalls = [], []
    for index, region in enumerate(outbreak.regions):
        demand, occupied = needed[:, index].astype(float), used[:, index].astype(float)
        cases = outcome.regional_cases[:, index]
        excess = np.median(demand, axis=0) - beds[:, index]
        regions.append(
            RegionOutlook(
                region=region.name,
                beds_today=region.place.beds,
                new_beds=sum(one.beds for one in decisions.openings if one.region == region.name),
                cases=Estimate.of(cases),
                cases_averted=Estimate.of(baseline.regional_cases[:, index] - cases),
                admitted_share=float(admitted_share[index]),
                peak_demand=Estimate.of(demand.max(axis=1)),
                weeks=_weeks(futures, demand, beds[:, index], excess, occupied),
                occupancy=_occupancy(occupied, beds[:, index]),
            )
        )
        if (short := np.flatnonzero(excess >= _LEAST_SHORTFALL_BEDS)).size:
            worst = int(excess.argmax())
            first, last, day = map(futures.date_of, (short[0], short[-1], worst))
            missing = Estimate.of(np.maximum(demand[:, worst] - beds[worst, index], 0))
            shortfalls.append(Shortfall(region.name, first, last, day, missing))
    return tuple(regions), tuple(sorted(shortfalls, key=lambda one: -one.beds.median))


def referrals(judge: Simulator, decisions: Decisions) -> tuple[Referred, ...]:
    """Every route that carries patients, the busiest first."""
    if judge.futures.referral is None:
        return ()
    names = judge.outbreak.names
    sent = sum(loop.referrals(course) for loop, course in judge.courses(decisions))
    mean = np.asarray(sent) / judge.futures.draws
    routes = [
        Referred(names[source], names[target], float(mean[source, target]))
        for source, target in np.argwhere(mean >= _LEAST_REFERRED).tolist()
    ]
    return tuple(sorted(routes, key=lambda route: -route.patients))


def _occupancy(occupied: Floats, beds: Floats) -> float | None:
    in_use = np.minimum(occupied, beds).mean(axis=0)
    return float(in_use.sum() / beds.sum()) if beds.any() else None


def _weeks(
    futures: Futures, demand: Floats, beds: Floats, excess: Floats, occupied: Floats
) -> tuple[RegionWeek, ...]:
    """Each week on the day of its largest median `excess` of demand over beds."""
    weeks = weeks_of(futures.days)
    days = [week.start + int(excess[week].argmax()) for week in weeks]
    shortfall = np.maximum(demand[:, days] - beds[days], 0)
    demands, shortfalls = Estimate.of_each(demand[:, days]), Estimate.of_each(shortfall)
    in_use = Estimate.of_each(occupied[:, days])
    chances = (shortfall >= _LEAST_SHORTFALL_BEDS).mean(axis=0)
    return tuple(
        RegionWeek(
            end=futures.date_of(week.stop - 1),
            day=futures.date_of(day),
            capacity=int(beds[day]),
            demand=demands[index],
            shortfall=shortfalls[index],
            chance_of_shortfall=float(chances[index]),
            occupied=in_use[index],
        )
        for index, (week, day) in enumerate(zip(weeks, days, strict=True))
    )
