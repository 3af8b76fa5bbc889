"""Drought classes of a standardised index."""

from enum import IntEnum

import numpy as np
import pandas as pd
import xarray as xr

from gridrisk import options
from gridrisk.cube import screening
from gridrisk.cube.axes import describe
from gridrisk.cube.metadata import finish, flag_attrs
from gridrisk.errors import InputError


class DroughtClass(IntEnum):
    NONE = 0
    MILD = 1
    MODERATE = 2
    SEVERE = 3
    EXTREME = 4


_UPPER_ENDS = {"standard": (-0.5, -1.0, -1.5, -2.0), "mckee": (0.0, -1.0, -1.5, -2.0)}

CLASS_COORDINATE = {"drought_class": [each.name.lower() for each in DroughtClass if each]}


def upper_ends(scheme: str) -> tuple[float, ...]:
    return _UPPER_ENDS[options.one_of("scheme", scheme, _UPPER_ENDS)]


def classify(index: xr.DataArray, *, scheme: str = "standard") -> xr.DataArray:
    """The drought class of each value of a standardised index.

    Parameters
    ----------
    index : DataArray
        Of any shape; it needs no time axis.
    scheme : {"standard", "mckee"}
        Mild drought is (-1, -0.5], or (-1, 0] in McKee's scheme. Moderate is (-1.5, -1], severe
        (-2, -1.5], and extreme -2 or less.

    Returns
    -------
    DataArray
        0 (none) to 4 (extreme), as float32 so that a missing value stays NaN. Lazy if `index` is.
    """
    ends = upper_ends(scheme)
    if isinstance(index, pd.Series):
        index = xr.DataArray(index)
    if not isinstance(index, xr.DataArray) or index.dtype.kind not in "fiu":
        raise InputError("classify needs an xarray DataArray of numbers.")
    classes = xr.apply_ufunc(
        _classify,
        index,
        kwargs={"ends": ends, "name": describe(index)},
        dask="parallelized",
        output_dtypes=[np.float32],
    )
    classes.attrs = {**flag_attrs(DroughtClass, "drought class"), "scheme": scheme}
    classes.encoding = {"dtype": "int8", "_FillValue": -1}
    return finish(classes.rename("drought_class"), index)


def _classify(index: np.ndarray, *, ends: tuple[float, ...], name: str) -> np.ndarray:
    index = screening.without_fill(index, name)
    classes = np.where(np.isnan(index), np.float32(np.nan), np.float32(0))
    for end in ends:
        classes += index <= end
    return classes
