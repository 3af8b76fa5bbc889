"""SPEI-3 from file to file with climate-indices on dask: PRE PET OUT WORKERS."""

import logging
import sys

import climate_indices
import dask
import xarray as xr
from climate_indices.indices import Distribution

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    *paths, out, workers = sys.argv[1:]
    pre, pet = (xr.open_dataarray(path, chunks={"time": -1, "lat": 10}) for path in paths)
    months = {"time": pre.indexes["time"].to_period("M").to_timestamp()}
    pre, pet = pre.assign_coords(months), pet.assign_coords(months)
    pet = pet * pet.time.dt.days_in_month.astype("f4")
    index = climate_indices.spei(pre, pet, scale=3, distribution=Distribution.loglogistic)
    with dask.config.set(num_workers=int(workers)):
        index.astype("f4").drop_attrs().rename("spei").transpose("time", ...).to_netcdf(out)
