import matplotlib as mpl
import pytest
from matplotlib import pyplot

import gridrisk as gr
from tests.cubes import grid, smooth_noise

mpl.use("agg")


@pytest.fixture(autouse=True)
def drawn_and_closed():
    """Faults in labels and ticks show only when a figure is rendered."""
    yield
    try:
        for number in pyplot.get_fignums():
            pyplot.figure(number).canvas.draw()
    finally:
        pyplot.close("all")


@pytest.fixture(scope="package")
def index():
    values = smooth_noise((480, 6, 8))
    values[:, 0, 0] = float("nan")
    return grid(values, name="spi", scale=3, units="1")


@pytest.fixture(scope="package")
def model(index):
    return gr.fit_joint(gr.find_runs(index[:, 3, 3]))
