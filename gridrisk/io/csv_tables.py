"""Read a table of droughts, as gridrisk writes it or as a spreadsheet saves it again."""

import csv
import io
import re
from pathlib import Path

import pandas as pd

from gridrisk.errors import InputError
from gridrisk.io.sources import read_text

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_DECIMAL_POINT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TRUTH = {"true": True, "false": False}


def read_csv(path: Path) -> pd.DataFrame:
    """A column becomes numbers, or true and false, only where all of it is."""
    text = read_text(path, otherwise="cp1252").lstrip()
    header = text.partition("\n")[0]
    if stated := re.fullmatch(r"sep=(.)\s*", header):  # Excel's own hint
        text = text.partition("\n")[2]
    separator = stated[1] if stated else max(",;\t", key=header.count)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        lines = [[cell.strip() for cell in line] for line in reader]
    except csv.Error as error:
        raise InputError(
            f"{path} is not a CSV table, at line {reader.line_num}: {error}."
        ) from error
    if not (lines := [line for line in lines if any(line)]):
        raise InputError(f"{path} is empty.")
    names, *rows = lines
    for number, row in enumerate(rows, 1):
        if any(row[len(names) :]) or any(names[len(row) :]):
            raise InputError(
                f"{path}: row {number} has {len(row)} fields, and the header {len(names)}."
            )
    columns = {}
    for place, name in enumerate(names):
        cells = [row[place] if place < len(row) else "" for row in rows]
        if name in columns:
            raise InputError(f"{path} has two columns named {name!r}.")
        if name or any(cells):
            columns[name] = cells
    commas = [
        cell for cells in columns.values() for cell in cells if _DECIMAL_COMMA.fullmatch(cell)
    ]
    points = any(_DECIMAL_POINT.fullmatch(cell) for cells in columns.values() for cell in cells)
    if commas and (points or all(map(_MAYBE_THOUSANDS.fullmatch, commas))):
        raise InputError(
            f"In {path}, {commas[0]!r} may have a decimal comma or a thousands separator. "
            "Save the numbers with one decimal mark and no grouping."
        )
    return pd.DataFrame({name: _typed(cells) for name, cells in columns.items()})


def _typed(cells: list[str]) -> list:
    if all(cell.lower() in _TRUTH for cell in cells):
        return [_TRUTH[cell.lower()] for cell in cells]
    if any(re.match(r"0\d|.*_", cell) for cell in cells):  # a code, such as 007
        return cells
    for kind in (int, float):
        try:
            return [kind(cell.replace(",", ".") or "nan") for cell in cells]
        except ValueError:
            continue
    return cells
