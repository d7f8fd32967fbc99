"""Each method against its definition, and the identities between them."""

import numpy as np
import pytest
import shapely
from scipy.signal import fftconvolve, firwin

import dipwave as dw
from dipwave.gridding import METHODS, anti_aliased_step, band_limited_step, discretize, schoenberg_muir
from dipwave.model.gradient import Gradient
from support import SAND, SHALE, SLOW_FLUID, WATER, ZINC, below

GRID = dw.Grid((-60, 60), (-50, 50), (5, 4))
DIPPING = dw.Plane(22.5, (1.3, 0.7))
HARD = below(SAND)


def two(upper, interface=DIPPING):
    return dw.Model.layered([upper, below(upper)], [interface])


def points(medium, position):
    return np.meshgrid(*medium.layout.coordinates(position))


def cells_below(medium, position, plane=DIPPING):
    x, z = points(medium, position)
    return (z - plane.depth(x)) / np.hypot(GRID.dz, plane.slope * GRID.dx)


def test_sample_takes_each_value_at_its_own_staggered_point(stiffness):
    model = two(SHALE, dw.Horizon([-70, 0, 33, 80], [9, -20, 7, 1]))
    model = model.with_body(
        dw.Polygon([(-31.1, -29.3), (22.7, -3.1), (-9.3, 41.9)]), Gradient(SAND, vp=(1, 2), rho=1)
    )
    medium = discretize(model, GRID, "sample")
    for position in ("rr", "ss"):
        expected = model.properties_at(*points(medium, position))[1]
        np.testing.assert_allclose(stiffness(medium, position), expected, rtol=1e-6)
    for name in ("bx_sr", "bz_sr", "bx_rs", "bz_rs"):
        rho = model.properties_at(*points(medium, name[-2:]))[0]
        np.testing.assert_allclose(medium.arrays[name], 1 / rho, rtol=1e-6)


def test_step_filters_density_and_compliance(stiffness):
    medium = discretize(two(SHALE), GRID, "step")
    share = anti_aliased_step(cells_below(medium, "ss"))[..., None, None]
    compliance = np.linalg.inv(SHALE.stiffness) * (1 - share + share / 4.5)
    inside = np.abs(np.abs(cells_below(medium, "ss")) - 3) > 0.002  # the window ends in a jump
    np.testing.assert_allclose(stiffness(medium, "ss")[inside], np.linalg.inv(compliance)[inside], rtol=1e-5)
    rho = 2000 + 1000 * anti_aliased_step(cells_below(medium, "rs"))
    np.testing.assert_allclose(1 / medium.arrays["bz_rs"], rho, rtol=4e-3)


def test_step_has_the_closed_forms_of_the_paper_s_appendix():
    rock = dw.Material.isotropic(1900, 2600, 1100)
    medium = discretize(dw.Model.layered([SAND, rock], [DIPPING]), GRID, "step", half_width=4, beta=9)

    def filtered(position, modulus):
        share = anti_aliased_step(cells_below(medium, position), 4, 9)
        return 1 / ((1 - share) / modulus(SAND.stiffness) + share / modulus(rock.stiffness))

    bulk, mu = filtered("rr", lambda c: c[0, 1] + c[2, 2]), filtered("rr", lambda c: c[2, 2])
    np.testing.assert_allclose(medium.arrays["c11_rr"], bulk + mu, rtol=1e-5)
    np.testing.assert_allclose(medium.arrays["c13_rr"], bulk - mu, rtol=1e-5)
    np.testing.assert_allclose(medium.arrays["c55_ss"], filtered("ss", lambda c: c[2, 2]), rtol=1e-5)


