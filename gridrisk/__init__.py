"""Drought analysis on gridded climate data. The names listed here are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridrisk.errors import DataWarning, InputError
from gridrisk.version import __version__

if TYPE_CHECKING:
    from gridrisk import pet, plot
    from gridrisk.cube.basins import basin_mean, thiessen_weights
    from gridrisk.events.extent import severity_area_duration
    from gridrisk.events.tracking import Events, track_events
    from gridrisk.indices.classes import classify
    from gridrisk.indices.joint import fit_joint_index, joint_index
    from gridrisk.indices.standardized import (
        fit_index,
        index_bounds,
        precipitation_anomaly,
        spei,
        spi,
        sri,
        ssmi,
        standardize,
    )
    from gridrisk.indices.terms import water_balance
    from gridrisk.indices.wet_season import wet_months
    from gridrisk.io.reading import open_data
    from gridrisk.io.saving import save
    from gridrisk.risk.joint import dependence, fit_joint
    from gridrisk.risk.maps import compare_thresholds, risk_maps
    from gridrisk.risk.model import JointModel
    from gridrisk.runs.analysis import find_runs, run_statistics
    from gridrisk.stats.copula import Copula
    from gridrisk.trends.changes import change_points
    from gridrisk.trends.frequency import drought_frequency
    from gridrisk.trends.monotonic import trend
    from gridrisk.trends.regions import area_in_drought, area_mean, area_with_trend, trend_table
    from gridrisk.trends.seasons import seasonal_series

# Imported on first use, so that `gridrisk --help` loads neither xarray nor Numba.
_HOMES = {
    "Copula": "stats.copula",
    "Events": "events.tracking",
    "JointModel": "risk.model",
    "area_in_drought": "trends.regions",
    "area_mean": "trends.regions",
    "area_with_trend": "trends.regions",
    "basin_mean": "cube.basins",
    "change_points": "trends.changes",
    "classify": "indices.classes",
    "compare_thresholds": "risk.maps",
    "dependence": "risk.joint",
    "drought_frequency": "trends.frequency",
    "find_runs": "runs.analysis",
    "fit_index": "indices.standardized",
    "fit_joint": "risk.joint",
    "fit_joint_index": "indices.joint",
    "index_bounds": "indices.standardized",
    "joint_index": "indices.joint",
    "open_data": "io.reading",
    "precipitation_anomaly": "indices.standardized",
    "risk_maps": "risk.maps",
    "run_statistics": "runs.analysis",
    "save": "io.saving",
    "seasonal_series": "trends.seasons",
    "severity_area_duration": "events.extent",
    "spei": "indices.standardized",
    "spi": "indices.standardized",
    "sri": "indices.standardized",
    "ssmi": "indices.standardized",
    "standardize": "indices.standardized",
    "thiessen_weights": "cube.basins",
    "track_events": "events.tracking",
    "trend": "trends.monotonic",
    "trend_table": "trends.regions",
    "water_balance": "indices.terms",
    "wet_months": "indices.wet_season",
}

__all__ = [
    "Copula",
    "DataWarning",
    "Events",
    "InputError",
    "JointModel",
    "__version__",
    "area_in_drought",
    "area_mean",
    "area_with_trend",
    "basin_mean",
    "change_points",
    "classify",
    "compare_thresholds",
    "dependence",
    "drought_frequency",
    "find_runs",
    "fit_index",
    "fit_joint",
    "fit_joint_index",
    "index_bounds",
    "joint_index",
    "open_data",
    "pet",
    "plot",
    "precipitation_anomaly",
    "risk_maps",
    "run_statistics",
    "save",
    "seasonal_series",
    "severity_area_duration",
    "spei",
    "spi",
    "sri",
    "ssmi",
    "standardize",
    "thiessen_weights",
    "track_events",
    "trend",
    "trend_table",
    "water_balance",
    "wet_months",
]


def __getattr__(name: str) -> Any:
    if name in ("pet", "plot"):
        return import_module(f"gridrisk.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrisk' has no attribute {name!r}")
    return getattr(import_module(f"gridrisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
