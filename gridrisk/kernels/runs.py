"""Run theory on single series and on blocks shaped (time, cell)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridrisk.kernels import tiles
from gridrisk.kernels.jit import kernel

# The columns of an array of runs.
CELL, START, DURATION, SEVERITY, PEAK, CENSORED = range(6)
MEASURES = ("duration", "severity", "intensity", "peak")


class Thresholds(NamedTuple):
    dry_below: float
    keep_below: float  # infinity keeps every run
    pool_below: float  # minus infinity pools none
    min_duration: int
    severity_base: float  # a dry month adds base + sign * amount
    severity_sign: float


@kernel
def runs_of_series(
    index: np.ndarray, amounts: np.ndarray, rules: Thresholds, runs: np.ndarray
) -> int:
    """Write a row per run, for which `runs` needs half as many rows as there are steps."""
    steps, found, step, last_stop = len(index), 0, 0, -2
    while step < steps:
        if not index[step] < rules.dry_below:
            step += 1
            continue
        start, severity, lowest = step, 0.0, index[step]
        while step < steps and index[step] < rules.dry_below:
            severity += rules.severity_base + rules.severity_sign * amounts[step]
            lowest = min(lowest, index[step])
            step += 1
        if step - start == 1 and not lowest < rules.keep_below:
            continue
        if start == last_stop + 1 and index[last_stop] < rules.pool_below:
            runs[found - 1, DURATION] += step - last_stop
            runs[found - 1, SEVERITY] += severity
            runs[found - 1, PEAK] = max(runs[found - 1, PEAK], -lowest)
        else:
            runs[found, START], runs[found, DURATION] = start, step - start
            runs[found, SEVERITY], runs[found, PEAK] = severity, -lowest
            runs[found, CENSORED] = start == 0 or np.isnan(index[start - 1])
            found += 1
        if step == steps or np.isnan(index[step]):
            runs[found - 1, CENSORED] = 1.0
        last_stop = step
    kept = 0
    for run in range(found):
        if runs[run, DURATION] >= rules.min_duration:
            for column in range(runs.shape[1]):
                runs[kept, column] = runs[run, column]
            kept += 1
    return kept


@kernel
def _runs_of_tile(
    index: np.ndarray, amounts: np.ndarray, cells: np.ndarray, rules: Thresholds, runs: np.ndarray,
    valid_steps: np.ndarray,
) -> int:  # fmt: skip
    total = 0
    for lane, cell in enumerate(cells):
        series = index[lane]
        found = runs_of_series(series, amounts[lane], rules, runs[total:])
        runs[total : total + found, CELL] = cell
        total += found
        valid = 0
        for step in range(len(series)):
            valid += series[step] == series[step]
        valid_steps[cell] = valid
    return total


def runs_by_tile(
    index: np.ndarray, amounts: np.ndarray | None, rules: Thresholds, valid_steps: np.ndarray
) -> Iterator[np.ndarray]:
    """The runs of a block, in a buffer that the next tile reuses. Also fills `valid_steps`."""
    steps = len(index)
    index_tile = np.empty((tiles.LANES, steps))
    amounts_tile = index_tile if amounts is None else np.empty_like(index_tile)
    runs = np.empty((tiles.LANES * (steps // 2 + 1), CENSORED + 1))
    for cells in tiles.tiles_of(tiles.has_data(index)):
        tiles.gather(index, cells, index_tile.T)
        if amounts is not None:
            tiles.gather(amounts, cells, amounts_tile.T)
        yield runs[: _runs_of_tile(index_tile, amounts_tile, cells, rules, runs, valid_steps)]


@kernel
def accumulate(runs: np.ndarray, count: np.ndarray, total: np.ndarray, most: np.ndarray) -> None:
    """Add runs to their cells' count, and sum and maximum of each measure."""
    for run in range(len(runs)):
        cell = int(runs[run, CELL])
        duration, severity = runs[run, DURATION], runs[run, SEVERITY]
        count[cell] += 1
        for measure, value in enumerate((duration, severity, severity / duration, runs[run, PEAK])):
            total[cell, measure] += value
            most[cell, measure] = np.maximum(most[cell, measure], value)
