"""The area that each event ever touched, as polygons in degrees."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from gridrisk.cube.grid import Grid
from gridrisk.cube.sphere import lat_lon, unit_vectors
from gridrisk.events.patches import Patches
from gridrisk.kernels.outlines import trace

_EVENTS_AT_ONCE = 500


def footprints(patches: Patches, event_of: np.ndarray, grid: Grid) -> Iterator[Any]:
    """Arrays of them, in the order of the events' numbers."""
    by_event = np.argsort(event_of, kind="stable")
    stops = np.searchsorted(event_of[by_event], np.arange(1, event_of.max(initial=0) + 2))
    for first in range(0, len(stops) - 1, _EVENTS_AT_ONCE):
        own = stops[first : first + _EVENTS_AT_ONCE + 1]
        pieces = [
            patches.segments[patches.offsets[patch] : patches.offsets[patch + 1]]
            for patch in by_event[own[0] : own[-1]]
        ]
        offsets = np.cumsum([0, *map(len, pieces)])[own - own[0]]
        yield _outlines(np.concatenate(pieces), offsets, grid)


def _outlines(segments: np.ndarray, offsets: np.ndarray, grid: Grid) -> np.ndarray:
    corners, rings = trace(segments, offsets, grid.shape[1])
    rows, columns, ring_of = corners.T
    if grid.is_curved:
        in_cells = _assembled(np.column_stack([columns, rows]), ring_of, rings)
        return shapely.orient_polygons([_curved(each, grid) for each in in_cells])
    lat, lon = grid.corners(rows, columns)
    lon = lon - 360 * np.round(grid.edges[1].mean() / 360)
    shapes = _assembled(np.column_stack([lon, lat]).round(6), ring_of, rings)
    across = np.abs(shapely.bounds(shapes)).max(axis=1) > 180
    shapes[across] = shapely.orient_polygons([_cut(each) for each in shapes[across]])
    return shapes


def _assembled(points: np.ndarray, ring_of: np.ndarray, rings: np.ndarray) -> np.ndarray:
    """A polygon, or several, for each set that was traced."""
    order = np.argsort(rings[:, 0], kind="stable")
    part_of, owner_of = rings[order].T
    parts = shapely.polygons(shapely.linearrings(points, indices=ring_of)[order], indices=part_of)
    shapes = shapely.multipolygons(parts, indices=owner_of[np.diff(part_of, prepend=-1) > 0])
    is_one = shapely.get_num_geometries(shapes) == 1
    return np.where(is_one, shapely.get_geometry(shapes, 0), shapes)


def _curved(in_cells: Any, grid: Grid) -> Any:
    parts = []
    for part in shapely.get_parts(in_cells):
        shell, *holes = (_in_degrees(ring, grid) for ring in shapely.get_rings(part))
        parts.append(shapely.difference(shell, shapely.union_all(holes)) if holes else shell)
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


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


def _in_degrees(ring: Any, grid: Grid) -> Any:
    """What a ring of corners' (column, row) encloses on a curved grid."""
    corners = shapely.get_coordinates(shapely.segmentize(ring, 1))
    lat, lon = _around_poles(*grid.corners(*np.rint(corners).astype(int).T[::-1]))
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:  # it goes around a pole
        pole = np.copysign(90, lat.mean())
        lat, lon = np.r_[lat, pole, pole], np.r_[lon, lon[-1], lon[0]]
    polygon = shapely.polygons(np.column_stack([lon, lat]).round(6))
    polygon = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    return _cut(polygon) if np.abs(lon).max() > 180 else polygon


def _cut(polygon: Any) -> Any:
    """At the antimeridian, as RFC 7946 asks."""
    if polygon.is_empty:
        return polygon
    west, _, east, _ = polygon.bounds
    turns = range(int((west + 180) // 360), int((east + 180) // 360) + 1)
    moved = [
        shapely.transform(polygon, lambda points, turn=turn: (points - (360 * turn, 0)).round(6))
        for turn in turns
    ]
    pieces = shapely.get_parts(shapely.intersection(moved, shapely.box(-180, -90, 180, 90)))
    return shapely.union_all(pieces[shapely.area(pieces) > 0])
