"""Array types, and the few operations that everything else is built from."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Days = NDArray[np.datetime64]


def delayed(series: Floats, days: int) -> Floats:
    """`series` moved `days` later, with zeros before its start."""
    moved = np.zeros(series.shape)
    moved[..., days:] = series[..., : max(series.shape[-1] - days, 0)]
    return moved


def convolve(series: Floats, kernel: Floats, first: int = 0) -> Floats:
    """result(t) = sum over i of kernel(i) series(t - i), from day `first` on.

    The kernel is (..., lag). One that all series share makes this a product of matrices.
    """
    days, lags = series.shape[-1], kernel.shape[-1]
    start = max(first - lags + 1, 0)
    if kernel.ndim == 1 and series.size > days**2:
        lag = np.arange(first, days) - np.arange(start, days)[:, None]
        weights = np.where((lag >= 0) & (lag < lags), kernel[lag.clip(0, lags - 1)], 0.0)
        flat = series.reshape(-1, days)[:, start:] @ weights
        return flat.reshape(*series.shape[:-1], days - first)
    padded = series[..., start:]
    if missing := start - (first - lags + 1):
        padded = np.pad(padded, [*[(0, 0)] * (series.ndim - 1), (missing, 0)])
    windows = sliding_window_view(padded, lags, axis=-1)
    return np.einsum("...dk,...k->...d", windows, np.ascontiguousarray(kernel[..., ::-1], float))


def distinct(values: ArrayLike) -> list[int]:
    """The whole numbers in an array, in order. An axis that was only broadcast is read once."""
    values = np.asarray(values)
    once = values[tuple(slice(None if stride else 1) for stride in values.strides)]
    return [int(one) for one in np.unique(once)]
