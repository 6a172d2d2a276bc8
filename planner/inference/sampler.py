"""The random numbers of one batch of draws.

A plan is made on means over a few hundred draws, and should move neither with the seed nor with the
order of the regions. So each random input is a Latin hypercube over the batch, and the regions
take their numbers in an order that their own data give.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from planner.domain import Region, Situation
from planner.domain.series import Series
from planner.epidemic.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sampler:
    """Gives arrays shaped (draw, region), or (draw, 1) for what is `common` to all regions."""

    random: np.random.Generator
    draws: int
    ranks: Ints

    def uniform(self, common: bool = False) -> Floats:
        """Each of `draws` equal slices of (0, 1) is hit once in each region."""
        shape = (self.draws, 1 if common else len(self.ranks))
        slices = self.random.permuted(
            np.broadcast_to(np.arange(self.draws)[:, None], shape), axis=0
        )
        values = ((slices + self.random.random(shape)) / self.draws).clip(1e-12, 1 - 1e-12)
        return values if common else values[:, self.ranks]

    def normal(self, common: bool = False) -> Floats:
        return ndtri(self.uniform(common))

    def shocks(self, weeks: int, common: bool = False) -> Floats:
        """Independent normal shocks, with the week as a new first axis.

        It is their slow swings that add up to a large or a small outbreak, so those are what is
        stratified. The cosine transform is a rotation, and leaves the shocks independent.
        """
        swings = np.array([self.normal(common) for _swing in range(weeks)])
        middles = np.arange(weeks) + 0.5
        cosines = np.sqrt(2 / weeks) * np.cos(np.pi / weeks * np.outer(middles, middles))
        return np.tensordot(cosines, swings, 1)

    def in_order(self, sample: Callable[..., object], values: Floats) -> Floats:
        """Calls a sampler, such as `random.poisson`, on an array shaped (draw, region, ...)."""
        order = np.argsort(self.ranks)
        return np.asarray(sample(values[:, order]), dtype=float)[:, self.ranks]


def region_ranks(situation: Situation) -> Ints:
    """Each region's place in an order that owes nothing to names or to positions in the file."""
    facts = [_facts(situation, region) for region in situation.regions]
    return np.argsort(sorted(range(len(facts)), key=facts.__getitem__))


def _facts(situation: Situation, region: Region) -> tuple[float, list[float], list[float], str]:
    wards = [each for each in situation.wards if each.region == region.name]
    rest = (
        region.place.model_dump(exclude={"region"}),
        sorted(str(ward.model_dump(exclude={"region", "name"})) for ward in wards),
        sorted(link.share for link in situation.spread if link.source == region.name),
        sorted(link.share for link in situation.spread if link.target == region.name),
    )
    return -region.cases.total, _counts(region.cases), _counts(region.deaths), str(rest)


def _counts(series: Series | None) -> list[float]:
    if series is None:
        return []
    return [*series.as_reported.counts.tolist(), *series.dates[-1:].astype(float).tolist()]
