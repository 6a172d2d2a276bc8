"""Synthetic outbreaks with a known truth, for the fit's benchmark and tests."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from benchmarks.forecast_outbreaks import START, outbreak_of
from planner.domain import Outbreak
from planner.domain.settings import Settings
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.inference.fitting import Fit

NOISES = ("reporting", "transmission", "both")
PERIOD_DAYS = 70


@dataclass(frozen=True, eq=False)
class KnownOutbreak:
    """Weekly counts from the paper's model. `delays` is (region, period)."""

    outbreak: Outbreak
    alpha: Floats
    beta: Floats
    delays: Ints
    changes: tuple[date, ...]

    @property
    def reproduction_numbers(self) -> Floats:
        disease = self.outbreak.settings.disease
        return renewal.reproduction_number(
            disease, self.alpha[:, None], self.beta[:, None], self.delays
        )

    def held_by(self, fit: Fit) -> dict[str, float]:
        """The share of true values within the fit's intervals, in the middle of each period."""
        held: dict[str, list[bool]] = {"alpha": [], "beta": [], "tau": [], "R": []}
        for row, region in enumerate(fit.regions):
            pairs = [
                ("alpha", self.alpha[row], region.alpha_interval),
                ("beta", self.beta[row], region.beta_interval),
            ]
            for index, number in enumerate(self.reproduction_numbers[row]):
                middle = START + timedelta(days=PERIOD_DAYS * (index + 0.5))
                period = [each for each in region.periods if each.start <= middle][-1]
                pairs.append(("tau", self.delays[row, index], period.tau_interval))
                pairs.append(("R", number, period.reproduction_interval))
            for name, truth, interval in pairs:
                held[name].append(interval.low <= truth <= interval.high)
        return {name: float(np.mean(values)) for name, values in held.items()}


def known_outbreak(seed: int, regions: int, noise: str) -> KnownOutbreak:
    """Three periods of ten weeks: growth, a turn and decline.

    The `noise` is in "reporting" (negative binomial counts around a smooth curve), in
    "transmission" (each day's infections are drawn, and infect the next), or in "both".
    """
    random, disease = np.random.default_rng(seed), Settings().disease
    alpha = 1 / (1 + np.exp(-random.normal(random.normal(0.3, 0.4), 0.25, regions)))
    beta = np.exp(random.normal(np.log(0.28) + random.normal(0, 0.05), 0.05, regions))
    delays = random.integers([5, 3, 2], [7, 5, 4], (regions, 3))
    earlier = 45
    infections = np.exp(random.normal(0.3, 0.7, (regions, 1))) * np.ones(earlier)
    for tau in np.repeat(delays, PERIOD_DAYS, axis=1).T:
        recent = infections[:, -earlier:]
        today = renewal.renew(recent, 1, disease, alpha, beta[:, None], tau[:, None])[:, -1:]
        if noise != "reporting":
            today = random.poisson(random.gamma(today / 2, 2))
        infections = np.hstack([infections, today])

    def weekly(daily: Floats) -> Floats:
        return daily[:, earlier:].reshape(regions, -1, 7).sum(axis=-1)

    cases = weekly(renewal.onsets(infections, disease))
    deaths = weekly(renewal.deaths(infections, disease, alpha))
    if noise == "transmission":
        counts = cases.round(), random.poisson(deaths)
    else:
        counts = tuple(random.poisson(random.gamma(15, mean / 15)) for mean in (cases, deaths))
    changes = tuple(START + timedelta(days=PERIOD_DAYS * period) for period in (1, 2))
    return KnownOutbreak(outbreak_of(*counts, span_days=7), alpha, beta, delays, changes)
