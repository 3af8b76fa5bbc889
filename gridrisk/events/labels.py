"""The lazy cube of event numbers, painted from the patches' segments."""

import uuid

import dask.array
import numpy as np
from dask.task_spec import Task

from gridrisk.cube.blocks import months_per_block
from gridrisk.cube.grid import Grid, reorder
from gridrisk.events.patches import Patches
from gridrisk.kernels.segments import paint


def label_cube(patches: Patches, event_of: np.ndarray, grid: Grid, steps: int) -> dask.array.Array:
    """Shaped (time, latitude, longitude), in the input's own order of rows and columns."""
    length = months_per_block(len(grid.areas))
    own_order = np.argsort(grid.rows), np.argsort(grid.columns)
    name, tasks = f"labels-{uuid.uuid4().hex}", {}
    lengths = tuple(min(length, steps - start) for start in range(0, steps, length))
    for number, months in enumerate(lengths):
        key, start = (name, number, 0, 0), number * length
        first, stop = np.searchsorted(patches.step, [start, start + months])
        offsets = patches.offsets[first : stop + 1]
        tasks[key] = Task(
            key,
            _paint_block,
            patches.segments[offsets[0] : offsets[-1]],
            offsets - offsets[0],
            patches.step[first:stop] - start,
            event_of[first:stop],
            months,
            *own_order,
        )
    return dask.array.Array(tasks, name, (lengths, *zip(grid.shape)), np.int32)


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
