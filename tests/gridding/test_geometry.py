"""Bodies, thin beds, rasters and the free top."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.gridding import METHODS, assembly, discretize
from dipwave.model.gradient import Gradient
from support import SAND, SHALE, WATER, below

GRID = dw.Grid((0, 200), (0, 160), 4)
HARD = below(SAND)
MIDDLE = dw.Material.isotropic(1250, 2700, 1600)


def excess_mass(medium):
    """Over SAND's, in kg per metre."""
    return 16 * (1 / medium.arrays["bx_sr"].astype(np.float64) - 1 / float(np.float32(1e-3))).sum()


def as_raster(model, spacing, extent=(-130, 330)):
    x = np.arange(extent[0] + spacing / 2, extent[1], spacing)
    rho, c = model.properties_at(x, x[:, None])
    vp, vs = np.sqrt(c[..., 0, 0] / rho), np.sqrt(c[..., 2, 2] / rho)
    return dw.Model.from_arrays(rho, vp, vs, spacing=spacing, origin=(x[0], x[0]))


@pytest.mark.parametrize(("method", "tolerance"), [("schoenberg-muir", 1e-3), ("auto", 0.01)])
@pytest.mark.parametrize(
    "corners", [[(30, 20), (170, 95), (31, 22)], [(50, 50), (51, 50), (51, 52), (50, 52)]]
)
def test_a_body_thinner_than_a_cell_keeps_its_mass(method, tolerance, corners):
    x, z = np.array(corners).T
    area = abs(x @ np.roll(z, 1) - z @ np.roll(x, 1)) / 2
    medium = discretize(dw.Model.layered([SAND]).with_body(dw.Polygon(corners), HARD), GRID, method)
    assert excess_mass(medium) == pytest.approx(500 * area, rel=tolerance)


@pytest.mark.parametrize("method", ["auto", "schoenberg-muir", "orthorhombic"])
def test_a_layer_and_bodies_that_tile_it_give_one_medium(method, difference):
    top = dw.Plane(17, (0, 50.3))
    a, b, c = ((x, float(top.depth(x))) for x in (-900, 77.7, 900))
    tiles = dw.Model.layered([SAND])
    for corners in ([a, b, (0, 2000)], [b, c, (0, 2000)]):
        tiles = tiles.with_body(dw.Polygon(corners), HARD)
    layered = dw.Model.layered([SAND, HARD], [top])
    assert difference(discretize(layered, GRID, method), discretize(tiles, GRID, method)) < 1e-4


@pytest.mark.parametrize("method", METHODS[:-1])
def test_a_layer_that_is_cut_away_or_pinched_to_nothing_leaves_no_trace(method, difference):
    top = dw.Horizon([0, 90, 200], [40, 90, 70])
    plain = dw.Model.layered([SAND, HARD], [top])
    hidden = dw.Model.layered([SAND, WATER, MIDDLE, HARD], [dw.Plane(3, (0, 120)), top, top])
    assert difference(discretize(plain, GRID, method), discretize(hidden, GRID, method)) < 1e-5


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")
def test_strips_leave_no_seams(method, monkeypatch, difference):
    tops = [dw.Horizon([0, 90, 200], [20, 50, 30]), dw.Plane(-40, (100, 80))]
    model = dw.Model.layered([WATER, SAND, HARD], tops)
    model = model.with_body(dw.Polygon([(20, 30), (150, 100), (60, 140)]), MIDDLE)
    whole = discretize(model, GRID, method)
    monkeypatch.setattr(assembly, "_STRIP_CELLS", (1, 1))
    assert difference(whole, discretize(model, GRID, method)) < 1e-5


def test_swapping_x_and_z_swaps_the_medium():
    corners = np.array([(30, 20), (140, 55), (101, 62), (70, 130)])
    swapped = dw.Material.anisotropic(SHALE.rho, SHALE.stiffness[np.ix_([1, 0, 2], [1, 0, 2])])
    a = discretize(dw.Model.layered([SAND]).with_body(dw.Polygon(corners), SHALE), GRID).arrays
    model = dw.Model.layered([SAND]).with_body(dw.Polygon(corners[:, ::-1]), swapped)
    b = discretize(model, dw.Grid(GRID.z, GRID.x, 4)).arrays
    for ours, theirs in (("c11_rr", "c33_rr"), ("c15_ss", "c35_ss"), ("bx_sr", "bz_rs")):
        np.testing.assert_allclose(a[ours], b[theirs].T, atol=2e-3 * np.abs(a[ours]).max())


@pytest.mark.parametrize(("dip", "spacing", "tolerance"), [(0, 4, 2e-4), (0, 10, 2e-4), (25, 1, 0.1)])
def test_a_raster_grids_like_the_layers_that_it_pictures(dip, spacing, tolerance, difference):
    model = dw.Model.layered([SAND, HARD], [dw.Plane(dip, (100, 70))])
    layered, raster = discretize(model, GRID), discretize(as_raster(model, spacing), GRID)
    assert raster.kind == layered.kind
    assert difference(layered, raster) < tolerance


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("spacing", [1.5, 20])
def test_a_gradient_as_a_fine_or_a_coarse_raster_stays_smooth(method, spacing, difference):
    model = dw.Model.layered([Gradient(SAND, vp=(0.5, 1), vs=(0.2, 0.7), rho=0.5)])
    grid = dw.Grid((0, 40), (0, 40), 4)
    raster = discretize(as_raster(model, spacing, (-140, 180)), grid, method)
    assert raster.kind == "virieux"
    assert difference(discretize(model, grid, "sample"), raster) < 5e-4


def test_a_body_in_a_raster_grids_as_it_does_in_layers(difference):
    model = dw.Model.layered([SAND, MIDDLE], [dw.Plane(0, (0, 30))])
    body = dw.Polygon([(30, 70), (170, 95), (60, 140)]), SHALE
    media = (discretize(ground.with_body(*body), GRID) for ground in (model, as_raster(model, 2)))
    assert difference(*media) < 1e-4


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("above", [dw.VACUUM, WATER, SHALE, "raster"])
def test_what_lies_above_a_free_top_is_ignored(method, above):
    model = dw.Model.layered([WATER if above == "raster" else above, SAND], [dw.Plane(0, (0, 0))])
    model = as_raster(model, 10) if above == "raster" else model
    medium = discretize(model, dw.Grid((0, 40), (0, 40), 4, top="free"), method)
    assert (medium.kind, medium.seabed, medium.speed_range) == ("virieux", None, pytest.approx((1200, 2000)))
    np.testing.assert_allclose(medium.arrays["c11_rr"], 4e9, rtol=1e-6)
    np.testing.assert_allclose(medium.arrays["bx_sr"], 1e-3, rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "schoenberg-muir", "lowpass", "orthorhombic"])
@pytest.mark.parametrize("raster", [False, True])
def test_a_thin_bed_under_a_free_top_keeps_its_mass(method, raster):
    model = dw.Model.layered([HARD, SAND], [dw.Plane(0, (0, 1))])
    model = as_raster(model, 1, (-10, 50)) if raster else model
    excess = (
        1 / discretize(model, dw.Grid((0, 40), (0, 40), 4, top="free"), method).arrays["bx_sr"][:, 9] - 1000
    )
    assert np.trapezoid(excess, dx=4) == pytest.approx(500, rel=0.01)
