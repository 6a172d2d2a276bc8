"""The model of the epidemic: a latent endemic-epidemic branching process, whose growth drifts.

It is in the manner of Held, Höhle and Hofmann's: a region's cases come from its own past and from
its neighbours'. In week w, region r has a level L, the reported cases to be expected there:

    shared(w) = faded shared(w - 1) + normal shock          the same in all regions
    own(w)    = faded own(w - 1) + normal shock
    growth(w) = shared(w) + own(w) + ageing (long run + novelty) - response surge
    O(w)      = L(w - 1) exp(growth(w))                     offspring
    A(w)      = sum over q of O_q(w) leaving[q, r]          brought by spread
    L(w)      ~ gamma, of mean O(w) staying + A(w) + sporadic sqrt(A(w))
    report(w) ~ Poisson(L(w) exposure(w) times a gamma factor of mean 1)

`novelty` wears off with the cases that the region has seen, and `surge` is how far its level is
above what it is used to. The level's variance is that of a branching process, and arrivals come in
clusters. So a small region mostly stays quiet, and sometimes flares.

`filtering` follows these equations through the counts, and `advance` draws from them.
"""

import itertools
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy.special import ndtr

from planner.epidemic.arrays import Floats, Ints
from planner.inference.priors import CLUSTERINGS, NOISES, Priors
from planner.inference.sampler import Sampler

LEAST_ARRIVALS = 1e-4  # Cases a week. No count is impossible, even where nothing spreads.
_MOST_CASES = 1e12  # NumPy cannot draw Poisson counts of any size.


