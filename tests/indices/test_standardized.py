import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given

import gridrisk as gr
from tests.cubes import evaporation, layouts, rain, series, upright

JULY = slice(6, None, 12)


def flag(fit, **where):
    meanings = dict(
        zip(fit["status"].flag_values, fit["status"].flag_meanings.split(), strict=True)
    )
    return meanings[fit["status"].sel(where).item()]


@pytest.mark.parametrize(("zeros", "score"), [("center", -0.524), ("classic", 0.253)])
def test_rainless_julys(zeros, score):
    pre = rain((360,))
    pre[JULY][:18] = 0
    np.testing.assert_allclose(gr.spi(pre, scale=1, zeros=zeros)[JULY][:18], score, atol=5e-4)
    assert flag(gr.fit_index(pre, scale=1, distribution="gamma"), month=7) == "mostly_zero"


def test_a_month_without_any_rain_is_flagged_and_harms_no_other():
    pre = rain((360,))
    expected = gr.spi(pre, scale=1)
    pre[JULY], expected[JULY] = 0, np.nan
    np.testing.assert_array_equal(gr.spi(pre, scale=1), expected)
    fit = gr.fit_index(pre, scale=1, distribution="gamma")
    assert (flag(fit, month=7), flag(fit, month=8)) == ("too_few_positive_values", "ok")


def test_a_dry_window_after_wet_months_is_exactly_zero():
    pre = rain((360,)) * np.float32(7.123)
    pre[100:103] = 0
    assert gr.fit_index(pre, distribution="gamma")["zero_probability"].sel(month=7) == 1 / 30


@pytest.mark.parametrize(("clip", "bound"), [(3.09, 3.09), (None, 8.2)])
def test_values_beyond_anything_seen_get_the_bound(clip, bound):
    pre, pet = rain((372,)), evaporation((372,))
    pre[-3:], pet[-3:] = [0, 1e-30, 19_000], [1900, 1900, 0]
    options = {"scale": 1, "calibration": (1981, 2010), "clip": clip}
    np.testing.assert_allclose(gr.spi(pre, **options)[-3:], [-bound, -bound, bound])
    np.testing.assert_allclose(gr.spei(pre, pet, **options)[-3:-1], -bound)


def test_spei_ignores_an_offset_and_equals_the_index_of_the_balance():
    balance = gr.water_balance(rain(), evaporation())
    np.testing.assert_array_equal(gr.standardize(balance), gr.spei(rain(), evaporation()))
    np.testing.assert_allclose(gr.standardize(balance + 500), gr.standardize(balance), atol=1e-5)


def test_a_missing_month_blanks_its_windows_only():
    pre = rain((360,))
    pre[200] = np.nan
    missing = np.flatnonzero(gr.spi(pre, scale=12).isnull())
    assert missing.tolist() == [*range(11), *range(200, 212)]


@pytest.mark.parametrize("distribution", ["gamma", "loglogistic"])
def test_a_constant_cell_leaves_its_neighbour_alone(distribution):
    pre = rain()
    expected = gr.standardize(pre, distribution=distribution)
    pre[:, 0, 0], expected[:, 0, 0] = 12.3, np.nan
    np.testing.assert_array_equal(gr.standardize(pre, distribution=distribution), expected)
    fit = gr.fit_index(pre, distribution=distribution)
    assert flag(fit.isel(lat=0, lon=0), month=1) == "constant_sample"


def test_a_cell_with_under_ten_years_is_flagged():
    pre = rain()
    pre[100:, 0, 0] = np.nan
    assert gr.spi(pre)[:, 0, 0].isnull().all()
    assert flag(gr.fit_index(pre).isel(lat=0, lon=0), month=6) == "too_few_values"


def test_months_come_from_the_time_axis():
    pre = rain((400,), start="1980-10")[:-7]
    assert (pre.time[-1].dt.month, pre.time[0].dt.month) == (6, 10)
    options = {"scale": 1, "calibration": (1981, 2010)}
    whole_years = pre.sel(time=slice("1981", "2012"))
    xr.testing.assert_equal(gr.spi(pre, **options)[3:-6], gr.spi(whole_years, **options))
    fit = gr.fit_index(pre.where(pre.time.dt.month != 3, 0), distribution="gamma", **options)
    assert fit["zero_probability"].idxmax("month") == 3


def test_new_months_change_no_earlier_value():
    pre = rain((420,))
    pre[JULY][::3], pre[360:] = 0, 0
    options = {"scale": 1, "calibration": (1981, 2010)}
    xr.testing.assert_equal(gr.spi(pre, **options)[:360], gr.spi(pre[:360], **options))


