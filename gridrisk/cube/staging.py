"""Read any cube as blocks of whole maps, without ever holding all of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import dask
import numpy as np
from dask.delayed import delayed

from gridrisk.cube import blocks


class MonthBlocks(NamedTuple):
    # Takes a position along the leading dimensions; gives arrays or delayed arrays, in time order.
    at: Callable[[tuple[int, ...]], list[Any]]
    lengths: tuple[int, ...]


def scratch_folder() -> TemporaryDirectory:
    """In dask's `temporary-directory`, or else in the system's."""
    return TemporaryDirectory(prefix="gridrisk-", dir=dask.config.get("temporary-directory", None))


@contextmanager
def month_blocks(array: Any) -> Iterator[MonthBlocks]:
    """Cut a NumPy or dask array shaped (..., time, row, column) along time."""
    steps, map_size = array.shape[-3], array.shape[-2] * array.shape[-1]
    length = blocks.months_per_block(map_size)
    spans = [slice(start, min(start + length, steps)) for start in range(0, steps, length)]
    lengths = tuple(span.stop - span.start for span in spans)
    if dask.is_dask_collection(array) and array.size <= blocks.BLOCK_VALUES:
        array = array.compute()
    if not dask.is_dask_collection(array):
        yield MonthBlocks(lambda place: [array[place][span] for span in spans], lengths)
    elif max(array.chunks[-3]) * map_size <= 2 * blocks.BLOCK_VALUES:
        whole_maps = (_joined(array.chunks[-3], length), -1, -1)
        yield MonthBlocks(
            lambda place: list(array[place].rechunk(whole_maps).to_delayed().ravel()), whole_maps[0]
        )
    else:
        # Each map needs a piece of every band, so dask would keep all the bands in memory.
        with scratch_folder() as folder:
            chunks = array.to_delayed()
            dask.compute(
                delayed(np.save)(_chunk_path(folder, at), chunks[at])
                for at in np.ndindex(chunks.shape)
            )
            read = delayed(_StagedCube(folder, array.chunks, array.dtype).read)
            yield MonthBlocks(lambda place: [read(place, span) for span in spans], lengths)


def _joined(sizes: tuple[int, ...], length: int) -> tuple[int, ...]:
    """Chunks joined up to `length`. None is split, or dask would hold it for two blocks."""
    joined = [sizes[0]]
    for size in sizes[1:]:
        if joined[-1] + size <= length:
            joined[-1] += size
        else:
            joined.append(size)
    return tuple(joined)


def _chunk_path(folder: str, position: tuple[int, ...]) -> Path:
    return Path(folder, "-".join(map(str, position)) + ".npy")


class _StagedCube:
    """A dask array whose chunks were saved one to a file."""

    def __init__(self, folder: str, chunks: tuple[tuple[int, ...], ...], dtype: np.dtype) -> None:
        self.folder, self.dtype = folder, dtype
        self.edges = [np.cumsum((0, *sizes)) for sizes in chunks]

    def read(self, place: tuple[int, ...], span: slice) -> np.ndarray:
        *leading, times, rows, columns = self.edges
        outer = [
            int(np.searchsorted(edges, at, "right")) - 1
            for edges, at in zip(leading, place, strict=True)
        ]
        inner = tuple(at - edges[i] for edges, at, i in zip(leading, place, outer, strict=True))
        maps = np.empty((span.stop - span.start, rows[-1], columns[-1]), self.dtype)
        for t, (begin, end) in enumerate(pairwise(times)):
            first, stop = max(begin, span.start), min(end, span.stop)
            if first >= stop:
                continue
            target = maps[first - span.start : stop - span.start]
            for j, i in np.ndindex(len(rows) - 1, len(columns) - 1):
                chunk = np.load(_chunk_path(self.folder, (*outer, t, j, i)), mmap_mode="r")
                piece = chunk[inner][first - begin : stop - begin]
                target[:, rows[j] : rows[j + 1], columns[i] : columns[i + 1]] = piece
        return maps
