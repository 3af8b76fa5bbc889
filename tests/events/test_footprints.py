import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import gridrisk as gr
from tests.cubes import grid


@pytest.mark.filterwarnings("ignore::gridrisk.errors.DataWarning")
@given(st.integers(0, 999), st.floats(0.1, 0.7), st.sampled_from([0, 15, 171, 350]))
def test_a_footprint_is_the_union_of_its_cells(seed, share, west):
    """Noise has holes, islands in holes, and cells that meet at a corner only."""
    dry = np.random.default_rng(seed).random((2, 9, 12)) < share
    lat, lon = np.arange(9) * 2.0, west + np.arange(12) * 30.0
    for columns in (lon, west + np.arange(12) * 2.0):  # around the globe, and a region
        events = gr.track_events(grid(-2.0 * dry, lat=lat, lon=columns), min_area=0)
        labels, half = events.labels.values, (columns[1] - columns[0]) / 2
        footprints = shapely.from_geojson(list(events._footprints()))
        for number, found in zip(events.table["event"], footprints, strict=True):
            rows, own = np.nonzero((labels == number).any(axis=0))
            x, y = np.add.outer([-720, -360, 0], columns[own]), lat[rows]
            cells = shapely.union_all(shapely.box(x - half, y - 1, x + half, y + 1))
            parts = shapely.get_parts(cells & shapely.box(-180, -90, 180, 90))
            assert found.is_valid
            assert found.equals(shapely.union_all(parts[shapely.area(parts) > 0]))
            assert found.equals_exact(shapely.orient_polygons(found), 0)
