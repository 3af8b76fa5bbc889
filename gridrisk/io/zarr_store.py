"""Write results as Zarr, in its format 2, which more tools read."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from gridrisk.io.batches import Batches, Block
from gridrisk.io.storing import as_cf, in_blocks


class _Store(NamedTuple):
    path: Path

    def write(self, receipt: Path, batch: list[Block], values: list[np.ndarray]) -> None:
        import zarr

        for block, own in zip(batch, values, strict=True):
            region = tuple(map(slice, block.corner, np.add(block.corner, own.shape)))
            zarr.open_array(self.path / block.name, mode="r+", zarr_format=2)[region] = own
        receipt.touch()


def write_zarr(result: xr.Dataset, path: Path, compression: str, **about: str) -> None:
    """As `write_netcdf`."""
    import numcodecs

    result = as_cf(result, about)
    batches = Batches(result, path)
    receipts = batches.folder
    if not (receipts / "created").exists():
        codecs = {"zlib": [numcodecs.Zlib(1)], "zstd": [numcodecs.Zstd(1)], "none": None}
        names = in_blocks(result)
        for name in names:
            result.variables[name].encoding["compressors"] = codecs[compression]
        # Only those come in batches. Whatever else is lazy would never be written.
        result.update(result.drop_vars(names).compute())
        for stale in set(path.parent.glob(f".{path.name}.*")):
            if stale.name != receipts.name:
                shutil.rmtree(stale)
        result.to_zarr(path, mode="w", compute=False, zarr_format=2, consolidated=True)
        (receipts / "created").touch()
    batches.write(_Store(path.resolve()).write)
    for leftover in path.rglob("*.partial"):  # of a writer that was killed
        leftover.unlink()
    shutil.rmtree(receipts)
