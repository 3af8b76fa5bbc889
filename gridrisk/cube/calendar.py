"""Months on any CF calendar. A month's number is 12 * year + month - 1."""

from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from gridrisk.cube.axes import describe, time_dim
from gridrisk.errors import InputError, warn

MONTHS = 12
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


def check_monthly(numbers: np.ndarray, name: str) -> None:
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
    if len(distinct) > 2 and np.mean(np.diff(distinct) == 1) < 0.5:
        raise InputError(f"{name} is not monthly: most of its time steps are further apart.")


def as_cube(cube: xr.DataArray | pd.Series) -> xr.DataArray:
    """A DataArray of floats."""
    if isinstance(cube, pd.Series):
        dates = cube.index.to_timestamp() if isinstance(cube.index, pd.PeriodIndex) else cube.index
        if isinstance(dates, pd.DatetimeIndex):
            dates = dates.tz_localize(None)
        values = cube.to_numpy(na_value=np.nan)
        cube = xr.DataArray(values, {"time": dates.rename("time")}, "time", name=cube.name)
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


def as_monthly(cube: xr.DataArray | pd.Series) -> xr.DataArray:
    """The cube in time order, with every month from its first to its last."""
    cube = as_cube(cube)
    name, dim = describe(cube), time_dim(cube)
    if cube.indexes[dim].hasnans:
        raise InputError(f"{name} has a time step without a date.")
    numbers = months_of(cube)
    check_monthly(numbers, name)
    if np.any(np.diff(numbers) < 0):
        cube = cube.isel({dim: np.argsort(numbers)})
    _warn_of_end_stamps(cube, dim)
    return _fill_gaps(cube, dim)


def _warn_of_end_stamps(cube: xr.DataArray, dim: str) -> None:
    first = cube.indexes[dim][0]
    if "bounds" in {*cube[dim].attrs, *cube[dim].encoding} and (first.month, first.day) == (2, 1):
        warn(
            f"{describe(cube)} starts on 1 February and has time bounds, which a DataArray can't "
            "carry. If each month is stamped at its end, as CESM does, every month is read as the "
            "next one: open the file with gridrisk.open_data, which reads the bounds."
        )


def _fill_gaps(cube: xr.DataArray, dim: str) -> xr.DataArray:
    dates = cube.indexes[dim]
    numbers = month_numbers(dates)
    absent = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers)
    if not len(absent):
        return cube
    listed = ", ".join(month_labels(absent[:5])) + (", ..." if len(absent) > 5 else "")
    warn(f"{describe(cube)} lacks {len(absent)} month(s), which count as missing: {listed}.")
    if isinstance(dates, xr.CFTimeIndex):
        added: Any = _cftime_starts(absent, calendar_of(cube)).values
    else:
        added = _numpy_starts(absent).astype(dates.values.dtype)
    return cube.reindex({dim: np.sort(np.concatenate([dates.values, added]))})
