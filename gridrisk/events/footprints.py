"""The area that each event ever touched, as polygons in degrees."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from gridrisk.cube.grid import Grid
from gridrisk.cube.sphere import lat_lon, unit_vectors
from gridrisk.events.patches import Patches


def footprints(patches: Patches, event_of: np.ndarray, grid: Grid) -> Iterator[Any]:
    """In the order of the events' numbers."""
    from rasterio import features

    event_of_segment = np.repeat(event_of, np.diff(patches.offsets))
    order = np.argsort(event_of_segment, kind="stable")
    stops = np.searchsorted(event_of_segment[order], np.arange(1, event_of.max(initial=0) + 2))
    for first, stop in pairwise(stops):
        starts, ends = patches.segments[order[first:stop]].T
        rows, left = np.divmod(starts, grid.shape[1])
        top, west = rows.min(), left.min()
        steps = np.zeros((rows.max() - top + 1, (left + ends - starts).max() - west + 1), np.int32)
        np.add.at(steps, (rows - top, left - west), 1)
        np.add.at(steps, (rows - top, left + ends - starts - west), -1)
        mask = steps.cumsum(axis=1) > 0
        parts = []
        for shape, _ in features.shapes(mask.view(np.uint8), mask):
            shell, *holes = (
                _in_degrees(np.add(ring, (west, top)), grid) for ring in shape["coordinates"]
            )
            parts.append(shapely.difference(shell, shapely.union_all(holes)) if holes else shell)
        yield shapely.orient_polygons(parts[0] if len(parts) == 1 else shapely.union_all(parts))


def _around_poles(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With more points there, where a straight edge is far from straight in degrees."""
    if np.abs(lat).max() < 75 and np.ptp(np.unwrap(lon, period=360)) < 350:
        return lat, lon
    places = np.linspace(0, len(lat) - 1, 16 * len(lat) - 15)
    points = np.transpose(
        [np.interp(places, np.arange(len(lat)), axis) for axis in unit_vectors(lat, lon).T]
    )
    points = points[np.hypot(*points.T[:2]) > 1e-6]
    # From the point nearest the pole, the way there crosses no other.
    points = np.roll(points, -np.abs(points[:, 2]).argmax(), axis=0)
    return lat_lon(np.vstack([points, points[:1]]))


def _in_degrees(ring: np.ndarray, grid: Grid) -> Any:
    """From a ring of corners' (column, row), cut at the antimeridian as RFC 7946 asks."""
    if grid.is_curved:
        ring = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(ring), 1))
    lat, lon = grid.corners(*np.rint(ring).astype(int).T[::-1])
    if grid.is_curved:
        lat, lon = _around_poles(lat, lon)
        lon = np.unwrap(lon, period=360)
        if abs(lon[-1] - lon[0]) > 180:  # it goes around a pole
            pole = np.copysign(90, lat.mean())
            lat, lon = np.r_[lat, pole, pole], np.r_[lon, lon[-1], lon[0]]
    polygon = shapely.polygons(np.column_stack([lon, lat]).round(6))
    polygon = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if lon.min() >= -180 and lon.max() <= 180:
        return polygon
    turns = range(int((lon.min() + 180) // 360), int((lon.max() + 180) // 360) + 1)
    moved = (
        shapely.transform(polygon, lambda points, turn=turn: points - (360 * turn, 0))
        for turn in turns
    )
    return shapely.union_all([shapely.clip_by_rect(each, -180, -90, 180, 90) for each in moved])
