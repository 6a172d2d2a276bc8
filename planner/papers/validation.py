"""Recomputes the papers' figures through the product's own engine and optimisers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.epidemic.renewal import reproduction_number
from planner.optimisation.allocate import allocate
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.pose import pose
from planner.papers import two_regions as paper
from planner.papers.control_figures import reference_figures
from planner.support.i18n import _
from planner.support.progress import tracked

# Evans and Mammadov (2015), section V. Pairs are (region 1, region 2), and keys are future taus.
REPRODUCTION_NUMBERS = {3: (0.90, 0.84), 4: (1.20, 1.12), 5: (1.48, 1.38)}
INFECTIONS_BEFORE_PLAN = (1259, 675)
INFECTIONS_AT_END = {3: (2951, 1289), 4: (5846, 2259), 5: (11585, 4163)}
MEAN_OCCUPANCY = {3: (0.45, 0.29), 4: (0.65, 0.40), 5: (0.83, 0.51)}
PEAK_OCCUPANCY = {3: (0.83, 0.55), 4: (0.96, 0.52), 5: (1.91, 1.05)}
FIRST_REGION_BEDS = {
    (3, 3): (192.3, 183.4, 72.9, 20),
    (4, 4): (192.0, 183.4, 74.5, 20),
    (5, 5): (191.6, 183.3, 75, 20),
    (3, 4): (204.7, 183.9, 9.1, 0),
    (4, 5): (206.2, 188.2, 31.6, 0),
    (4, 3): (179.3, 223.3, 100, 20),
    (5, 4): (177.1, 208.5, 100, 20),
}

# Rachah (2018) and Takaidza et al. (2017): independent solutions of their printed equations,
# which are held to 0.1%. docs/papers.md says why their own figures cannot be used.
RECOMPUTED = {
    "isolation.peak_infectious.latent": 674_700,
    "isolation.peak_infectious.symptomatic": 399_700,
    "isolation.peak_infectious.both": 364_300,
    "isolation.optimal_cost.strategy1": 12_444_100,
    "isolation.optimal_cost.strategy2": 13_327_500,
    "saturating.optimal_cost.quarantine": 28_224,
    "saturating.optimal_cost.treatment": 68_018,
    "saturating.optimal_cost.both": 28_224,
}
PUBLISHED_ICERS = {  # With their tolerances.
    "saturating.icer.treatment_to_quarantine": (-41.64, 0.01),
    "saturating.icer.quarantine_to_both": (0.04, 0.005),
}


@dataclass(frozen=True)
class Figure:
    id: str
    expected: float
    computed: float
    tolerance: float
    published: bool = True

    @property
    def passed(self) -> bool:
        return bool(abs(self.computed - self.expected) <= self.tolerance)


def recompute_figures() -> tuple[Figure, ...]:
    return (*_epidemic_figures(), *_allocation_figures(), *_control_figures())


def _epidemic_figures() -> Iterator[Figure]:
    def infections(name: str, expected: int, computed: float) -> Figure:
        return Figure(f"two-regions.infections_{name}", expected, computed, round(0.02 * expected))

    disease, day_one = paper.settings().disease, 1 - paper.FIRST_DAY
    for index, rate in enumerate(paper.TRANSMISSION_RATES):
        region = f"region{index + 1}"
        for tau, expected in REPRODUCTION_NUMBERS.items():
            number = float(reproduction_number(disease, paper.FATALITY, rate, tau))
            yield Figure(f"two-regions.R.{region}.tau{tau}", expected[index], number, 0.005)
            totals = paper.infections((tau, tau))[index, day_one:].cumsum().tolist()
            at_end = INFECTIONS_AT_END[tau][index]
            yield infections(f"to_day150.{region}.tau{tau}", at_end, totals[-1])
        before = totals[paper.TODAY - 2]  # Days 1 to 99.
        yield infections(f"before_day100.{region}", INFECTIONS_BEFORE_PLAN[index], before)


def _allocation_figures() -> Iterator[Figure]:
    for taus in tracked(list(FIRST_REGION_BEDS), _("Recomputing the papers' figures")):
        futures = paper.futures(taus)
        opened = np.zeros((len(paper.NAMES), futures.days))
        for opening in allocate(pose(paper.outbreak(taus), Ensemble.of(futures))).openings:
            opened[paper.NAMES.index(opening.region), futures.day_of(opening.date)] += opening.beds
        for tranche, day in enumerate(paper.TRANCHES):
            name = f"two-regions.beds.region1.tau{taus[0]}{taus[1]}.tranche{tranche + 1}"
            beds = float(opened[0, futures.day_of(paper.calendar(day))])
            yield Figure(name, FIRST_REGION_BEDS[taus][tranche], beds, 1.5)
        if taus[0] == taus[1]:
            capacity = np.array(paper.BEDS)[:, None] + opened.cumsum(axis=1)
            for index, occupancy in enumerate(futures.beds_needed()[0] / capacity):
                for kind, expected, computed in (
                    ("mean", MEAN_OCCUPANCY, occupancy.mean()),
                    ("peak", PEAK_OCCUPANCY, occupancy.max()),
                ):
                    name = f"two-regions.{kind}_occupancy.region{index + 1}.tau{taus[0]}"
                    yield Figure(name, expected[taus[0]][index], float(computed), 0.02)


def _control_figures() -> Iterator[Figure]:
    computed = reference_figures()
    for name, value in RECOMPUTED.items():
        yield Figure(name, value, computed[name], round(value / 1000), published=False)
    for name, (ratio, tolerance) in PUBLISHED_ICERS.items():
        yield Figure(name, ratio, computed[name], tolerance)
