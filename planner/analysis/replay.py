"""Plans made on past dates from the counts then known, scored on the patients who really came.

What beds there were on a past date is not known. So every policy starts from none, and shares out
as many as the cases of the three weeks before would have filled. All have the same referral.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planner.analysis.baselines import RECENT_DAYS, recent_need, rules_of_thumb
from planner.analysis.results import Replay, ReplayedPlan
from planner.analysis.summary import POLICY_LABELS
from planner.domain import Outbreak, Resources
from planner.domain.records import MOST_BEDS, Tranche
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import open_loop
from planner.epidemic.closed_loop import ClosedLoop, by_day
from planner.epidemic.futures import Futures
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import (
    choose_origins,
    forecast_outbreak,
    week_ends,
    weekly_counts,
)
from planner.optimisation.allocate import allocate
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.pose import pose
from planner.support.errors import Note
from planner.support.i18n import _
from planner.support.progress import tracked, watched_by

WEEKS = 4
_MOST_ORIGINS, _FEWEST_ORIGINS, _REGION_ORIGINS = 26, 4, 800
_LEAST_SQUARES_ORIGINS = 6  # That fit takes far longer.
_BARE_PLACE = {"beds": 0, "patients": None, "min_new_beds": 0, "max_new_beds": None}


def replay_plans(outbreak: Outbreak) -> Replay:
    if len(outbreak.regions) < 2:
        text = _("With one region there is nothing to share out, so no plans are replayed.")
        return Replay(WEEKS, (), {}, {}, (Note("no_replay", text),))
    with_plans = (
        _replay(outbreak, origin) for origin in tracked(_origins(outbreak), _("Replaying plans"))
    )
    if not (plans := tuple(plan for plan in with_plans if plan)):
        text = _("The history is too short, or has too few cases, to replay plans.")
        return Replay(WEEKS, (), {}, {}, (Note("no_replay", text),))
    patients = [plan.patients for plan in plans]
    served = {
        key: float(np.average([plan.served_share[key] for plan in plans], weights=patients))
        for key in plans[0].served_share
    }
    text = _(
        "In each replay, regions start with no beds and share as many as the cases of the {days} "
        "days before would fill. The patients are those really reported, so a plan gets no credit "
        "for the cases that it would have prevented.",
        days=RECENT_DAYS,
    )
    labels = {key: _(POLICY_LABELS[key]) for key in served}
    return Replay(WEEKS, plans, served, labels, (Note("replay_scope", text),))


def served_share(futures: Futures, patients: Floats, beds: Floats) -> float:
    """The share of `patients` who find one of `beds`. Both are (day, region).

    Wards start empty. The stays are those of the mean fatality of `futures`.
    """
    course = _fixed_arrivals(futures, patients).run(beds[:, None], capped=False)
    return float(course.admitted.sum() / course.seeking.sum())


def _fixed_arrivals(futures: Futures, patients: Floats) -> ClosedLoop:
    """The loop with no transmission, and infections timed to bring exactly `patients`."""
    one = replace(
        futures.take(slice(1)),
        fatality=futures.fatality.mean(axis=0),
        patients_today=np.zeros(1),
        background=np.zeros(1),
    )
    loop = open_loop(one)
    before, waits = len(loop.infected_before), loop.onset_lag_days + loop.seek_delay_days[0]
    infections = np.zeros((1, len(waits), before + len(patients)))
    for region, wait in enumerate(waits):
        infections[0, region, before - wait : -wait] = patients[:, region]
    return replace(
        loop,
        infected_before=by_day(infections[..., :before]),
        imported=by_day(infections[..., before:]),
    )


def _origins(outbreak: Outbreak) -> list[date]:
    """As many dates as there is time for, spread evenly over the history."""
    origins = choose_origins(outbreak, weeks_after=WEEKS)
    most = min(max(_REGION_ORIGINS // len(outbreak.regions), _FEWEST_ORIGINS), _MOST_ORIGINS)
    if outbreak.settings.method == "least-squares":
        most = min(most, _LEAST_SQUARES_ORIGINS)
    chosen = np.linspace(0, len(origins) - 1, min(most, len(origins))).round()
    return [origins[int(index)] for index in chosen]


def _replay(outbreak: Outbreak, origin: date) -> ReplayedPlan | None:
    weekly = np.nan_to_num(weekly_counts(outbreak, week_ends(origin, 1, WEEKS)))
    known = _as_it_stood(outbreak, origin)
    if not weekly.any() or not (beds := known.resources.tranches[0].beds):
        return None
    with watched_by(None):
        fit = fit_outbreak(known.situation)
        futures = forecast_outbreak(known.situation, fit, known.referral_rules).futures
        problem = pose(known, Ensemble.of(futures))
        plans = {"optimised": allocate(problem).decisions, **rules_of_thumb(problem)}
    patients = np.repeat(weekly.T / 7, 7, axis=0)
    shares = {
        key: served_share(futures, patients, problem.evaluator.capacity(decisions).beds)
        for key, decisions in plans.items()
    }
    return ReplayedPlan(origin, beds, float(weekly.sum()), shares)


def _as_it_stood(outbreak: Outbreak, origin: date) -> Outbreak:
    """The counts known on `origin`, with one tranche of single beds and no other limit.

    The census goes with the wards: a replay starts with no patients, and scores no background.
    """
    known = replace(outbreak.until(origin), occupancy=()).with_settings(
        weeks=WEEKS,
        reported_share=1,
        fairness_floor=0,
        beds_per_unit=1,
        lead_days=0,
        solver="cuts",
        move_days=None,
    )
    beds = min(round(recent_need(known).sum()), MOST_BEDS)
    return replace(
        known,
        regions=tuple(
            replace(region, place=region.place.model_copy(update=_BARE_PLACE))
            for region in known.regions
        ),
        wards=(),
        resources=Resources(tranches=(Tranche(date=origin + timedelta(days=1), beds=beds),)),
    )
