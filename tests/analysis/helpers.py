"""Outbreaks from weekly counts, and the stages of planning on given futures."""

from dataclasses import replace

import numpy as np

from planner.analysis.planning import assess, decide, examine
from planner.domain import Outbreak, Region, Resources
from planner.domain.records import Place
from planner.domain.series import Series
from planner.domain.settings import Settings
from planner.optimisation.ensemble import Ensemble
from tests.optimisation.problems import AS_OF

RISING = 10 * 1.15 ** np.arange(16)
STEADY = np.full(16, 30.0)
COSTS = {
    "build_cost_per_bed": 4000,
    "running_cost_per_bed_day": 150,
    "care_cost_per_patient_day": 150,
}


def outbreak_of(weekly, places, chosen=None, wards=(), **resources):
    regions = tuple(
        Region(
            Place(region=f"R{at}", **place),
            Series(np.datetime64(AS_OF) - 7 * np.arange(len(one))[::-1], np.round(one), False, 7),
        )
        for at, (one, place) in enumerate(zip(weekly, places, strict=True))
    )
    made = Outbreak(AS_OF, regions, Settings(**(chosen or {})), Resources(**resources))
    return made.with_wards(wards)


def halves(futures):
    """Draws to plan on, and others to judge on."""
    half = futures.draws // 2
    return futures.take(slice(half)), futures.take(slice(half, None))


def decided(outbreak, planning, fresh, require=()):
    return decide(outbreak, Ensemble.of(planning), Ensemble.of(fresh), dict(require))


def assessed(outbreak, planning, fresh):
    decision = decided(outbreak, planning, fresh)
    return assess(decision.reference, decision.summary)


def examined(outbreak, planning, fresh):
    """Other settings are given the same paths, and another seed the fresh ones."""

    def draw(changed):
        settings = changed.settings
        paths = planning if settings.seed == outbreak.settings.seed else fresh
        care = {"ward": settings.ward, "unisolated_days": settings.unisolated_days}
        return Ensemble.of(replace(paths, **care))

    return examine(decided(outbreak, planning, fresh), {}, draw)
