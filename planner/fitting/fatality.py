"""Alpha: reported deaths against the deaths that the reported cases would give if all died."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from planner.epidemic.arrays import Floats, convolve
from planner.fitting.estimates import FittedCounts, Interval
from planner.fitting.pooling import borrowed_priors, central_interval
from planner.fitting.weekly import WeeklyReports
from planner.outbreak.settings import Settings

_LOGITS = np.linspace(-5, 5, 1001)
_CENTRE_SD = 1.0  # On the logit scale: reported fatality often lies far from the preset.
_SPREADS = (0.1, 0.2, 0.4, 0.8)
_PRIOR_WEEKS = 8  # The weight of the common dispersion in a region's own.


@dataclass(frozen=True)
class Fatality:
    """One region's alpha. Without an interval, it is the preset's."""

    alpha: float
    interval: Interval | None = None
    deaths: FittedCounts | None = None


def estimate_fatality(
    cases: WeeklyReports, deaths: WeeklyReports, settings: Settings
) -> list[Fatality]:
    """Alpha for each region, from an overdispersed likelihood and a prior shared by all.

    Allowing for the delay to death keeps alpha from being too low while cases are rising.
    """
    kernel = settings.disease.death_kernel
    if_all_died = convolve(cases.filled(len(kernel)), kernel)[:, len(kernel) :]
    possible = deaths.add_up(if_all_died)
    usable = deaths.add_up(cases.known.astype(float)) > deaths.days / 2
    observed, exposed = deaths.counts * usable, possible * usable

    alphas = expit(_LOGITS)
    log_likelihood = (
        observed.sum(axis=1, keepdims=True) * np.log(alphas)
        - exposed.sum(axis=1, keepdims=True) * alphas
    ) / _dispersion(observed, exposed)[:, None]
    log_likelihood[exposed.sum(axis=1) == 0] = 0
    prior = borrowed_priors(log_likelihood, _LOGITS, logit(settings.fatality), _CENTRE_SD, _SPREADS)
    estimates = []
    for region, posterior in enumerate(softmax(log_likelihood + prior, axis=-1)):
        if usable[region].any():
            alpha = float(posterior @ alphas)
            fitted = deaths.beside(region, alpha * possible[region])
            estimates.append(Fatality(alpha, central_interval(alphas, posterior), fitted))
        else:
            estimates.append(Fatality(settings.fatality))
    return estimates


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
