"""Find a table's header and its data among titles, notes and totals."""

import re
from itertools import zip_longest
from typing import Any, NamedTuple

from gridrisk.errors import InputError, warn
from gridrisk.io.request import decided
from gridrisk.io.tabular.cells import Row
from gridrisk.io.tabular.dates import split_date
from gridrisk.io.tabular.numbers import number_of
from gridrisk.io.tabular.words import TIME_ROLES, month_of, role_of

_LONGEST_PREAMBLE = 500
_ABOUT_COLUMNS = {"lat", "lon", "units", "other"}


class Table(NamedTuple):
    names: list[str]
    columns: list[list[str]]
    lines: list[int]
    about: dict[str, list[str]]  # rows that give each column's latitude, longitude or units


def _is_date(cell: str) -> bool:
    found = split_date(cell)
    # 1981.5 is a number, and 40.1234 a latitude.
    return found is not None and (
        len(found[0]) == 3
        or "." not in cell
        or bool(re.fullmatch(r"\d{4}\.\d\d|\d\d\.\d{4}", cell))
    )


def _label(row: Row) -> str | None:
    return role_of(next(filter(None, row.cells)))


def _is_header(row: Row) -> bool:
    return bool({role_of(cell) for cell in row.cells[:12]} & TIME_ROLES) and not any(
        map(_is_date, row.cells[:12])
    )


def _is_data(row: Row) -> bool:
    if _is_header(row) or _label(row) in _ABOUT_COLUMNS:
        return False
    return (
        any(_is_date(cell) or re.fullmatch(r"\d{2}|\d{4,5}", cell) for cell in row.cells[:12])
        and len(row.cells) > 1
    )


def _turned(rows: list[Row]) -> list[Row]:
    """With the dates down the side, if they run along a row."""
    for i, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        if sum(_is_date(cell) and number_of(cell, ".") is None for cell in row.cells) >= 12:
            decided("table: a column for each date, and a row for each station")
            lines = list(zip_longest(*(each.cells for each in rows[i:]), fillvalue=""))
            return [
                Row(row.line, ["date", *lines[0][1:]]),
                *(Row(row.line, list(each)) for each in lines[1:]),
            ]
    return rows


def find_table(rows: list[Row], name: Any) -> Table:
    rows = _turned(rows)
    early = rows[:_LONGEST_PREAMBLE]
    flags = [_is_data(row) for row in early]
    first = next((i for i in range(len(early)) if all(flags[i : i + 3])), None)
    above = [] if first is None else rows[:first]
    headers = [row for row in above if _is_header(row)] or [
        row for row in above if _label(row) not in _ABOUT_COLUMNS
    ]
    if first is None or not headers:
        raise InputError(
            f"{name} is no table with a header row and dates, or years and months, below it."
        )
    header = headers[-1]
    below = rows[next(i for i, row in enumerate(rows) if row is header) + 1 :]
    about = {}
    while (
        below
        and not _is_data(below[0])
        and (_label(below[0]) in _ABOUT_COLUMNS or not any(map(_has_digit, below[0].cells[:1])))
    ):
        row = below.pop(0)
        about[_label(row) if _label(row) in _ABOUT_COLUMNS else "units"] = row.cells
    about |= {
        role: row.cells
        for row in above
        if (role := _label(row)) in ("lat", "lon") and row.line < header.line
    }
    body = [row for row in below if row.cells != header.cells]
    notes = 0
    while len(body) > 1 and _is_footer(body[-1], body[0]):
        notes, body = notes + 1, body[:-1]
    if notes:
        warn(
            f"{name}: the {notes} row(s) after line {body[-1].line} have no date, "
            "and are passed over."
        )
    decided(
        f"table: the header is on line {header.line}, "
        f"and the data on lines {body[0].line} to {body[-1].line}"
    )
    return _columns(header, body, {str(role): cells for role, cells in about.items()}, name)


def _has_digit(cell: str) -> bool:
    return any(each.isdigit() for each in cell)


def _is_footer(row: Row, first: Row) -> bool:
    """It has neither a date nor a year where the first row has."""
    place = next(
        i
        for i, cell in enumerate(first.cells)
        if _is_date(cell) or re.fullmatch(r"\d{2}|\d{4,5}", cell)
    )
    cell = row.cells[place] if place < len(row.cells) else ""
    return not (cell[:1].isdigit() or split_date(cell) or month_of(cell))


def _columns(header: Row, body: list[Row], about: dict[str, list[str]], name: Any) -> Table:
    width = max(i for i, cell in enumerate(header.cells) if cell) + 1
    for row in body:
        if any(row.cells[width:]):
            raise InputError(
                f"{name}: line {row.line} has {len(row.cells)} fields, and the header {width}. "
                "Do its numbers have decimal commas, between commas?"
            )
    columns = [[row.cells[i] if i < len(row.cells) else "" for row in body] for i in range(width)]
    kept = [i for i in range(width) if header.cells[i] or any(columns[i])]
    padded = {role: [*cells, *[""] * width] for role, cells in about.items()}
    return Table(
        [header.cells[i] for i in kept],
        [columns[i] for i in kept],
        [row.line for row in body],
        {role: [cells[i] for i in kept] for role, cells in padded.items()},
    )
