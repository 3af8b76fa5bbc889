"""Write tables as CSV and Parquet, and events as GeoJSON."""

import json
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from gridrisk.cube.metadata import STAMP

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Point = list[float]


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    value = value.decode(errors="replace") if isinstance(value, bytes) else value
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    text = [name for name in table if table[name].dtype.kind in "OSU"]
    safe = table.copy(deep=False)
    for name in text:
        safe[name] = table[name].astype(object).map(_as_text)
    return safe.rename(columns=_as_text)


def write_tables(pieces: Iterable[pd.DataFrame], paths: Sequence[Path]) -> None:
    """One table that comes in pieces, to a CSV file, a Parquet file or both."""
    with ExitStack() as stack:
        parquet = None
        for number, piece in enumerate(pieces):
            piece = piece.reset_index() if any(piece.index.names) else piece
            for path in paths:
                if path.suffix == ".csv":
                    how = {"mode": "a" if number else "w", "header": not number}
                    _spreadsheet_safe(piece).to_csv(path, index=False, lineterminator="\n", **how)
                else:
                    parquet = parquet or stack.enter_context(_parquet_writer(piece, path))
                    parquet.write_table(_arrow(piece, parquet.schema))


def _arrow(table: pd.DataFrame, schema: Any = None) -> Any:
    import pyarrow

    return pyarrow.Table.from_pandas(table, schema, preserve_index=False)


def _parquet_writer(table: pd.DataFrame, path: Path) -> Any:
    import pyarrow.parquet

    found = _arrow(table).schema
    # An empty column of text has no type to go by.
    fields = [
        each.with_type(pyarrow.string()) if each.type == pyarrow.null() else each for each in found
    ]
    attrs = json.dumps({**table.attrs, **STAMP}, default=str)
    return pyarrow.parquet.ParquetWriter(
        path, pyarrow.schema(fields, {**found.metadata, "PANDAS_ATTRS": attrs})
    )


def _write_features(events: pd.DataFrame, geometries: Iterable[str], path: Path) -> None:
    """A feature per event, with its row of the event table."""
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps({"type": "FeatureCollection", **STAMP})[:-1] + ', "features": [')
        for number, (row, geometry) in enumerate(
            zip(events.to_dict("records"), geometries, strict=True)
        ):
            properties = json.dumps(
                {name: _json_value(value) for name, value in row.items()}, default=str
            )
            file.write(",\n" if number else "\n")
            file.write(f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}')
        file.write("\n]}\n")


def write_tracks_geojson(events: pd.DataFrame, tracks: pd.DataFrame, path: Path) -> None:
    points = tracks[["centroid_lon", "centroid_lat"]].to_numpy().round(6).tolist()
    spans = pairwise([0, *events["duration"].cumsum()])
    _write_features(
        events, (json.dumps(_geometry(points[first:stop])) for first, stop in spans), path
    )


def write_footprints_geojson(events: pd.DataFrame, footprints: Iterable[Any], path: Path) -> None:
    _write_features(events, map(shapely.to_geojson, footprints), path)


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
