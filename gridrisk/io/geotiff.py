"""GeoTIFF: a stack or one map a file on the way in, maps on the way out."""

import math
import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from dask.array.core import slices_from_chunks

from gridrisk.cube.curvilinear import with_positions
from gridrisk.cube.grid import reorder
from gridrisk.cube.metadata import STAMP, grid_mapping_of
from gridrisk.errors import InputError
from gridrisk.io.datasets import check_sizes
from gridrisk.io.limits import check_limit
from gridrisk.io.request import Request, decided
from gridrisk.io.sources import File
from gridrisk.io.stamps import Stamps, consecutive, read_stamps
from gridrisk.io.tabular.dates import parse_dates
from gridrisk.io.variables import Found

_DATE = re.compile(
    r"(?<!\d)([12]\d{3})[-._/]?(0[1-9]|1[0-2])(?:[-._/]?(0[1-9]|[12]\d|3[01]))?(?!\d)"
)
_LAYOUT = {"compress": "deflate", "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"}
_TAGS = ("long_name", "flag_meanings")
_CACHE_BYTES = 16 * 2**20  # GDAL would hold written bands in a twentieth of the machine's memory


def open_raster(file: File) -> xr.DataArray:
    """Along `band`, with `lat` and `lon` or with `y` and `x`."""
    import rasterio
    import rioxarray

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(file.plain, driver="GTiff") as source,
        ):
            check_limit(file.name, "cells in a map", source.width * source.height)
            check_limit(file.name, "steps along a dimension", max(source.shape))
            if source.transform.b or source.transform.d or source.crs is None:
                raise InputError(
                    f"{file.name} has no CRS, or is skewed. Warp it to a north-up grid with a CRS."
                )
            rows, columns = source.block_shapes[0]
            layers = source.count if source.profile.get("interleave") == "pixel" else 1
            raster = rioxarray.open_rasterio(
                file.plain, mask_and_scale=True, cache=False, decode_times=False, driver="GTiff"
            )
            geographic, units, labels = (
                source.crs.is_geographic,
                source.units[0],
                source.descriptions,
            )
    except rasterio.RasterioIOError as error:
        raise InputError(
            f"{file.name} is not GeoTIFF, or is cut off or damaged ({error})."
        ) from error
    assert isinstance(raster, xr.DataArray)
    raster.close()
    raster = raster.rename({raster.dims[0]: "band"}) if raster.dims[0] != "band" else raster
    raster = raster.rename(y="lat", x="lon") if geographic else raster
    raster.encoding = {
        "preferred_chunks": dict(zip(raster.dims, (layers, rows, columns), strict=True)),
        "unsigned": "_Unsigned" in raster.encoding,  # stored as signed; left to rioxarray
    }
    check_sizes(raster.to_dataset(name="values"), file.name)
    mapping = str(grid_mapping_of(raster))
    raster[mapping].attrs.pop("GeoTransform", None)  # wrong once a region is cut out
    units = units or raster.attrs.get("units")
    raster.attrs = {
        "grid_mapping": mapping,
        "labels": labels,
        **({"units": units} if isinstance(units, str) else {}),
    }
    return with_positions(raster)


def _read_block(path: Path, dtype: np.dtype, key: tuple[slice, ...]) -> np.ndarray:
    """Not by rioxarray, which reads under one lock and leaves the file open.

    GDAL keeps the blocks of open files, in up to a twentieth of the machine's memory.
    """
    import rasterio

    bands, *window = key
    with rasterio.open(path, driver="GTiff", sharing=False) as source:
        spans = tuple((part.start, part.stop) for part in window)
        found = source.read(source.indexes[bands], window=spans, masked=True)
        values = found.astype(dtype, copy=False).filled(np.nan)
        packing = zip(values, source.scales[bands], source.offsets[bands], strict=True)
        for band, scale, offset in packing:
            band[...] = band * scale + offset
    return values


def _date_in(text: str | None) -> str | None:
    found = _DATE.findall(text or "")
    return "-".join(filter(None, found[0])) if len(found) == 1 else None


