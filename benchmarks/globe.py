"""Write SYNTHETIC full-size files in CRU's format: `python -m benchmarks.globe DIR`."""

import argparse
import os
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from scipy import ndimage, special

from benchmarks.cubes import TIME, smooth_maps

_FILL = np.float32(9.96921e36)
_UNITS = {"pre": "mm/month", "pet": "mm/day"}


def _land(lat, lon):
    """CRU's own mask where the reference data has it, and else made-up continents."""
    path = Path(os.environ.get("GRIDRISK_REFERENCE_DATA", ""), "cru_mask/cru_ts4.04_landmask.nc")
    if path.exists():
        return xr.load_dataset(path)["land"].sel(lat=lat, lon=lon, method="nearest").values > 0
    noise = np.random.default_rng(0).standard_normal((len(lat), len(lon)))
    heights = ndimage.gaussian_filter(noise, len(lat) / 18, mode="wrap")
    return heights > np.quantile(heights, 0.74)


def _create(path, name, lat, lon):
    file = netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET")
    file.title = "SYNTHETIC, in the format of CRU TS. Not observations."
    days = (TIME - np.datetime64("1900-01-01")).days + 15
    for axis, points, units in (
        ("lon", lon, "degrees_east"),
        ("lat", lat, "degrees_north"),
        ("time", days, "days since 1900-1-1"),
    ):
        file.createDimension(axis, None if axis == "time" else len(points))
        file.createVariable(axis, "f4", axis).units = units
    file.createVariable(name, "f4", ("time", "lat", "lon"), fill_value=_FILL).units = _UNITS[name]
    file.set_fill_off()
    file["lon"][:], file["lat"][:], file["time"][:] = lon, lat, np.asarray(days)
    return file


def write_globe(folder, rows=360):
    """Droughts span some 1,500 km and last months; there are seasons, and deserts with zeros."""
    folder.mkdir(parents=True, exist_ok=True)
    step = 180 / rows
    lat, lon = np.arange(-90 + step / 2, 90, step), np.arange(-180 + step / 2, 180, step)
    land = _land(lat, lon)
    north = np.broadcast_to(lat[:, None], land.shape)[land]
    normal = 4 + 160 * np.exp(-((north / 14) ** 2)) + 65 * np.exp(-(((abs(north) - 52) / 16) ** 2))
    scores = np.linspace(-6, 6, 2001)
    multiples = special.gammaincinv(2.5, special.ndtr(scores)) / 2.5
    paths = {name: folder / f"synthetic.1901.2023.{name}.dat.nc" for name in _UNITS}
    with (
        _create(paths["pre"], "pre", lat, lon) as pre,
        _create(paths["pet"], "pet", lat, lon) as pet,
    ):
        for month, wetness in enumerate(smooth_maps(step)):
            summer = -np.cos(2 * np.pi * month / 12) * np.tanh(north / 20)
            rain = np.maximum(
                normal * (1 + 0.5 * summer) * np.interp(wetness[land], scores, multiples) - 1, 0
            )
            demand = (
                (0.6 + 4 * np.cos(np.radians(north)) ** 2)
                * (1 + 0.4 * summer)
                * (1 - 0.05 * wetness[land])
            )
            for variable, values in ((pre["pre"], rain), (pet["pet"], demand)):
                full = np.full(land.shape, _FILL)
                full[land] = values.round(1)
                variable[month] = full
    return paths


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.globe", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=360, help="of latitude; 360 is CRU's")
    print(*write_globe(**vars(parser.parse_args())).values(), sep="\n")
