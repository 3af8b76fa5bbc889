"""How values become colours."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from gridrisk.cube.units import units_of
from gridrisk.plot.canvas import DRY_TO_WET, WORSE

_INDEX_STEPS = np.array([-2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2])
_PERCENT_STEPS = np.array([-80, -60, -40, -20, 20, 40, 60, 80])
_ROUND_PERIODS = np.outer(10.0 ** np.arange(-2, 4), [1, 1.5, 2, 3, 4, 5, 7]).ravel()


class Shading(NamedTuple):
    cmap: Colormap
    norm: Normalize
    bar: dict[str, Any]  # options of the colour bar


def in_steps(steps: np.ndarray, cmap: str | Colormap, extend: Any = "neither") -> Shading:
    ramp = mpl.colormaps.get_cmap(cmap)
    return Shading(ramp, BoundaryNorm(steps, ramp.N, extend=extend), {"ticks": steps})


def of_index(index: xr.DataArray) -> Shading:
    return in_steps(_PERCENT_STEPS if units_of(index) == "%" else _INDEX_STEPS, DRY_TO_WET, "both")


def of_depths(driest: float, threshold: float) -> Shading:
    """For the cells of an event, all of which must stand out from the land."""
    steps = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(driest, threshold)
    return in_steps(steps, ListedColormap(mpl.colormaps[WORSE](np.linspace(1, 0.3, 256))))


def _overrun(values: np.ndarray, low: float, high: float) -> str:
    return ("neither", "min", "max", "both")[
        int(np.any(values < low)) + 2 * int(np.any(values > high))
    ]


def between(values: np.ndarray, low: float, high: float, cmap: str | Colormap) -> Shading:
    """The bar ends in an arrow where values lie beyond it."""
    if low == high:
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    extend = _overrun(values, low, high)
    return Shading(mpl.colormaps.get_cmap(cmap), Normalize(low, high), {"extend": extend})


def bulk(values: np.ndarray) -> tuple[float, float]:
    """The range of the values, without the few on a large map that would wash out the rest."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 1.0
    low, high = np.percentile(finite, [1, 99] if finite.size > 200 else [0, 100])
    return (float(low), float(high)) if low < high else (float(finite.min()), float(finite.max()))


def around_zero(values: np.ndarray) -> Shading:
    reach = bulk(np.abs(values))[1]
    return between(values, -reach, reach, DRY_TO_WET)


def of_periods(years: np.ndarray) -> Shading:
    """Round steps of like ratios. The shorter the period, the darker."""
    low, high = np.clip(bulk(years), _ROUND_PERIODS[0], _ROUND_PERIODS[-1])
    first = min(int(np.searchsorted(_ROUND_PERIODS, low, "right")) - 1, len(_ROUND_PERIODS) - 3)
    count = max(int(np.searchsorted(_ROUND_PERIODS, high)) - first, 2)
    stride = -(-count // 8)
    steps = _ROUND_PERIODS[first : first + count + stride : stride]
    ramp = ListedColormap(mpl.colormaps[WORSE](np.linspace(1, 0.1, 256)))
    return in_steps(steps, ramp, _overrun(years, steps[0], steps[-1]))
