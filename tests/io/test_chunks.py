import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gridrisk as gr
from gridrisk.cube import blocks
from gridrisk.io.direct import direct_reader
from gridrisk.io.reading import open_cube
from gridrisk.io.request import Request
from tests.cubes import rain, write_cru

SHAPE = (5, 3, 4, 6)
LITTLE = 360 * 2  # two series, or six maps


def stored_chunks(path, name):
    with netCDF4.Dataset(path) as file:
        return file[name].chunking()


def test_little_memory_cuts_a_written_cube_one_way_only(tmp_path):
    pre = write_cru(tmp_path / "pre.nc", rain((360, 20, 6)))
    with blocks.of_size(LITTLE):
        gr.save(gr.spi(gr.open_data(pre)), tmp_path / "spi.nc")
        index = open_cube(tmp_path / "spi.nc", Request(by_maps=True, as_stored=True))
        gr.save(gr.track_events(index).labels, tmp_path / "events.nc")
    assert stored_chunks(tmp_path / "spi.nc", "spi") == [24, 1, 2]
    assert stored_chunks(tmp_path / "events.nc", "event") == [6, 20, 6]
    # In whole series, each month's map would need a piece of every block.
    assert index.data.chunksize[0] == 24
    assert np.prod(index.data.chunksize) <= LITTLE
    np.testing.assert_array_equal(
        xr.load_dataset(tmp_path / "events.nc")["event"],
        gr.track_events(gr.spi(gr.open_data(pre).compute())).labels,
    )


@pytest.fixture(scope="module", params=[[], ["dim_0"]], ids=["fixed", "records"])
def classic(request, tmp_path_factory):
    values = xr.DataArray(np.random.default_rng(0).random(SHAPE, np.float32))
    path = tmp_path_factory.mktemp("classic") / "a.nc"
    xr.Dataset({"before": -values, "values": values}).to_netcdf(
        path, format="NETCDF3_64BIT", unlimited_dims=request.param
    )
    with xr.open_dataset(path) as stored:
        return values.values, direct_reader(path, "values", stored["values"].variable)


@given(st.tuples(*(st.sets(st.integers(0, size), min_size=2, max_size=2) for size in SHAPE)))
def test_any_box_of_a_classic_file_is_read(classic, ends):
    (values, reader), key = classic, tuple(slice(*sorted(each)) for each in ends)
    np.testing.assert_array_equal(reader(key), values[key])