def test_lowpass_in_tiles_equals_filtering_the_whole_oversampled_model():
    model = two(SLOW_FLUID)
    medium = discretize(model, GRID, "lowpass")
    x, z = (
        axis[0] + (axis[1] - axis[0]) / 10 * np.arange(-25, 10 * len(axis) + 25)
        for axis in medium.layout.coordinates()
    )
    rho, stiffness = model.properties_at(x, z[:, None])
    taps = firwin(51, 0.11, window="hann")
    rho, compliance = (fftconvolve(f, np.outer(taps, taps), "valid") for f in (rho, 1 / stiffness[..., 0, 0]))
    np.testing.assert_allclose(medium.arrays["c11_rr"], 1 / compliance[::10, ::10], rtol=2e-4)
    np.testing.assert_allclose(medium.arrays["bx_sr"], 1 / rho[::10, 5::10], rtol=2e-4)


def test_schoenberg_muir_averages_the_exact_areas_in_the_interface_s_frame(stiffness):
    medium = discretize(dw.Model.layered([SHALE, ZINC], [DIPPING]), GRID, "schoenberg-muir")
    x, z = points(medium, "ss")
    lower = shapely.Polygon([(-999, DIPPING.depth(-999)), (999, DIPPING.depth(999)), (0, 9999)])
    near = np.abs(cells_below(medium, "ss")) < 1
    area = shapely.area(shapely.box(x - 2.5, z - 2, x + 2.5, z + 2)[near] & lower) / 20
    expected = [schoenberg_muir([SHALE, ZINC], [max(1 - a, 0), a], 22.5).stiffness for a in area]
    np.testing.assert_allclose(stiffness(medium, "ss")[near], expected, atol=1e-6 * ZINC.stiffness.max())


def test_oversampled_areas_tend_to_the_exact_ones(difference):
    exact = discretize(two(SAND), GRID, "schoenberg-muir")
    coarse, fine = (discretize(two(SAND), GRID, "schoenberg-muir", oversampling=n) for n in (3, 12))
    assert 0 < difference(exact, fine) < difference(exact, coarse) / 4


@pytest.mark.parametrize(
    "model", [two(SLOW_FLUID), two(SAND, dw.Plane(0, (0, 1))), two(SAND, dw.Plane(90, (1, 0)))]
)
def test_orthorhombic_equals_schoenberg_muir_for_fluids_and_along_the_grid(model, difference):
    ours, theirs = (
        discretize(model, GRID, name, oversampling=8) for name in ("orthorhombic", "schoenberg-muir")
    )
    assert ours.kind == theirs.kind
    assert difference(ours, theirs) < 1e-6


def test_orthorhombic_refuses_anisotropic_rock():
    with pytest.raises(dw.InputError, match="isotropic rock only"):
        discretize(two(SHALE), GRID, "orthorhombic")


def test_band_limited_filters_backus_s_quantities():
    flat = dw.Plane(0, (0, 1.1))
    arrays = (medium := discretize(two(SAND, flat), GRID, "band-limited", cutoff=1.2)).arrays
    share = band_limited_step(cells_below(medium, "rr", flat))
    np.testing.assert_allclose(4e9 / arrays["c33_rr"], 1 - share + share / 4.5, atol=2e-4)
    plate = arrays["c11_rr"] - arrays["c13_rr"] ** 2 / arrays["c33_rr"]
    np.testing.assert_allclose(plate / (4e9 - 1.12e9**2 / 4e9), 1 + 3.5 * share, atol=1e-3)


def test_band_limited_fluids_feel_mean_density_across_and_mean_buoyancy_along():
    flat = dw.Plane(0, (0, 1.1))
    medium = discretize(two(SLOW_FLUID, flat), GRID)
    across, along = (band_limited_step(cells_below(medium, position, flat)) for position in ("rs", "sr"))
    np.testing.assert_allclose(medium.arrays["bz_rs"], 1 / (1000 + 500 * across), rtol=1e-4)
    np.testing.assert_allclose(medium.arrays["bx_sr"], (1 - along) / 1000 + along / 1500, rtol=1e-4)


