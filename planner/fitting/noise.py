"""How far weekly counts scatter around the renewal equation, and so what a period's are worth.

A count of mean m has the negative binomial variance phi (m + m^2 / k). Part of that scatter is
chance in transmission, which carries on into later generations. The rest is noise in reporting: a
count that is too high makes the next weeks look too low, so it nearly cancels over a long period.
Both parts are estimated from the residuals, by restricted maximum likelihood.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import helmert, toeplitz
from scipy.special import softmax

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.generations import Generations

_OVERDISPERSIONS = np.array([0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0])  # 1 / k
_REPORTING_SHARES = np.linspace(0, 0.98, 15)
_PRIOR_WEEKS = 15  # The weight of the common phi in a region's own.
# Until residuals show otherwise, counts are taken to be as noisy as districts' usually are.
_USUAL_OVERDISPERSION, _USUAL_WEIGHT = 0.1, 0.15
_LONGEST_RUN_WEEKS = 52  # Longer periods are cut up, to keep the matrices small.


@dataclass(frozen=True, eq=False)
class Noise:
    """The weight of a case in each (region, week): its mean over its variance.

    `correlation` is that of residuals which lie 0, 1, 2... weeks apart.
    """

    weights: Floats
    correlation: Floats

    def design_effect(self, weeks: float) -> float:
        """The variance of a sum of residuals, over what it would be if they were independent."""
        overlap = np.maximum(1 - np.arange(1, len(self.correlation)) / max(weeks, 1), 0)
        return float(1 + 2 * overlap @ self.correlation[1:])


def estimate_noise(generations: Generations, period_of_week: Ints) -> Noise:
    """The noise that is left once each period, numbered within its region, has its own R."""
    level = generations.level
    variances = level + level**2 * _OVERDISPERSIONS[:, None, None]
    echo = -generations.weekly_kernel
    echo[0] += 1
    reporting = np.correlate(echo, echo, "full")[len(echo) - 1 :] / (echo @ echo)
    squares, eigenvalues, owners, log_variance = _contrasts(
        generations, period_of_week, variances, tuple(reporting)
    )

    shape = 1 + _REPORTING_SHARES[:, None] * (eigenvalues - 1)
    total = squares @ (1 / shape).T
    scale = np.maximum(total / max(len(owners), 1), 1)
    deviance = len(owners) * np.log(scale) + total / scale + np.log(shape).sum(axis=1)
    prior = -_USUAL_WEIGHT * np.log((_OVERDISPERSIONS + 0.001) / _USUAL_OVERDISPERSION) ** 2
    posterior = softmax(prior[:, None] - (deviance + log_variance[:, None]) / 2)
    best = posterior.sum(axis=1).argmax()
    share = posterior.sum(axis=0) @ _REPORTING_SHARES

    own = squares[best] / (1 + share * (eigenvalues - 1))
    common = (own.sum() + 2) / max(len(own), 2)
    sums, weeks = (np.bincount(owners, values, len(level)) for values in (own, None))
    phi = np.maximum((sums + _PRIOR_WEEKS * common) / (weeks + _PRIOR_WEEKS), 1)
    weights = generations.usable * level / variances[best] / phi[:, None]
    return Noise(weights, np.concatenate([[1.0], share * reporting[1:]]))


def _contrasts(
    generations: Generations, period_of_week: Ints, variances: Floats, reporting: tuple[float, ...]
) -> tuple[Floats, Floats, Ints, Floats]:
    """Turns the residuals into uncorrelated contrasts that no period's R affects.

    Returns their squares, shaped (overdispersion, contrast); the variance of each if all noise
    were in reporting; the region of each; and the sum of log variances for each overdispersion.
    """
    regions, weeks = np.nonzero(generations.usable)
    periods = period_of_week[regions, weeks]
    begins = np.diff(regions, prepend=-1) | np.diff(periods, prepend=-1)
    begins |= np.diff(weeks // _LONGEST_RUN_WEEKS, prepend=-1)
    firsts = np.flatnonzero(begins)
    sizes = np.diff(firsts, append=len(regions))

    squares, eigenvalues = [np.zeros((len(variances), 0))], [np.zeros(0)]
    owners, log_variance = [regions[:0]], np.zeros(len(variances))
    for size in np.unique(sizes[sizes > 1]):
        runs = firsts[sizes == size, None] + np.arange(size)
        cells = regions[runs], weeks[runs]
        counts, parents = generations.reports.counts[cells], generations.parents[cells]
        variance = variances[:, cells[0], cells[1]]
        weights = generations.level[cells] / variance
        ratio = (weights * counts).sum(axis=-1) / (weights * parents).sum(axis=-1)
        residuals = (counts - ratio[..., None] * parents) / np.sqrt(variance)
        values, basis = _basis(int(size), reporting)
        squares.append(((residuals @ basis) ** 2).reshape(len(variances), -1))
        eigenvalues.append(np.tile(values, len(runs)))
        owners.append(np.repeat(cells[0][:, 0], size - 1))
        log_variance += np.log(variance).sum(axis=(1, 2)) * (size - 1) / size
    return np.hstack(squares), np.hstack(eigenvalues), np.hstack(owners), log_variance


@lru_cache(maxsize=256)
def _basis(weeks: int, correlation: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Contrasts that are uncorrelated under both kinds of noise, after their variances."""
    contrasts = helmert(weeks)
    covariance = toeplitz(np.pad(correlation, (0, weeks))[:weeks])
    values, vectors = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
    return values, contrasts.T @ vectors
