"""A curve that another one covers can still be seen."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from pdbench._reporting.markers import stagger_markers, unplaced_marker

COLOURS = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]


@pytest.mark.parametrize(
    ("x", "y", "drawstyle"),
    [
        ([0, 1000], [5, 5], "default"),
        ([0, 1, 1000], [1e9, 1e-9, np.nan], "default"),
        ([0, 400, 1000], [1, 100, 0.1], "steps-post"),
    ],
)
def test_each_of_three_equal_curves_shows(x, y, drawstyle):
    canvas = FigureCanvasAgg(Figure(dpi=160))
    axes = canvas.figure.subplots()
    for place, colour in enumerate(COLOURS):
        axes.plot(x, y, color=np.divide(colour, 255), drawstyle=drawstyle, **unplaced_marker(place))
    axes.set(yscale="log", xlim=(-50, 1050))
    limits = axes.get_ylim()
    stagger_markers(axes)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3]
    assert all((pixels == colour).all(axis=-1).sum() > 20 for colour in COLOURS)
    assert axes.get_ylim() == limits