@pytest.mark.parametrize("method", ["step", "lowpass"])
def test_overshoot_that_would_be_unphysical_is_limited_with_a_warning(method):
    model = dw.Model.layered([dw.Material.acoustic(50, 800), dw.Material.acoustic(1000, 900)], [DIPPING])
    with pytest.warns(dw.AccuracyWarning, match="overshoot"):
        medium = discretize(model, GRID, method)
    assert 20 < 1 / medium.arrays["bx_sr"].max() < 45


@pytest.mark.parametrize(
    ("model", "method", "kind"),
    [
        (two(WATER), "auto", "acoustic"),
        (dw.Model.layered([WATER, SHALE], [dw.Plane(0, (0, 5000))]), "auto", "acoustic"),
        (dw.Model.from_arrays(1000, 1500, 0, spacing=1), "auto", "acoustic"),
        (two(SAND, dw.Plane(0, (0, 1))), "auto", "virieux"),
        (dw.Model.layered([SAND, SAND], [DIPPING]), "auto", "virieux"),
        (dw.Model.layered([WATER, SAND, HARD], [DIPPING, dw.Plane(0, (0, 5000))]), "auto", "virieux"),
        (dw.Model.layered([Gradient(SAND, vp=(1, 2), vs=(1, 1))]), "auto", "virieux"),
        *((two(SAND), method, "virieux") for method in ("sample", "step", "lowpass", "orthorhombic")),
        (two(SAND), "schoenberg-muir", "lebedev"),
        (two(SAND), "auto", "lebedev"),
        (dw.Model.layered([SHALE]), "sample", "lebedev"),
    ],
)
def test_the_grid_is_the_cheapest_that_holds_the_medium(model, method, kind):
    assert discretize(model, GRID, method).kind == kind


@pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")
@pytest.mark.parametrize("water_depth", [50, 200])
@pytest.mark.parametrize("method", METHODS)
def test_a_fluid_body_in_a_raster_s_water_is_as_stiff_as_the_fluids_round_it(method, water_depth):
    body = dw.Polygon([(20, 10), (80, 35), (40, 90)]), dw.Material.acoustic(1200, 1600)
    for spacing in (1.3, 3.7, 9):
        vp = np.random.default_rng(1).uniform(1500, 2000, (int(100 / spacing) + 2,) * 2)
        vs = vp / 2 * (spacing * np.arange(len(vp))[:, None] > water_depth)
        model = dw.Model.from_arrays(rho=1000, vp=vp, vs=vs, spacing=spacing).with_body(*body)
        modulus = discretize(model, dw.Grid((0, 100), (0, 100), 5), method).arrays["c11_rr"]
        assert 0.7 * 1000 * 1500**2 < modulus.min() <= modulus.max() < 1.3 * 1000 * 2000**2


def test_a_dip_found_late_still_gives_the_lebedev_grid():
    model = two(SAND, dw.Horizon([0, 550, 600], [100, 100, 130], smooth=False))
    medium = discretize(model, dw.Grid((0, 600), (0, 200), 1))
    assert medium.kind == "lebedev"
    assert medium.arrays["c15_rr"][:, 580:].any()
    assert np.ptp(medium.arrays["c11_ss"][:, :550], axis=1).max() < 1e-6 * 18e9


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize(("shift", "scale"), [(512_000, 1), (0, 1e-5)])
def test_neither_position_nor_scale_matters(method, shift, scale, difference):
    def gridded(shift, scale):
        def at(values):
            return shift + scale * np.array(values)

        tops = [dw.Plane(0, at([0, -30])), dw.Horizon(at([-70, 0, 33, 80]), at([9.1, -20.3, 7.7, 1.2]))]
        model = dw.Model.layered([SAND, dw.Material.isotropic(1200, 2500, 1400), HARD], tops)
        model = model.with_body(dw.Polygon(at([(-31.1, -29.3), (22.7, -3.1), (-9.3, 41.9)])), SAND)
        return discretize(model, dw.Grid(at(GRID.x), at(GRID.z), scale * np.array(GRID.spacing)), method)

    assert difference(gridded(0, 1), gridded(shift, scale)) < 1e-4
