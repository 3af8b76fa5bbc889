"""Read any cube as blocks of whole maps, without ever holding all of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import dask

from gridrisk.cube import blocks, demands
from gridrisk.cube.spill import settled, through_disk


class MonthBlocks(NamedTuple):
    # Takes a position along the leading dimensions; gives arrays or delayed arrays, in time order.
    at: Callable[[tuple[int, ...]], list[Any]]
    lengths: tuple[int, ...]


def month_blocks(array: Any) -> MonthBlocks:
    """Cut a NumPy or dask array shaped (..., time, row, column) along time."""
    steps, map_size = array.shape[-3], array.shape[-2] * array.shape[-1]
    length = blocks.months_per_block(map_size)
    spans = [slice(start, min(start + length, steps)) for start in range(0, steps, length)]
    lengths = tuple(span.stop - span.start for span in spans)
    if dask.is_dask_collection(array) and array.size <= blocks.block_values():
        array = array.compute()
    if not dask.is_dask_collection(array):
        found = MonthBlocks(lambda place: [array[place][span] for span in spans], lengths)
    elif max(array.chunks[-3]) * map_size <= max(2 * blocks.block_values(), map_size):
        whole_maps = (_joined(array.chunks[-3], length), -1, -1)
        found = MonthBlocks(
            lambda place: list(array[place].rechunk(whole_maps).to_delayed().ravel()), whole_maps[0]
        )
    else:
        # Each map needs a piece of every band, so dask would keep all the bands in memory.
        members = ((1,) * size for size in array.shape[:-3])
        staged = settled(through_disk(array, (*members, lengths, -1, -1)))
        found = MonthBlocks(lambda place: list(staged[place].to_delayed().ravel()), lengths)
    demands.holds_maps_of(map_size)
    demands.takes_chunks_of(map_size)
    return found


def _joined(sizes: tuple[int, ...], length: int) -> tuple[int, ...]:
    """Chunks joined up to `length`. None is split, or dask would hold it for two blocks."""
    joined = [sizes[0]]
    for size in sizes[1:]:
        if joined[-1] + size <= length:
            joined[-1] += size
        else:
            joined.append(size)
    return tuple(joined)
