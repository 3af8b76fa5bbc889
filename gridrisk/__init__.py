"""Drought analysis on gridded climate data. The names listed here are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridrisk.errors import DataWarning, InputError
from gridrisk.version import __version__

if TYPE_CHECKING:
    from gridrisk.events.tracking import Events, track_events
    from gridrisk.indices.classes import classify
    from gridrisk.indices.standardized import fit_index, spei, spi, standardize, water_balance
    from gridrisk.io.reading import open_data
    from gridrisk.runs.analysis import find_runs, run_statistics

# Imported on first use, so that `gridrisk --help` loads neither xarray nor Numba.
_HOMES = {
    "Events": "events.tracking",
    "classify": "indices.classes",
    "find_runs": "runs.analysis",
    "fit_index": "indices.standardized",
    "open_data": "io.reading",
    "run_statistics": "runs.analysis",
    "spei": "indices.standardized",
    "spi": "indices.standardized",
    "standardize": "indices.standardized",
    "track_events": "events.tracking",
    "water_balance": "indices.standardized",
}

__all__ = [
    "DataWarning",
    "Events",
    "InputError",
    "__version__",
    "classify",
    "find_runs",
    "fit_index",
    "open_data",
    "run_statistics",
    "spei",
    "spi",
    "standardize",
    "track_events",
    "water_balance",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrisk' has no attribute {name!r}")
    return getattr(import_module(f"gridrisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
