"""Sen's slope: the median of the slopes between all pairs of values."""

import numpy as np

from gridrisk.kernels.jit import kernel
from gridrisk.kernels.series import without_gaps

_SLOPES_IN_CACHE = 60_000


@kernel
def _pair_slopes(series: np.ndarray, steps: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Fill a row per series, and return the counts. Padding keeps the median in the middle."""
    counts = np.empty(len(series), np.int64)
    for cell in range(len(series)):
        values, times = without_gaps(series[cell], steps)
        row = slopes[cell]
        counts[cell] = len(values) * (len(values) - 1) // 2
        filled = len(row) // 2 - counts[cell] // 2
        row[:filled] = -np.inf
        for i in range(len(values)):
            target, value, time = row[filled:], values[i], times[i]
            for j in range(i):
                target[j] = (value - values[j]) / (time - times[j])
            filled += i
        row[filled:] = np.inf
    return counts


def sen_slopes(series: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Per step, of each row of `series`. NumPy selects several times as fast as Numba does."""
    pairs = max(len(steps) * (len(steps) - 1) // 2, 2)
    batch, middle = max(_SLOPES_IN_CACHE // pairs, 1), pairs // 2
    buffer, medians = np.empty((batch, pairs)), np.empty(len(series))
    for first in range(0, len(series), batch):
        rows = series[first : first + batch]
        slopes = buffer[: len(rows)]
        counts = _pair_slopes(rows, steps, slopes)
        slopes.partition(middle, axis=1)
        upper = np.where(counts > 0, slopes[:, middle], np.nan)
        lower = np.where(counts % 2, upper, slopes[:, :middle].max(axis=1))
        medians[first : first + batch] = (lower + upper) / 2
    return medians
