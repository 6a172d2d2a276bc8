"""Array types, and the two operations on the day axis that everything else is built from."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Days = NDArray[np.datetime64]


def delayed(series: Floats, days: int) -> Floats:
    """`series` moved `days` later, with zeros before its start."""
    moved = np.zeros(series.shape)
    moved[..., days:] = series[..., : max(series.shape[-1] - days, 0)]
    return moved


def convolve(series: Floats, kernel: Floats) -> Floats:
    """result(t) = sum over i of kernel(i) series(t - i). The kernel is (..., lag)."""
    days = series.shape[-1]
    result = np.zeros((*np.broadcast_shapes(series.shape[:-1], kernel.shape[:-1]), days))
    for lag in range(min(kernel.shape[-1], days)):
        result[..., lag:] += kernel[..., lag, None] * series[..., : days - lag]
    return result