@dataclass(frozen=True, eq=False)
class Regime:
    """The model's equations, under parameters that broadcast against (..., region).

    The arrays are the fields of a `Trend`, with the `noise` of reports beyond Poisson chance and
    the `clustering` of transmission, such as superspreading.
    """

    priors: Priors
    weight: Floats
    drift: Floats
    persistence: Floats
    shared_persistence: Floats
    shared_sd: Floats
    rise_persistence: Floats
    ageing: Floats
    response: Floats
    noise: Floats
    clustering: Floats

    @classmethod
    def grid(cls, priors: Priors) -> "Regime":
        """Every regime, shaped (regime, 1)."""
        rows = [
            (
                trend.weight * NOISES[noise] * CLUSTERINGS[clustering],
                *astuple(trend)[1:],
                noise * priors.usual_noise,
                clustering * priors.usual_clustering,
            )
            for trend, noise, clustering in itertools.product(priors.trends, NOISES, CLUSTERINGS)
        ]
        return cls(priors, *np.array(rows).T[..., None])

    def take(self, regimes: Ints) -> "Regime":
        """The chosen regimes of the grid, in the shape of `regimes`."""
        arrays = {name: value for name, value in vars(self).items() if name != "priors"}
        return replace(self, **{name: value[regimes, 0] for name, value in arrays.items()})

    def faded(
        self, growth: Floats, persistence: Floats, variance: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """What is left of a part of growth a week later, and its slope: a rise fades faster.

        With a `variance`, both are means over a normal distribution about `growth`.
        """
        if variance is None:
            rise, rising = np.maximum(growth, 0), growth > 0
        else:
            rising = ndtr(growth / np.sqrt(variance))
            rise = growth * rising + np.sqrt(variance / (2 * np.pi)) * np.exp(
                -(growth**2) / variance / 2
            )
        lost = 1 - self.rise_persistence
        return persistence * (growth - lost * rise), persistence * (1 - lost * rising)

    def feedback(self, level: Floats, accustomed: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """The part of growth that the region's past sets, and its slope in the log of the level."""
        priors = self.priors
        novelty = priors.novelty * priors.familiar_cases / (priors.familiar_cases + seen)
        tolerated = priors.tolerance * accustomed + priors.unnoticed_level
        surge = np.log((level + tolerated) / (accustomed + tolerated))
        growth = self.ageing * (priors.long_run_growth + novelty) - self.response * surge
        return growth, -self.response * level / (level + tolerated)

    def next_accustomed(self, level: Floats, accustomed: Floats) -> Floats:
        return level + self.priors.memory * (accustomed - level)

    def spread(self, offspring: Floats, leaving: Floats) -> tuple[Floats, Floats]:
        """The offspring that stay in each region, and the cases that arrive there."""
        brought = offspring @ leaving
        arriving = brought + self.priors.sporadic * np.sqrt(brought) + LEAST_ARRIVALS
        return offspring * np.maximum(1 - leaving.sum(axis=1), 0), arriving

    def level_variance(self, staying: Floats, arriving: Floats) -> Floats:
        """Of the next level, over its squared mean."""
        mean = staying + arriving
        chains = 1 / mean + 1 / self.priors.large_for_clustering
        return self.clustering * chains + self.priors.cluster_cases * arriving / mean**2

    def growth_variance(self, level: Floats) -> Floats:
        """Of the weekly shock to a region's own growth."""
        return self.drift * self._smallness(level, self.priors.large_for_drift)

    def report_variance(self, level: Floats) -> Floats:
        """Of the gamma factor on an ordinary report."""
        return self.noise * self._smallness(level, self.priors.large_for_noise)

    def _smallness(self, level: Floats, large: float) -> Floats:
        return 1 / (level + self.priors.small_level) + 1 / large


@dataclass(frozen=True, eq=False)
class State:
    """One week of the epidemic, in each (draw, region).

    `accustomed` is a moving average of the region's earlier levels, and `seen` is their sum.
    """

    level: Floats
    accustomed: Floats
    seen: Floats
    own: Floats
    shared: Floats


def advance(state: State, regime: Regime, leaving: Floats, shocks: Floats) -> State:
    """A week later. `shocks` holds three standard normal arrays, and then a uniform one."""
    to_shared, to_own, normal, uniform = shocks
    shared = regime.faded(state.shared, regime.shared_persistence)[0] + regime.shared_sd * to_shared
    own = regime.faded(state.own, regime.persistence)[0]
    own += np.sqrt(regime.growth_variance(state.level)) * to_own
    growth = shared + own + regime.feedback(state.level, state.accustomed, state.seen)[0]
    staying, arriving = regime.spread(state.level * np.exp(growth), leaving)
    chance = unit_gamma(regime.level_variance(staying, arriving), normal, uniform)
    level = np.clip((staying + arriving) * chance, LEAST_ARRIVALS, _MOST_CASES)
    accustomed = regime.next_accustomed(state.level, state.accustomed)
    return State(level, accustomed, state.seen + state.level, own, shared)


def draw_shocks(sampler: Sampler, weeks: int) -> Floats:
    """For `advance`, shaped (week, 4, draw, region)."""
    normal = sampler.shocks(weeks, common=True), sampler.shocks(weeks), sampler.shocks(weeks)
    uniform = np.array([sampler.uniform() for _week in range(weeks)])
    return np.stack(np.broadcast_arrays(*normal, uniform), axis=1)


def unit_gamma(variance: Floats, normal: Floats, uniform: Floats) -> Floats:
    """A gamma variable of mean 1, as a smooth function of two shocks, which can be stratified.

    One of shape a is one of shape a + 1 times U^(1 / a), and that is nearly the cube of a normal
    variable (Wilson and Hilferty). The exact inverse distribution takes thirty times as long.
    """
    ninth = variance / (9 + 9 * variance)
    root = np.maximum(1 - ninth + normal * np.sqrt(ninth), 0)
    return (1 + variance) * root * root * root * uniform**variance


def draw_reports(expected: Floats, regime: Regime | None, sampler: Sampler) -> Floats:
    """Weekly counts around `expected`, (draw, region, week). With no regime, they are Poisson."""
    if regime is not None:
        variance = np.moveaxis(regime.report_variance(np.moveaxis(expected, -1, 0)), 0, -1)
        odd = sampler.random.random(expected.shape)[:, sampler.ranks] < regime.priors.odd_chance
        variance = variance + odd * regime.priors.odd_variance
        expected = expected * variance * sampler.in_order(sampler.random.gamma, 1 / variance)
    return sampler.in_order(sampler.random.poisson, np.minimum(expected, _MOST_CASES))
