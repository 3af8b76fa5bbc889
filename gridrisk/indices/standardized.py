"""SPI, SPEI and the standardised index of any variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gridrisk import options
from gridrisk.cube.axes import describe
from gridrisk.cube.calendar import as_monthly
from gridrisk.cube.conversion import as_quantity, in_working_units
from gridrisk.cube.metadata import STAMP, finish
from gridrisk.cube.pairing import pair
from gridrisk.cube.units import MM_PER_MONTH, Quantity, units_of
from gridrisk.errors import InputError, warn
from gridrisk.indices import engine
from gridrisk.indices.fits import FIT_VARIABLES
from gridrisk.indices.planning import IndexOptions, Scale, Years
from gridrisk.kernels.standardize import LAWS

_LONG_NAMES = {
    "spi": "standardised precipitation index",
    "spei": "standardised precipitation-evapotranspiration index",
    "standardized_index": "standardised index",
}


def spi(
    pre: xr.DataArray,
    *,
    scale: Scale = 3,
    calibration: Years | None = None,
    distribution: str = "gamma",
    method: str | None = None,
    zeros: str = "center",
    clip: float | None = 3.09,
    fit: xr.Dataset | None = None,
) -> xr.DataArray:
    """The standardised precipitation index.

    Each window of `scale` months is summed, mapped through the law fitted to its cell and calendar
    month, and then through the inverse of the standard normal law.

    Parameters
    ----------
    pre : DataArray
        Monthly precipitation: a series, stations or a grid, in memory or on dask. Its ``units``
        are converted to mm per month; without any, it is taken as monthly totals.
    scale : int or list of int
        Months in a window. A list adds a ``scale`` dimension, and reads the input once.
    calibration : (int, int), optional
        The first and last year to fit on. By default, the whole record.
    distribution : {"gamma", "loglogistic"}
        The law of the positive sums.
    method : {"ml", "lmoments"}, optional
        By default maximum likelihood for gamma. The log-logistic law is fitted by L-moments.
    zeros : {"center", "classic"}
        With p0 the share of zeros, a positive sum has probability p0 + (1 - p0) G(x). A zero has
        p0 / 2 ("center") or p0 ("classic").
    clip : float or None
        The bound on either side. None widens it to 8.2.
    fit : Dataset, optional
        A result of `fit_index` to apply instead of fitting. It sets `calibration` and `method`.

    Returns
    -------
    DataArray
        float32, lazy if `pre` is. NaN where no law could be fitted: `fit_index` gives the reason.
    """
    options.one_of("zeros", zeros, ["center", "classic"])
    chosen = IndexOptions.checked(scale, calibration, distribution, method, zeros, clip)
    return precipitation_index(pre, None, chosen, fit=fit)["spi"]


def spei(
    pre: xr.DataArray,
    pet: xr.DataArray,
    *,
    scale: Scale = 3,
    calibration: Years | None = None,
    distribution: str = "loglogistic",
    method: str | None = None,
    clip: float | None = 3.09,
    fit: xr.Dataset | None = None,
) -> xr.DataArray:
    """The standardised precipitation-evapotranspiration index: `standardize` of `water_balance`.

    Parameters
    ----------
    pre, pet : DataArray
        Monthly precipitation and potential evapotranspiration, as for `water_balance`.
    distribution : {"loglogistic"}
        Hosking's generalised logistic law, fitted by unbiased L-moments as in R's SPEI package.
    scale, calibration, method, clip, fit
        As for `spi`.

    Returns
    -------
    DataArray
        float32, lazy if an input is, and missing where either is.
    """
    chosen = IndexOptions.checked(scale, calibration, distribution, method, "auto", clip)
    return precipitation_index(pre, as_monthly(pet), chosen, fit=fit)["spei"]


def standardize(
    values: xr.DataArray,
    *,
    scale: Scale = 3,
    calibration: Years | None = None,
    distribution: str | None = None,
    method: str | None = None,
    zeros: str = "auto",
    clip: float | None = 3.09,
    fit: xr.Dataset | None = None,
) -> xr.DataArray:
    """The standardised index of any monthly variable, such as a ready P - PET.

    Parameters
    ----------
    values : DataArray
        A rate of water such as mm/day becomes a monthly total first.
    distribution : {"loglogistic", "gamma"}, optional
        By default that of `fit`, or else log-logistic. Gamma refuses negative values.
    zeros : {"auto", "center", "classic"}
        See `spi`. "auto" follows `fit`. Without one it is "center" for gamma, and for the
        log-logistic law it takes zero as a value like any other.
    scale, calibration, method, clip, fit
        As for `spi`.

    Returns
    -------
    DataArray
        float32, lazy if `values` is.
    """
    fitted: dict[Any, Any] = getattr(fit, "attrs", {})
    if distribution is None:
        distribution = fitted.get("distribution", "loglogistic")
    if zeros == "auto" and fitted.get("zeros", "none") != "none":
        zeros = fitted["zeros"]
    chosen = IndexOptions.checked(scale, calibration, distribution, method, zeros, clip)
    result = engine.compute([in_working_units(as_monthly(values))], chosen, [engine.INDEX], fit)
    return _named(result, "standardized_index")["standardized_index"]


def fit_index(
    values: xr.DataArray,
    *,
    scale: Scale = 3,
    calibration: Years | None = None,
    distribution: str = "loglogistic",
    method: str | None = None,
    zeros: str = "auto",
) -> xr.Dataset:
    """Fit the laws of an index, to look at them or to apply them to other months.

    Save the result with ``to_netcdf``, and pass it as ``fit=`` to `spi` (fit the precipitation,
    with ``distribution="gamma"``), `spei` (fit the `water_balance`) or `standardize`.

    Parameters
    ----------
    values, scale, calibration, distribution, method, zeros
        As for `standardize`.

    Returns
    -------
    Dataset
        Per cell and calendar ``month``: ``law_location``, ``law_scale``, ``law_shape``,
        ``zero_probability``, ``sample_size`` and the flag ``status``. Lazy if `values` is.
    """
    chosen = IndexOptions.checked(scale, calibration, distribution, method, zeros, None)
    return engine.compute([in_working_units(as_monthly(values))], chosen, list(FIT_VARIABLES))


def water_balance(pre: xr.DataArray, pet: xr.DataArray) -> xr.DataArray:
    """Precipitation minus potential evapotranspiration, in mm per month.

    Parameters
    ----------
    pre, pet : DataArray
        Monthly, on the same cells. They are paired by year and month, over the months that both
        have. Their ``units`` are converted with the calendar's own month lengths; without any,
        they are taken as mm per month.

    Returns
    -------
    DataArray
        float64, so that its index equals `spei` exactly. Missing where either input is.
    """
    pre, pet = _balance_terms(pre, as_monthly(pet))
    balance = pre.variable.astype(np.float64) - pet.variable
    attrs = {"long_name": "precipitation minus potential evapotranspiration", "units": MM_PER_MONTH}
    return finish(xr.DataArray(balance.data, pre.coords, pre.dims, "water_balance", attrs), pre)


def precipitation_index(
    pre: xr.DataArray,
    pet: xr.DataArray | None,
    chosen: IndexOptions,
    *,
    fit: xr.Dataset | None = None,
    beside: Sequence[str] = (),
) -> xr.Dataset:
    """SPEI given `pet`, else SPI, with the variables of the fit named in `beside`."""
    if pet is None:
        terms = [as_quantity(as_monthly(pre), Quantity.PRECIPITATION)]
    elif LAWS[chosen.distribution].positive_only:
        raise InputError(
            f"The {chosen.distribution} law can't hold P - PET, which can be negative. "
            "Use the loglogistic law."
        )
    elif chosen.zeros is not None:
        raise InputError("zeros is an option of SPI; it has no meaning for P - PET.")
    else:
        terms = list(_balance_terms(pre, pet))
    result = engine.compute(terms, chosen, [engine.INDEX, *beside], fit, screened=True)
    return _named(result, "spi" if pet is None else "spei")


def _balance_terms(pre: xr.DataArray, pet: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    pre = as_quantity(as_monthly(pre), Quantity.PRECIPITATION)
    pet = as_quantity(pet, Quantity.PET)
    if bool(units_of(pre)) != bool(units_of(pet)):
        bare = describe(pet, "pet") if units_of(pre) else describe(pre, "pre")
        warn(f"{bare} has no units, and is taken to be in mm per month.")
    return pair(pre, pet)


def _named(result: xr.Dataset, name: str) -> xr.Dataset:
    result = result.rename({engine.INDEX: name})
    result[name].attrs = {"long_name": _LONG_NAMES[name], **result[name].attrs, **STAMP}
    return result
