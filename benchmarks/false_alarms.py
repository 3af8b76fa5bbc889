"""How often the trend tests cry wolf. Run `python -m benchmarks.false_alarms`."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

import gridrisk as gr


def noise(length, correlation, count):
    """Stationary AR(1) series without a trend."""
    shocks = np.random.default_rng(length).standard_normal((count, length + 100))
    values = signal.lfilter([1], [1, -correlation], shocks)[:, 100:]
    return xr.DataArray(values, {"year": np.arange(length)}, ("series", "year"))


def rates(values):
    tests = {
        "original": {"test": "original"},
        "hamed_rao": {},
        "hamed_rao, lags=3": {"lags": 3},
        "prewhitening": {"test": "prewhitening"},
        "block_bootstrap": {"test": "block_bootstrap"},
    }
    found = {name: gr.trend(values, **options)["significant"] for name, options in tests.items()}
    changes = gr.change_points(values)
    found["Pettitt"] = changes["pettitt_p"] <= 0.05
    found["moving t, any year"] = changes["moving_t_year"].notnull()
    found["sequential, any year"] = changes["sequential_year"].notnull()
    for name, corrected in (("Hurst above 0.5", False), ("Hurst above 0.5, corrected", True)):
        found[name] = gr.trend(values, hurst_correction=corrected)["hurst"] > 0.5
    return {name: float(alarms.mean()) for name, alarms in found.items()}


if __name__ == "__main__":
    table = {
        f"n={length}, r={correlation}": rates(noise(length, correlation, 10_000))
        for length in (60, 123)
        for correlation in (0, 0.5)
    }
    print(pd.DataFrame(table).to_string(float_format="{:.1%}".format))
