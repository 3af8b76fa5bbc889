"""Months on any CF calendar. A month's number is 12 * year + month - 1."""

from collections.abc import Sequence
from typing import Any, TypeVar

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from gridrisk import options
from gridrisk.cube.axes import describe, time_dim
from gridrisk.errors import InputError, warn

MONTHS = 12
ALL_MONTHS = tuple(range(1, MONTHS + 1))
# An attribute of the time axis, where it outlasts arithmetic and files.
KEPT_ATTR = "kept_months"
Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)
_REAL_CALENDARS = {"standard", "gregorian", "proleptic_gregorian"}


def month_numbers(dates: Any) -> np.ndarray:
    """From a DatetimeIndex or a CFTimeIndex."""
    return np.asarray(dates.year, np.int64) * MONTHS + np.asarray(dates.month) - 1


def months_of(cube: xr.DataArray) -> np.ndarray:
    return month_numbers(cube.indexes[time_dim(cube)])


def month_label(number: int) -> str:
    year, month = divmod(int(number), MONTHS)
    return f"{year:04d}-{month + 1:02d}"


def month_labels(numbers: np.ndarray) -> np.ndarray:
    return np.array([month_label(number) for number in numbers], dtype=object)


def period_label(numbers: np.ndarray) -> str:
    return f"{month_label(numbers[0])} to {month_label(numbers[-1])}"


def calendar_of(cube: xr.DataArray) -> str:
    return getattr(cube.indexes[time_dim(cube)], "calendar", "standard")


def same_calendar(first: str, second: str) -> bool:
    return first == second or {first, second} <= _REAL_CALENDARS


def month_starts(numbers: np.ndarray, calendar: str) -> pd.Index:
    """NumPy dates where they can hold the calendar and the years, else cftime's."""
    years = numbers // MONTHS
    if calendar in _REAL_CALENDARS and years.min() > 1677 and years.max() < 2262:
        return pd.DatetimeIndex(_numpy_starts(numbers).astype("datetime64[ns]"))
    return _cftime_starts(numbers, calendar)


def _numpy_starts(numbers: np.ndarray) -> np.ndarray:
    return (numbers - 1970 * MONTHS).astype("datetime64[M]")


