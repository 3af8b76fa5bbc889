"""One variable of one netCDF file, as a lazy array by month number."""

import uuid
from collections.abc import Hashable
from pathlib import Path
from typing import Any, NamedTuple

import cftime
import dask.array
import numpy as np
import xarray as xr

from gridrisk import options
from gridrisk.cube import blocks
from gridrisk.cube.axes import edge_names, find_coordinate
from gridrisk.cube.calendar import KEPT_ATTR, MONTHS
from gridrisk.cube.units import Quantity, quantity_of
from gridrisk.errors import CountedWarning, InputError, warn
from gridrisk.io.sources import open_netcdf

# CRU's station counts and error estimates, which lie beside the data.
_COMPANIONS = {"stn", "mae", "maea"}
_SHORT_NAMES = {"latitude": "lat", "longitude": "lon"}


class Request(NamedTuple):
    variable: str | None = None
    min_stations: int = 0
    quantity: Quantity | None = None  # settles the choice in a file of several variables
    by_maps: bool = False  # chunks of whole maps, not of whole series


class FilePart(NamedTuple):
    values: xr.DataArray  # its `time` holds month numbers
    calendar: str
    time_attrs: dict[str, Any]


def read_part(path: Path, request: Request, files: int) -> FilePart:
    """`files` is how many such parts will be joined along time."""
    with open_netcdf(path) as dataset:
        time = _time_dim(dataset, path)
        name = _choose(dataset, time, request, path)
        months, calendar = _months(dataset, time, path)
        found = _with_geography(dataset, name).transpose(time, ...)
        if not found.size or found.dtype.kind not in "fiu":
            raise InputError(f"{name!r} in {path} holds no numbers.")
        chunks = _chunks(found, files, request.by_maps)
        values = _lazy(found.variable, chunks, path)
        stations = dataset.get("stn") if name not in _COMPANIONS else None
        if stations is not None and set(stations.dims) == set(found.dims):
            counts = _lazy(stations.variable.transpose(*found.dims), chunks, path)
            values = dask.array.map_blocks(
                _heed_stations, values, counts, request.min_stations, name, meta=values._meta
            )
        elif request.min_stations:
            raise InputError(
                f"min_stations needs CRU's station counts, 'stn', and {path} has none."
            )
        coords = {
            key: coord.variable.compute()
            for key, coord in found.coords.items()
            if time not in coord.dims
        }
        dims = ("time", *found.dims[1:])
        part = xr.DataArray(values, {"time": months, **coords}, dims, name, found.attrs)
        kept = {key: value for key, value in dataset[time].attrs.items() if key == KEPT_ATTR}
    return FilePart(part, calendar, kept)


def _time_dim(dataset: xr.Dataset, path: Path) -> Hashable:
    found = [dim for dim in dataset.dims if " since " in str(dataset[dim].attrs.get("units"))]
    if len(found) == 1 or "time" in found:
        return found[0] if len(found) == 1 else "time"
    raise InputError(
        f"{path} needs one time dimension, with units such as 'days since 1900-01-01', and has "
        f"{len(found)} among {tuple(dataset.dims)}."
    )


def _choose(dataset: xr.Dataset, time: Hashable, request: Request, path: Path) -> str:
    bounds = {each.attrs.get("bounds") for each in dataset.variables.values()}
    names = [
        str(name)
        for name, each in dataset.data_vars.items()
        if time in each.dims and name not in bounds and not str(name).endswith(("_bnds", "_bounds"))
    ]
    if request.variable is not None:
        if request.variable not in names:
            hint = options.suggestion(request.variable, names)
            raise InputError(f"{path} has no variable {request.variable!r} along time. {hint}")
        return request.variable
    beside = {
        name
        for each in dataset.values()
        for name in str(each.attrs.get("ancillary_variables")).split()
    }
    names = [name for name in names if name not in _COMPANIONS | beside] or names
    if request.quantity is not None:
        names = [name for name in names if quantity_of(dataset[name]) is request.quantity] or names
    if not names:
        raise InputError(f"{path} has no variable along time.")
    if len(names) > 1:
        raise InputError(f"{path} holds {', '.join(names)}. Name the variable to read.")
    return names[0]


