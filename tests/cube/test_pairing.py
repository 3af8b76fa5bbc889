import numpy as np
import pandas as pd
import pytest

import gridrisk as gr
from tests.cubes import evaporation, rain

BALANCE = rain().values.astype(float) - evaporation().values


def test_cubes_pair_by_month_whatever_the_day_and_the_names():
    pet = evaporation()
    pet = pet.assign_coords(time=pet.indexes["time"] + pd.Timedelta(days=15))
    pet = pet.rename(time="valid_time", lat="latitude", lon="longitude")
    np.testing.assert_array_equal(gr.water_balance(rain(), pet), BALANCE)


def test_grids_pair_across_rounding_and_longitude_conventions():
    lon = np.array([-100.1, -100.0, -99.9, -99.8])
    balance = gr.water_balance(rain(lon=lon), evaporation(lon=np.float32(lon + 360)))
    np.testing.assert_array_equal(balance, BALANCE)


def test_half_a_cell_apart_is_an_error():
    with pytest.raises(gr.InputError, match="not on the same cells: lon"):
        gr.water_balance(rain(), evaporation(lon=0.5 * np.arange(4)))


def test_stacked_cells():
    pre, pet = (cube.stack(cell=["lat", "lon"]) for cube in (rain(), evaporation()))
    index = gr.spei(pre, pet, fit=gr.fit_index(gr.water_balance(pre, pet)))
    np.testing.assert_array_equal(index.unstack(), gr.spei(rain(), evaporation()))
    for function in (gr.run_statistics, gr.risk_maps, gr.trend, gr.drought_frequency):
        assert function(index).unstack().sizes["lon"] == 4
    assert len(gr.find_runs(index)) == len(gr.find_runs(index.unstack()))


def test_two_stations_are_not_paired():
    with pytest.raises(gr.InputError, match="station is 'a' and 'b'"):
        gr.water_balance(
            rain((360,)).assign_coords(station="a"), evaporation((360,)).assign_coords(station="b")
        )


def test_periods_that_differ():
    with pytest.warns(gr.DataWarning, match="Only 1982-01 to 2010-12"):
        np.testing.assert_array_equal(gr.water_balance(rain(), evaporation()[12:]), BALANCE[12:])
    with pytest.raises(gr.InputError, match="share no month"):
        gr.water_balance(rain(), evaporation(start="2011-01"))
