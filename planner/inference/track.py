"""The model's track through an outbreak's counts. The fit sums it up, and the forecast goes on."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.domain import Situation
from planner.epidemic.arrays import Floats
from planner.inference.filtering import Posterior, follow
from planner.inference.mixing import spread_of
from planner.inference.observation import ExposedCounts, exposed_counts
from planner.inference.priors import PRIORS
from planner.inference.state_space import Regime
from planner.inference.weekly import span


@dataclass(frozen=True, eq=False)
class Track:
    """The weeks from `first_day` to `last_day`, which is that of the last report.

    Attributes:
        today: The posterior of the last week.
        levels: (region, week). The mean level, as it was known in that week.
    """

    first_day: date
    last_day: date
    reports: ExposedCounts
    today: Posterior
    levels: Floats


def track_outbreak(situation: Situation) -> Track:
    # The care that wards give is modelled with the forecast, which in turn imports this module.
    from planner.inference.forecasting.ward_effect import ward_effect

    cases = [region.cases for region in situation.regions]
    first, last = span([each.believed for each in cases]) or (situation.as_of,) * 2
    reports, levels = exposed_counts(cases, first, last), []
    known_growth = ward_effect(situation, first, last, 0).past_growth
    for posterior in follow(reports, spread_of(situation), known_growth, Regime.grid(PRIORS)):
        levels.append(posterior.mean(posterior.belief.level))
    return Track(first, last, reports, posterior, np.transpose(levels))
