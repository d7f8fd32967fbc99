"""Thin fluids, thin sheets and gas are named, their remedies work, and ordinary models stay quiet."""

import re

import numpy as np
import pytest

import dipwave as dw
from dipwave.solver.diagnostics import unresolved_features
from support import WATER, half_spaces

ROCK, STEEL = dw.Material.isotropic(2100, 2400, 1250), dw.Material.isotropic(7850, 5900, 3230)
AIR = dw.Material.acoustic(1.2, 340)
EXTENT = (-40, 110), (-70, 90)
SOURCE, RECEIVERS = dw.Source.explosion((0, -35), dw.Ricker(16)), np.array([(60.0, 50), (70, -30)])


def sandwich(outer, inner, thickness, dip=0):
    return dw.Model.layered([outer, inner, outer], [dw.Plane(dip, (0, z)) for z in (0.7, 0.7 + thickness)])


def slab(outer, inner, width, height):
    corners = np.array([(0, 0), (width, 0), (width, height), (0, height)]) + np.array([20.3, 0.7])
    return dw.Model.layered([outer], []).with_body(dw.Polygon(corners), inner)


def rastered(model, step=0.5):
    x, z = (np.arange(*ends, step) for ends in EXTENT)
    rho, stiffness = model.properties_at(x, z[:, None])
    vp, vs = (np.sqrt(stiffness[..., n, n] / rho) for n in (1, 2))
    return dw.Model.from_arrays(rho, vp, vs, spacing=step, origin=(x[0], z[0]))


def messages(model, fitted=False, spacing=3, **options):
    grid = dw.Grid.fitted(model, *EXTENT, spacing) if fitted else dw.Grid(*EXTENT, spacing)
    return unresolved_features(dw.discretize(model, grid), [SOURCE], RECEIVERS, **options)


@pytest.mark.parametrize(
    ("model", "fitted", "words"),
    [
        (sandwich(ROCK, WATER, 9), False, "fluid layer.* 3 cells.*Grid.fitted"),
        (sandwich(ROCK, WATER, 1e-5, dip=20), False, "fluid layer.* 9..e-06 m"),
        (sandwich(ROCK, WATER, 0.03), True, r"fluid layer.*Grid.fitted\(model, x, z, spacing=1.2"),
        (sandwich(ROCK, WATER, 1, dip=70), True, "fluid layer.*A spacing"),
        (sandwich(WATER, STEEL, 1), False, "solid sheet.*Grid.fitted"),
        (slab(ROCK, WATER, 1e-4, 40), False, "fluid layer.*A spacing"),
        (slab(WATER, STEEL, 40, 2), True, "solid sheet.*A spacing"),
        (rastered(sandwich(ROCK, WATER, 1, dip=25)), False, "fluid layer.*A spacing"),
        (rastered(sandwich(WATER, STEEL, 2)), True, "solid sheet"),
        (dw.Model.from_arrays(2000, 2400, [[1250], [0], [1250]], spacing=2), False, "fluid layer"),
        (half_spaces(WATER, AIR), False, "gas meets liquid.*Grid.fitted"),
        (rastered(half_spaces(AIR, WATER, through=(0, -50))), True, "gas meets liquid.*left out"),
        (half_spaces(AIR, ROCK, through=(0, -35)), False, "gas meets rock.*Grid.fitted"),
    ],
)
def test_what_is_too_thin_or_too_light_is_named(model, fitted, words):
    (message,) = messages(model, fitted)
    assert re.search(words, message)


def rough_seabed():
    depth = 10 + np.random.default_rng(0).integers(0, 2, 50) + np.arange(50) // 4
    wet = np.arange(54)[:, None] < depth
    rho, vp, vs = (np.where(wet, *values) for values in ((1000, 2100), (1500, 2400), (0, 1250)))
    return dw.Model.from_arrays(rho, vp, vs, spacing=3, origin=(-40, -30))


@pytest.mark.parametrize(
    ("model", "fitted"),
    [
        (sandwich(ROCK, WATER, 12), False),
        (sandwich(ROCK, WATER, 0.1, dip=10), True),
        (sandwich(ROCK, STEEL, 0.1), False),
        (slab(WATER, STEEL, 40, 30), False),
        (slab(ROCK, WATER, 2, 2), False),
        (rough_seabed(), False),
        (rough_seabed(), True),
        (half_spaces(WATER, AIR), True),
        (half_spaces(AIR, ROCK, through=(0, -60)), False),
    ],
)
def test_what_the_grid_resolves_is_not(model, fitted):
    assert not messages(model, fitted)


