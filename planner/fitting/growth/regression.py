"""Generalised least squares of the steps on a first growth and its changes, under many noises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded, lapack

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.growth.steps import Steps

CHANGE_SD = 0.3  # Of a change in weekly growth, beforehand: for Ebola, a factor of 1.6 in R.
_VAGUE_SD = 1.0  # For estimates, whose real prior is that of beta and tau.


@dataclass(frozen=True, eq=False)
class Regression:
    """All that the steps say of any choice among the changes that would show from `onset_days`.

    Attributes:
        products: (noise, column, column). X' V^-1 X, where V is the covariance of the steps. The
            columns of X are the effect of the first growth, that of each change, and the rises.
        log_determinant: (noise,). Of V.
    """

    onset_days: Ints
    products: Floats
    log_determinant: Floats

    def log_evidence(self, changes: Sequence[int]) -> Floats:
        """(noise,). The log density of the rises, with the sizes of these changes summed out."""
        columns = np.append(columns_of(changes), -1)
        prior = np.diag([CHANGE_SD**-2] * (len(changes) + 1) + [1.0])
        factor = np.linalg.cholesky(self.products[:, columns[:, None], columns] + prior)
        pivots = np.diagonal(factor, axis1=1, axis2=2)
        squares = pivots[:, -1] ** 2 - 1
        return -(self.log_determinant + squares) / 2 - np.log(CHANGE_SD * pivots[:, :-1]).sum(1)

    def growth(self, changes: Sequence[int], noise_weights: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of weekly growth in each period."""
        columns = columns_of(changes)
        prior = np.eye(len(columns)) / _VAGUE_SD**2
        covariance = np.linalg.inv(self.products[:, columns[:, None], columns] + prior)
        means = np.einsum("nij,nj->ni", covariance, self.products[:, columns, -1]).cumsum(axis=1)
        variances = np.diagonal(covariance.cumsum(axis=1).cumsum(axis=2), axis1=1, axis2=2)
        mean = noise_weights @ means
        return mean, noise_weights @ (variances + (means - mean) ** 2)


def columns_of(changes: Sequence[int]) -> Ints:
    """The columns of the first growth and of these changes."""
    return np.array([-1, *changes]) + 1


def regress(steps: Steps, onset_days: Ints, noises: Floats) -> Regression:
    """`noises` is (noise, source). Their covariances form one banded matrix, factored at once."""
    columns = np.vstack([steps.weeks, steps.effects(onset_days).T, steps.rises])
    shape = len(columns), len(noises), len(steps)
    if not len(steps):
        return Regression(onset_days, np.zeros((shape[1], shape[0], shape[0])), np.zeros(shape[1]))
    bands = noises @ steps.covariances.reshape(noises.shape[1], -1)
    factor = cholesky_banded(bands.reshape(-1, 2).T, lower=True, check_finite=False)
    solved, _status = lapack.dtbtrs(factor, np.tile(columns, len(noises)).T, uplo="L")
    white = solved.T.reshape(shape).swapaxes(0, 1)
    log_determinant = 2 * np.log(factor[0]).reshape(shape[1:]).sum(axis=1)
    return Regression(onset_days, white @ white.swapaxes(1, 2), log_determinant)
