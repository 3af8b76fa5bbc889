"""The index, runs and events as the commands compute them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridrisk.cube.axes import describe
from gridrisk.cube.units import Quantity, quantity_of, units_of
from gridrisk.errors import InputError
from gridrisk.events.tracking import Events
from gridrisk.indices.planning import IndexOptions
from gridrisk.indices.standardized import precipitation_index
from gridrisk.io.netcdf import write_netcdf
from gridrisk.io.reading import open_cube
from gridrisk.io.tables import write_csv, write_tracks_geojson
from gridrisk.io.variables import Request
from gridrisk.kernels.samples import FitStatus
from gridrisk.runs.analysis import run_statistics
from gridrisk.study.flag_counts import describe_flags, report_flags
from gridrisk.study.record import RECORD

EVENT_FILES = ("events.csv", "tracks.csv", "tracks.geojson", "lineage.csv", "events.nc")
STUDY_FILES = ("index.nc", "runs.nc", *EVENT_FILES, "risk.json", "risk.nc", "trend.nc", RECORD)
_QUANTITIES = {"pre": Quantity.PRECIPITATION, "pet": Quantity.PET}


def lazy_index(data: dict[str, Any], chosen: IndexOptions) -> xr.Dataset:
    """SPEI where there is PET, else SPI, beside the status of its fits."""
    cubes = {}
    for key, quantity in _QUANTITIES.items():
        if key not in data:
            continue
        least = data.get("min_stations", 0) if key == "pre" else 0
        request = Request(data.get(f"{key}_variable"), least, quantity)
        cubes[key] = open_cube(data[key], request, data.get(f"{key}_units"))
        if "pet" in data and not units_of(cubes[key]):
            raise InputError(
                f"{describe(cubes[key])} has no units, and P - PET depends on them. "
                f"State them with --{key}-units, such as mm/month or mm/day."
            )
    return precipitation_index(cubes["pre"], cubes.get("pet"), chosen, beside=["status"])


def write_index(index: xr.Dataset, path: Path, compression: str, source: str) -> dict[str, Any]:
    """Returns the resolved settings."""
    [name] = set(index) - {"status"}
    attrs = index[name].attrs
    write_netcdf(index, path, compression, title=attrs["long_name"], source=source)
    with xr.open_dataset(path) as written:
        _report_fits(written["status"].values)
    keys = ("scale", "calibration", "distribution", "method", "zeros", "clip")
    return {"name": name, **{key: attrs[key] for key in keys}}


def _report_fits(status: np.ndarray) -> None:
    tried, fitted, flagged = describe_flags(status, FitStatus, "no index")
    if not fitted:
        reason = f"the fits are flagged {flagged}" if tried else "no cell has data in every input"
        raise InputError(f"No index can be computed: {reason}.")
    report_flags(status, FitStatus, "fits (cells by calendar months)", "no index")


def open_index(paths: list[Path], request: Request) -> xr.DataArray:
    index = open_cube(paths, request)
    # Rain is never below a threshold, so a mix-up of files would read as "no drought".
    if quantity := quantity_of(index):
        raise InputError(
            f"{describe(index)} is {quantity.value}, not a drought index. "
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