def test_what_is_out_of_earshot_is_not():
    assert not messages(sandwich(ROCK, WATER, 1), duration=0.02)


def test_the_remedy_for_a_body_clears_the_warning():
    model = slab(ROCK, WATER, 40, 6)
    assert not messages(model, spacing=float(re.search(r"spacing of (\S+) m", messages(model)[0])[1]))


@pytest.mark.parametrize(
    "model", [sandwich(ROCK, WATER, 1), sandwich(WATER, STEEL, 1), half_spaces(WATER, AIR, through=(0, 60))]
)
@pytest.mark.filterwarnings("error")
def test_the_fitted_grid_that_is_advised_is_right(model):
    survey = SOURCE, RECEIVERS, 0.25, 0.004
    with pytest.warns(dw.AccuracyWarning) as caught:
        plain = dw.simulate(dw.discretize(model, dw.Grid(*EXTENT, 3)), *survey)
    spacing = float(re.search(r"spacing=([\d.]+)", str(caught[0].message))[1])
    fitted = dw.simulate(dw.discretize(model, dw.Grid.fitted(model, *EXTENT, spacing)), *survey)
    exact = dw.reference.layered(model, *survey)
    assert dw.misfit(fitted, exact) < 0.01
    assert dw.misfit(plain, exact) > 0.05


@pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")
@pytest.mark.parametrize("cells", [0.3, 1, 2.4])
@pytest.mark.parametrize("form", ["layer", "body", "raster"])
def test_a_crack_between_rows_stops_most_of_an_s_wave(form, cells):
    """The stencil's outer taps reach over a single row that slips, and carry the rest."""

    def peak(model):
        line = [dw.Source.force((x, -20), dw.Ricker(25), (1, 0)) for x in np.arange(-40, 110, 3.0)]
        medium = dw.discretize(model, dw.Grid(EXTENT[0], (-30, 30), 3))
        return np.abs(dw.simulate(medium, line, [(35, 20)], 0.1, 0.002, half_order=3).vx).max()

    model = sandwich(ROCK, WATER, 3 * cells)
    if form == "body":
        corners = [(x, 0.7 + z) for x, z in [(-500, 0), (500, 0), (500, 3 * cells), (-500, 3 * cells)]]
        model = dw.Model.layered([ROCK]).with_body(dw.Polygon(corners), WATER)
    assert peak(rastered(model) if form == "raster" else model) < 0.2 * peak(dw.Model.layered([ROCK]))


@pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")
@pytest.mark.parametrize("method", ["auto", "schoenberg-muir"])
def test_points_beside_a_dipping_crack_are_not_corrected_as_if_it_were_welded(method):
    model = sandwich(ROCK, WATER, 1.5, dip=18)
    survey = dw.Source.force((0, -40), dw.Ricker(16), (1, 1)), [(40, 4), (40, 9)], 0.2, 0.004
    shot = dw.simulate(dw.discretize(model, dw.Grid((-20, 60), (-50, 40), 3), method), *survey)
    assert dw.misfit(shot, dw.reference.layered(model, *survey)) < 0.35


@pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")
@pytest.mark.parametrize("method", ["sample", "step", "schoenberg-muir"])
def test_points_near_the_surface_of_a_lake_that_shares_its_fields_with_the_shore(method):
    """Until the shore can be heard, the water is a half-space."""
    shore = dw.Polygon([(230, -9), (400, -9), (400, 90), (230, 90)])
    model = dw.Model.layered([WATER]).with_body(shore, ROCK)
    survey = dw.Source.explosion((0, 6), dw.Ricker(16)), [(60, 10)], 0.22, 0.002
    medium = dw.discretize(model, dw.Grid((-20, 240), (0, 50), 4, "free"), method)
    shot = dw.simulate(medium, *survey, half_order=4, record="div")
    exact = dw.reference.cagniard(half_spaces(dw.VACUUM, WATER), *survey, record="div")
    assert dw.misfit(shot, exact) < 0.03
    assert dw.misfit(shot, exact, ["div"]) < 0.03
