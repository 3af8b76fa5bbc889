"""Open netCDF files as one lazy monthly cube."""

from pathlib import Path

import numpy as np
import xarray as xr

from gridrisk import options
from gridrisk.cube.blocks import in_bands
from gridrisk.cube.calendar import (
    ALL_MONTHS,
    KEPT_ATTR,
    as_seasonal,
    check_monthly,
    month_starts,
    same_calendar,
)
from gridrisk.cube.conversion import as_quantity, in_working_units
from gridrisk.cube.metadata import georeferenced
from gridrisk.cube.pairing import match_cells
from gridrisk.cube.units import quantity_of, units_of
from gridrisk.errors import InputError
from gridrisk.io.sources import Source, expand, open_netcdf
from gridrisk.io.variables import FilePart, Request, read_part


def open_data(
    source: Source, variable: str | None = None, *, units: str | None = None, min_stations: int = 0
) -> xr.DataArray:
    """Open monthly netCDF files, such as CRU TS as downloaded.

    Parameters
    ----------
    source : path, glob, or list of them
        ``.nc`` or ``.nc.gz`` files of one variable on one grid; several are joined along time.
    variable : str, optional
        Needed only where a file holds more than one.
    units : str, optional
        The true units of the stored values, where the file gives none or wrong ones.
    min_stations : int
        Mask the values that rest on fewer stations, by CRU's ``stn``. With 0, those that rest on
        none are kept, and counted in a warning.

    Returns
    -------
    DataArray
        Lazy, with ``time`` first and stamped on the first of each month, and with ``lat`` and
        ``lon`` so named. Water is in mm per month and temperature in degrees Celsius. Impossible
        values become missing, with a warning when they are computed.
    """
    return open_cube(source, Request(variable, min_stations), units)


def open_cube(source: Source, request: Request, units: str | None = None) -> xr.DataArray:
    options.whole_number("min_stations", request.min_stations, 0)
    paths = expand(source)
    name = str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    parts = [read_part(path, request, len(paths)) for path in paths]
    cube = _joined(parts, paths, check_units=units is None)
    check_monthly(
        cube["time"].values, name, np.ravel(parts[0].time_attrs.get(KEPT_ATTR, ALL_MONTHS)).tolist()
    )
    cube = cube.assign_coords(time=month_starts(cube["time"].values, parts[0].calendar))
    cube["time"].attrs = {"standard_name": "time", "axis": "T", **parts[0].time_attrs}
    cube.encoding = {"source": name}
    if units is not None:
        cube.attrs["units"] = units
    cube = as_seasonal(cube)
    if not request.by_maps:
        [cube] = in_bands(cube)
    quantity = request.quantity or quantity_of(cube)
    cube = as_quantity(cube, quantity) if quantity else in_working_units(cube)
    return georeferenced(cube, cube)


def open_result(path: Path) -> xr.Dataset:
    """A saved fit, or saved maps."""
    with open_netcdf(path) as dataset:
        mappings = {str(each.attrs.get("grid_mapping")) for each in dataset.values()}
        return dataset.set_coords(list(mappings & set(dataset))).load()


def open_map(path: Path) -> xr.DataArray:
    """The one map in a netCDF file without time."""
    with open_netcdf(path) as dataset:
        bounds = {each.attrs.get("bounds") for each in dataset.variables.values()}
        maps = [each.squeeze(drop=True) for name, each in dataset.items() if name not in bounds]
        maps = [each for each in maps if each.ndim == 2]
        if len(maps) != 1:
            raise InputError(f"{path} must hold one map, and holds {len(maps)}.")
        return maps[0].load()


def _joined(parts: list[FilePart], paths: list[Path], *, check_units: bool) -> xr.DataArray:
    first = parts[0].values
    matched = [first]
    for (part, calendar, _), path in zip(parts[1:], paths[1:], strict=True):
        names = f"{paths[0]} and {path}"
        for what, one, other, same in (
            ("variables", first.name, part.name, first.name == part.name),
            (
                "units",
                units_of(first),
                units_of(part),
                units_of(first) == units_of(part) or not check_units,
            ),
            ("calendars", parts[0].calendar, calendar, same_calendar(parts[0].calendar, calendar)),
            ("dimensions", first.dims, part.dims, set(first.dims) == set(part.dims)),
        ):
            if not same:
                raise InputError(
                    f"{names} can't be joined: their {what} are {one!r} and {other!r}."
                )
        like = first.isel(time=0, drop=True)
        matched.append(match_cells(part, like, names).transpose(*first.dims))
    matched.sort(key=lambda part: part["time"].values.min())
    data = np.concatenate([part.data for part in matched])
    coords = {**first.coords, "time": np.concatenate([part["time"].values for part in matched])}
    return xr.DataArray(data, coords, first.dims, first.name, first.attrs)
