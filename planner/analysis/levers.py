"""What each way of doing better would bring in this outbreak, side by side.

To add a lever, write a function that yields its experiment, and list it in `try_levers`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import numpy as np

from planner.analysis.experiments import Experiment, Reference, posed_on, run, spending_all
from planner.analysis.results import Lever, LimitEffect
from planner.domain import Outbreak
from planner.domain.records import DatedWard
from planner.epidemic.arrays import Floats
from planner.epidemic.referral import Referral
from planner.inference.forecasting.care import referral_of
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.facilities import FEWEST_MOVED_BEDS, movable_beds
from planner.optimisation.plans import Decisions, Estimate
from planner.optimisation.problem import Problem, SolveOptions
from planner.support.i18n import Setting, _

TRIED_KM, TRIED_HOURS, TRIED_MOVE_DAYS = 100, 3, 14  # Where referral or moves are off.
SOONER_DAYS = 7
_TRIED_LABORATORIES = 3
_ONLY_MOVES = SolveOptions(gap=0.02, move_budget=15)


@dataclass(frozen=True)
class _Tried:
    """The experiment takes away a lever that is `in_plan`. `how` turns on one that is not."""

    experiment: Experiment
    in_plan: bool = False
    how: str = ""
    beds_freed: Estimate | None = None
    region: str | None = None


def try_levers(reference: Reference) -> Iterator[Lever]:
    for lever in (_referral, _moves, _opening_sooner, _isolating_sooner, _faster_results):
        for tried in lever(reference):
            experiment = tried.experiment
            # Where no plan meets the changed requirements, the same openings are judged.
            found = run(experiment, reference) or run(replace(experiment, options=None), reference)
            assert found is not None
            averted = found.cases_averted(-1 if tried.in_plan else 1)
            yield Lever(
                experiment.key,
                experiment.label,
                averted,
                tried.in_plan,
                tried.how,
                tried.beds_freed,
                tried.region,
            )


def rank_levers(tried: Sequence[Lever], effects: Sequence[LimitEffect]) -> tuple[Lever, ...]:
    """With a quarter more money or, where there is no budget, a quarter more beds."""
    levers, averted = list(tried), {effect.kind: effect.cases_averted for effect in effects}
    if "funds" in averted:
        levers.append(Lever("more_money", _("A quarter more money"), averted["funds"]))
    elif "beds" in averted:
        levers.append(Lever("more_beds", _("A quarter more beds"), averted["beds"]))
    return tuple(sorted(levers, key=lambda lever: -lever.cases_averted.mean))


def _referral(reference: Reference) -> Iterator[_Tried]:
    """Beds are sited afresh, for referral or without it."""

    def experiment(label: str, referral: Referral | None) -> Experiment:
        return Experiment(
            "referral",
            label,
            lambda problem: posed_on(problem, problem.ensemble.under(referral=referral)),
            spending_all,
            out_of_sample=lambda ensemble: ensemble.under(referral=referral),
        )

    outbreak = reference.outbreak
    if reference.problem.futures.referral:
        yield _Tried(experiment(_("Referring patients"), None), in_plan=True)
        return
    if outbreak.geography.hours is not None:
        tried = outbreak.with_settings(referral_hours=TRIED_HOURS, referral_km=None)
        label = _("Referring patients within {hours} hours", hours=TRIED_HOURS)
        setting = Setting("referral_hours", TRIED_HOURS)
    else:
        tried = outbreak.with_settings(referral_km=TRIED_KM)
        label = _("Referring patients within {km} km", km=TRIED_KM)
        setting = Setting("referral_km", TRIED_KM)
    if referral := referral_of(tried, tried.referral_rules):
        how = _("To plan with it, give {setting}.", setting=setting)
        yield _Tried(experiment(label, referral), how=how)


def _moves(reference: Reference) -> Iterator[_Tried]:
    outbreak, problem = reference.outbreak, reference.problem
    marked, days = movable_beds(outbreak).any(), outbreak.settings.move_days
    if days is not None and not problem.may_move:
        return
    if problem.may_move and marked:
        without = Experiment(
            "moves",
            _("Moving idle beds"),
            lambda problem: replace(problem, moves=()),
            spending_all,
            decisions=_without_new_moves,
        )
        yield _Tried(without if problem.moves else replace(without, options=None), in_plan=True)
        return
    days = TRIED_MOVE_DAYS if days is None else days
    tried = (outbreak if marked else _all_movable(outbreak)).with_settings(
        move_days=days, move_cost_per_bed=0, solver="cuts"
    )
    if not tried.settings.beds_change_transmission:
        tried = tried.with_settings(objective="cases")
    if len(tried.regions) < 2 or movable_beds(tried).max() < FEWEST_MOVED_BEDS:
        return
    how = _("To plan with it, give {setting}.", setting=Setting("move_days", days))
    if not marked:
        how = _(
            "This is if every ward could move. To plan with it, mark those that can in the sheet "
            "Wards, and give {setting}.",
            setting=Setting("move_days", days),
        )

    def change(problem: Problem) -> Problem:
        return problem.with_outbreak(tried)

    label = _("Moving idle beds in {days} days", days=days)
    yield _Tried(Experiment("moves", label, change, lambda _problem: _ONLY_MOVES), how=how)


def _opening_sooner(reference: Reference) -> Iterator[_Tried]:
    tomorrow, week = reference.outbreak.as_of + timedelta(days=1), timedelta(days=SOONER_DAYS)

    def sooner(plan: Decisions) -> Decisions:
        openings = (replace(one, date=max(one.date - week, tomorrow)) for one in plan.openings)
        return Decisions(tuple(openings), plan.moves)

    if any(one.date > tomorrow for one in reference.allocation.openings):
        label = _("Opening every new bed a week sooner")
        yield _Tried(Experiment("opening_sooner", label, options=None, decisions=sooner))


def _isolating_sooner(reference: Reference) -> Iterator[_Tried]:
    if (delays := reference.judge.ensemble.futures.seek_delay_days).max() > 1:
        shorter = np.maximum(delays - 1, 1)
        yield _Tried(
            Experiment(
                "isolating_sooner",
                _("Isolating patients a day sooner"),
                options=None,
                out_of_sample=lambda ensemble: ensemble.under(seek_delay_days=shorter),
            )
        )


def _faster_results(reference: Reference) -> Iterator[_Tried]:
    """In all regions, and in the one where it does most. That one is chosen in sample."""
    decisions, ensemble = reference.allocation.decisions, reference.problem.ensemble
    outbreak, futures, days = (
        reference.outbreak,
        ensemble.futures,
        ensemble.futures.pathway.result_days,
    )
    freed = ensemble.beds_needed - replace(futures, result_days=np.ones(1)).beds_needed()
    if (freed := freed.mean(axis=0)).sum(axis=0).max() < 1:
        return
    usual = Evaluator(outbreak, ensemble)
    peak = usual.bed_use(decisions).needed.sum(axis=1, dtype=float).max(axis=1)

    def faster(where: Floats, draws: Ensemble) -> Ensemble:
        return draws.under(result_days=np.where(where, 1.0, days))

    def tried(key: str, label: str, where: Floats, region: str | None = None) -> _Tried:
        needed = Evaluator(outbreak, faster(where, ensemble)).bed_use(decisions).needed
        beds = Estimate.of(peak - needed.sum(axis=1, dtype=float).max(axis=1))
        experiment = Experiment(key, label, options=None, out_of_sample=partial(faster, where))
        return _Tried(experiment, beds_freed=beds, region=region)

    def cases(at: int) -> float:
        outcome = Evaluator(outbreak, faster(alone[at], ensemble)).outcome(decisions)
        return round(float(outcome.cases.mean()), 1)

    yield tried("faster_results", _("Test results within a day"), np.ones(len(freed)))
    if len(freed) > 1:
        # A full ward frees only its own share of the beds, each of which is worth its price.
        capacity, alone = usual.capacity(decisions), np.eye(len(freed))
        share = np.minimum(capacity.beds / (ensemble.beds_needed.mean(axis=0).T + 1e-9), 1)
        worth = (usual.sensitivity(capacity).price * share * freed.T).sum(axis=0)
        likeliest = {*np.argsort(-worth)[:_TRIED_LABORATORIES], freed.sum(axis=1).argmax()}
        best = min(sorted(likeliest, key=lambda at: -freed[at].sum()), key=cases)
        name = outbreak.names[best]
        label = _("Test results within a day in {region}", region=name)
        yield tried("faster_results_in_region", label, alone[best], name)


def _without_new_moves(plan: Decisions) -> Decisions:
    return replace(plan, moves=tuple(m for m in plan.moves if m.committed or m.target is None))


def _all_movable(outbreak: Outbreak) -> Outbreak:
    listed = {ward.region for ward in outbreak.wards}
    unlisted = (
        DatedWard(region=region.name, beds=region.place.beds)
        for region in outbreak.regions
        if region.name not in listed
    )
    wards = (ward.model_copy(update={"movable": "yes"}) for ward in (*outbreak.wards, *unlisted))
    return outbreak.with_wards(tuple(wards))
