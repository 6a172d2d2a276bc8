"""Array types, and the two operations on the day axis that everything else is built from."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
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
    lags = kernel.shape[-1]
    padded = np.pad(series, [*[(0, 0)] * (series.ndim - 1), (lags, 0)])
    windows = sliding_window_view(padded, lags, axis=-1)[..., 1:, :]
    return np.einsum("...dk,...k->...d", windows, np.ascontiguousarray(kernel[..., ::-1], float))
