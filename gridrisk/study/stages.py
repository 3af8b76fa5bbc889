"""Runs and events as the commands compute them."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gridrisk.cube.axes import describe
from gridrisk.cube.units import quantity_of
from gridrisk.errors import InputError
from gridrisk.events.tracking import Events
from gridrisk.io.netcdf import write_netcdf
from gridrisk.io.reading import open_cube
from gridrisk.io.tables import write_csv, write_tracks_geojson
from gridrisk.io.variables import Request
from gridrisk.runs.analysis import run_statistics
from gridrisk.study.record import RECORD

EVENT_FILES = ("events.csv", "tracks.csv", "tracks.geojson", "lineage.csv", "events.nc")
STUDY_FILES = (
    "index.nc",
    "fit.nc",
    "runs.nc",
    *EVENT_FILES,
    "risk.json",
    "risk.nc",
    "trend.nc",
    RECORD,
)


def open_index(paths: list[Path], request: Request) -> xr.DataArray:
    index = open_cube(paths, request)
    # Rain is never below a threshold, so a mix-up of files would read as "no drought".
    quantity = quantity_of(index)
    if quantity or index.name == "event":
        raise InputError(
            f"{describe(index)} is {quantity.value if quantity else 'event numbers'}, "
            "not a drought index. "
            "Compute one first, with gridrisk index."
        )
    return index


def write_runs(
    index: xr.DataArray, chosen: dict[str, Any], path: Path, compression: str, source: str
) -> dict[str, int]:
    """Returns the counts of runs and of cells with data."""
    maps = run_statistics(index, **chosen).compute()
    write_netcdf(maps, path, compression, title="drought runs per cell", source=source)
    return {"runs": int(maps["run_count"].sum()), "cells": int(maps["run_count"].count())}


def write_event_table(table: pd.DataFrame, tracks: pd.DataFrame, folder: Path) -> None:
    write_csv(table, folder / "events.csv")
    write_tracks_geojson(table, tracks, folder / "tracks.geojson")


def write_events(events: Events, folder: Path, compression: str, source: str) -> None:
    write_event_table(events.table, events.tracks, folder)
    write_csv(events.tracks, folder / "tracks.csv")
    write_csv(events.lineage, folder / "lineage.csv")
    labels = events.labels.to_dataset()
    write_netcdf(labels, folder / "events.nc", compression, title="drought events", source=source)
