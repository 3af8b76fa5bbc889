"""Sum, fit and transform a block of cells, a tile at a time while it is in the cache."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrisk.kernels import gamma, loglogistic, tiles
from gridrisk.kernels.samples import FitStatus, describe_samples, judge_fits
from gridrisk.kernels.zeros import mix_in_zeros


class Law(NamedTuple):
    fits: dict[str, Callable[..., None]]  # by method; the first is the default
    to_scores: Callable[..., None]
    positive_only: bool


LAWS = {
    "gamma": Law(
        {"ml": gamma.fit_likelihood, "lmoments": gamma.fit_lmoments}, gamma.to_scores, True
    ),
    "loglogistic": Law({"lmoments": loglogistic.fit_lmoments}, loglogistic.to_scores, False),
}
PARAMETERS = 4  # location, scale, shape and the share of zeros


@dataclass(frozen=True)
class Plan:
    """What to compute. A season is a step's place in its year; year 0 holds the first step."""

    scales: tuple[int, ...]
    seasons: int
    first_season: int
    distribution: str
    method: str
    place_of_zero: float | None  # None where zero is a value like any other
    bound: float
    calibration: tuple[int, int]  # first year, and one past the last
    least_size: int
    sound_size: int


class Fits(NamedTuple):
    parameters: np.ndarray  # (scale, parameter, season, cell)
    sample_size: np.ndarray  # (scale, season, cell)
    status: np.ndarray  # (scale, season, cell)

    @classmethod
    def blank(cls, plan: Plan, cells: int) -> "Fits":
        scales, shape = len(plan.scales), (plan.seasons, cells)
        return cls(
            np.full((scales, PARAMETERS, *shape), np.nan),
            np.zeros((scales, *shape), np.int16),
            np.full((scales, *shape), FitStatus.NO_DATA, np.int8),
        )


def full_sample_sizes(plan: Plan, steps: int, scale: int) -> np.ndarray:
    """How many calibration values each season has in a cell without gaps."""
    year, season = np.divmod(np.arange(scale - 1, steps) + plan.first_season, plan.seasons)
    calibrated = (year >= plan.calibration[0]) & (year < plan.calibration[1])
    return np.bincount(season[calibrated], minlength=plan.seasons)


def standardize_block(
    values: np.ndarray,
    minus: np.ndarray | None,
    plan: Plan,
    *,
    given: np.ndarray | None = None,
    fits: Fits | None = None,
    index: np.ndarray | None = None,
) -> None:
    """Standardise `values` - `minus`, both shaped (time, cell).

    Uses the `given` parameters, or else fits. Fills `fits` and `index`, shaped (scale, time, cell),
    where they are passed.
    """
    law = LAWS[plan.distribution]
    floor = -np.inf if plan.place_of_zero is None else 0.0
    steps, lanes = len(values), tiles.LANES
    years = -(-(steps + plan.first_season) // plan.seasons)
    full_sizes = [full_sample_sizes(plan, steps, scale) for scale in plan.scales]
    least_sizes = np.minimum(full_sizes, plan.least_size)
    sound_sizes = np.minimum(full_sizes, plan.sound_size)

    tile = np.empty((steps, lanes))
    sums = np.empty((plan.seasons, years, lanes))
    scores = np.empty_like(sums, np.float32)
    description = np.empty((5, plan.seasons, lanes))
    parameters = np.full((PARAMETERS, plan.seasons, lanes), np.nan)
    status = np.empty((plan.seasons, lanes), np.int8)

    land = tiles.has_data(values)
    if minus is not None:
        land &= tiles.has_data(minus)
    if index is not None and not land.all():
        index.fill(np.nan)

    for cells in tiles.tiles_of(land):
        used = np.s_[..., : len(cells)]
        tiles.gather(values, cells, tile)
        if minus is not None:
            tiles.subtract(minus, cells, tile)
        for i, scale in enumerate(plan.scales):
            tiles.sum_windows(tile, scale, plan.first_season, sums)
            if given is None:
                describe_samples(sums, *plan.calibration, floor, description)
                law.fits[plan.method](sums, *plan.calibration, floor, description, parameters)
                judge_fits(description, least_sizes[i], sound_sizes[i], parameters, status)
            else:
                parameters[used] = given[i][..., cells]
            if fits is not None:
                fits.parameters[i][..., cells] = parameters[used]
                fits.sample_size[i][..., cells] = description[0][used]
                fits.status[i][..., cells] = status[used]
            if index is not None:
                law.to_scores(sums, parameters, scores)
                if plan.place_of_zero is not None:
                    mix_in_zeros(sums, parameters, plan.place_of_zero, scores)
                tiles.scatter_scores(scores, plan.first_season, plan.bound, cells, index[i])
