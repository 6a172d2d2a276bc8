"""Where each region's transmission lands: the user's matrix, or gravity, or even mixing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.domain import Situation
from planner.domain.distances import gravity, separation_km
from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats
from planner.inference.priors import PRIORS, Priors
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, verbatim

MixingKind = Literal["none", "given", "gravity", "even"]


@dataclass(frozen=True, eq=False)
class Spread:
    """Row q of `leaving` gives the shares of region q's transmission that land in the others.

    Attributes:
        generations: Those in a week, or 1 if there are more.
        cases: Each region's total. NaN where it has no say: the region does not report, or the
            shares are the user's.
    """

    leaving: Floats
    generations: float
    cases: Floats

    def borne_out(self, later_cases: Floats | float, priors: Priors) -> Floats:
        """`leaving`, scaled down into regions that have had fewer cases than it would have caused.

        Cases that came after the day in question are left out.
        """
        cases = np.maximum(self.cases - later_cases, 0)
        caused = priors.cases_per_arrival * np.nan_to_num(cases) @ self.leaving
        return self.leaving * np.fmin(
            (priors.assumed_cases + cases) / (priors.assumed_cases + caused), 1
        )

    def after(self, later_cases: Floats, priors: Priors) -> Floats:
        """The same for one week, which holds only part of a generation."""
        return self.generations * self.borne_out(later_cases, priors)


def mixing_kind(situation: Situation) -> MixingKind:
    if situation.spread:
        return "given"
    if len(situation.regions) < 2 or situation.settings.spread_share == 0:
        return "none"
    apart = separation_km([region.place for region in situation.regions], situation.travel.hours)
    return "gravity" if np.isfinite(apart).any() else "even"


def spread_of(situation: Situation) -> Spread:
    settings, kind, regions = situation.settings, mixing_kind(situation), situation.regions
    if kind in ("given", "none"):
        leaving = _given(situation)
    else:
        places = [region.place for region in regions]
        leaving = settings.spread_share * gravity(places, situation.travel.hours)
    generation_days = settings.disease.onset_lag_days + (settings.unisolated_days - 1) / 2
    cases = [
        region.cases.total if kind != "given" and len(region.cases.believed.counts) else np.nan
        for region in regions
    ]
    return Spread(leaving, min(WEEK / generation_days, 1), np.array(cases))


def mixing_matrix(situation: Situation) -> Floats | None:
    """Row q gives the shares of region q's transmission that land in each region, q included."""
    if mixing_kind(situation) == "none":
        return None
    leaving = spread_of(situation).borne_out(0.0, PRIORS)
    return leaving + np.diag(np.maximum(1 - leaving.sum(axis=1), 0))


def _given(situation: Situation) -> Floats:
    index = {name: position for position, name in enumerate(situation.names)}
    leaving = np.zeros((len(index), len(index)))
    for link in situation.spread:
        if link.source != link.target:
            leaving[index[link.source], index[link.target]] += link.share
    problems = [
        Problem(
            verbatim(name),
            _(
                "The shares of its transmission that go elsewhere add up to {total:.2f}.",
                total=total,
            ),
            _("Make them add up to 1 at most."),
        )
        for name, total in zip(index, leaving.sum(axis=1), strict=True)
        if total > 1 + 1e-9
    ]
    if problems:
        raise InputError(problems)
    return leaving
