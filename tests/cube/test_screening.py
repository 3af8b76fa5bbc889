import numpy as np
import pytest

from gridrisk.cube.screening import value_range


@pytest.mark.parametrize("dtype", ["f4", "f8", ">f4", "f2"])
@pytest.mark.parametrize("shape", [(), (1,), (511,), (513,), (7, 3, 100)])
def test_the_range_is_numpys_in_any_layout(dtype, shape):
    random = np.random.default_rng(0)
    for special in (np.nan, np.inf, -np.inf, -999, 999):
        for place in (0, -1):
            values = np.asarray(random.normal(size=shape), dtype)
            values.flat[1:-1:3] = np.nan
            values.flat[place] = special
            for view in (values, values.T, np.flip(values), np.broadcast_to(values, (2, *shape))):
                known = [float(each) for each in np.ravel(view) if not np.isnan(each)] or [np.nan]
                np.testing.assert_equal(value_range(np.asarray(view)), (min(known), max(known)))
