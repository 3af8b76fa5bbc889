import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gridrisk as gr
from gridrisk.cube.conversion import in_working_units
from tests.cubes import series


@pytest.mark.parametrize(
    ("units", "in_february_2000"),
    [
        *[(units, 1) for units in ("mm", "mm/month", "mm month-1", "kg m-2", "kg/m^2/month")],
        *[(units, 29) for units in ("mm/day", "mm d-1", "mm per day", "mm day**-1", "MM/DAY")],
        *[(units, 29 * 86400) for units in ("kg m-2 s-1", "kg m**-2 s**-1", "kg/m2/s", "mm/s")],
        ("m/s", 29 * 86400e3),
        ("inches", 25.4),
        ("cm", 10),
    ],
)
def test_water_becomes_mm_per_month(units, in_february_2000):
    converted = in_working_units(series([1.0], "2000-02", "pr", units=units))
    assert (converted.item(), converted.units) == (pytest.approx(in_february_2000), "mm/month")


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 28), ("360_day", 30), ("julian", 29)])
def test_a_month_has_its_calendars_length(calendar, days):
    time = xr.date_range("2000-02-01", periods=1, calendar=calendar, use_cftime=True)
    rate = xr.DataArray([1.0], {"time": time}, name="pet", attrs={"units": "mm/day"})
    assert in_working_units(rate).item() == days


@pytest.mark.parametrize(("units", "value"), [("K", 293.15), ("degF", 68), ("degrees Celsius", 20)])
def test_temperatures_become_celsius(units, value):
    assert in_working_units(series([float(value)], units=units)).item() == pytest.approx(20)


def test_metres_are_daily_in_era5_and_otherwise_ambiguous():
    assert in_working_units(series([0.001], name="tp", units="m")).item() == pytest.approx(31)
    assert in_working_units(series([-0.001], name="pev", units="m")).item() == pytest.approx(31)
    with pytest.raises(gr.InputError, match="per day or per month"):
        in_working_units(series([0.001], name="precip", units="m"))


def test_a_wind_is_no_rain():
    np.testing.assert_array_equal(in_working_units(series([3.0], name="wind", units="m/s")), [3])


@given(
    st.sampled_from(
        [("mm", 1), ("cm", 10), ("m", 1000), ("inches", 25.4), ("kg m-2", 1), ("kg/m2", 1)]
    ),
    st.sampled_from([("s", 86400), ("hr", 24), ("day", 1), ("d", 1)]),
    st.sampled_from(["{}/{}", "{} {}-1", "{} {}**-1", "{} per {}", "{}.{}^-1", " {} / {} "]),
)
def test_any_spelling_of_a_rate(depth, time, form):
    converted = in_working_units(series([1.0], name="pr", units=form.format(depth[0], time[0])))
    assert converted.item() == pytest.approx(31 * depth[1] * time[1])
