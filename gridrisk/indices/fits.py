"""A fit as a Dataset that can be saved, and the checks before it is applied again."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from gridrisk.cube.axes import describe, time_dim
from gridrisk.cube.calendar import MONTHS
from gridrisk.cube.metadata import FORMAT_ATTR, check_format, flag_attrs
from gridrisk.cube.pairing import match_cells
from gridrisk.cube.units import MM_PER_MONTH, Depth, parse_depth, units_of
from gridrisk.errors import InputError
from gridrisk.indices.planning import IndexOptions
from gridrisk.kernels.samples import FitStatus

# In the kernels' order.
PARAMETER_NAMES = ("law_location", "law_scale", "law_shape", "zero_probability")
FIT_VARIABLES: dict[str, tuple[type, dict[str, Any]]] = {
    "law_location": (np.float64, {"long_name": "location of the law of the window's sum"}),
    "law_scale": (np.float64, {"long_name": "scale of the law of the window's sum"}),
    "law_shape": (np.float64, {"long_name": "shape of the law of the window's sum", "units": "1"}),
    "zero_probability": (np.float64, {"long_name": "share of zeros in the sample", "units": "1"}),
    "sample_size": (np.int16, {"long_name": "number of calibration values", "units": "1"}),
    "status": (np.int8, flag_attrs(FitStatus, "status of the fit")),
}


def input_units(cube: xr.DataArray) -> str:
    units = units_of(cube)
    return MM_PER_MONTH if parse_depth(units) == Depth(1.0, None) else units or "unknown"


def options_under(fit: Any, chosen: IndexOptions, cube: xr.DataArray) -> IndexOptions:
    """The options with the fit's calibration and method, once the fit is seen to suit them."""
    needed = {FORMAT_ATTR, "distribution", "method", "zeros", "calibration", "scale", "input_units"}
    if not (isinstance(fit, xr.Dataset) and {*FIT_VARIABLES} <= {*fit} and needed <= {*fit.attrs}):
        raise InputError(
            "fit must be the Dataset that fit_index gave, with its attributes. "
            "Open a saved one with xarray.open_dataset."
        )
    check_format(fit.attrs[FORMAT_ATTR], "The fit")
    first, last = map(int, fit.attrs["calibration"])
    if fit.attrs["distribution"] != chosen.distribution:
        raise _unsuited("distribution", fit.attrs["distribution"], chosen.distribution)
    if chosen.calibration not in (None, (first, last)):
        raise _unsuited("calibration", (first, last), chosen.calibration)
    if not set(chosen.scales) <= set(_scales(fit)):
        raise _unsuited("scale", _scales(fit), list(chosen.scales))
    if (fit.attrs["zeros"] == "none") != (chosen.zeros is None):
        raise InputError(
            "The fit and this index differ in whether zeros are set apart from the law. "
            "Fit with zeros='center' for spi, and with the default for spei."
        )
    units = fit.attrs["input_units"], input_units(cube)
    if "unknown" not in units and units[0] != units[1]:
        raise InputError(f"The fit is in {units[0]!r}, and {describe(cube)} in {units[1]!r}.")
    return replace(chosen, calibration=(first, last), method=fit.attrs["method"])


def _unsuited(option: str, fitted: Any, asked: Any) -> InputError:
    return InputError(
        f"The fit was made with {option} {fitted}, and this call asks for {asked}. "
        f"Pass the fit's {option}, or fit again."
    )


def _scales(fit: xr.Dataset) -> list[int]:
    return np.atleast_1d(fit["scale"] if "scale" in fit.coords else fit.attrs["scale"]).tolist()


def parameters_for(fit: xr.Dataset, cube: xr.DataArray, scales: tuple[int, ...]) -> xr.Variable:
    """The fit's parameters on the cube's cells and chunks."""
    parameters = fit[list(PARAMETER_NAMES)].to_dataarray("parameter")
    if "scale" not in parameters.dims:
        parameters = parameters.drop_vars("scale", errors="ignore").expand_dims(scale=_scales(fit))
    if parameters.sizes.get("month") != MONTHS:
        raise InputError("The fit must have all 12 calendar months.")
    parameters = parameters.sel(scale=list(scales)).sortby("month")
    names = f"{describe(cube)} and the fit"
    parameters = match_cells(parameters, cube, names)
    own = {"parameter": -1, "scale": -1, "month": -1}
    cells = [dim for dim in parameters.dims if dim not in own]
    if not set(cells) <= set(cube.dims) - {time_dim(cube)}:
        raise InputError(f"{names} have different dimensions: {cube.dims} and {tuple(cells)}.")
    if cube.chunks is None:
        return parameters.variable.compute()
    return parameters.variable.chunk({**own, **{dim: cube.chunksizes[dim] for dim in cells}})