def test_the_callers_arrays_are_untouched():
    pre, pet = rain(), evaporation().assign_attrs(units="mm/day") / 30
    pre[5, 0, 0] = -1e-13
    before = pre.copy(deep=True), pet.copy(deep=True)
    index = gr.spei(pre, pet)
    kept = index.copy(deep=True)
    gr.spi(pre), gr.fit_index(pre), gr.classify(index), gr.run_statistics(index)
    gr.track_events(index, median_filter=True, merge="largest")
    for now, then in zip((pre, pet, index), (*before, kept), strict=True):
        xr.testing.assert_identical(now, then)


def test_several_scales_equal_each_alone():
    both = gr.spei(rain(), evaporation(), scale=[12, 1])
    assert both.dims == ("scale", "time", "lat", "lon")
    assert both.dtype == np.float32
    for scale in (1, 12):
        np.testing.assert_array_equal(
            both.sel(scale=scale), gr.spei(rain(), evaporation(), scale=scale)
        )


@given(layouts(), layouts())
def test_no_index_depends_on_the_layout(lay_out, lay_out_pet):
    pre, pet = rain((360, 9, 10)), evaporation((360, 9, 10))
    pre[:, 2:4, 3], pre[::5, 5] = np.nan, 0
    xr.testing.assert_equal(upright(gr.spi(lay_out(pre), scale=1)), gr.spi(pre, scale=1))
    xr.testing.assert_equal(upright(gr.spei(lay_out(pre), lay_out_pet(pet))), gr.spei(pre, pet))


def test_chunks_of_one_month():
    xr.testing.assert_equal(gr.spi(rain().chunk(time=1)).compute(), gr.spi(rain()))


def test_members_share_one_pet():
    members = xr.concat([rain(seed=seed) for seed in (3, 4)], "member").transpose("lat", ...)
    index = gr.spei(members.chunk(member=1), evaporation())
    np.testing.assert_array_equal(
        upright(index.isel(member=1)), gr.spei(rain(seed=4), evaporation())
    )


def test_a_pandas_series():
    pre = rain((360,))
    by_period = pd.Series(pre.values, pd.period_range("1981-01", periods=360, freq="M"))
    np.testing.assert_array_equal(gr.spi(by_period), gr.spi(pre))


def test_dask_in_gives_dask_out(no_compute):
    pre, pet = rain().chunk(time=50), evaporation().chunk(lat=1)
    with no_compute():
        fit = gr.fit_index(pre, distribution="gamma")
        index = gr.spei(pre, pet, scale=[1, 3])
        results = [fit, index, gr.spi(pre, fit=fit), gr.standardize(pre), gr.classify(index)]
        results += [gr.water_balance(pre, pet), gr.run_statistics(index)]
    assert all(result.chunks for result in results)


def test_settings_and_crs_are_recorded():
    index = gr.spi(rain())
    expected = {"scale": 3, "calibration": [1981, 2010], "method": "ml", "zeros": "center"}
    assert {name: index.attrs[name] for name in expected} == expected
    assert index[index.attrs["grid_mapping"]].attrs["grid_mapping_name"] == "latitude_longitude"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gr.spi(rain((36,))), "36 months.*120 months"),
        (
            lambda: gr.spi(rain(start="1990-01"), calibration=(1961, 1990)),
            "1961-1990 is not inside",
        ),
        (lambda: gr.spi(rain(), calibration=(2000, 1990)), "backwards"),
        (lambda: gr.spi(rain(), calibration="1981-2010"), "first and a last year"),
        (lambda: gr.spi(rain(), scale=0), "scale must be a whole number"),
        (lambda: gr.spi(rain(), scale=2.5), "scale must be a whole number"),
        (lambda: gr.spi(rain(), scale=[3, 3]), "different scales"),
        (lambda: gr.spi(rain(), scale=400), "longer than"),
        (lambda: gr.spi(rain(), distribution="gama"), "Did you mean gamma"),
        (lambda: gr.spi(rain(), clip=-3), "clip"),
        (lambda: gr.spi(rain().values), "not ndarray"),
        (lambda: gr.spi(rain().to_dataset()), "pick one variable"),
        (lambda: gr.spi(rain().drop_vars("time")), "dates"),
        (lambda: gr.spi(rain()[::12]), "not monthly"),
        (lambda: gr.spi(rain().assign_attrs(units="K")), "no unit of precipitation"),
        (lambda: gr.spei(evaporation(), rain()), "where precipitation is expected"),
        (lambda: gr.spei(rain(), evaporation(), distribution="gamma"), "can be negative"),
        (lambda: gr.standardize(series(np.arange(360.0) - 9), distribution="gamma"), "negative"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(gr.InputError, match=message):
        call()


def test_classes():
    index = xr.DataArray([0.1, 0, -0.49, -0.5, -1, -1.49, -1.5, -2, np.nan])
    np.testing.assert_array_equal(gr.classify(index), [0, 0, 0, 1, 2, 2, 3, 4, np.nan])
    np.testing.assert_array_equal(gr.classify(index, scheme="mckee")[:4], [0, 1, 1, 1])
