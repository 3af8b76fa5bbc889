"""The globe's precipitation, laid out as other archives give theirs."""

import argparse
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import rioxarray  # noqa: F401
import xarray as xr

ZLIB = {"zlib": True, "complevel": 1, "shuffle": False}
PACKED = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -32767}


def _finer(cube, times):
    """Each cell as `times` by `times` cells, from north to south and from 0 E, as in ERA5."""
    values = np.roll(cube.values[:, ::-1], cube.sizes["lon"] // 2, 2)
    values = values.repeat(times, 1).repeat(times, 2)
    rows, columns = (np.arange(0.5, size) * 180 / values.shape[1] for size in values.shape[1:])
    coords = {"time": cube["time"], "latitude": 90 - rows, "longitude": columns}
    return xr.DataArray(values, coords, list(coords), "pre", {"units": "mm/month"})


def _write(cube, path, **encoding):
    encoding |= {**ZLIB, "chunksizes": (1, *cube.shape[1:])}
    cube.to_netcdf(path, encoding={"pre": encoding}, unlimited_dims=["time"])


def one_file(pre, folder, times=2):
    path = folder / "pre.nc"
    _write(_finer(pre[:1], times), path)
    with netCDF4.Dataset(path, "a") as file:
        for step, date in enumerate(pre.indexes["time"]):
            file["time"][step] = netCDF4.date2num(date, file["time"].units)
            file["pre"][step] = _finer(pre[[step]], times).values[0]


def tenth_of_a_degree(pre, folder):
    one_file(pre[:252], folder, 5)


def packed_years(pre, folder):
    for year, months in pre.groupby("time.year"):
        _write(_finer(months.clip(0, 3000), 2), folder / f"{year}.nc", **PACKED)


def geotiff_months(pre, folder):
    for step, date in enumerate(pre.indexes["time"]):
        raster = _finer(pre[[step]], 2)[0].drop_vars("time").rio.write_crs(4326)
        raster.rio.to_raster(folder / f"chirps-{date:%Y-%m}.tif", compress="lzw")


def days(pre, folder):
    for year, months in pre[:, ::2, ::2].groupby("time.year"):
        dates = pd.date_range(f"{year}-01-01", f"{year}-12-31")
        daily = (months.load()[dates.month - 1] / 30).assign_coords(time=dates).drop_encoding()
        _write(daily.drop_attrs(deep=False).assign_attrs(units="mm/day"), folder / f"{year}.nc")


LAYOUTS = {
    each.__name__: each
    for each in (one_file, packed_years, geotiff_months, days, tenth_of_a_degree)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.layouts", description=__doc__)
    parser.add_argument("source", type=Path, help="precipitation from benchmarks.globe")
    parser.add_argument("layout", choices=LAYOUTS)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    arguments.folder.mkdir()
    with xr.open_dataset(arguments.source) as source:
        LAYOUTS[arguments.layout](source["pre"][:480], arguments.folder)
