"""Experiments on the assumptions: would the plan be the same under others, or in a scenario?

A *variation* is what `planner plan` gives with one setting changed: a new fit, new draws, and a
full search that knows nothing of our plan. Anything less would favour the sites that we chose.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from threading import Lock

from planner.analysis.experiments import Experiment, Reference, kept, posed_on, run
from planner.analysis.results import OpeningStability, ScenarioOutcome, TossUp, Variation
from planner.domain import Outbreak
from planner.domain.settings import Settings
from planner.epidemic.futures import Futures
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.plans import AS_USUAL, Decisions, Estimate, PlannedOpening
from planner.optimisation.pose import pose
from planner.optimisation.problem import SMALL_FACILITY_BEDS, Problem
from planner.optimisation.solve import full_options
from planner.support.i18n import _
from planner.support.progress import tracked

Draw = Callable[[Outbreak], Ensemble]

# Draws times regions, which is 100 regions by default. With more, the variations take minutes.
MOST_CELLS = 20_000
_KEPT_SHARE = 0.75  # A plan chooses an opening if it has this share of its beds there,
_GRACE = timedelta(days=7)  # no more than this much later.
_STAY_CHANGE = 0.3
_STAYS = ("stay_died_mean_days", "stay_survived_mean_days")


@dataclass(frozen=True)
class Rival:
    variation: Variation
    decisions: Decisions


def variations_of(settings: Settings, draw: Draw) -> list[Experiment]:
    one_at_a_time = Lock()  # A scenario's solver is shared between threads.

    def changed(changes: Mapping[str, object], problem: Problem) -> Problem:
        outbreak = problem.outbreak.with_settings(**changes)
        weighted = {row.name for row in outbreak.scenarios if row.weight}
        planned_for = tuple(row for row in outbreak.scenarios if row.name in weighted)
        with one_at_a_time:
            ensemble = draw(replace(outbreak, scenarios=planned_for))
        return pose(outbreak, ensemble)

    return [
        Experiment(key, label, partial(changed, changes), full_options, True, out_of_sample=None)
        for key, label, changes in _changed_assumptions(settings)
    ]


def plan_again(experiment: Experiment, reference: Reference) -> Rival | None:
    """None where the requirements cannot be met, or time runs out."""
    found = None if reference.out_of_time else run(experiment, reference)
    if found is None or reference.out_of_time:
        return None
    beds = {name: found.decisions.beds_in(name) for name in reference.outbreak.names}
    share, regret = found.beds_kept_share(), found.regret()
    return Rival(Variation(experiment.key, experiment.label, beds, share, regret), found.decisions)


def stability_of(ours: Decisions, rivals: Sequence[Rival]) -> Iterator[OpeningStability]:
    for at, opening in enumerate(ours.openings):
        if rivals and not opening.committed:
            before = ours.openings[:at]
            others = (one for one in rivals if not _chooses(one.decisions, opening, before))
            yield OpeningStability(opening, tuple(one.variation.key for one in others))


def toss_ups(
    ours: Decisions, stability: Sequence[OpeningStability], variations: Sequence[Variation]
) -> Iterator[TossUp]:
    """Regions with an opening that is not firm, and those that another plan gives much more."""
    doubtful = {one.opening.region for one in stability if not one.stays}
    for name in variations[0].new_beds if variations else ():
        beds, others = ours.beds_in(name), [one.new_beds[name] for one in variations]
        gains = max(others) >= max(beds / _KEPT_SHARE, beds + SMALL_FACILITY_BEDS)
        if gains or name in doubtful:
            yield TossUp(name, beds, min(beds, *others), max(beds, *others))


def _chooses(other: Decisions, opening: PlannedOpening, before: Sequence[PlannedOpening]) -> bool:
    """It may lack a quarter of the beds, but not a whole facility.

    Its beds in the region go first to our openings `before` this one. They are counted over all
    types, or over this type alone, whichever lacks less.
    """
    in_time = [one for one in other.openings if one.date <= opening.date + _GRACE]
    gaps = [(one, one.beds) for one in (*before, opening)] + [(one, -one.beds) for one in in_time]
    here = [(one.facility, beds) for one, beds in gaps if one.region == opening.region]
    of_its_type = sum(beds for facility, beds in here if facility == opening.facility)
    lacking = min(sum(beds for _facility, beds in here), of_its_type)
    lacks_a_facility = SMALL_FACILITY_BEDS <= opening.beds / opening.units <= lacking
    return lacking <= (1 - _KEPT_SHARE) * opening.beds and not lacks_a_facility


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
    needed = judge.bed_use(decisions).needed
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

    if settings.method != "least-squares":  # Its futures are all the same.
        seed = (settings.seed + 1) % 2**32
        yield "other_draws", _("Other futures: seed {seed:d}", seed=seed), {"seed": seed}


def _scaled_stays(settings: Settings, scale: float) -> dict[str, object]:
    if settings.discharge_day is None:
        return {name: min(max(scale * getattr(settings, name), 1), 60) for name in _STAYS}
    stay = settings.discharge_day + 1 - settings.seek_delay_days
    return {"discharge_day": min(max(settings.discharge_day + round((scale - 1) * stay), 2), 35)}
