"""Find the patches of every month, a block of months at a time."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import dask
import numpy as np
from dask.delayed import delayed

from gridrisk.cube import screening
from gridrisk.cube.blocks import read_only
from gridrisk.cube.grid import Grid, reorder
from gridrisk.events.rules import ROUNDING, TrackRules
from gridrisk.kernels import patches as kernels
from gridrisk.kernels.segments import touch
from gridrisk.kernels.tiles import has_data


class Patches(NamedTuple):
    """All patches in time order. Their cells are segments of the grid's standard order."""

    step: np.ndarray
    measures: np.ndarray  # see `kernels.patches` for the columns
    offsets: np.ndarray
    segments: np.ndarray
    unseen_before: np.ndarray  # some cell of the patch has no value the month before
    unseen_after: np.ndarray
    months_with_data: int
    area_with_data: float  # in km2, of the cells that have a value in any month


@dataclass
class _Month:
    measures: np.ndarray
    sizes: np.ndarray
    segments: np.ndarray
    has_data: bool
    unseen_before: np.ndarray
    unseen_after: np.ndarray

    def lacks(self, missing: np.ndarray) -> np.ndarray:
        return touch(self.segments, self.sizes, missing)

    def from_area(self, least: float) -> "_Month":
        kept = self.measures[:, kernels.AREA] >= least
        if kept.all():
            return self
        return _Month(
            self.measures[kept],
            self.sizes[kept],
            self.segments[np.repeat(kept, self.sizes)],
            self.has_data,
            self.unseen_before[kept],
            self.unseen_after[kept],
        )


class _Block(NamedTuple):
    months: list[_Month]
    with_data: np.ndarray  # these maps are packed bits, since they are kept for every block
    first_missing: np.ndarray
    last_missing: np.ndarray


def _unpacked(bits: np.ndarray, grid: Grid) -> np.ndarray:
    return np.unpackbits(bits, count=len(grid.geometry)).view(bool)


def _area_of(bits: np.ndarray, grid: Grid) -> float:
    return float(grid.areas[_unpacked(bits, grid)].sum())


def _least_area(rules: TrackRules, area_with_data: float) -> float:
    return rules.least_areas(area_with_data)[0] * ROUNDING


def find_patches(blocks: list[Any], grid: Grid, rules: TrackRules, name: str) -> Patches:
    """In one pass, though the least area may be a share of the area with data.

    A block's own area with data is no larger than the whole's, so it drops no patch that counts.
    """
    shared = delayed((grid, rules, name), traverse=False)
    found: list[_Block] = dask.compute(*(delayed(_label_block)(block, shared) for block in blocks))
    for earlier, later in pairwise(found):
        last, first = earlier.months[-1], later.months[0]
        last.unseen_after = last.lacks(_unpacked(later.first_missing, grid))
        first.unseen_before = first.lacks(_unpacked(earlier.last_missing, grid))
    area = _area_of(np.bitwise_or.reduce([block.with_data for block in found]), grid)
    least = _least_area(rules, area)
    months = [month.from_area(least) for block in found for month in block.months]

    def joined(field: str) -> np.ndarray:
        return np.concatenate([getattr(month, field) for month in months])

    return Patches(
        np.repeat(np.arange(len(months)), [len(month.sizes) for month in months]),
        joined("measures"),
        np.concatenate([[0], np.cumsum(joined("sizes"))]),
        joined("segments"),
        joined("unseen_before"),
        joined("unseen_after"),
        sum(month.has_data for month in months),
        area,
    )


def _label_block(maps: np.ndarray, shared: tuple[Grid, TrackRules, str]) -> _Block:
    grid, rules, name = shared
    maps = reorder(screening.without_fill(maps, name), grid.rows, grid.columns)
    with_data = np.packbits(has_data(read_only(maps).reshape(len(maps), -1)))
    min_area = _least_area(rules, _area_of(with_data, grid))
    threshold = maps.dtype.type(rules.threshold)
    work = np.empty((3, len(grid.rows) * (len(grid.columns) // 2 + 1)), np.int32)
    months: list[_Month] = []
    missing = first_missing = np.isnan(maps[0]).ravel()
    for index in read_only(maps):
        if rules.median_filter:
            filtered = np.empty_like(index)
            kernels.median_filter(index, grid.wraps, filtered)
            index = read_only(filtered)
        counts = kernels.connect_segments(
            index, threshold, rules.connectivity == 8, grid.wraps, work
        )
        patches = kernels.measure_patches(index.ravel(), grid.geometry, work, *counts, min_area)
        missing_before, missing = missing, np.isnan(index).ravel()
        unseen = np.ones(len(patches[0]), bool)  # until a neighbouring month shows otherwise
        month = _Month(*patches, not missing.all(), unseen, unseen)
        if months and np.array_equal(missing, missing_before):
            months[-1].unseen_after = np.zeros_like(months[-1].unseen_after)
            month.unseen_before = ~unseen
        elif months:
            months[-1].unseen_after = months[-1].lacks(missing)
            month.unseen_before = month.lacks(missing_before)
        months.append(month)
    return _Block(months, with_data, np.packbits(first_missing), np.packbits(missing))
