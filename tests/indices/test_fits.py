import numpy as np
import pytest
import xarray as xr
from hypothesis import given

import gridrisk as gr
from tests.cubes import evaporation, layouts, rain, upright


def test_a_saved_fit_reproduces_the_direct_result(tmp_path):
    pre, pet = rain((480, 3, 4)), evaporation((480, 3, 4))
    pre[::7] = 0
    options = {"scale": [1, 6], "calibration": (1981, 2010)}
    gr.fit_index(pre, distribution="gamma", **options).to_netcdf(tmp_path / "spi.nc")
    gr.fit_index(gr.water_balance(pre, pet), **options).to_netcdf(tmp_path / "spei.nc")
    spi, spei = (xr.load_dataset(tmp_path / name) for name in ("spi.nc", "spei.nc"))
    xr.testing.assert_identical(gr.spi(pre, scale=[1, 6], fit=spi), gr.spi(pre, **options))
    xr.testing.assert_identical(
        gr.spei(pre, pet, scale=[1, 6], fit=spei), gr.spei(pre, pet, **options)
    )
    recent = gr.spi(pre[-8:], scale=6, fit=spi)
    np.testing.assert_array_equal(recent[5:], gr.spi(pre, **options)[1, -3:])


@given(layouts(), layouts())
def test_a_fit_finds_its_cells(lay_out, lay_out_fit):
    fit = gr.fit_index(lay_out_fit(rain()), distribution="gamma")
    xr.testing.assert_equal(upright(gr.spi(lay_out(rain()), fit=fit)), gr.spi(rain()))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda fit: fit, {"scale": 6}, "scale"),
        (lambda fit: fit, {"calibration": (1981, 2000)}, "calibration"),
        (lambda fit: fit, {"distribution": "loglogistic"}, "distribution"),
        (lambda fit: fit, {"nonstationary": True}, "nonstationary"),
        (lambda fit: fit.assign_attrs(scale=[3, 12]), {}, "several scales"),
        (lambda fit: fit.assign_coords(lon=fit.lon + 0.25), {}, "not on the same cells"),
        (lambda fit: fit.isel(lat=0), {}, "not on the same cells"),
        (lambda fit: fit.assign_attrs(input_units="degC"), {}, "degC"),
        (lambda fit: fit.assign_attrs(gridrisk_format_version=99), {}, "Upgrade"),
        (lambda fit: fit.drop_attrs(), {}, "that fit_index gave"),
    ],
)
def test_an_unsuited_fit_is_refused(change, options, message):
    fit = change(gr.fit_index(rain(), distribution="gamma"))
    with pytest.raises(gr.InputError, match=message):
        gr.spi(rain(), fit=fit, **options)
