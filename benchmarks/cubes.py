"""Seeded synthetic inputs of 123 years, all land and in memory."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

YEARS = 123
TIME = pd.date_range("1901-01-01", periods=12 * YEARS, freq="MS")


def _on_grid(values, name, units, step=0.5):
    rows, columns = values.shape[1:]
    coords = {
        "time": TIME,
        "lat": (np.arange(rows) - (rows - 1) / 2) * step,
        "lon": (np.arange(columns) - (columns - 1) / 2) * step,
    }
    return xr.DataArray(values.astype(np.float32), coords, name=name, attrs={"units": units})


def climate(rows, columns):
    """Precipitation and PET, from arid to wet, in tenths of a millimetre as CRU gives them."""
    generator = np.random.default_rng(1901)
    season = np.cos(2 * np.pi * TIME.month.to_numpy() / 12)[:, None, None]
    shape = generator.uniform(0.8, 6.0, (rows, columns))
    mean = generator.uniform(10, 200, (rows, columns)) * (1 + 0.6 * season)
    pre = generator.gamma(shape, mean / shape).round(1)
    pet = generator.normal(90 - 50 * season, 6, pre.shape).round(1)
    return _on_grid(pre, "pre", "mm"), _on_grid(pet, "pet", "mm")


def smooth_maps(step):
    """Each month's standard normal map, whose droughts span some 1,500 km and last a few months."""
    generator, state = np.random.default_rng(2023), 0.0
    for _ in TIME:
        noise = generator.standard_normal((round(180 / step), round(360 / step)), np.float32)
        noise = ndimage.gaussian_filter(noise, 4 / step, mode=("reflect", "wrap"))
        state = 0.7 * state + (1 - 0.7**2) ** 0.5 * noise / noise.std()
        yield state


def smooth_globe(step):
    return _on_grid(np.stack(list(smooth_maps(step))), "spei", "1", step)
