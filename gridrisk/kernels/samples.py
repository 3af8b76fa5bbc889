"""What each calibration sample holds, and whether a law can be fitted to it."""

from enum import IntEnum

import numpy as np

from gridrisk.kernels.jit import kernel

LEAST_POSITIVE_VALUES = 5
# A spread this small against the values is float32 rounding.
_CONSTANT_SPREAD = 1e-6


class FitStatus(IntEnum):
    """Stored in files: add values, never renumber. Those above `NO_DATA` also give NaN."""

    OK = 0
    SHORT_SAMPLE = 1
    MOSTLY_ZERO = 2
    NO_DATA = 3
    TOO_FEW_VALUES = 4
    TOO_FEW_POSITIVE_VALUES = 5
    CONSTANT_SAMPLE = 6
    DEGENERATE_SAMPLE = 7


@kernel
def describe_samples(
    sums: np.ndarray, first_year: int, stop_year: int, floor: float, description: np.ndarray
) -> None:
    """Per season and lane: the count of values; the count, mean and range of those above `floor`.

    `description` is shaped (5, season, lane).
    """
    seasons, _, lanes = sums.shape
    for season in range(seasons):
        size, count, mean = description[0, season], description[1, season], description[2, season]
        least, most = description[3, season], description[4, season]
        size[:], count[:], mean[:], least[:], most[:] = 0.0, 0.0, 0.0, np.inf, -np.inf
        for year in range(first_year, stop_year):
            values = sums[season, year]
            for lane in range(lanes):
                value = values[lane]
                size[lane] += 1.0 if value == value else 0.0
                count[lane] += 1.0 if value > floor else 0.0
                mean[lane] += value if value > floor else 0.0
            for lane in range(lanes):
                value = values[lane] if values[lane] > floor else np.nan
                least[lane] = np.fmin(least[lane], value)
                most[lane] = np.fmax(most[lane], value)
        for lane in range(lanes):
            mean[lane] /= count[lane]


@kernel
def judge_fits(
    description: np.ndarray,
    least_size: np.ndarray,
    sound_size: np.ndarray,
    parameters: np.ndarray,
    status: np.ndarray,
) -> None:
    """Set each fit's status and its share of zeros, and blank the fits that are of no use.

    `parameters` is shaped (4, season, lane): location, scale, shape and the share of zeros.
    """
    seasons, lanes = status.shape
    for season in range(seasons):
        for lane in range(lanes):
            size, count = description[0, season, lane], description[1, season, lane]
            least, most = description[3, season, lane], description[4, season, lane]
            if size < least_size[season]:
                verdict = FitStatus.TOO_FEW_VALUES
            elif count < LEAST_POSITIVE_VALUES:
                verdict = FitStatus.TOO_FEW_POSITIVE_VALUES
            elif most - least <= _CONSTANT_SPREAD * max(abs(least), abs(most)):
                verdict = FitStatus.CONSTANT_SAMPLE
            elif not 0.0 < parameters[1, season, lane] < np.inf:
                verdict = FitStatus.DEGENERATE_SAMPLE
            elif 2 * count < size:
                verdict = FitStatus.MOSTLY_ZERO
            elif size < sound_size[season]:
                verdict = FitStatus.SHORT_SAMPLE
            else:
                verdict = FitStatus.OK
            status[season, lane] = verdict.value
            parameters[3, season, lane] = (size - count) / size
            if verdict.value > FitStatus.NO_DATA.value:
                parameters[:3, season, lane] = np.nan
