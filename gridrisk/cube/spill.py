"""Rechunk through the disk, where memory would have to hold the whole cube."""

import uuid
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dask.array
import numpy as np
from dask.delayed import delayed


def scratch_folder() -> TemporaryDirectory:
    """In dask's `temporary-directory`, or else in the system's."""
    parent = dask.config.get("temporary-directory", None)
    return TemporaryDirectory(prefix="gridrisk-", dir=parent, ignore_cleanup_errors=True)


class _Spilled:
    """An array's chunks, one to a file. The files go when the graph that holds this does."""

    def __init__(self, array: dask.array.Array) -> None:
        self._owner = scratch_folder()
        self.folder, self.dtype = Path(self._owner.name), array.dtype
        self.edges = [np.cumsum((0, *sizes)) for sizes in array.chunks]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_owner"}

    def __dask_tokenize__(self) -> str:
        return str(self.folder)

    def _path(self, at: tuple[int, ...]) -> Path:
        return self.folder / ("-".join(map(str, at)) + ".npy")

    def save(self, chunk: np.ndarray, at: tuple[int, ...]) -> None:
        draft = self.folder / f"{uuid.uuid4().hex}.npy"  # a reader may have the last one open
        np.save(draft, np.ascontiguousarray(chunk))
        draft.replace(self._path(at))

    def read(self, _saved: object = None, block_info: Any = None) -> np.ndarray:
        spans = block_info[None]["array-location"]
        block = np.empty([stop - first for first, stop in spans], self.dtype)
        ranges = [
            range(np.searchsorted(edges, first, "right") - 1, np.searchsorted(edges, stop))
            for edges, (first, stop) in zip(self.edges, spans, strict=True)
        ]
        for at in product(*ranges):
            source, target = [], []
            for i, edges, (first, stop) in zip(at, self.edges, spans, strict=True):
                low, high = max(first, edges[i]), min(stop, edges[i + 1])
                source.append(slice(low - edges[i], high - edges[i]))
                target.append(slice(low - first, high - first))
            block[tuple(target)] = np.load(self._path(at), mmap_mode="r")[tuple(source)]
        return block


def through_disk(
    array: dask.array.Array, chunks: tuple[Any, ...], *, at_once: bool = False
) -> dask.array.Array:
    """Lazily, or with the files written `at_once`, for an array that is computed several times."""
    spilled, pieces = _Spilled(array), array.to_delayed()
    saved = delayed(len)([delayed(spilled.save)(pieces[at], at) for at in np.ndindex(pieces.shape)])
    barrier = saved.compute() if at_once else dask.array.from_delayed(saved, (), int)
    sizes = dask.array.core.normalize_chunks(chunks, array.shape)
    meta = np.empty((0,) * array.ndim, array.dtype)
    if not at_once:
        barrier = barrier.map_blocks(np.asarray)[(None,) * array.ndim]
        barrier = dask.array.broadcast_to(barrier, tuple(map(len, sizes)), chunks=1)
    return dask.array.map_blocks(spilled.read, barrier, chunks=sizes, dtype=array.dtype, meta=meta)