def _months(dataset: xr.Dataset, time: Hashable, path: Path) -> tuple[np.ndarray, str]:
    """From the middle of the bounds where there are any, since CESM stamps a month at its end."""
    attrs = dataset[time].attrs
    calendar = str(attrs.get("calendar", "standard")).lower()
    stamps, units = dataset[time].values.astype(np.float64), attrs["units"]
    if attrs.get("bounds") in dataset.variables:
        bounds = dataset[attrs["bounds"]].transpose(time, ...)
        stamps, units = (
            bounds.values.mean(axis=-1, dtype=np.float64),
            bounds.attrs.get("units", units),
        )
    try:
        if not np.isfinite(stamps).all():
            raise ValueError("a time is missing")
        dates = cftime.num2date(stamps, units, calendar)
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(f"The times of {path}, in {units!r}, can't be read: {error}") from error
    months = np.array([date.year * MONTHS + date.month - 1 for date in dates], np.int64)
    return months, dates[0].calendar if len(dates) else calendar


def _with_geography(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """The variable with `lat` and `lon` so named, and with their bounds and the CRS attached."""
    found = dataset[name]
    mapping = found.attrs.get("grid_mapping")
    if mapping in dataset.variables and not dataset[mapping].ndim:
        found = found.assign_coords({mapping: ((), np.int32(0), dataset[mapping].attrs)})
    for kind, short in _SHORT_NAMES.items():
        axis = find_coordinate(found, kind)
        if axis is None:
            continue
        bounds = found[axis].attrs.get("bounds")
        if axis in found.dims and bounds in dataset.variables and dataset[bounds].ndim == 2:
            edges = dataset[bounds].transpose(axis, ...).values.T
            found = found.assign_coords(
                {
                    edge: (axis, values)
                    for edge, values in zip(edge_names(kind), edges, strict=False)
                }
            )
        if short not in found.coords:
            found = found.rename({axis: short})
    return found


def _chunks(found: xr.DataArray, files: int, by_maps: bool) -> tuple[int, ...]:
    time, *others = found.dims
    if by_maps:
        return blocks.months_per_block(found.size // found.sizes[time]), *found.shape[1:]
    bands = blocks.band_chunks({**found.sizes, time: found.sizes[time] * files}, time)
    return -1, *(bands[dim] for dim in others)


class _OnDisk:
    """Reads a variable's blocks as floats, and names the file where one is damaged."""

    def __init__(self, variable: xr.Variable, path: Path) -> None:
        self.variable, self.path = variable, path
        self.shape, self.ndim = variable.shape, variable.ndim
        self.dtype = np.result_type(variable.dtype, np.float32)

    def __getitem__(self, key: Any) -> np.ndarray:
        try:
            return self.variable[key].values.astype(self.dtype, copy=False)
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"{self.path} is damaged, or has changed or gone ({error})."
            ) from error


def _lazy(variable: xr.Variable, chunks: tuple[int, ...], path: Path) -> dask.array.Array:
    stored = _OnDisk(variable, path)
    meta = np.empty((0,) * stored.ndim, stored.dtype)
    return dask.array.from_array(stored, chunks, f"read-{uuid.uuid4().hex}", fancy=False, meta=meta)


def _heed_stations(values: np.ndarray, counts: np.ndarray, least: int, name: str) -> np.ndarray:
    if least:
        return np.where(counts >= least, values, np.nan)
    if count := int(np.count_nonzero((counts == 0) & ~np.isnan(values))):
        cause = (
            f"{name!r} has values with no station in reach (stn = 0). They hold only CRU's "
            "climatology, and can show no drought; set min_stations to 1 to mask them"
        )
        warn(CountedWarning(cause, count))
    return values
