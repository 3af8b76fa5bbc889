"""Write events as GeoJSON."""

import json
import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from gridrisk.cube.metadata import STAMP

Point = list[float]


def write_features(events: pd.DataFrame, geometries: Mapping[Path, list[str]]) -> None:
    """In each file a feature per event, with its row of the event table."""
    properties = [
        json.dumps({name: _json_value(value) for name, value in row.items()}, default=str)
        for row in events.to_dict("records")
    ]
    for path, own in geometries.items():
        with path.open("w", encoding="utf-8") as file:
            file.write(json.dumps({"type": "FeatureCollection", **STAMP})[:-1] + ', "features": [')
            for number, (row, geometry) in enumerate(zip(properties, own, strict=True)):
                file.write(",\n" if number else "\n")
                file.write(f'{{"type": "Feature", "properties": {row}, "geometry": {geometry}}}')
            file.write("\n]}\n")


def track_geometries(events: pd.DataFrame, tracks: pd.DataFrame) -> list[str]:
    points = tracks[["centroid_lon", "centroid_lat"]].to_numpy().round(6).tolist()
    spans = pairwise([0, *events["duration"].cumsum()])
    return [json.dumps(_geometry(points[first:stop])) for first, stop in spans]


def footprint_geometries(footprints: Iterable[Any]) -> list[str]:
    """From arrays of polygons."""
    return [text for polygons in footprints for text in shapely.to_geojson(polygons)]


def _json_value(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _geometry(points: list[Point]) -> dict[str, Any]:
    """Cut at the antimeridian as RFC 7946 asks, or maps draw the path around the world."""
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    lines = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180.0, lon)
            way = next_lon + 2 * edge - lon
            crossing = round(lat + (next_lat - lat) * ((edge - lon) / way if way else 0.0), 6)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_lon, next_lat])
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}
