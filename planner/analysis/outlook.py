"""Each region's need against its beds under the plan: as forecast, and if growth goes on."""

import math
from dataclasses import replace

import numpy as np

from planner.analysis.experiments import Reference
from planner.analysis.results import Referred, RegionOutlook, RegionWeek, Shortfall, SustainedGrowth
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.facilities import weeks_of
from planner.optimisation.plans import AS_USUAL, Decisions, Estimate

_LEAST_SHORTFALL_BEDS = 1.0
_LEAST_REFERRED = 0.05
# Cases double at their present pace, within these limits. West Africa's doubled every 15 to 30
# days in September 2014 (WHO Ebola Response Team, NEJM 371:1481).
FASTEST_DOUBLING_DAYS, SLOWEST_DOUBLING_DAYS = 15, 30
_PACE_DAYS = 21
_DRAWS = 100
_MOSTLY_OPEN = 0.9  # Shortfalls count once this share of the plan's beds are open.


def regional_outlook(
    reference: Reference,
) -> tuple[tuple[RegionOutlook, ...], tuple[Shortfall, ...]]:
    """The regions in their own order, and the shortfalls with the largest first."""
    judge, decisions = reference.judge, reference.allocation.decisions
    outbreak, futures = judge.outbreak, judge.ensemble.futures
    outcome, baseline = reference.outcome, reference.as_usual
    needed, used = judge.beds_needed_and_used(decisions)
    beds = judge.capacity(decisions).beds
    admitted_share = outcome.regional_admitted_share
    regions, shortfalls = [], []
    for index, region in enumerate(outbreak.regions):
        demand, occupied = needed[:, index].astype(float), used[:, index].astype(float)
        cases = outcome.regional_cases[:, index]
        excess = np.median(demand, axis=0) - beds[:, index]
        regions.append(
            RegionOutlook(
                region=region.name,
                beds_today=region.place.beds,
                new_beds=decisions.beds_in(region.name),
                cases=Estimate.of(cases),
                cases_averted=Estimate.of(baseline.regional_cases[:, index] - cases),
                admitted_share=float(admitted_share[index]),
                peak_demand=Estimate.of(demand.max(axis=1)),
                weeks=_weeks(futures, demand, beds[:, index], excess, occupied),
                occupancy=_share_in_use(occupied, beds[:, index]),
            )
        )
        if (short := np.flatnonzero(excess >= _LEAST_SHORTFALL_BEDS)).size:
            worst = int(excess.argmax())
            first, last, day = map(futures.date_of, (short[0], short[-1], worst))
            missing = Estimate.of(np.maximum(demand[:, worst] - beds[worst, index], 0))
            shortfalls.append(Shortfall(region.name, first, last, day, missing))
    return tuple(regions), tuple(sorted(shortfalls, key=lambda one: -one.beds.median))


def referrals(judge: Evaluator, decisions: Decisions) -> tuple[Referred, ...]:
    """Every route that carries patients, the busiest first."""
    if judge.ensemble.futures.referral is None:
        return ()
    names = judge.outbreak.names
    sent = sum(loop.referrals(course) for loop, course in judge.courses(decisions))
    mean = np.asarray(sent) / judge.ensemble.futures.draws
    routes = [
        Referred(names[source], names[target], float(mean[source, target]))
        for source, target in np.argwhere(mean >= _LEAST_REFERRED).tolist()
    ]
    return tuple(sorted(routes, key=lambda route: -route.patients))


def _share_in_use(occupied: Floats, beds: Floats) -> float | None:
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


def under_sustained_growth(reference: Reference) -> SustainedGrowth:
    """The plan in a future that the forecast thinks unlikely: one in which growth never fades."""
    problem, outbreak, decisions = (
        reference.problem,
        reference.outbreak,
        reference.allocation.decisions,
    )
    doubling = doubling_days(problem.futures)
    futures = growing(problem.futures.take(slice(_DRAWS)), doubling)
    judge = Evaluator(outbreak, Ensemble.of(futures))
    outcome, beds = judge.outcome(decisions), judge.capacity(decisions).beds
    short = np.maximum(judge.beds_needed_and_used(decisions)[0] - beds.T, 0)
    likely = np.median(short.sum(axis=1), axis=0)
    added = np.maximum(beds - outbreak.beds(1, futures.days), 0).sum(axis=1)
    likely[: int(np.argmax(added >= _MOSTLY_OPEN * added.max()))] = 0
    worst = int(likely.argmax()) if likely.any() else futures.days - 1
    by_region = np.median(short[..., worst], axis=0)
    funds_short = None
    if funds := problem.given.get("funds"):
        funds_short = Estimate.of((outcome.spent - funds.arrived).max(axis=1).clip(min=0))
    return SustainedGrowth(
        doubling_days=doubling,
        cases=Estimate.of(outcome.cases),
        cases_no_new_beds=Estimate.of(judge.outcome(AS_USUAL).cases),
        admitted_share=Estimate.of(outcome.admitted_share()),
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
