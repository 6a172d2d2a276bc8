"""Experiments on the assumptions: would the plan be the same under others, or in a scenario?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from planner.analysis.experiments import Experiment, Reference, kept, posed_on, run
from planner.analysis.results import OpeningStability, ScenarioOutcome, Variation
from planner.domain.settings import Settings
from planner.epidemic.futures import Futures
from planner.inference.forecasting import as_futures
from planner.inference.forecasting.care import with_referral
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.plans import AS_USUAL, Estimate
from planner.optimisation.problem import Problem
from planner.support.i18n import _
from planner.support.progress import tracked

KEPT_SHARE = 0.75  # An opening stays if its region has this share of the same beds by its date.
_WORTH_CHANGING = 0.01  # Another plan that gains less than this share is no reason to move a bed.
_STAY_CHANGE = 0.3
_STAYS = ("stay_died_mean_days", "stay_survived_mean_days")


def vary_assumptions(
    reference: Reference,
) -> tuple[tuple[Variation, ...], tuple[OpeningStability, ...]]:
    """Plans again under each changed assumption, and sees which of our openings stay."""
    ours, problem = reference.plan, reference.problem
    if not ours.units.any():
        return (), ()
    experiments = [
        Experiment(key, label, partial(_under_assumptions, changes), out_of_sample=None)
        for key, label, changes in _changed_assumptions(problem.settings)
    ]
    variations, stays = [], {}
    for experiment in tracked(experiments, _("Trying other assumptions")):
        if found := run(experiment, reference):
            regret = found.regret()
            found = found if regret > _WORTH_CHANGING else kept(reference)
            stays[experiment.key] = found.solution.plan.new_beds >= KEPT_SHARE * ours.new_beds
            beds = {name: found.decisions.beds_in(name) for name in problem.outbreak.names}
            share = found.beds_kept_share()
            variations.append(Variation(experiment.key, experiment.label, beds, share, regret))
        del found  # Its draws go before the next are made.
    stability = []
    for opening in (one for one in reference.allocation.openings if not one.committed):
        slot = np.searchsorted(problem.options.slot_days, problem.futures.day_of(opening.date))
        at = problem.outbreak.names.index(opening.region), slot
        stability.append(OpeningStability(opening, tuple(k for k in stays if not stays[k][at])))
    return tuple(variations), tuple(stability)


def compare_scenarios(
    reference: Reference, scenarios: Mapping[str, Futures]
) -> tuple[ScenarioOutcome, ...]:
    """Our plan in each scenario. Half of its draws make a plan for it, and the rest judge both."""
    names = tracked(list(scenarios), _("Trying the plan in each scenario"))
    return tuple(_in_scenario(reference, name, scenarios[name]) for name in names)


def _in_scenario(reference: Reference, name: str, futures: Futures) -> ScenarioOutcome:
    half, decisions = futures.draws // 2, reference.allocation.decisions
    problem = posed_on(reference.problem, Ensemble.of(futures.take(slice(max(half, 1)))))
    judge = Evaluator(reference.outbreak, Ensemble.of(futures.take(slice(half, None))))
    there = replace(reference, judge=judge, outcome=judge.outcome(decisions))
    # Where no plan reaches the fairness floor in this scenario, the tailored plan is spared it.
    found = (
        run(Experiment(name, problem=lambda _ours: problem), there)
        or run(Experiment(name, problem=lambda _ours: replace(problem, floor=0.0)), there)
        or kept(there)
    )
    needed, _used = judge.beds_needed_and_used(decisions)
    return ScenarioOutcome(
        name=name,
        cases=Estimate.of(there.outcome.cases),
        cases_no_new_beds=Estimate.of(judge.outcome(AS_USUAL).cases),
        cases_tailored=Estimate.of(found.outcome.cases),
        extra_cases=found.cases_averted(),
        peak_demand=Estimate.of(needed.sum(axis=1, dtype=float).max(axis=1)),
        tailored_beds=found.decisions.beds,
        tailored_openings=found.decisions.openings,
        beds_kept_share=found.beds_kept_share(),
    )


def _changed_assumptions(settings: Settings) -> Iterator[tuple[str, str, dict[str, object]]]:
    """The key, the label and the changed settings of each variation that the settings allow."""
    seek, unisolated = settings.seek_delay_days, settings.unisolated_days
    if settings.beds_change_transmission:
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


def _under_assumptions(changes: Mapping[str, object], problem: Problem) -> Problem:
    """The same reported cases and the same beds, read with `changes` to the settings."""
    futures, changed = problem.futures, problem.outbreak.with_settings(**changes)
    scale = problem.settings.reported_share / changed.settings.reported_share
    paths = futures.infections if scale == 1 else futures.infections * scale
    read = as_futures(
        changed.situation, paths, futures.history_days, futures.fatality, futures.seek_delay_days
    )
    read = with_referral(changed.situation, read, futures.referral)
    share = np.where(np.isinf(futures.beds[..., 0]), futures.admitted_share, read.admitted_share)
    read = replace(read, beds=futures.beds, admitted_share=share, mixing=futures.mixing)
    return posed_on(problem, Ensemble.of(read), changed)
