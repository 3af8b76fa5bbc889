"""Write results as CF netCDF."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from gridrisk import options
from gridrisk.cube import blocks
from gridrisk.cube.axes import edge_names
from gridrisk.cube.metadata import STAMP
from gridrisk.errors import InputError

_COMPRESSIONS: dict[str, dict[str, Any]] = {
    "zlib": {"compression": "zlib", "complevel": 1, "shuffle": True},
    "zstd": {"compression": "zstd", "complevel": 1},
    "none": {},
}


def check_compression(compression: Any) -> None:
    options.one_of("compression", compression, _COMPRESSIONS)
    if compression == "zstd":
        with netCDF4.Dataset("probe", "w", diskless=True) as probe:
            if not probe.has_zstd_filter():
                raise InputError("This netCDF library has no zstd. Use compression zlib or none.")


def write_netcdf(result: xr.Dataset, path: Path, compression: str, **about: str) -> None:
    """Compute and write `result`; `about` becomes global attributes."""
    # The order that CDO and GDAL expect.
    order = ("time", "month", "rank", ..., "lat", "lon")
    result = _with_bounds(result.transpose(*order, missing_dims="ignore"))
    result = result.drop_encoding().assign_attrs(Conventions="CF-1.10", **about, **STAMP)
    for name, variable in result.variables.items():
        if name in result.coords or str(name).endswith("_bnds"):
            variable.encoding["_FillValue"] = None
            if variable.dtype.kind in "OU" and name != "time":  # CDO can't read netCDF 4's strings
                variable.encoding["dtype"] = "S1"
        elif variable.ndim:
            variable.encoding.update(_COMPRESSIONS[compression], chunksizes=_file_chunks(variable))
        if "grid_mapping" in variable.attrs:  # which keeps the CRS out of `coordinates`
            variable.attrs = dict(variable.attrs)
            variable.encoding["grid_mapping"] = variable.attrs.pop("grid_mapping")
    if "time" in result.coords:
        result["time"].encoding.update(units="days since 1900-01-01", dtype=np.float64)
    result.to_netcdf(path, engine="netcdf4")


def _with_bounds(result: xr.Dataset) -> xr.Dataset:
    for kind in ("latitude", "longitude"):
        names = list(edge_names(kind))
        if names[0] in result.coords:
            [axis] = result[names[0]].dims
            edges = np.stack([result[name].values for name in names], axis=-1)
            result = result.drop_vars(names).assign({f"{axis}_bnds": ((axis, "bnds"), edges)})
            result[axis] = result[axis].assign_attrs(bounds=f"{axis}_bnds")
    return result


def _file_chunks(variable: xr.Variable) -> tuple[int, ...]:
    """Two years of a band of rows, so that both bands and blocks of months read whole chunks."""
    if "time" not in variable.dims:
        return tuple(sizes[0] for sizes in variable.chunks) if variable.chunks else variable.shape
    cells = {dim: size for dim, size in variable.sizes.items() if dim != "scale"}
    chunks = {"scale": 1, **blocks.band_chunks(cells, "time")}
    map_size = variable.size // variable.sizes["time"] // variable.sizes.get("scale", 1)
    chunks["time"] = min(
        chunks["time"], blocks.MONTHS_PER_FILE_CHUNK, blocks.months_per_block(map_size)
    )
    return tuple(chunks[dim] for dim in variable.dims)
