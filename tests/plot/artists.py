"""What a figure shows, read back from its artists."""

import numpy as np
from matplotlib.collections import QuadMesh


def title(ax):
    return ax.get_title("left").replace("\n", " ")


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def line(ax, label):
    [found] = [each for each in ax.lines if each.get_label() == label]
    return found


def meshes(ax):
    return [each for each in ax.collections if isinstance(each, QuadMesh)]


def cells(mesh):
    """Each value that is drawn, by the (lon, lat) of its cell's middle."""
    corners, values = np.asarray(mesh.get_coordinates()), mesh.get_array()
    middles = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    shown = ~np.ma.getmaskarray(values)
    return dict(zip(map(tuple, middles[shown].round(6)), values.data[shown], strict=True))


def hatched(ax):
    [patch] = [each for each in ax.patches if each.get_hatch()]
    return set(map(tuple, patch.get_path().vertices.reshape(-1, 5, 2)[:, :4].mean(axis=1)))


def by_place(values):
    table = values.rename("value").to_dataframe().reset_index().dropna(subset="value")
    return {(row.lon, row.lat): row.value for row in table.itertuples()}
