"""Run the index kernels over a cube, and label what they give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from gridrisk.cube import screening
from gridrisk.cube.axes import describe, time_dim
from gridrisk.cube.blocks import as_columns, from_columns, in_bands
from gridrisk.cube.calendar import MONTHS
from gridrisk.cube.conversion import LIMITS
from gridrisk.cube.metadata import finish
from gridrisk.cube.units import MM_PER_MONTH, Quantity
from gridrisk.errors import InputError
from gridrisk.indices import fits
from gridrisk.indices.planning import IndexOptions, calibration_years, plan_for
from gridrisk.kernels.standardize import Fits, Plan, standardize_block

INDEX = "index"
_OWN_DIMS = ("scale", "month", "parameter")


def compute(
    terms: Sequence[xr.DataArray],
    chosen: IndexOptions,
    wanted: Sequence[str],
    fit: xr.Dataset | None = None,
    *,
    screened: bool = False,
) -> xr.Dataset:
    """The `wanted` variables, "index" or those of a fit, from one pass over the input.

    `terms` is one cube, or two of which the second is subtracted. `screened` says that the cube is
    known to hold no negative value.
    """
    cube = terms[0]
    name, time = describe(cube), time_dim(cube)
    if taken := [dim for dim in _OWN_DIMS if dim in cube.dims]:
        raise InputError(
            f"{name} has a dimension {taken[0]!r}, a name that an index needs. Rename it."
        )
    if fit is None:
        chosen = replace(chosen, calibration=calibration_years(cube, chosen.calibration))
    else:
        chosen = fits.options_under(fit, chosen, cube)
    plan = plan_for(cube, chosen, fitting=fit is None)

    inputs = [term.variable for term in in_bands(*terms)]
    core_dims: list[list[str]] = [[time]] * len(terms)
    if fit is not None:
        inputs.append(fits.parameters_for(fit, in_bands(*terms)[0], chosen.scales))
        core_dims.append(["scale", "parameter", "month"])
    in_mm = fits.input_units(cube) == MM_PER_MONTH
    sizes = {"scale": len(plan.scales)} | ({"month": MONTHS} if set(wanted) != {INDEX} else {})
    outputs = xr.apply_ufunc(
        _standardize,
        *inputs,
        kwargs={
            "plan": plan,
            "terms": len(terms),
            "wanted": tuple(wanted),
            "name": None if screened or chosen.zeros is None else name,
            "noise": LIMITS[Quantity.PRECIPITATION].noise if in_mm else -1e-9,
        },
        input_core_dims=core_dims,
        output_core_dims=[["scale", time if each == INDEX else "month"] for each in wanted],
        dask="parallelized",
        output_dtypes=[
            np.float32 if each == INDEX else fits.FIT_VARIABLES[each][0] for each in wanted
        ],
        dask_gufunc_kwargs={"output_sizes": sizes},
        keep_attrs=False,
    )
    variables = dict(zip(wanted, outputs if len(wanted) > 1 else [outputs], strict=True))
    return _labelled(variables, cube, chosen)


def _labelled(
    variables: dict[str, xr.Variable], cube: xr.DataArray, chosen: IndexOptions
) -> xr.Dataset:
    time = time_dim(cube)
    coords: dict[Any, Any] = {
        name: coord.variable
        for name, coord in cube.coords.items()
        if name not in _OWN_DIMS and (INDEX in variables or time not in coord.dims)
    }
    coords["scale"] = ("scale", np.array(chosen.scales, np.int32), {"long_name": "months summed"})
    if set(variables) != {INDEX}:
        months = np.arange(1, MONTHS + 1, dtype=np.int32)
        coords["month"] = ("month", months, {"long_name": "calendar month"})
    settings = chosen.attrs()
    for name, variable in variables.items():
        if name == INDEX:
            variables[name] = variable.transpose("scale", *cube.dims)
            variables[name].attrs = {"units": "1", **settings, "clip": chosen.clip}
        else:
            variables[name] = variable.transpose("scale", "month", ...)
            variables[name].attrs = fits.FIT_VARIABLES[name][1]
    result = xr.Dataset(variables, coords, {**settings, "input_units": fits.input_units(cube)})
    return finish(result if chosen.has_scale_dim else result.isel(scale=0, drop=True), cube)


def _standardize(
    *blocks: np.ndarray,
    plan: Plan,
    terms: int,
    wanted: tuple[str, ...],
    name: str | None,
    noise: float,
) -> np.ndarray | tuple[np.ndarray, ...]:
    """One block. With a `name`, negative values are refused under it."""
    cells = blocks[0].shape[:-1]
    values = as_columns(blocks[0] if name is None else _not_negative(blocks[0], name, noise))
    minus = as_columns(blocks[1]) if terms == 2 else None
    given = None
    if len(blocks) > terms:
        per_cell = blocks[-1].shape[-3:]
        given = np.broadcast_to(blocks[-1], cells + per_cell).reshape(-1, *per_cell)
        given = np.moveaxis(given, 0, -1)

    index = np.empty((len(plan.scales), *values.shape), np.float32) if INDEX in wanted else None
    fitted = None if wanted == (INDEX,) else Fits.blank(plan, values.shape[1])
    standardize_block(values, minus, plan, given=given, fits=fitted, index=index)

    found: dict[str, Any] = {INDEX: index}
    if fitted is not None:
        found.update(zip(fits.PARAMETER_NAMES, fitted.parameters.swapaxes(0, 1), strict=True))
        found.update(sample_size=fitted.sample_size, status=fitted.status)
    results = tuple(from_columns(found[each], cells) for each in wanted)
    return results if len(results) > 1 else results[0]


def _not_negative(values: np.ndarray, name: str, noise: float) -> np.ndarray:
    least, _ = screening.value_range(values)
    if least < noise:
        raise InputError(
            f"{name} holds negative values, such as {least:g}, and the gamma law and the zeros "
            "option are for variables that can't be negative. Use distribution='loglogistic' "
            "without zeros, or mask those values."
        )
    return screening.without_noise(values, noise) if least < 0 else values