def find_raster(file: File, request: Request, *, alone: bool) -> Found:
    raster = open_raster(file)
    dates = [_date_in(label) for label in raster.attrs.pop("labels")]
    if len(dates) == 1 and _date_in(file.name.name):
        dates = [_date_in(file.name.name)]
        decided("times: from the files' names")
    elif all(dates):
        decided("times: from the bands' descriptions")
    if request.start is not None and alone:
        stamps = consecutive(request.start, len(dates))
    elif " since " in str(raster["band"].attrs.get("units")):
        stamps = read_stamps(raster.coords.to_dataset(), "band", file.name, request)
    elif all(dates):
        stamps = Stamps(*parse_dates(list(map(str, dates)), Request(), str(file.name)))
    else:
        mend = (
            "Give its first month as start"
            if alone
            else "Name each file by its month, as rain_1981-01.tif"
        )
        raise InputError(
            f"{file.name} has no dates in its name or its bands' descriptions. {mend}."
        )
    raster = raster.drop_vars("band").rename(request.variable or "values")
    if file.name.name.lower().startswith("chirps") and request.variable is None:
        decided("variable: precipitation in mm, since the file is named as CHIRPS")
        raster = raster.rename("precip").assign_attrs(units=raster.attrs.get("units", "mm"))
    reader = partial(_read_block, file.plain, raster.dtype)
    return Found(file, raster, "band", stamps, None if raster.encoding["unsigned"] else reader)


def write_geotiff(maps: xr.Dataset, path: Path) -> None:
    """A band for each map, described by its variable and its labels, as "z season=DJF"."""
    import rasterio
    from pyproj import CRS

    first = max(maps.values(), key=lambda each: _raster_dims(each) is not None)
    dims, transform = raster_axes(first)
    stacks = [each.transpose(..., *dims) for each in maps.values() if set(dims) <= set(each.dims)]
    counts = [math.prod(each.shape[:-2]) for each in stacks]
    profile = {
        "height": first.sizes[dims[0]],
        "width": first.sizes[dims[1]],
        "count": sum(counts),
        "transform": transform,
    }
    crs = CRS.from_cf(first[str(grid_mapping_of(first))].attrs).to_wkt()
    profile |= {"crs": crs, "dtype": "float32", "nodata": np.nan, **_LAYOUT}
    with (
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
        rasterio.open(path, "w", "GTiff", **profile) as target,
    ):
        target.update_tags(**STAMP)
        for stack, earlier in zip(stacks, np.cumsum([0, *counts]).tolist(), strict=False):
            tags = {key: stack.attrs[key] for key in _TAGS if key in stack.attrs}
            for at, values in _north_up_maps(stack):
                band = earlier + int(np.ravel_multi_index(at, stack.shape[:-2])) + 1
                labels = (
                    f"{dim}={_label(stack, dim, i)}" for dim, i in zip(stack.dims, at, strict=False)
                )
                target.write(values.astype(np.float32), band)
                target.set_band_description(band, " ".join([str(stack.name), *labels]))
                target.set_band_unit(band, str(stack.attrs.get("units", "")))
                target.update_tags(band, **tags)


def _north_up_maps(stack: xr.DataArray) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
    """Each with its place. Those that share chunks are read together, so none is unpacked twice."""
    rows, columns = (np.argsort(stack[dim].values) for dim in stack.dims[-2:])
    chunks = (stack.chunks or [(size,) for size in stack.shape])[:-2]
    for box in slices_from_chunks(chunks):
        slab = stack.variable[box].values
        for at in np.ndindex(slab.shape[:-2]):
            place = tuple(span.start + i for span, i in zip(box, at, strict=True))
            yield place, reorder(slab[at], rows[::-1], columns)


def _label(maps: xr.DataArray, dim: object, place: int) -> object:
    label = maps.get_index(dim)[place]
    return f"{label.year:04d}-{label.month:02d}" if hasattr(label, "month") else label


def _raster_dims(cube: xr.DataArray) -> tuple[str, str] | None:
    pairs = ("lat", "lon"), ("y", "x")
    return next((pair for pair in pairs if set(pair) <= set(cube.indexes)), None)


def raster_axes(cube: xr.DataArray) -> tuple[tuple[str, str], object]:
    """The dimensions of rows and columns, and the transform of a north-up raster on them."""
    from rasterio import Affine

    dims = _raster_dims(cube)
    if dims is None or grid_mapping_of(cube) is None or min(cube.sizes[dim] for dim in dims) < 2:
        raise InputError(
            "GeoTIFF needs a latitude-longitude or projected grid with a CRS. Write netCDF instead."
        )
    y, x = (
        np.sort(cube[dim].values.astype(float))
        * (1000 if cube[dim].attrs.get("units") == "km" else 1)
        for dim in dims
    )
    height, width = (np.ptp(axis) / (len(axis) - 1) for axis in (y, x))
    if any(np.ptp(np.diff(axis)) > 0.01 * step for axis, step in ((y, height), (x, width))):
        raise InputError(
            "GeoTIFF needs evenly spaced cells, and these are not. Write netCDF instead."
        )
    return dims, Affine(width, 0, x[0] - width / 2, 0, -height, y[-1] + height / 2)
