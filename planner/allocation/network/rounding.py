"""From a fractional plan to whole facilities, on a stand-in that takes the regions apart.

Near the fractional plan, each further bed of a region and slot is taken to be worth a fixed share
less than the one before. The search by cutting planes then chooses all regions' facilities at once.
"""

from dataclasses import dataclass

import numpy as np

from planner.allocation.network.climb import Candidate, Climb
from planner.allocation.rules.cuts import Cuts, Trial, secants
from planner.allocation.search.cutting_planes import Effort, Search
from planner.epidemic.arrays import Floats

_PROBE_SHARE = 0.25  # Slopes are taken again with this share more beds, to see how fast they fade.
_STEEPEST = 1.2  # With fewer beds, one is worth at most e to this power times as much.
_EFFORT = Effort(gap=0.005, quick=True)


@dataclass(frozen=True, eq=False)
class StandIn:
    """A `Separable` objective. Each array is (region, slot).

    At `centre`, a bed prevents `worth`, and that falls by a factor of e over `reach` more beds.
    """

    centre: Floats
    worth: Floats
    reach: Floats
    rest: float
    coupled = False

    @property
    def parts(self) -> int:
        return self.centre.shape[1]

    def by_slot(self, new_beds: Floats) -> Floats:
        fewer = (self.centre - new_beds) / self.reach
        beyond = np.maximum(fewer - _STEEPEST, 0)
        return self.rest + self.worth * self.reach * np.exp(fewer - beyond) * (1 + beyond)

    def value(self, new_beds: Floats) -> float:
        return float(self.by_slot(new_beds).sum())

    def trial(self, new_beds: Floats, *, whole: bool = False) -> Trial:
        return Trial(self.value(new_beds), secants(self.by_slot, new_beds))

    def anchor(self, new_beds: Floats) -> Trial:
        return self.trial(new_beds)

    def floor(self) -> Cuts:
        zero = np.zeros(self.centre.shape)
        return Cuts(zero + self.rest, np.zeros((*zero.shape, self.parts)), zero)


def whole_near(climb: Climb, plan: Candidate) -> Candidate:
    limits, survey, centre = plan.limits, climb.survey(plan), plan.new_beds
    more = np.maximum(_PROBE_SHARE * (limits.base_beds[-1] + centre[:, -1]), 2)
    probe = plan.units.copy()
    probe[:, 0] += more / limits.sizes[0]
    worth, later = (
        np.maximum(one.price.T @ limits.in_slot, 1e-12)
        for one in (survey, climb.survey(Candidate(limits, probe)))
    )
    reach = more[:, None] / np.clip(np.log(worth / later), 0.05, 4)
    rest = max(survey.score.value - (worth * reach).sum(), 0) / centre.size
    stand_in = StandIn(centre, worth, reach, rest)
    return Candidate(limits, Search(limits, stand_in, None, climb.best.units, _EFFORT).run().best)
