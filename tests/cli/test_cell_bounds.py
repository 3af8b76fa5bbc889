"""A grid whose CF bounds are far from its midpoints keeps them through every stored result."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

import gridrisk as gr
from tests.cubes import rain

LAT_EDGES, LON_EDGES = np.array([-10.0, 11, 21, 31]), np.array([-9.0, 2, 11, 27, 32])


@pytest.fixture
def study(cli):
    """Only the first cell has a trend."""
    pre = rain(lat=[10.0, 20, 30], lon=[1.0, 10, 19, 28], seed=1)
    pre[:, 0, 0] *= np.linspace(3, 0.2, len(pre))
    bounds = {
        f"{axis}_bnds": ((axis, "n"), np.column_stack([edges[:-1], edges[1:]]))
        for axis, edges in (("lat", LAT_EDGES), ("lon", LON_EDGES))
    }
    dataset = pre.to_dataset().assign(bounds)
    dataset["lat"].attrs["bounds"], dataset["lon"].attrs["bounds"] = bounds
    dataset.to_netcdf("pre.nc")
    cli("run", "--pre", "pre.nc", "--out", "out", "--save-fit", "--geotiff")


def falling_share():
    maps = xr.load_dataset("out/trend.nc")
    falls = ((maps["significant_fdr"] == 1) & (maps["s"] < 0)).squeeze().values
    areas = np.outer(np.diff(np.sin(np.radians(LAT_EDGES))), np.diff(LON_EDGES))
    assert falls.any()
    return areas[falls].sum() / areas.sum()


def test_the_share_with_a_trend_is_of_the_true_area(study):
    expected = falling_share()
    [row] = json.loads(Path("out/run.json").read_text())["stages"]["trend"]["result"]["shares"]
    assert row["falling_fdr"] == pytest.approx(expected)
    assert f"Drying is found in {100 * expected:.1f} %" in Path("out/report.html").read_text()
    reopened = gr.area_with_trend(xr.load_dataset("out/trend.nc"))
    assert reopened["falling_fdr"].item() == pytest.approx(expected)


def test_results_of_saved_fits_keep_the_bounds(no_figures, study, cli):
    cli("risk", "out/risk.nc", "--design-period", 10, "--out", "risk.nc")
    cli("index", "spi", "--pre", "pre.nc", "--fit", "out/fit.nc", "--out", "index.nc")
    gr.save(gr.risk_maps(xr.load_dataset("out/risk.nc"), design_period=10), "python.nc")
    for name in ("risk.nc", "index.nc", "python.nc", "out/runs.nc"):
        result = xr.load_dataset(name)
        np.testing.assert_array_equal(result[result["lat"].attrs["bounds"]][:, 0], LAT_EDGES[:-1])


def test_a_geotiff_has_bands_of_maps_only(no_figures, study):
    with rasterio.open("out/runs.tif") as raster:
        assert not [name for name in raster.descriptions if "bnds" in name or "edge" in name]


def test_a_series_is_refused_as_a_geotiff(tmp_path):
    with pytest.raises(gr.InputError, match="GeoTIFF needs"):
        gr.save(rain((36,)), tmp_path / "a.tif")
