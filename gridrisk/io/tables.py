"""Write tables as CSV, and tracks as GeoJSON."""

import json
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from gridrisk.cube.metadata import STAMP

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Point = list[float]


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    value = value.decode(errors="replace") if isinstance(value, bytes) else value
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    text = [name for name in table if table[name].dtype.kind in "OSU"]
    safe = table.assign(**{name: table[name].map(_as_text) for name in text})
    safe.rename(columns=_as_text).to_csv(path, index=False, lineterminator="\n")


def write_tracks_geojson(events: pd.DataFrame, tracks: pd.DataFrame, path: Path) -> None:
    """A feature per event: the path of its centroid, with its row of the event table."""
    points = tracks[["centroid_lon", "centroid_lat"]].to_numpy().round(6).tolist()
    stops = events["duration"].cumsum()
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(points[stop - row["duration"] : stop]),
            "properties": {name: _json_value(value) for name, value in row.items()},
        }
        for row, stop in zip(events.to_dict("records"), stops, strict=True)
    ]
    collection = {"type": "FeatureCollection", **STAMP, "features": features}
    path.write_text(json.dumps(collection, allow_nan=False, default=str), encoding="utf-8")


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
