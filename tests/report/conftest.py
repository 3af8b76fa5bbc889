from pathlib import Path

import numpy as np
import pytest
from scipy import special

from tests.cubes import grid, smooth_noise


@pytest.fixture
def pre():
    """Rain with dry spells that hang together, and a drying east."""
    wetness = smooth_noise((480, 6, 8), width=(1, 1.5, 1.5))
    wetness -= np.linspace(-0.8, 0.8, 480)[:, None, None] * (np.arange(8) >= 6)
    wetness[:, 0, 0] = np.nan
    return grid(20 * special.gammaincinv(3, special.ndtr(wetness)), name="pre", units="mm")


@pytest.fixture
def report(cli):
    """Runs a study of cubes, given by their flags, in the folder "out". Returns its report."""

    def run(*options, **cubes):
        for flag, cube in cubes.items():
            cube.to_netcdf(f"{flag}.nc")
            options += (f"--{flag.replace('_', '-')}", f"{flag}.nc")
        cli("run", *options, "--out", "out")
        return Path("out/report.html").resolve()

    return run