def _cftime_starts(numbers: np.ndarray, calendar: str) -> xr.CFTimeIndex:
    kind = type(cftime.num2date(0, "days since 2000-01-01", calendar))
    return xr.CFTimeIndex([kind(number // MONTHS, number % MONTHS + 1, 1) for number in numbers])


def month_days(cube: xr.DataArray) -> np.ndarray:
    """A row per month: the day of the year on which it starts, its length, and its year's."""
    numbers = months_of(cube)
    whole_years = np.arange(numbers[0] // MONTHS * MONTHS, (numbers[-1] // MONTHS + 1) * MONTHS)
    lengths = np.asarray(month_starts(whole_years, calendar_of(cube)).days_in_month).reshape(
        -1, MONTHS
    )
    columns = (lengths.cumsum(axis=1) - lengths + 1, lengths, lengths.sum(axis=1, keepdims=True))
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, 3)[numbers - whole_years[0]]


def checked_years(calibration: Any) -> tuple[int, int] | None:
    if calibration is None:
        return None
    if np.shape(np.asarray(calibration, object)) != (2,):
        raise InputError(f"calibration must be a first and a last year, not {calibration!r}.")
    first, last = (options.whole_number("A calibration year", year, 0) for year in calibration)
    if first > last:
        raise InputError(f"calibration runs backwards, from {first} to {last}.")
    return first, last


def years_within(cube: xr.DataArray, asked: tuple[int, int] | None) -> tuple[int, int]:
    """The calibration years, by default all."""
    months = months_of(cube)
    held = int(months[0] // MONTHS), int(months[-1] // MONTHS)
    first, last = asked or held
    if first < held[0] or last > held[1]:
        raise InputError(
            f"The calibration period {first}-{last} is not inside {describe(cube)}, which covers "
            f"{period_label(months)}. Choose years from {held[0]} to {held[1]}."
        )
    return first, last


def check_monthly(numbers: np.ndarray, name: str, kept: Sequence[int] = ALL_MONTHS) -> None:
    """Refuse an axis with several steps in a month, or with months that hardly ever follow on."""
    if not len(numbers):
        raise InputError(f"{name} has no time steps.")
    distinct, counts = np.unique(numbers, return_counts=True)
    if np.median(counts) > 3:
        raise InputError(
            f"{name} has {counts.max()} time steps in {month_label(distinct[counts.argmax()])}, "
            "and monthly data is needed. Sum or average it to months first."
        )
    if counts.max() > 1:
        raise InputError(
            f"{name} holds {month_label(distinct[np.argmax(counts > 1)])} more than once. "
            "Keep one value for each month; files must not overlap in time."
        )
    if len(kept) == MONTHS and len(distinct) > 2 and np.mean(np.diff(distinct) == 1) < 0.5:
        raise InputError(f"{name} is not monthly: most of its time steps are further apart.")


def as_cube(cube: xr.DataArray | pd.Series) -> xr.DataArray:
    """A DataArray of floats."""
    if isinstance(cube, pd.Series):
        dates = cube.index.to_timestamp() if isinstance(cube.index, pd.PeriodIndex) else cube.index
        # Numbers are years, unless they are pandas' own count of the rows.
        dim = (
            "year"
            if dates.dtype.kind in "iuf" and not dates.equals(pd.RangeIndex(len(dates)))
            else "time"
        )
        if isinstance(dates, pd.DatetimeIndex):
            dates = dates.tz_localize(None)
        elif dim == "time" and not isinstance(dates, xr.CFTimeIndex):
            raise InputError("A Series needs dates as its index, or for a yearly one the years.")
        values = cube.to_numpy()
        if cube.dtype.kind in "fiu" and not isinstance(cube.dtype, np.dtype):  # pandas' own NA
            values = cube.to_numpy(float, na_value=np.nan)
        cube = xr.DataArray(values, {dim: dates.rename(dim)}, dim, name=cube.name)
    if not isinstance(cube, xr.DataArray):
        raise InputError(
            f"Expected an xarray DataArray or a pandas Series, not {type(cube).__name__}. "
            "From a Dataset, pick one variable; for a file, use gridrisk.open_data."
        )
    if cube.dtype.kind not in "fiu":
        raise InputError(f"{describe(cube)} holds {cube.dtype} values, not numbers.")
    if not cube.size:
        raise InputError(f"{describe(cube)} is empty: its sizes are {dict(cube.sizes)}.")
    if cube.dtype not in (np.float32, np.float64):
        cube = cube.copy(data=cube.data.astype(np.float64))
    return cube


def checked_months(months: Any) -> tuple[int, ...] | None:
    if months is None:
        return None
    listed = [
        options.one_of("A month", each, ALL_MONTHS) for each in np.ravel(np.array(months, object))
    ]
    if not listed:
        raise InputError("months must list at least one month, from 1 to 12.")
    return tuple(dict.fromkeys(map(int, listed)))


def kept_months(cube: xr.DataArray) -> tuple[int, ...]:
    """The calendar months of an index that was restricted to a season; else all."""
    return tuple(np.ravel(cube[time_dim(cube)].attrs.get(KEPT_ATTR, ALL_MONTHS)).tolist())


def only_months(data: Labelled, dim: str, months: Sequence[int]) -> Labelled:
    if len(months) == MONTHS:
        return data
    data = data.isel({dim: np.isin(month_numbers(data.indexes[dim]) % MONTHS + 1, months)})
    if not data.sizes[dim]:
        raise InputError(f"The record holds none of the months {list(months)}.")
    return data.assign_coords(
        {dim: data[dim].assign_attrs({KEPT_ATTR: np.array(months, np.int32)})}
    )


def as_seasonal(cube: xr.DataArray | pd.Series) -> xr.DataArray:
    """The cube in time order, with each of its `kept_months` from its first to its last."""
    cube = as_cube(cube)
    name, dim = describe(cube), time_dim(cube)
    if cube.indexes[dim].hasnans:
        raise InputError(f"{name} has a time step without a date.")
    numbers, kept = months_of(cube), kept_months(cube)
    if not np.isin(numbers % MONTHS + 1, kept).all():
        raise InputError(
            f"{name} has other months than its time axis's attribute {KEPT_ATTR} lists."
        )
    check_monthly(numbers, name, kept)
    if np.any(np.diff(numbers) < 0):
        cube = cube.isel({dim: np.argsort(numbers)})
    _warn_of_end_stamps(cube, dim)
    absent = _absent(cube, kept)
    if len(absent):
        listed = ", ".join(month_labels(absent[:5])) + (", ..." if len(absent) > 5 else "")
        warn(f"{name} lacks {len(absent)} month(s), which count as missing: {listed}.")
    return _with_missing(cube, absent)


def as_monthly(cube: xr.DataArray | pd.Series) -> xr.DataArray:
    """The same with every month, of which those that were not kept are missing."""
    cube = as_seasonal(cube)
    if kept_months(cube) == ALL_MONTHS:
        return cube
    cube, dim = _with_missing(cube, _absent(cube, ALL_MONTHS)), time_dim(cube)
    attrs = {key: value for key, value in cube[dim].attrs.items() if key != KEPT_ATTR}
    return cube.assign_coords({dim: (dim, cube.indexes[dim], attrs)})


def _warn_of_end_stamps(cube: xr.DataArray, dim: str) -> None:
    first = cube.indexes[dim][0]
    if "bounds" in {*cube[dim].attrs, *cube[dim].encoding} and (first.month, first.day) == (2, 1):
        warn(
            f"{describe(cube)} starts on 1 February and has time bounds, which a DataArray can't "
            "carry. If each month is stamped at its end, as CESM does, every month is read as the "
            "next one: open the file with gridrisk.open_data, which reads the bounds."
        )


def _absent(cube: xr.DataArray, kept: Sequence[int]) -> np.ndarray:
    numbers = months_of(cube)
    absent = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers)
    return absent[np.isin(absent % MONTHS + 1, kept)]


def _with_missing(cube: xr.DataArray, absent: np.ndarray) -> xr.DataArray:
    if not len(absent):
        return cube
    dim = time_dim(cube)
    dates = cube.indexes[dim]
    if isinstance(dates, xr.CFTimeIndex):
        added: Any = _cftime_starts(absent, calendar_of(cube)).values
    else:
        added = _numpy_starts(absent).astype(dates.values.dtype)
    filled = cube.reindex({dim: np.sort(np.concatenate([dates.values, added]))})
    filled[dim].attrs = cube[dim].attrs
    return filled
