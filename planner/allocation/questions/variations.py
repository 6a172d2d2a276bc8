"""Whether the plan would be the same under other assumptions, or under another scenario."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from planner.allocation.problem import BedProblem
from planner.allocation.simulation import AS_USUAL, Simulator
from planner.analysis.results import OpeningStability, ScenarioOutcome, Variation
from planner.domain import Outbreak
from planner.domain.settings import Settings
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.inference.forecasting import as_futures
from planner.inference.forecasting.care import with_referral
from planner.optimisation.plans import Allocation, Estimate
from planner.support.i18n import _
from planner.support.progress import tracked

KEPT_SHARE = 0.75  # An opening stays if its region has this share of the same beds by its date.
_WORTH_CHANGING = 0.01  # Another plan that gains less than this share is no reason to move a bed.
_STAY_CHANGE = 0.3
_STAYS = ("stay_died_mean_days", "stay_survived_mean_days")


def vary_assumptions(
    problem: BedProblem, allocation: Allocation
) -> tuple[tuple[Variation, ...], tuple[OpeningStability, ...]]:
    """Plans afresh under each changed assumption, and sees which of our openings stay."""
    outbreak, limits = problem.outbreak, problem.limits
    ours = limits.units(allocation.openings)
    if not ours.any():
        return (), ()
    variations, kept = [], {}
    changes = list(_changed_assumptions(problem.settings))
    for key, label, settings in tracked(changes, _("Trying other assumptions")):
        if (rival := _rival(problem, outbreak.with_settings(**settings), ours)) is None:
            continue
        theirs, regret = rival
        theirs = theirs if regret > _WORTH_CHANGING else ours
        kept[key] = theirs @ limits.opens >= KEPT_SHARE * ours @ limits.opens
        new_beds = dict.fromkeys(limits.regions, 0)
        for opening in limits.openings(theirs):
            new_beds[opening.region] += opening.beds
        variations.append(
            Variation(
                key=key,
                label=label,
                new_beds=new_beds,
                beds_kept_share=_kept_share(ours @ limits.sizes, theirs @ limits.sizes),
                regret_share=regret,
            )
        )
    stability = []
    for opening in (one for one in allocation.openings if not one.committed):
        slot = np.searchsorted(limits.slot_days, problem.futures.day_of(opening.date))
        at = limits.regions.index(opening.region), slot
        stability.append(OpeningStability(opening, tuple(key for key in kept if not kept[key][at])))
    return tuple(variations), tuple(stability)


def _rival(problem: BedProblem, changed: Outbreak, ours: Floats) -> tuple[Floats, float] | None:
    """The plan made for the `changed` outbreak, and the share by which ours is worse there."""
    other = BedProblem(changed, _futures_under(changed, problem), problem.limits.moves)
    if (theirs := other.quick_plan(near=ours)) is None:
        return None
    best = other.value(theirs.units)
    return theirs.units, max(other.value(ours) / best - 1, 0.0) if best else 0.0


def compare_scenarios(
    outbreak: Outbreak, allocation: Allocation, scenarios: Mapping[str, Futures]
) -> tuple[ScenarioOutcome, ...]:
    """Our plan in each scenario. Half its futures make a rival, and the rest score both."""
    return tuple(
        _in_scenario(outbreak, allocation, name, scenarios[name])
        for name in tracked(list(scenarios), _("Trying the plan in each scenario"))
    )


def _in_scenario(
    outbreak: Outbreak, allocation: Allocation, name: str, futures: Futures
) -> ScenarioOutcome:
    half = futures.draws // 2
    problem = BedProblem(outbreak, futures.take(slice(max(half, 1))), allocation.moves)
    judge, limits = Simulator(outbreak, futures.take(slice(half, None))), problem.limits
    ours = limits.units(allocation.openings)
    if (theirs := problem.quick_plan(near=ours)) is None:
        # No plan reaches the fairness floor in this scenario, so the rival is spared it.
        spared = BedProblem(
            outbreak.with_settings(fairness_floor=0), problem.futures, allocation.moves
        )
        theirs = spared.quick_plan(near=ours)
    tailored = theirs.decisions if theirs else allocation.decisions
    cases, without, rival = (
        judge.outcome(decisions).cases for decisions in (allocation.decisions, AS_USUAL, tailored)
    )
    needed, _used = judge.beds_needed_and_used(allocation.decisions)
    return ScenarioOutcome(
        name=name,
        cases=Estimate.of(cases),
        cases_no_new_beds=Estimate.of(without),
        cases_tailored=Estimate.of(rival),
        extra_cases=Estimate.of(cases - rival),
        peak_demand=Estimate.of(needed.sum(axis=1, dtype=float).max(axis=1)),
        tailored_beds=tailored.beds,
        tailored_openings=tailored.openings,
        beds_kept_share=_kept_share(
            ours @ limits.sizes, limits.units(tailored.openings) @ limits.sizes
        ),
    )


def _kept_share(ours: Floats, theirs: Floats) -> float:
    return float(np.minimum(ours, theirs).sum() / ours.sum()) if ours.any() else 1.0


def _changed_assumptions(settings: Settings) -> Iterator[tuple[str, str, dict[str, object]]]:
    """The key, the label and the changed settings of each variation that the settings allow."""
    seek, unisolated = settings.seek_delay_days, settings.unisolated_days
    if settings.objective != "occupancy":
        weaker = seek + (unisolated - seek + 1) // 2
        stronger = min(unisolated + max(unisolated - seek, 1), 30)
        if seek < weaker < unisolated:
            label = _("A bed prevents less: {days} days of transmission without one", days=weaker)
            yield "weaker_effect", label, {"unisolated_days": weaker}
        if stronger > unisolated:
            label = _("A bed prevents more: {days} days of transmission without one", days=stronger)
            yield "stronger_effect", label, {"unisolated_days": stronger}

    label = _("Stays are {change:.0%} shorter", change=_STAY_CHANGE)
    yield "shorter_stay", label, _scaled_stays(settings, 1 - _STAY_CHANGE)
    label = _("Stays are {change:.0%} longer", change=_STAY_CHANGE)
    yield "longer_stay", label, _scaled_stays(settings, 1 + _STAY_CHANGE)

    reported = settings.reported_share
    for key, share in (("fewer_reported", reported / 2), ("more_reported", reported * 1.5)):
        if (share := min(max(share, 0.05), 1.0)) != reported:
            label = _("{share:.0%} of cases are reported", share=share)
            yield key, label, {"reported_share": share}


def _scaled_stays(settings: Settings, scale: float) -> dict[str, object]:
    if settings.discharge_day is None:
        return {name: min(max(scale * getattr(settings, name), 1), 60) for name in _STAYS}
    stay = settings.discharge_day + 1 - settings.seek_delay_days
    return {"discharge_day": min(max(settings.discharge_day + round((scale - 1) * stay), 2), 35)}


def _futures_under(changed: Outbreak, problem: BedProblem) -> Futures:
    """The same reported cases and the same beds, read with the `changed` assumptions."""
    futures = problem.futures
    scale = problem.settings.reported_share / changed.settings.reported_share
    paths = futures.infections if scale == 1 else futures.infections * scale
    read = as_futures(
        changed.situation, paths, futures.history_days, futures.fatality, futures.seek_delay_days
    )
    read = with_referral(changed.situation, read, futures.referral)
    share = np.where(np.isinf(futures.beds[..., 0]), futures.admitted_share, read.admitted_share)
    return replace(read, beds=futures.beds, admitted_share=share, mixing=futures.mixing)
