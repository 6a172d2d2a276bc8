"""Each region's need against its beds under the plan: as forecast, and if growth goes on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.analysis.experiments import Reference
from planner.analysis.results import Referred, RegionOutlook, RegionWeek, Shortfall, SustainedGrowth
from planner.domain.wards import groups_of
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import NO_PATIENTS, BedUse, Evaluator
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
    reference: Reference, routes: Sequence[Referred]
) -> tuple[tuple[RegionOutlook, ...], tuple[RegionOutlook, ...], tuple[Shortfall, ...]]:
    """The regions in their own order, the groups, and the shortfalls with the largest first."""
    judge, decisions = reference.judge, reference.allocation.decisions
    outbreak, futures = judge.outbreak, judge.ensemble.futures
    use, beds = judge.bed_use(decisions, split=True), judge.capacity(decisions).beds.T
    outlook = partial(_outlook, reference, use, beds, routes)
    regions, shortfalls = [], []
    for at, region in enumerate(outbreak.regions):
        regions.append(replace(outlook(region.name, [at]), group=region.place.group))
        excess = use.after_referral[:, at] - beds[at]
        likely = np.median(excess, axis=0)
        if (short := np.flatnonzero(likely >= _LEAST_SHORTFALL_BEDS)).size:
            worst = int(likely.argmax())
            first, last, day = map(futures.date_of, (short[0], short[-1], worst))
            missing = Estimate.of(np.maximum(excess[:, worst], 0))
            shortfalls.append(Shortfall(region.name, first, last, day, missing))
    groups = tuple(outlook(name, list(members)) for name, members in groups_of(outbreak).items())
    return tuple(regions), groups, tuple(sorted(shortfalls, key=lambda one: -one.beds.median))


def _outlook(
    reference: Reference,
    use: BedUse,
    beds: Floats,
    routes: Sequence[Referred],
    name: str,
    members: list[int],
) -> RegionOutlook:
    """Some regions together, added up draw by draw. `beds` is (region, day)."""
    outbreak, outcome = reference.outbreak, reference.outcome
    names = {outbreak.names[at] for at in members}

    def together(values: NDArray[Any]) -> Floats:
        return values[:, members].sum(axis=1, dtype=float)

    needed, suspects = together(use.needed), together(use.for_suspects)
    cases = together(outcome.regional_cases)
    peak, seeking = (np.arange(len(needed)), needed.argmax(axis=1)), together(outcome.seeking).sum()
    in_use, capacity = np.minimum(use.occupied[:, members], beds[members]), beds[members].sum()
    return RegionOutlook(
        region=name,
        beds_today=sum(outbreak.regions[at].place.beds for at in members),
        new_beds=sum(map(reference.allocation.decisions.beds_in, names)),
        cases=Estimate.of(cases),
        cases_averted=Estimate.of(together(reference.as_usual.regional_cases) - cases),
        admitted_share=float(together(outcome.admitted).sum() / seeking)
        if seeking > NO_PATIENTS
        else 1.0,
        peak_demand=Estimate.of(needed[peak]),
        weeks=_weeks(reference.judge.ensemble.futures, use, beds, members),
        occupancy=float(in_use.mean(axis=0).sum() / capacity) if capacity > 0 else None,
        for_suspects=Estimate.of(suspects[peak]),
        for_confirmed=Estimate.of(needed[peak] - suspects[peak]),
        sent=sum(r.patients for r in routes if r.source in names and r.target not in names),
        received=sum(r.patients for r in routes if r.target in names and r.source not in names),
        group=None,
    )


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


def _weeks(
    futures: Futures, use: BedUse, beds: Floats, members: list[int]
) -> tuple[RegionWeek, ...]:
    """Each week on the day when its wards are most likely to be short."""
    weeks, excess = weeks_of(futures.days), use.after_referral[:, members] - beds[members]
    likely = np.median(excess.sum(axis=1), axis=0)
    days = [week.start + int(likely[week].argmax()) for week in weeks]
    shortfall = np.maximum(excess[..., days], 0).sum(axis=1)
    needed, suspects, after_referral, occupied = (
        each[:, members][..., days].sum(axis=1, dtype=float) for each in use
    )
    estimates = {
        "demand": Estimate.of_each(needed),
        "shortfall": Estimate.of_each(shortfall),
        "occupied": Estimate.of_each(occupied),
        "for_suspects": Estimate.of_each(suspects),
        "for_confirmed": Estimate.of_each(needed - suspects),
        "after_referral": Estimate.of_each(after_referral),
    }
    return tuple(
        RegionWeek(
            end=futures.date_of(week.stop - 1),
            day=futures.date_of(day),
            capacity=int(beds[members, day].sum()),
            chance_of_shortfall=float((shortfall[:, index] >= _LEAST_SHORTFALL_BEDS).mean()),
            **{name: by_week[index] for name, by_week in estimates.items()},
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
    short = np.maximum(judge.bed_use(decisions).after_referral - beds.T, 0)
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
