"""Write results as Zarr, in its format 2, which more tools read."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from gridrisk.io.storing import as_cf, in_blocks, receipts_folder, write_blocks


class _Store(NamedTuple):
    path: Path

    def write(self, block: np.ndarray, name: str, corner: tuple[int, ...], receipt: Path) -> None:
        import zarr

        region = tuple(
            slice(start, start + size) for start, size in zip(corner, block.shape, strict=True)
        )
        zarr.open_array(self.path / name, mode="r+", zarr_format=2)[region] = block
        receipt.touch()


def write_zarr(result: xr.Dataset, path: Path, compression: str, **about: str) -> None:
    """As `write_netcdf`."""
    import numcodecs

    result = as_cf(result, about)
    receipts = receipts_folder(result, path)
    if not (receipts / "created").exists():
        codecs = {"zlib": [numcodecs.Zlib(1)], "zstd": [numcodecs.Zstd(1)], "none": None}
        for name in in_blocks(result):
            result.variables[name].encoding["compressors"] = codecs[compression]
        for stale in set(path.parent.glob(f".{path.name}.*")):
            if stale.name != receipts.name:
                shutil.rmtree(stale)
        result.to_zarr(path, mode="w", compute=False, zarr_format=2, consolidated=True)
        (receipts / "created").touch()
    write_blocks(result, receipts, _Store(path.resolve()).write)
    for leftover in path.rglob("*.partial"):  # of a writer that was killed
        leftover.unlink()
    shutil.rmtree(receipts)
