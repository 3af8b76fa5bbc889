"""Check an index's options against the record, and resolve them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gridrisk import options
from gridrisk.cube.axes import describe
from gridrisk.cube.calendar import MONTHS, months_of, period_label
from gridrisk.errors import InputError, warn
from gridrisk.kernels.samples import LEAST_POSITIVE_VALUES
from gridrisk.kernels.standardize import LAWS, Plan, full_sample_sizes

Scale = int | Sequence[int]
Years = tuple[int, int]

LEAST_YEARS, SOUND_YEARS = 10, 30
WIDEST_BOUND = 8.2
_PLACE_OF_ZERO = {"center": 0.5, "classic": 1.0, None: None}


@dataclass(frozen=True)
class IndexOptions:
    scales: tuple[int, ...]
    has_scale_dim: bool
    calibration: Years | None
    distribution: str
    method: str
    zeros: str | None
    clip: float

    @classmethod
    def checked(
        cls, scale: Any, calibration: Any, distribution: Any, method: Any, zeros: Any, clip: Any
    ) -> "IndexOptions":
        several = isinstance(scale, list | tuple | range) or np.ndim(scale) == 1
        scales = tuple(
            options.whole_number("scale", each)
            for each in (np.asarray(scale, object) if several else [scale])
        )
        if not scales or len(set(scales)) < len(scales):
            raise InputError(f"scale must list one or more different scales, not {scale!r}.")
        law = LAWS[options.one_of("distribution", distribution, LAWS)]
        method = next(iter(law.fits)) if method is None else method
        options.one_of(f"With the {distribution} law, method", method, law.fits)
        if options.one_of("zeros", zeros, ["auto", "center", "classic"]) == "auto":
            zeros = "center" if law.positive_only else None
        clip = WIDEST_BOUND if clip is None else options.number("clip", clip)
        if not 0 < clip <= WIDEST_BOUND:
            raise InputError(f"clip must lie above 0 and at most at {WIDEST_BOUND}, not {clip:g}.")
        return cls(scales, several, _years(calibration), distribution, method, zeros, clip)

    def attrs(self) -> dict[str, Any]:
        return {
            "scale": list(self.scales) if self.has_scale_dim else self.scales[0],
            "calibration": list(self.calibration or ()),
            "distribution": self.distribution,
            "method": self.method,
            "zeros": self.zeros or "none",
        }


def _years(calibration: Any) -> Years | None:
    if calibration is None:
        return None
    if np.shape(np.asarray(calibration, object)) != (2,):
        raise InputError(f"calibration must be a first and a last year, not {calibration!r}.")
    first, last = (options.whole_number("A calibration year", year, 0) for year in calibration)
    if first > last:
        raise InputError(f"calibration runs backwards, from {first} to {last}.")
    return first, last


def calibration_years(cube: xr.DataArray, asked: Years | None) -> Years:
    months, name = months_of(cube), describe(cube)
    years = months // MONTHS
    first, last = asked or (int(years[0]), int(years[-1]))
    if first < years[0] or last > years[-1]:
        raise InputError(
            f"The calibration period {first}-{last} is not inside {name}, which covers "
            f"{period_label(months)}. Choose years from {years[0]} to {years[-1]}."
        )
    count = np.count_nonzero((years >= first) & (years <= last))
    found = f"{name} has {count} months to calibrate on ({first}-{last})"
    if count < LEAST_YEARS * MONTHS:
        raise InputError(
            f"{found}. An index needs at least {LEAST_YEARS} years "
            f"({LEAST_YEARS * MONTHS} months), and {SOUND_YEARS} for sound extremes."
        )
    if count < SOUND_YEARS * MONTHS:
        warn(f"{found}. With under {SOUND_YEARS} years, the index's extremes are uncertain.")
    return first, last


def plan_for(cube: xr.DataArray, chosen: IndexOptions, *, fitting: bool) -> Plan:
    assert chosen.calibration is not None
    months = months_of(cube)
    first_year, first_month = divmod(int(months[0]), MONTHS)
    plan = Plan(
        scales=chosen.scales,
        seasons=MONTHS,
        first_season=first_month,
        distribution=chosen.distribution,
        method=chosen.method,
        place_of_zero=_PLACE_OF_ZERO[chosen.zeros],
        bound=chosen.clip,
        calibration=(chosen.calibration[0] - first_year, chosen.calibration[1] + 1 - first_year),
        least_size=LEAST_YEARS,
        sound_size=SOUND_YEARS,
    )
    longest = max(chosen.scales)
    if longest > len(months):
        raise InputError(
            f"Scale {longest} is longer than the {len(months)} months of {describe(cube)}."
        )
    if fitting and full_sample_sizes(plan, len(months), longest).min() < LEAST_POSITIVE_VALUES:
        raise InputError(
            f"At scale {longest}, the calibration years hold under {LEAST_POSITIVE_VALUES} sums "
            "for a calendar month. Use a shorter scale or a longer period."
        )
    return plan
