"""Each region under the plan: its demand against its beds, and where they fall short."""

import numpy as np

from planner.allocation.judging.verdicts import RegionOutlook, RegionWeek, Shortfall
from planner.allocation.plans import Estimate
from planner.allocation.rules.facilities import capacity
from planner.allocation.rules.limits import weeks_of
from planner.allocation.simulation import Openings, Simulator
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures

_LEAST_SHORTFALL_BEDS = 1.0


def regional_outlook(
    judge: Simulator, openings: Openings, without: Openings
) -> tuple[tuple[RegionOutlook, ...], tuple[Shortfall, ...]]:
    """The regions in their own order, and the shortfalls with the largest first."""
    outbreak, futures = judge.outbreak, judge.futures
    outcome, baseline = judge.outcome(openings), judge.outcome(without)
    needed, beds = judge.beds_needed(openings), capacity(outbreak, openings, futures.days)
    admitted_share = outcome.admitted_share(axis=0)
    regions, shortfalls = [], []
    for index, region in enumerate(outbreak.regions):
        demand, cases = needed[:, index], outcome.regional_cases[:, index]
        excess = np.median(demand, axis=0) - beds[:, index]
        regions.append(
            RegionOutlook(
                region=region.name,
                beds_today=region.place.beds,
                new_beds=sum(one.beds for one in openings if one.region == region.name),
                cases=Estimate.of(cases),
                cases_averted=Estimate.of(baseline.regional_cases[:, index] - cases),
                admitted_share=float(admitted_share[index]),
                peak_demand=Estimate.of(demand.max(axis=1)),
                weeks=_weeks(futures, demand, beds[:, index], excess),
            )
        )
        if (short := np.flatnonzero(excess >= _LEAST_SHORTFALL_BEDS)).size:
            worst = int(excess.argmax())
            first, last, day = map(futures.date_of, (short[0], short[-1], worst))
            missing = Estimate.of(np.maximum(demand[:, worst] - beds[worst, index], 0))
            shortfalls.append(Shortfall(region.name, first, last, day, missing))
    return tuple(regions), tuple(sorted(shortfalls, key=lambda one: -one.beds.median))


def _weeks(
    futures: Futures, demand: Floats, beds: Floats, excess: Floats
) -> tuple[RegionWeek, ...]:
    """Each week on the day of its largest median `excess` of demand over beds."""
    weeks = weeks_of(futures.days)
    days = [week.start + int(excess[week].argmax()) for week in weeks]
    shortfall = np.maximum(demand[:, days] - beds[days], 0)
    demands, shortfalls = Estimate.of_each(demand[:, days]), Estimate.of_each(shortfall)
    chances = (shortfall >= _LEAST_SHORTFALL_BEDS).mean(axis=0)
    return tuple(
        RegionWeek(
            end=futures.date_of(week.stop - 1),
            day=futures.date_of(day),
            capacity=int(beds[day]),
            demand=demands[index],
            shortfall=shortfalls[index],
            chance_of_shortfall=float(chances[index]),
        )
        for index, (week, day) in enumerate(zip(weeks, days, strict=True))
    )
