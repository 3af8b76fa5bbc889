"""From what the user names to whole, unpacked netCDF files."""

import glob
import gzip
import os
import shutil
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from gridrisk.cube.metadata import FORMAT_ATTR, check_format
from gridrisk.cube.staging import scratch_folder
from gridrisk.errors import InputError
from gridrisk.io.classic import declared_size

Source = str | os.PathLike | Iterable[str | os.PathLike]

_AGAIN = "Download or copy it again."


def expand(source: Source) -> list[Path]:
    """The files that a path, a glob or a list of these names."""
    several = isinstance(source, Iterable) and not isinstance(
        source, str | xr.DataArray | xr.Dataset
    )
    paths: list[Path] = []
    for entry in source if several else [source]:  # type: ignore[union-attr]
        if not isinstance(entry, str | os.PathLike):
            raise InputError(
                f"A source is a path, a glob or a list of them, not {type(entry).__name__}."
            )
        path = Path(entry).expanduser()
        matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        if not matches:
            raise InputError(f"No file matches {path}.")
        if folder := next((match for match in matches if match.is_dir()), None):
            raise InputError(f"{folder} is a folder. Name its files, as in '{folder / '*.nc'}'.")
        paths += matches
    if not paths:
        raise InputError("The list of files is empty.")
    # Unpacking by hand often leaves the archive beside the file.
    return [path for path in paths if not (path.suffix == ".gz" and path.with_suffix("") in paths)]


def read_text(path: Path, otherwise: str | None = None) -> str:
    """As UTF-8, or as UTF-16 where Windows has marked that, or else in the encoding `otherwise`."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}.") from error
    marked = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    for encoding in filter(None, (marked, otherwise)):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.")


def open_netcdf(path: Path) -> xr.Dataset:
    """Lazily, with the times left as numbers."""
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        stat = path.stat()
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}.") from error
    plain = (
        Path(_unpacked(path.resolve(), stat.st_mtime_ns, stat.st_size).name, "data.nc")
        if packed
        else path
    )
    _check_whole(plain, path)
    try:
        dataset = xr.open_dataset(
            plain.resolve(),
            engine="netcdf4",
            decode_times=False,
            decode_timedelta=False,
            cache=False,
        )
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is not netCDF, or is cut off or damaged ({reason}).") from error
    if FORMAT_ATTR in dataset.attrs:
        check_format(dataset.attrs[FORMAT_ATTR], str(path))
    return dataset


@cache
def _unpacked(path: Path, modified: int, size: int) -> TemporaryDirectory:
    """Unpack once, to a folder that lives as long as the process: memory can't hold a cube."""
    folder = scratch_folder()
    try:
        with gzip.open(path) as packed, Path(folder.name, "data.nc").open("wb") as plain:
            shutil.copyfileobj(packed, plain, 1 << 22)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        folder.cleanup()
        raise InputError(f"{path} is cut off or damaged ({error}). {_AGAIN}") from error
    return folder


def _check_whole(plain: Path, path: Path) -> None:
    try:
        needed = declared_size(plain)
    except (EOFError, LookupError, OSError, ValueError) as error:
        raise InputError(f"{path} is cut off or damaged in its header. {_AGAIN}") from error
    if needed is not None and (size := plain.stat().st_size) < needed:
        raise InputError(f"{path} is cut off: it has {size:,} of {needed:,} bytes. {_AGAIN}")
