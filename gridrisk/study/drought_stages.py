"""Runs and events as the commands compute them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridrisk.cube import blocks
from gridrisk.events.tracking import Events
from gridrisk.io import geojson
from gridrisk.io.reading import load_maps
from gridrisk.runs.analysis import find_runs, run_statistics
from gridrisk.study.execution import meanwhile
from gridrisk.study.output import Output
from gridrisk.study.settings import Options

_WORST = 5


def write_runs(index: xr.DataArray, chosen: Options, path: Path, output: Output) -> dict[str, int]:
    """Returns the counts of runs and of cells with data."""
    output.write_maps(run_statistics(index, **chosen), path, "drought runs per cell")
    counts = load_maps(path, ["run_count"])["run_count"]
    return {"runs": int(counts.sum()), "cells": int(counts.count())}


def run_tables(index: xr.DataArray, chosen: Options) -> Iterator[pd.DataFrame]:
    """`find_runs` in pieces, since the globe has millions of runs."""
    if index.ndim == 1:
        yield find_runs(index, **chosen)
        return
    dim = min((dim for dim in index.dims if dim != "time"), key=str)
    index = index.assign_coords({dim: index[dim]})
    order = np.argsort(index[dim].values)
    step = max(blocks.block_values() * index.sizes[dim] // index.size, 1)
    # Where the order follows the chunks, no piece reads two of them.
    sizes = index.variable.chunksizes.get(dim, ())
    parts = blocks.split_by_chunk(order, sizes)
    for part in parts if len(parts) <= len(sizes) else [order]:
        for first in range(0, len(part), step):
            yield find_runs(index.isel({dim: np.sort(part[first : first + step])}), **chosen)


def write_events(
    events: Events,
    folder: Path,
    output: Output,
    assess: Callable[[], tuple[pd.DataFrame, dict[str, Any]]] | None = None,
) -> dict[str, Any]:
    """Returns their count and the worst. `assess` adds to the events' table, and to that result."""

    def draw() -> dict[str, list[str]]:
        return {
            "tracks": geojson.track_geometries(events.table, events.tracks),
            "footprints": list(events._footprints()),
        }

    def write_tables() -> dict[str, Any]:
        table, more = assess() if assess else (events.table, {})
        tables = {"events": table, "tracks": events.tracks, "lineage": events.lineage}
        for stem, each in tables.items():
            output.write_table([each], folder, stem)
        properties = geojson.properties_of(table)
        for stem, geometries in drawn.result().items():
            geojson.write_features(folder / f"{stem}.geojson", properties, geometries)
        return {"count": len(table), "worst": _worst(table), **more}

    # In this order, or a single worker would wait for itself.
    with meanwhile(draw) as drawn, meanwhile(write_tables) as written:
        output.write(
            events.labels.to_dataset(), folder / output.cube_name("events"), "drought events"
        )
    return written.result()


def _worst(table: pd.DataFrame) -> list[Any]:
    worst = table.nlargest(_WORST, "severity").replace([np.inf, -np.inf], np.nan).astype(object)
    return worst.where(worst.notna(), None).to_dict("records")
