"""Alpha, the share of cases who die: over all the counts, and as it has drifted to today.

    deaths(w) ~ overdispersed Poisson(alpha(w) times the deaths if every case died)

Today's alpha discounts older weeks, as in the local-level model for counts of Harvey and Fernandes
(1989). The discount is the one that would best have foreseen each week's deaths.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from planner.domain import Situation
from planner.epidemic.arrays import Floats, convolve
from planner.inference.fitting.estimates import FittedCounts, Interval
from planner.inference.fitting.parameters import borrowed_priors, central_interval
from planner.inference.weekly import gather, span

_LOGITS = np.linspace(-5, 5, 1001)
_FATALITY_CENTRE_SD = 1.0  # On the logit scale: reported fatality often lies far from the preset.
_FATALITY_SPREADS = (0.1, 0.2, 0.4, 0.8)
_PRIOR_WEEKS = 8  # The weight of the common dispersion in a region's own.

# Of a week's weight, the share kept a week later, each with its log prior.
_DISCOUNTS = {1.0: 0.0, 0.9: -1.5, 0.8: -2.0, 0.65: -2.5, 0.5: -3.0}
_BORROWED_CASES = 30  # The weight of all regions' ratio in a region's own, for that choice.
UNSETTLED_DAYS = 21  # Where reports come late, the deaths of so many last days tell of no drift.


@dataclass(frozen=True)
class Fatality:
    """One region's alpha, and then today's. Without an interval, it is the preset's."""

    alpha: float
    interval: Interval | None
    alpha_today: float
    interval_today: Interval | None
    deaths: FittedCounts | None


def estimate_fatality(situation: Situation) -> list[Fatality]:
    """Alpha for each region, under a prior shared by all.

    Allowing for the delay to death keeps alpha from being too low while cases are rising.
    """
    preset, kernel = situation.settings.fatality, situation.settings.disease.death_kernel
    ill = [region.cases.intervals for region in situation.regions]
    dead = [region.deaths.intervals if region.deaths else None for region in situation.regions]
    counted = span([*ill, *filter(None, dead)]) or (situation.as_of,) * 2
    cases, deaths = gather(ill, *counted), gather(dead, *counted)
    possible = deaths.add_up(convolve(cases.filled(len(kernel)), kernel)[:, len(kernel) :])
    usable = deaths.add_up(cases.known.astype(float)) > deaths.days / 2
    if not usable.any():
        return [Fatality(preset, None, preset, None, None)] * len(usable)
    observed, exposed = deaths.counts * usable, possible * usable
    dispersion = _dispersion(observed, exposed)[:, None]
    observed, exposed = observed / dispersion, exposed / dispersion
    overall = today = _estimates(observed, exposed, preset)

    late = any(region.cases.completeness for region in situation.regions)
    settled = deaths.last_day < cases.daily.shape[1] - late * UNSETTLED_DAYS
    if (kept := _best_discount(observed * settled, exposed * settled)) < 1:
        told_since = np.cumsum((usable & settled)[:, ::-1], axis=1)[:, ::-1]
        weights = settled * kept ** (told_since - 1.0)
        today = _estimates(observed * weights, exposed * weights, preset)
    return [
        Fatality(*whole, *now, FittedCounts.of(deaths, region, whole[0] * possible[region]))
        if usable[region].any()
        else Fatality(preset, None, preset, None, None)
        for region, (whole, now) in enumerate(zip(overall, today, strict=True))
    ]


def _estimates(observed: Floats, exposed: Floats, preset: float) -> list[tuple[float, Interval]]:
    alphas = expit(_LOGITS)
    log_likelihood = np.outer(observed.sum(1), np.log(alphas)) - np.outer(exposed.sum(1), alphas)
    log_likelihood[exposed.sum(axis=1) == 0] = 0
    prior = borrowed_priors(
        log_likelihood, _LOGITS, logit(preset), _FATALITY_CENTRE_SD, _FATALITY_SPREADS
    )
    posteriors = softmax(log_likelihood + prior, axis=-1)
    return [(float(each @ alphas), central_interval(alphas, each)) for each in posteriors]


def _best_discount(observed: Floats, exposed: Floats) -> float:
    """By the Poisson likelihood of each week's deaths, given the discounted weeks before it."""
    scores = {}
    for kept, log_prior in _DISCOUNTS.items():
        weights = np.append(0, kept ** np.arange(observed.shape[1]))
        died, could = convolve(observed, weights), convolve(exposed, weights)
        common = (died.sum(axis=0) + 0.5) / (could.sum(axis=0) + 1)
        ratio = (died + _BORROWED_CASES * common) / (could + _BORROWED_CASES)
        scores[kept] = log_prior + (observed * np.log(ratio) - exposed * ratio).sum()
    return max(scores, key=scores.__getitem__)


def _dispersion(observed: Floats, exposed: Floats) -> Floats:
    """How many times more each region's total of deaths varies than a Poisson count would.

    Residuals are summed over neighbouring weeks, since a death that is reported late leaves one
    week for the next and does not change the total.
    """
    alpha = observed.sum(axis=1) / np.maximum(exposed.sum(axis=1), 1e-9)
    expected = alpha[:, None] * exposed
    window = np.ones(3)
    residuals = convolve(np.pad(observed - expected, ((0, 0), (0, 2))), window)
    total = np.maximum(expected.sum(axis=1), 1e-9)
    # A few busy weeks can hold most deaths; they then give few degrees of freedom.
    weeks = total**2 / np.maximum((expected**2).sum(axis=1), 1e-9) * (total >= 1)
    squares = weeks * (residuals**2).sum(axis=1) / len(window) / total
    freedom = np.maximum(weeks - len(window), 0)
    common = (squares.sum() + 1) / (freedom.sum() + 1)
    binomial = 1 - np.minimum(alpha, 0.5)
    return np.maximum((squares + _PRIOR_WEEKS * common) / (freedom + _PRIOR_WEEKS), binomial)
