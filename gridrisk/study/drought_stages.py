"""Runs and events as the commands compute them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridrisk.cube import blocks
from gridrisk.events.tracking import Events
from gridrisk.io.tables import write_footprints_geojson, write_tracks_geojson
from gridrisk.runs.analysis import find_runs, run_statistics
from gridrisk.study.execution import meanwhile
from gridrisk.study.output import Output
from gridrisk.study.settings import Options

_TABLES = ("events", "tracks", "lineage")
_WORST = 5


def write_runs(index: xr.DataArray, chosen: Options, path: Path, output: Output) -> dict[str, int]:
    """Returns the counts of runs and of cells with data."""
    counts = output.write_maps(run_statistics(index, **chosen), path, "drought runs per cell")[
        "run_count"
    ].compute()
    return {"runs": int(counts.sum()), "cells": int(counts.count())}


def run_tables(index: xr.DataArray, chosen: Options) -> Iterator[pd.DataFrame]:
    """`find_runs` in pieces, since the globe has millions of runs."""
    if index.ndim == 1:
        yield find_runs(index, **chosen)
        return
    dim = min((dim for dim in index.dims if dim != "time"), key=str)
    order, step = (
        np.argsort(index[dim].values),
        max(blocks.block_values() * index.sizes[dim] // index.size, 1),
    )
    for first in range(0, len(order), step):
        yield find_runs(
            index.assign_coords({dim: index[dim]}).isel(
                {dim: np.sort(order[first : first + step])}
            ),
            **chosen,
        )


def write_events(
    events: Events,
    folder: Path,
    output: Output,
    assess: Callable[[], tuple[pd.DataFrame, dict[str, Any]]] | None = None,
) -> dict[str, Any]:
    """Returns their count and the worst. `assess` adds to the events' table, and to that result."""

    def write_lists() -> dict[str, Any]:
        table, more = assess() if assess else (events.table, {})
        for stem, each in zip(_TABLES, (table, events.tracks, events.lineage), strict=True):
            output.write_table([each], folder, stem)
        write_tracks_geojson(table, events.tracks, folder / "tracks.geojson")
        write_footprints_geojson(table, events._footprints(), folder / "footprints.geojson")
        return {"count": len(table), "worst": _worst(table), **more}

    with meanwhile(write_lists) as listed:
        output.write(
            events.labels.to_dataset(), folder / output.cube_name("events"), "drought events"
        )
    return listed.result()


def _worst(table: pd.DataFrame) -> list[Any]:
    worst = table.nlargest(_WORST, "severity").replace([np.inf, -np.inf], np.nan).astype(object)
    return worst.where(worst.notna(), None).to_dict("records")
