"""Move cells between a block, shaped (time, cell), and a tile that fits the cache.

A tile holds `LANES` cells side by side, so that the innermost loop of a kernel runs over cells and
vectorises. The last tile of a block is padded with NaN. Every cell thus meets the same
instructions, and no result depends on where in a block its cell lies.
"""

from collections.abc import Iterator

import numpy as np

from gridrisk.kernels.jit import kernel
from gridrisk.kernels.vectormath import clamp

LANES = 64


@kernel
def has_data(block: np.ndarray) -> np.ndarray:
    """Which cells have at least one value."""
    found = np.zeros(block.shape[1], np.uint8)
    for row in block:
        all_found = np.uint8(1)
        for cell in range(len(row)):
            found[cell] |= row[cell] == row[cell]
            all_found &= found[cell]
        if all_found:
            break
    return found.view(np.bool_)


def tiles_of(wanted: np.ndarray) -> Iterator[np.ndarray]:
    """The numbers of the wanted cells, a tile at a time."""
    # Unsigned, which spares Numba the check for a negative index.
    cells = np.flatnonzero(wanted).astype(np.uint64)
    for first in range(0, len(cells), LANES):
        yield cells[first : first + LANES]


@kernel
def gather(block: np.ndarray, cells: np.ndarray, tile: np.ndarray) -> None:
    for step in range(len(block)):
        source, target = block[step], tile[step]
        for lane in range(len(cells)):
            target[lane] = source[cells[lane]]
        target[len(cells) :] = np.nan


@kernel
def subtract(block: np.ndarray, cells: np.ndarray, tile: np.ndarray) -> None:
    for step in range(len(block)):
        source, target = block[step], tile[step]
        for lane in range(len(cells)):
            target[lane] -= source[cells[lane]]


@kernel
def sum_windows(tile: np.ndarray, scale: int, first_season: int, sums: np.ndarray) -> None:
    """Fill `sums`, shaped (season, year, lane), with the sums of `scale` steps.

    Each window is added up afresh. A running sum would carry rounding from wet months into a dry
    window, which must be exactly 0.
    """
    seasons, years, lanes = sums.shape
    for year in range(years):
        for season in range(seasons):
            last = year * seasons + season - first_season
            total = sums[season, year]
            if last < scale - 1 or last >= len(tile):
                total[:] = np.nan
                continue
            total[:] = 0.0
            for step in range(last - scale + 1, last + 1):
                values = tile[step]
                for lane in range(lanes):
                    total[lane] += values[lane]


@kernel
def scatter_scores(
    scores: np.ndarray, first_season: int, bound: float, cells: np.ndarray, block: np.ndarray
) -> None:
    """Bound `scores`, shaped (season, year, lane), and write them to their cells of `block`."""
    seasons = len(scores)
    for step in range(len(block)):
        year, season = divmod(step + first_season, seasons)
        source, target = scores[season, year], block[step]
        for lane in range(len(cells)):
            target[cells[lane]] = clamp(source[lane], -bound, bound)
