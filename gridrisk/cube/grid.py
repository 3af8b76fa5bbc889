"""Cell edges, true areas and positions on a latitude-longitude grid."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gridrisk.cube.axes import describe, edge_names, find_coordinate
from gridrisk.cube.pairing import as_slice
from gridrisk.cube.sphere import EARTH_RADIUS_KM, unit_vectors
from gridrisk.errors import InputError

# Real grids stretch gently; a step this many times its neighbour is a hole.
_LARGEST_STRETCH = 1.9
_EDGE_TOLERANCE = 0.02  # of a cell


class NotAGridError(InputError):
    """The cells have no neighbours or no areas, so there are no patches to track."""


@dataclass(frozen=True)
class Grid:
    """A grid in standard order: south to north, and eastward without a break.

    `rows` and `columns` take a map from its own order to that one.
    """

    dims: tuple[str, str]
    rows: np.ndarray
    columns: np.ndarray
    wraps: bool
    geometry: np.ndarray  # per cell of the flattened map: area in km2, and unit vector

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def areas(self) -> np.ndarray:
        return np.ascontiguousarray(self.geometry[:, 0])


def cell_areas(cube: xr.DataArray) -> xr.DataArray:
    """In km2, in the cube's own order of rows and columns."""
    grid = grid_of(cube)
    areas = reorder(grid.areas.reshape(grid.shape), np.argsort(grid.rows), np.argsort(grid.columns))
    return xr.DataArray(areas, {dim: cube[dim].variable for dim in grid.dims}, grid.dims)


def reorder(maps: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(maps[..., as_slice(rows), :][..., as_slice(columns)])


def grid_of(cube: xr.DataArray) -> Grid:
    name = describe(cube)
    lat_dim, lon_dim = find_coordinate(cube, "latitude"), find_coordinate(cube, "longitude")
    if lat_dim is None or lon_dim is None or not {lat_dim, lon_dim} <= set(cube.dims):
        raise NotAGridError(
            f"This needs a grid with latitude and longitude as dimensions, and {name} has "
            f"{cube.dims}. What is computed cell by cell needs no grid."
        )
    lat, lon = (cube[dim].values.astype(np.float64) for dim in (lat_dim, lon_dim))
    if not (np.all(np.abs(lat) <= 90.001) and np.all(np.abs(lon) <= 720)):
        raise NotAGridError(f"The latitudes or longitudes of {name} are not in degrees.")
    rows, columns = np.argsort(lat), _eastward(lon)
    eastings = lon[columns[0]] + (lon[columns] - lon[columns[0]]) % 360
    south, north = np.clip(_edges(cube, "latitude", lat, rows, lat[rows]), -90, 90)
    west, east = _edges(cube, "longitude", lon, columns, eastings)

    span, slack = east[-1] - west[0], _EDGE_TOLERANCE * np.min(east - west)
    if span > 360 + slack:
        raise NotAGridError(_unsound(name, f"they would span {span:g} degrees of longitude"))
    bands = np.sin(np.radians(north)) - np.sin(np.radians(south))
    areas = EARTH_RADIUS_KM**2 * np.outer(bands, np.radians(east - west))
    vectors = unit_vectors(lat[rows, None], eastings[None, :])
    geometry = np.concatenate([areas[..., None], vectors], axis=-1).reshape(-1, 4)
    return Grid((lat_dim, lon_dim), rows, columns, bool(span > 360 - slack), geometry)


def _unsound(name: str, reason: str) -> str:
    return f"The cells of {name} form no sound grid: {reason}."


def _eastward(lon: np.ndarray) -> np.ndarray:
    """The order that starts after the hole in the longitudes, or at 180 W if there is none."""
    if np.ptp(lon) < 360 and len(lon) > 2:
        # An even axis that overshoots the circle is judged as it stands.
        steps = np.diff(np.sort(lon))
        if np.ptp(steps) < _EDGE_TOLERANCE * steps[0] < abs(np.ptp(lon) + steps[0] - 360):
            return np.argsort(lon)
    around = (lon + 180) % 360
    order = np.argsort(around)
    steps = np.diff(around[order], prepend=around[order[-1]] - 360)
    return np.roll(order, -steps.argmax()) if steps.max() > 1.5 * steps[0] else order


def _edges(
    cube: xr.DataArray, kind: str, centres: np.ndarray, order: np.ndarray, rising: np.ndarray
) -> np.ndarray:
    """Lower and upper edges in standard order: from CF bounds, else from midpoints."""
    name, steps = describe(cube), np.diff(rising)
    if np.any(steps <= 0):
        raise NotAGridError(_unsound(name, f"{kind} {rising[steps.argmin()]:g} is there twice"))
    if all(edge in cube.coords for edge in edge_names(kind)):
        reach = np.array([cube[edge].values - centres for edge in edge_names(kind)])[:, order]
        edges = rising + np.sort((reach + 180) % 360 - 180, axis=0)
        widths, holes = edges[1] - edges[0], np.abs(edges[0, 1:] - edges[1, :-1])
        if not (np.all(widths > 0) and np.all(holes <= _EDGE_TOLERANCE * widths[1:])):
            raise NotAGridError(_unsound(name, f"by their {kind} bounds they do not meet"))
        return edges
    if not len(steps):
        raise NotAGridError(_unsound(name, f"one {kind} without bounds gives a cell no size"))
    if np.any(np.abs(np.diff(np.log(steps))) > np.log(_LARGEST_STRETCH)):
        raise NotAGridError(_unsound(name, f"the {kind} jumps by {steps.max():g} degrees"))
    half_steps = np.concatenate([steps[:1], steps, steps[-1:]]) / 2
    return np.array([rising - half_steps[:-1], rising + half_steps[1:]])
