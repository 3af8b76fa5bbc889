"""Apply a function to each block of a cube, without the copy that dask would make of it.

`dask="parallelized"` concatenates along core dimensions even where they have one chunk. That turns
a block from (time, cell) to (cell, time), and turning it back took longer than the kernels do.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from operator import getitem
from typing import Any

import dask.array
import numpy as np
import xarray as xr

Dims = Sequence[Sequence[Hashable]]


def apply_to_blocks(
    function: Callable[..., Any],
    *variables: xr.Variable,
    kwargs: Mapping[str, Any],
    input_core_dims: Dims,
    output_core_dims: Dims,
    output_dtypes: Sequence[Any],
    output_sizes: Mapping[Any, int] | None = None,
) -> Any:
    """As `xr.apply_ufunc`, for core dimensions that are whole in each chunk."""
    sizes = {dim: size for each in variables for dim, size in each.sizes.items()} | dict(
        output_sizes or {}
    )
    outputs = [
        ([sizes[dim] for dim in dims], dtype)
        for dims, dtype in zip(output_core_dims, output_dtypes, strict=True)
    ]
    return xr.apply_ufunc(
        partial(
            _over_blocks, partial(function, **kwargs), list(map(len, input_core_dims)), outputs
        ),
        *variables,
        input_core_dims=input_core_dims,
        output_core_dims=output_core_dims,
        dask="allowed",
        keep_attrs=False,
    )


def _over_blocks(
    function: Callable[..., Any],
    cores: list[int],
    outputs: list[tuple[list[int], Any]],
    *arrays: Any,
) -> Any:
    if not any(map(dask.is_dask_collection, arrays)):
        return function(*arrays)
    cells = [
        f"cell{i}"
        for i in range(max(array.ndim - core for array, core in zip(arrays, cores, strict=True)))
    ]
    arguments: list[Any] = []
    for number, (array, core) in enumerate(
        zip(map(dask.array.asarray, arrays), cores, strict=True)
    ):
        loop = array.ndim - core
        whole = array.rechunk(dict.fromkeys(range(loop, array.ndim), -1))
        arguments += [
            whole,
            (*cells[len(cells) - loop :], *(f"core{number}.{i}" for i in range(core))),
        ]
    call = _Call(function, len(outputs) > 1)
    found = dask.array.blockwise(
        call, cells, *arguments, meta=np.empty((0,) * len(cells)), token=_name(function)
    )
    results = []
    for number, (sizes, dtype) in enumerate(outputs):
        new = {f"new{i}": size for i, size in enumerate(sizes)}
        meta = np.empty((0,) * (len(cells) + len(new)), dtype)
        results.append(
            dask.array.blockwise(
                getitem, [*cells, *new], found, cells, number, None, new_axes=new, meta=meta
            )
        )
    return tuple(results) if len(results) > 1 else results[0]


def _name(function: Any) -> str:
    return function.func.__name__.strip("_")


class _Call:
    def __init__(self, function: Callable[..., Any], gives_several: bool) -> None:
        self.function, self.gives_several = function, gives_several

    def __call__(self, *blocks: Any) -> tuple[np.ndarray, ...]:
        found = self.function(*map(_unwrapped, blocks))
        return tuple(found) if self.gives_several else (found,)


def _unwrapped(block: Any) -> Any:
    """dask wraps a block in a list for each of its core dimensions."""
    return _unwrapped(block[0]) if isinstance(block, list) else block
