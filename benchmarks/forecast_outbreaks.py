"""Synthetic outbreaks with a known truth, for the forecast's benchmarks and tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.fitting import Fit
from planner.inputs.outbreak import Outbreak, Region
from planner.inputs.records import Place
from planner.inputs.series import Series
from planner.inputs.settings import Settings

START = date(2030, 1, 7)
NOISES = ("reporting", "transmission", "both")
PERIOD_DAYS = 70
WEEKDAY_SHARES = np.array([1.0, 1.0, 1.0, 1.0, 0.9, 0.4, 0.3])  # Of waiting reports that are sent.


def outbreak_of(
    cases: Floats,
    deaths: Floats | None = None,
    span_days: int = 1,
    places: Sequence[Mapping[str, float]] = (),
) -> Outbreak:
    """An outbreak from new counts, (region, interval), whose first interval begins on `START`.

    `places` gives more fields of the first regions' `Place`, in order.
    """
    facts = dict(enumerate(places))
    dates = np.datetime64(START) + span_days * np.arange(1, cases.shape[1] + 1) - 1

    def series(counts: Floats) -> Series:
        return Series(dates, counts.astype(float), cumulative=False, span_days=span_days)

    regions = tuple(
        Region(
            Place(region=f"Zone {row + 1}", **facts.get(row, {})),
            series(counts),
            None if deaths is None else series(deaths[row]),
        )
        for row, counts in enumerate(cases)
    )
    return Outbreak(dates[-1].item(), regions)


def flaring_outbreak(seed: int, zones: int = 16, weeks: int = 60) -> Outbreak:
    """Small daily series that flare up and die down. It shares no code with the forecast.

    Cases infect others about 15 days later, with superspreading. Each zone swings at random between
    spells in and out of control, a few infections move between zones, and reports wait for weekdays
    and now and then for weeks.
    """
    random = np.random.default_rng(seed)
    days, lags = 7 * weeks, np.arange(1, 46)
    serial_interval = lags**3 * np.exp(-lags / 3.75)
    serial_interval /= serial_interval.sum()
    links = random.dirichlet(np.full(zones, 0.4), zones)
    superspreading = random.uniform(0.25, 1.0)
    due = np.zeros((zones, days + len(lags) + 1))
    due[0, :20] = 1.5
    loose, blocked = np.arange(zones) == 0, np.zeros(zones, dtype=bool)
    reproduction, recent = np.where(loose, 1.8, 0.8), np.zeros(zones)
    waiting, reported = np.zeros(zones, dtype=np.int64), np.zeros((zones, days))
    for day in range(days):
        cases = random.poisson(due[:, day] + 0.002)
        recent = 0.95 * recent + cases
        # The larger a flare-up, the sooner the response arrives.
        switch = random.random(zones) < np.where(loose, 1 / 60 + recent / 1000, 1 / 90)
        loose ^= switch
        target = np.where(loose, 2.0, 0.5)
        reproduction += (target - reproduction) / 10 + 0.03 * random.standard_normal(zones)
        offspring = random.gamma(cases * superspreading, 1 / superspreading)
        offspring *= np.maximum(reproduction, 0.1)
        landing = 0.94 * offspring + 0.06 * offspring @ links
        due[:, day + lags] += landing[:, None] * serial_interval
        blocked ^= random.random(zones) < np.where(blocked, 1 / 9, 1 / 200)
        waiting += cases
        sent = random.binomial(waiting, 0.5 * WEEKDAY_SHARES[day % 7] * ~blocked)
        waiting -= sent
        reported[:, day] = sent
    return outbreak_of(reported)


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
