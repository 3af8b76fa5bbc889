"""The stages as the commands run them: from settings and files to files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gridrisk.cube.axes import describe
from gridrisk.cube.units import Quantity, quantity_of, units_of
from gridrisk.errors import InputError, warn
from gridrisk.events.rules import TrackRules
from gridrisk.events.tracking import Events, track_events
from gridrisk.indices.planning import IndexOptions
from gridrisk.indices.standardized import precipitation_index, spei, spi
from gridrisk.io.netcdf import write_netcdf
from gridrisk.io.reading import open_cube
from gridrisk.io.tables import write_csv, write_tracks_geojson
from gridrisk.io.variables import Request
from gridrisk.kernels.samples import FitStatus
from gridrisk.runs.analysis import find_runs, run_statistics
from gridrisk.runs.rules import RunRules

EVENT_FILES = ("events.csv", "tracks.csv", "tracks.geojson", "lineage.csv", "events.nc")
_QUANTITIES = {"pre": Quantity.PRECIPITATION, "pet": Quantity.PET}


def _with_defaults(function: Callable[..., Any], given: dict[str, Any]) -> dict[str, Any]:
    defaults = {
        key: value for key, value in (function.__kwdefaults__ or {}).items() if key != "fit"
    }
    # Neither TOML nor a command line has a None.
    return defaults | {key: None if value == "none" else value for key, value in given.items()}


def index_options(given: dict[str, Any], *, has_pet: bool) -> IndexOptions:
    return IndexOptions.checked(
        **{"zeros": "auto", **_with_defaults(spei if has_pet else spi, given)}
    )


def run_options(given: dict[str, Any]) -> dict[str, Any]:
    chosen = _with_defaults(find_runs, given)
    RunRules.checked(**chosen)
    return chosen


def event_options(given: dict[str, Any]) -> dict[str, Any]:
    chosen = _with_defaults(track_events, given)
    TrackRules.checked(**chosen)
    return chosen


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
        _report_fits(np.bincount(written["status"].values.ravel(), minlength=len(FitStatus)))
    keys = ("scale", "calibration", "distribution", "method", "zeros", "clip")
    return {"name": name, **{key: attrs[key] for key in keys}}


def _report_fits(counts: np.ndarray) -> None:
    tried = counts.sum() - counts[FitStatus.NO_DATA]
    flagged = ", ".join(
        f"{counts[flag]:,} {flag.name.lower()}" + " (no index)" * (flag > FitStatus.NO_DATA)
        for flag in FitStatus
        if counts[flag] and flag not in (FitStatus.OK, FitStatus.NO_DATA)
    )
    if not counts[: FitStatus.NO_DATA].any():
        reason = f"the fits are flagged {flagged}" if tried else "no cell has data in every input"
        raise InputError(f"No index can be computed: {reason}.")
    if flagged:
        warn(f"Of {tried:,} fits (cells by calendar months), `status` flags {flagged}.")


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


def write_events(
    index: xr.DataArray, chosen: dict[str, Any], folder: Path, compression: str, source: str
) -> Events:
    events = track_events(index, **chosen)
    table, tracks, paths, lineage, labels = (folder / name for name in EVENT_FILES)
    write_csv(events.table, table)
    write_csv(events.tracks, tracks)
    write_tracks_geojson(events.table, events.tracks, paths)
    write_csv(events.lineage, lineage)
    write_netcdf(
        events.labels.to_dataset(), labels, compression, title="drought events", source=source
    )
    return events
