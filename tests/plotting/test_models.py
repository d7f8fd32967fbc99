import numpy as np
import pytest

import dipwave as dw
from support import RICKER, SAND, WATER, below

SALT = dw.Material.isotropic(2150, 4500, 2600)
GRID = dw.Grid((0, 400), (0, 300), 10)
MODEL = dw.Model.layered(
    [WATER, SAND, below(SAND)], [dw.Plane(10, (0, 80)), dw.Horizon([0, 400], [260, 60])]
).with_body(dw.Polygon([(40, 200), (120, 200), (120, 280), (40, 280)]), SALT)


def value_at(ax, x, z):
    (image,) = ax.images
    left, right, bottom, top = image.get_extent()
    values = image.get_array()
    return values[
        int((z - top) / (bottom - top) * values.shape[0]), int((x - left) / (right - left) * values.shape[1])
    ]


def test_a_model_shows_its_rocks_and_survey():
    figure = MODEL.plot(
        grid=GRID, sources=dw.Source.explosion((50, 20), RICKER), receivers=[(90, 30), (99, 30)]
    )
    ax, bar = figure.axes
    assert [value_at(ax, 80, z) for z in (40, 150, 240)] == pytest.approx([1500, 2000, 4500])
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 400), (300, 0))
    assert (ax.get_xlabel(), ax.get_ylabel(), bar.get_ylabel()) == ("x (m)", "z (m)", "vp (m/s)")
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert marks == {"source": [[50, 20]], "receivers": [[90, 30], [99, 30]]}


def test_only_boundaries_that_remain_are_outlined():
    (outlines,) = MODEL.plot(grid=GRID).axes[0].collections
    lines = outlines.get_segments()
    x, z = np.vstack([(line[1:] + line[:-1]) / 2 for line in lines]).T
    assert (MODEL.region_at(x - 0.1, z - 0.1) != MODEL.region_at(x + 0.1, z + 0.1)).all()
    seabed = 180 / (0.5 + np.tan(np.radians(10))) / np.cos(np.radians(10))
    length = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines)
    assert length == pytest.approx(seabed + np.hypot(320, 160) + 320, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "inside"),
    [
        (MODEL, [(0, 60), (400, 280)]),
        (dw.Model.layered([SAND], []), [(0, 0)]),
        (dw.Model.layered([dw.VACUUM, SAND], [dw.Plane(90, (512_000, 70))]), [(512_000, 70)]),
        (
            dw.Model.from_arrays(1000, np.full((3, 50), 1500), spacing=1e-3, origin=(1, 2)),
            [(1, 2), (1.049, 2.002)],
        ),
    ],
)
def test_without_a_grid_all_that_was_placed_is_in_view(model, inside):
    ax = model.plot().axes[0]
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    assert all(left < x < right and top < z < bottom for x, z in inside)


def test_a_medium_shows_each_side_of_a_seabed_unmixed():
    medium = dw.discretize(dw.Model.layered([WATER, SALT], [dw.Plane(10, (0, 80))]), GRID)
    axes = medium.plot(quantity=["vp", "vs", "rho", "c55_ss"]).axes
    for ax, values in zip(axes, [(1500, 4500), (0, 2600), (1000, 2150)], strict=False):
        assert np.unique(ax.images[0].get_array().round()).tolist() == list(values)
        assert (value_at(ax, 200, 90), value_at(ax, 200, 140)) == pytest.approx(values)
    assert [ax.get_xlim()[0] for ax in axes[:4]] == [-5, 0, 0, 0]
    assert axes[-1].get_ylabel() == "c55_ss (GPa)"


def test_a_fluid_medium_with_its_absorbing_layer():
    medium = dw.discretize(dw.Model.layered([WATER], []), GRID)
    ax = medium.plot(quantity="vs", absorbing=True).axes[0]
    assert ax.images[0].get_array().shape == medium.layout.shape
    assert value_at(ax, -50, -50) == 0
    with pytest.raises(dw.InputError, match="quantity is 'c55_ss'"):
        medium.plot(quantity="c55_ss")
