"""The lazy cube of event numbers, painted from the patches' segments."""

import dask.array
import numpy as np
from dask.delayed import delayed

from gridrisk.cube.blocks import months_per_block
from gridrisk.cube.grid import Grid, reorder
from gridrisk.events.patches import Patches
from gridrisk.kernels.segments import paint


def label_cube(patches: Patches, event_of: np.ndarray, grid: Grid, steps: int) -> dask.array.Array:
    """Shaped (time, latitude, longitude), in the input's own order of rows and columns."""
    length = months_per_block(len(grid.geometry))
    own_order = np.argsort(grid.rows), np.argsort(grid.columns)
    blocks = []
    for start in range(0, steps, length):
        months = min(length, steps - start)
        first, stop = np.searchsorted(patches.step, [start, start + months])
        offsets = patches.offsets[first : stop + 1]
        block = delayed(_paint_block)(
            patches.segments[offsets[0] : offsets[-1]],
            offsets - offsets[0],
            patches.step[first:stop] - start,
            event_of[first:stop],
            months,
            *own_order,
        )
        blocks.append(dask.array.from_delayed(block, (months, *grid.shape), np.int32))
    return dask.array.concatenate(blocks)


def _paint_block(
    segments: np.ndarray,
    offsets: np.ndarray,
    step_of: np.ndarray,
    event_of: np.ndarray,
    months: int,
    rows: np.ndarray,
    columns: np.ndarray,
) -> np.ndarray:
    labels = np.zeros((months, len(rows), len(columns)), np.int32)
    paint(segments, offsets, step_of, event_of, labels.reshape(months, -1))
    return reorder(labels, rows, columns)
