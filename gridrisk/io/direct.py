"""Read plain numbers straight from a netCDF file.

The netCDF library serves one thread at a time, and unpacks under that lock. These readers take a
block from the bytes themselves, so that workers read and unpack side by side.
"""

import io
import itertools
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import xarray as xr
from isal.igzip_lib import DECOMP_ZLIB, IgzipDecompressor, IsalError

from gridrisk.io.classic import Stored, read_layout
from gridrisk.kernels.decoding import mask_fill, read_spans, swap_and_mask, unshuffle

_MOST_CHUNKS = 200_000  # beyond that, listing them costs more than it saves
_DEFLATE, _SHUFFLE = 1, 2


class Reader(Protocol):
    def __call__(self, key: tuple[slice, ...]) -> np.ndarray: ...


def direct_reader(path: Path, name: str, variable: xr.Variable) -> Reader | None:
    """None where the library must do it."""
    encoding = variable.encoding
    stored = np.dtype(encoding.get("dtype"))
    is_plain = stored.kind == "f" or (stored.kind == "i" and stored == variable.dtype)
    if variable.ndim < 2 or {"scale_factor", "add_offset"} & set(encoding) or not is_plain:
        return None
    if tuple(encoding.get("original_shape", ())) != variable.shape:
        return None
    codes = [
        code for key in ("_FillValue", "missing_value") for code in np.ravel(encoding.get(key, []))
    ]
    fills = np.unique(np.array([code for code in codes if not np.isnan(code)], variable.dtype))
    if layout := read_layout(path):
        return _Classic(path, layout[name], variable.shape, variable.dtype, fills)
    return _Chunked.of(path, name, variable, fills)


def _masked(values: np.ndarray, fills: np.ndarray) -> np.ndarray:
    for fill in fills:
        mask_fill(values.reshape(-1), fill)
    return values


def _read(file: io.FileIO, offsets: np.ndarray, targets: np.ndarray) -> None:
    spans = targets.reshape(len(offsets), -1).view(np.uint8)
    done = read_spans(file.fileno(), offsets, spans) if os.name == "posix" else 0
    # Python goes on after a signal or a short read, and names any error.
    for offset, span in zip(offsets[done:], spans[done:], strict=True):
        file.seek(offset)
        if file.readinto(span.data) != len(span):
            raise OSError("it ends too soon")


class _Classic:
    def __init__(
        self, path: Path, stored: Stored, shape: tuple[int, ...], dtype: np.dtype, fills: np.ndarray
    ) -> None:
        self.path, self.stored, self.shape, self.dtype, self.fills = (
            path,
            stored,
            shape,
            dtype,
            fills,
        )

    def _offsets(self, key: tuple[slice, ...]) -> np.ndarray:
        """Of each unbroken stretch of the block in the file."""
        axes = range(1, len(key))
        strides = [math.prod(self.shape[axis + 1 :]) * self.dtype.itemsize for axis in axes]
        strides = [self.stored.stride, *strides]
        last = max((i for i in axes if key[i].stop - key[i].start < self.shape[i]), default=1)
        offsets = np.array([self.stored.begin + key[last].start * strides[last]], np.int64)
        for part, stride in zip(key[:last], strides, strict=False):
            steps = np.arange(part.start, part.stop, dtype=np.int64)
            offsets = np.add.outer(offsets, steps * stride).ravel()
        return offsets

    def __call__(self, key: tuple[slice, ...]) -> np.ndarray:
        values = np.empty([part.stop - part.start for part in key], self.dtype)
        with self.path.open("rb", buffering=0) as file:
            _read(file, self._offsets(key), values)
        if self.dtype == np.float32 and len(self.fills) == 1 and np.little_endian:
            swap_and_mask(values.view(np.uint32).reshape(-1), self.fills.view(np.uint32)[0])
            return values
        return _masked(values.byteswap(inplace=True) if np.little_endian else values, self.fills)


class _Chunked:
    def __init__(self, path: Path, dataset: Any, filters: list[int], fills: np.ndarray) -> None:
        self.path, self.filters, self.fills = path, filters, fills
        self.chunk, self.dtype, self.blank = dataset.chunks, dataset.dtype, dataset.fillvalue
        self.places = np.zeros(
            (*(-(-size // step) for size, step in zip(dataset.shape, self.chunk, strict=True)), 3),
            np.int64,
        )
        dataset.id.chunk_iter(self._note)

    def _note(self, chunk: Any) -> None:
        at = tuple(
            start // step for start, step in zip(chunk.chunk_offset, self.chunk, strict=True)
        )
        self.places[at] = chunk.byte_offset, chunk.size, chunk.filter_mask

    @classmethod
    def of(
        cls, path: Path, name: str, variable: xr.Variable, fills: np.ndarray
    ) -> "_Chunked | None":
        import h5py

        try:
            with h5py.File(path, "r", locking=False) as file:
                dataset = file[name]
                plist = dataset.id.get_create_plist()
                filters = [plist.get_filter(i)[0] for i in range(plist.get_nfilters())]
                known = (
                    filters in ([], [_DEFLATE], [_SHUFFLE, _DEFLATE]) and not file.userblock_size
                )
                if not (known and dataset.chunks and dataset.shape == variable.shape):
                    return None
                if variable.size > _MOST_CHUNKS * math.prod(dataset.chunks):
                    return None
                reader = cls(path, dataset, filters, fills)
        except (OSError, KeyError, RuntimeError, AttributeError):
            return None
        return None if reader.places[..., 2].any() else reader

    def _unpacked(self, file: Any, at: tuple[int, ...]) -> np.ndarray:
        offset, size, _ = self.places[at]
        if not size:
            return np.broadcast_to(self.dtype.type(self.blank), self.chunk)
        file.seek(offset)
        raw, width = file.read(size), self.dtype.itemsize
        if _DEFLATE in self.filters:
            unpacker = IgzipDecompressor(DECOMP_ZLIB)
            with suppress(IsalError):  # type: ignore[arg-type]  # its stub calls the class an instance
                raw = unpacker.decompress(raw, math.prod(self.chunk) * width + 1)
            if not unpacker.eof:
                raise OSError("a chunk does not unpack")
        data = np.frombuffer(raw, np.uint8)
        if _SHUFFLE in self.filters:
            planes, data = data.reshape(width, -1), np.empty((len(data) // width, width), np.uint8)
            unshuffle(planes, data.reshape(-1).view(f"u{width}"))
        return data.view(self.dtype).reshape(self.chunk)

    def __call__(self, key: tuple[slice, ...]) -> np.ndarray:
        values = np.empty([part.stop - part.start for part in key], self.dtype.newbyteorder("="))
        ranges = [
            range(part.start // step, -(-part.stop // step))
            for part, step in zip(key, self.chunk, strict=True)
        ]
        with self.path.open("rb", buffering=0) as file:
            for at in itertools.product(*ranges):
                source, target = [], []
                for i, part, step in zip(at, key, self.chunk, strict=True):
                    first, stop = max(part.start, i * step), min(part.stop, (i + 1) * step)
                    source.append(slice(first - i * step, stop - i * step))
                    target.append(slice(first - part.start, stop - part.start))
                values[tuple(target)] = self._unpacked(file, at)[tuple(source)]
        return _masked(values, self.fills)
