"""Every flag, declared once. None means "not given", so that a study file's value stands."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from gridrisk.errors import InputError


def _flag(panel: str, text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )


_SEVERAL = "Repeat the flag, or quote a glob, for several files."
Pre = Annotated[
    list[str] | None, _flag("Data", f"Precipitation, .nc or .nc.gz. {_SEVERAL}", "FILE")
]
Pet = Annotated[list[str] | None, _flag("Data", "Potential evapotranspiration, for SPEI.", "FILE")]
Variable = Annotated[str | None, _flag("Data", "The variable, in a file of several.", "NAME")]
Units = Annotated[str | None, _flag("Data", "The true units, such as mm/day.", "UNITS")]
MinStations = Annotated[
    int | None, _flag("Data", "Mask precipitation that rests on fewer stations (CRU's stn).", "N")
]
IndexFiles = Annotated[list[str], typer.Argument(help="An index, as gridrisk index writes it.")]

Scale = Annotated[
    list[str] | None, _flag("Index", "Months in a window: 3 (default), or 1,3,12.", "N")
]
Calibration = Annotated[
    str | None, _flag("Index", "Years to fit on, such as 1961-1990. Default: all.", "YEARS")
]
Distribution = Annotated[
    str | None, _flag("Index", "gamma (SPI's default) or loglogistic (SPEI's).", "LAW")
]
Method = Annotated[str | None, _flag("Index", "ml (gamma's default) or lmoments.", "NAME")]
Zeros = Annotated[
    str | None, _flag("Index", "SPI of no rain: center (default) or classic.", "RULE")
]
Clip = Annotated[str | None, _flag("Index", "Bound of the index: 3.09 (default), or none.", "X")]

RunThreshold = Annotated[float | None, _flag("Runs", "Dry below this. Default: -0.5.", "X")]
KeepBelow = Annotated[float | None, _flag("Runs", "Keep one-month runs only below this.", "X")]
PoolBelow = Annotated[float | None, _flag("Runs", "Join runs over one month below this.", "X")]
RunDuration = Annotated[int | None, _flag("Runs", "Drop shorter runs. Default: 1.", "MONTHS")]
SeverityFrom = Annotated[str | None, _flag("Runs", "index (default) or deficit.", "NAME")]
Table = Annotated[
    bool, _flag("Output", "Also list every run, in a CSV beside --out.", None, "--table")
]

EventThreshold = Annotated[float | None, _flag("Events", "Dry below this. Default: -1.", "X")]
MinArea = Annotated[
    str | None,
    _flag("Events", "Least patch, in km2 or as 2%. Default: 1.6%, at most 500000.", "AREA"),
]
MinOverlap = Annotated[
    str | None, _flag("Events", "Least overlap that links two months. Default: --min-area.", "AREA")
]
EventDuration = Annotated[int | None, _flag("Events", "Drop shorter events. Default: 1.", "MONTHS")]
Connectivity = Annotated[int | None, _flag("Events", "Neighbours: 8 (default) or 4.", "N")]
Merge = Annotated[str | None, _flag("Events", "join (default) or largest.", "RULE")]
MedianFilter = Annotated[bool | None, _flag("Events", "Smooth with a 3 x 3 median first.")]

OutFolder = Annotated[Path | None, _flag("Output", "The folder to write to.", "DIR")]
OutFile = Annotated[Path | None, _flag("Output", "The netCDF file to write.", "FILE")]
Compression = Annotated[str | None, _flag("Output", "zlib (default), zstd or none.", "NAME")]
Overwrite = Annotated[bool, _flag("Output", "Replace earlier results.", None, "--overwrite")]
Workers = Annotated[int | None, _flag("Output", "Threads. Default: the cores, at most 8.", "N")]


def settings_from(flags: dict[str, Any], stage: str | None = None) -> dict[str, dict[str, Any]]:
    """Sort flags into a study's tables. In one `stage`'s command, its options have no prefix."""
    from gridrisk.study.settings import KEYS, combine

    parsed = {
        name: _PARSERS[name](value) if name in _PARSERS and value is not None else value
        for name, value in flags.items()
    }
    tables = [table for table in KEYS if stage is None or table in ("data", "output", stage)]
    return combine(
        {
            table: {key: parsed.get(f"{table}_{key}", parsed.get(key)) for key in KEYS[table]}
            for table in tables
        }
    )


def _scale(entries: list[str]) -> int | list[int]:
    try:
        scales = [int(each) for entry in entries for each in entry.split(",")]
    except ValueError:
        raise InputError(
            f"--scale takes whole months, as 3 or 1,3,12, not {' '.join(entries)!r}."
        ) from None
    return scales if len(scales) > 1 else scales[0]


def _years(text: str) -> list[int]:
    match = re.fullmatch(r"\s*(\d{1,4})\s*[-,:/ ]\s*(\d{1,4})\s*", text)
    if match is None:
        raise InputError(f"--calibration takes two years, as 1961-1990, not {text!r}.")
    return [int(year) for year in match.groups()]


def _clip(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.lower()


_PARSERS: dict[str, Any] = {"scale": _scale, "calibration": _years, "clip": _clip}
